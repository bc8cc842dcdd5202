//! API keys.

use super::terms::until;
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::api_key::ApiKeyRep;
use crate::web::console::context::Paging;
use crate::web::console::prelude::*;
use crate::web::console::shared::keys::status;

const ALL: &str = "tgix/api-keys";

fn name(key: &ApiKeyRep) -> &Option<String> {
    [&key.label, &key.prefix].into_iter().find(|name| !text(*name).is_empty()).unwrap_or(&key.id)
}

fn inputs(cx: &Context<'_>) -> Vec<Input> {
    let t = cx.t;
    vec![
        line(field!(ApiKeyRep.label), t.common.name),
        last_day(field!(ApiKeyRep.expires_at), t.common.until),
        flag(field!(ApiKeyRep.allow_writes), t.api_keys.allow_writes),
    ]
}

pub fn issue(cx: &Context<'_>, agreement: &AgreementRep) -> Editor {
    let t = cx.t;
    let hint = t.api_keys.collect_by_link_hint;
    let by_link =
        flag(field!(ApiKeyRep.collect_by_link), t.api_keys.collect_by_link).ticked_when_new().hint(hint);
    let inputs = inputs(cx).into_iter().chain([by_link]).collect();
    Editor::dialog(t.api_keys.issue_api_key, "POST", ALL, inputs)
        .with(ApiKeyRep { agreement_id: agreement.id.clone(), ..ApiKeyRep::default() })
        .then("api-keys/{}")
}

pub fn table(cx: &Context<'_>, found: (Vec<ApiKeyRep>, Paging)) -> Table {
    let t = cx.t;
    Table::of(
        &[t.common.name, t.common.consumer, "API", t.common.until, t.common.last_used, t.common.status],
        found,
        |key| {
            let link = cx.link(name(&key), &format!("api-keys/{}", id(&key.id)));
            let cells = vec![
                link,
                plain(&key.consumer_client_id),
                plain(&key.api),
                until(cx, &key.expires_at),
                cx.when(&key.last_used_at),
                status(cx, &key),
            ];
            (cells, Vec::new())
        },
    )
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let lead = t.api_keys.lead;
    Ok(Page::new(t.common.api_keys).lead(lead).card(cx.results(table(cx, cx.filtered(ALL).await?))))
}

pub async fn show(cx: &Context<'_>, key: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("{ALL}/{key}"));
    let key: ApiKeyRep = cx.get(&path).await?;
    let agreement = format!("{} → {}", text(&key.consumer_client_id), text(&key.api));
    let facts = vec![
        (t.common.status, status(cx, &key)),
        (t.common.agreement, cx.link(&agreement, &format!("agreements/{}", id(&key.agreement_id)))),
        (t.api_keys.begins_with, code(&key.prefix)),
        (t.common.created, cx.when(&key.created_at)),
        (t.common.last_used, cx.when(&key.last_used_at)),
    ];
    let mut page = Page { up: up(cx, t.common.api_keys, "api-keys"), ..Page::new(text(name(&key))) };
    if text(&key.status) != "revoked" {
        let overlap = number("overlapSeconds", t.common.overlap_seconds).usually("0");
        page.actions = vec![
            Editor::button(t.api_keys.new_link, "POST", format!("{path}/collection-link")),
            Editor::danger(
                t.api_keys.replace,
                "POST",
                format!("{path}/regenerate"),
                t.api_keys.regenerate_warning,
            )
            .asking(vec![overlap]),
            Editor::danger(t.api_keys.revoke, "POST", format!("{path}/revoke"), t.api_keys.revoke_warning),
        ];
    }
    Ok(page
        .action(cx.delete(&path, name(&key), t.api_keys.delete_warning).then("api-keys"))
        .card(Card::default().part(Part::Facts(facts)))
        .card(Card::form(t.common.settings, Editor::edit(cx, &path, &key, inputs(cx)))))
}
