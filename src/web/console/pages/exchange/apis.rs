//! APIs and their rules.

use super::agreements;
use super::terms::roles_of;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let table = Table::of(
        &[t.words.name, t.words.provider, t.words.description],
        cx.filtered("tgix/apis").await?,
        |api| {
            (
                vec![
                    cx.link(&api["name"], &format!("apis/{}", id(&api))),
                    plain(&api["clientId"]),
                    plain(&api["description"]),
                ],
                Vec::new(),
            )
        },
    );
    let inputs = vec![
        line("name", t.words.name).required().hint(t.words.becomes_part_urls),
        choice("clientId", t.words.provider, cx.clients().await?)
            .required()
            .hint(t.exchange.client_whose_roles),
        line("description", t.words.description),
    ];
    Ok(Page::new(t.words.apis)
        .action(Editor::dialog(t.exchange.new_api, "POST", "tgix/apis", inputs).then("apis/{}"))
        .card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str) -> Result<Page> {
    let (t, path, context) = (cx.t, format!("tgix/apis/{key}"), cx.context()?);
    let api = cx.get(&path).await?;
    let (rules, roles) = (items(&api["rules"]).to_vec(), roles_of(cx, &api).await?);
    let table =
        Table::whole(&[t.exchange.methods, "Path", t.words.roles], rules.iter().enumerate(), |(i, rule)| {
            let rest = Vec::from_iter(rules[..i].iter().chain(&rules[i + 1..]));
            let remove = Editor::danger(t.words.remove, "PUT", &path, t.exchange.calls_only_rule);
            (
                vec![plain(&rule["methods"]), code(&rule["path"]), plain(&rule["roles"])],
                vec![remove.with(json!({ "rules": rest })).about(text(&rule["path"]))],
            )
        });
    let inputs = vec![
        checks("methods", t.exchange.methods, words("GET POST PUT PATCH DELETE")).required().usually("GET"),
        line("path", "Path").required().hint(t.exchange.whole_path_one),
        checks("roles", t.words.roles, roles.clone()).required().hint(t.exchange.any_one_enough),
    ];
    let add = Editor::dialog(t.exchange.add_rule, "PUT", &path, inputs)
        .adjusting(move |rule| *rule = json!({ "rules": Vec::from_iter(rules.iter().chain([&*rule])) }));
    let check = context
        .services
        .public
        .realm(&context.realm.name)
        .join(&format!("tgix/apis/{}/verify", segment(&text(&api["name"]))));
    let found = cx.paged(&with_query("tgix/agreements", &[("api", &text(&api["name"]))])).await?;
    let settings = vec![line("name", t.words.name).required(), line("description", t.words.description)];
    let consequence = t.exchange.agreements_their_api;
    Ok(Page { up: up(cx, t.words.apis, "apis"), ..Page::new(text(&api["name"])) }
        .lead(text(&api["description"]))
        .action(cx.change(&path, (&api, &api["name"]), settings))
        .action(cx.delete(&path, &api["name"], consequence).then("apis"))
        .card(Card::default().part(Part::Facts(vec![
            (t.words.provider, plain(&api["clientId"])),
            (t.exchange.gateway_asks, Cell::Code(check)),
        ])))
        .card(Card::new(t.exchange.rules).lead(t.exchange.what_no_rule).action(add).table(table))
        .card(
            Card::new(t.words.agreements)
                .action(agreements::request(cx, &api, roles).await?)
                .table(agreements::table(cx, found)),
        ))
}
