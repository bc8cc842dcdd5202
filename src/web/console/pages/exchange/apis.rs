//! APIs and their rules.

use super::agreements;
use super::terms::roles_of;
use crate::model::exchange::api::{ApiRep, RuleRep};
use crate::web::console::prelude::*;
use crate::web::console::shared::calls;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let table = Table::of(
        &[t.common.name, t.common.provider, t.common.description],
        cx.filtered::<ApiRep>("tgix/apis").await?,
        |api| {
            (
                vec![
                    cx.link(&api.name, &format!("apis/{}", id(&api.id))),
                    plain(&api.client_id),
                    plain(&api.description),
                ],
                Vec::new(),
            )
        },
    );
    let inputs = vec![
        line(field!(ApiRep.name), t.common.name).required().hint(t.common.url_name_hint),
        choice(field!(ApiRep.client_id), t.common.provider, cx.clients().await?)
            .required()
            .hint(t.apis.provider_hint),
        line(field!(ApiRep.description), t.common.description),
    ];
    Ok(Page::new(t.common.apis)
        .action(Editor::dialog(t.apis.new_api, "POST", "tgix/apis", inputs).then("apis/{}"))
        .card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str) -> Result<Page> {
    let (t, path, context) = (cx.t, format!("tgix/apis/{key}"), cx.context()?);
    let api: ApiRep = cx.get(&path).await?;
    let (rules, roles) = (api.rules.clone().unwrap_or_default(), roles_of(cx, &api).await?);
    let table =
        Table::whole(&[t.apis.methods, "Path", t.common.roles], rules.iter().enumerate(), |(i, rule)| {
            let rest = Vec::from_iter(rules[..i].iter().chain(&rules[i + 1..]).cloned());
            let remove = Editor::danger(t.common.remove, "PUT", &path, t.apis.remove_rule_warning);
            (
                vec![plain(&rule.methods), code(&rule.path), plain(&rule.roles)],
                vec![remove.with(ApiRep { rules: Some(rest), ..ApiRep::default() }).about(text(&rule.path))],
            )
        });
    let inputs = vec![
        checks(field!(RuleRep.methods), t.apis.methods, words("GET POST PUT PATCH DELETE"))
            .required()
            .usually("GET"),
        line(field!(RuleRep.path), "Path").required().hint(t.apis.path_hint),
        checks(field!(RuleRep.roles), t.common.roles, roles.clone()).required().hint(t.apis.roles_hint),
    ];
    let add = Editor::dialog(t.apis.add_rule, "PUT", &path, inputs)
        .adjusting(move |rule| *rule = json!({ field!(ApiRep.rules): Vec::from_iter(rules.iter().map(|own| json!(own)).chain([rule.take()])) }));
    let check = context
        .services
        .public
        .realm(&context.realm.name)
        .join(&format!("tgix/apis/{}/verify", id(&api.name)));
    let found = cx.paged(&with_query("tgix/agreements", &[("api", &text(&api.name))])).await?;
    let settings = vec![
        line(field!(ApiRep.name), t.common.name).required(),
        area(field!(ApiRep.description), t.common.description),
        line(field!(ApiRep.base_url), cx.frame.text.portal.apis.base_url),
        flag(field!(ApiRep.published), cx.frame.text.portal.apis.listed),
        flag(field!(ApiRep.require_audience), t.apis.require_audience),
        calls::accounting(cx),
    ];
    let consequence = t.apis.delete_warning;
    Ok(Page { up: up(cx, t.common.apis, "apis"), ..Page::new(text(&api.name)) }
        .lead(text(&api.description))
        .action(cx.change(&path, (&api, &api.name), settings))
        .action(cx.delete(&path, &api.name, consequence).then("apis"))
        .card(Card::default().part(Part::Facts(vec![
            (t.common.provider, plain(&api.client_id)),
            calls::accounting_fact(cx, &api),
            (t.apis.gateway_asks, Cell::Code(check)),
        ])))
        .card(Card::new(t.apis.rules).lead(t.apis.rules_lead).action(add).table(table))
        .card(
            Card::new(t.common.agreements)
                .action(agreements::request(cx, &api, roles).await?)
                .table(agreements::table(cx, found)),
        ))
}
