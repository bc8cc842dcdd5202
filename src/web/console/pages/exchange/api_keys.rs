//! API keys.

use super::terms::until;
use crate::web::console::context::Paging;
use crate::web::console::prelude::*;

const ALL: &str = "tgix/api-keys";

fn status(cx: &Context<'_>, key: &Value) -> Cell {
    let t = cx.t;
    let (tone, label) = match key["status"].as_str() {
        Some("active") => (Tone::Good, t.exchange.working),
        Some("uncollected") => (Tone::Waiting, t.exchange.not_collected_yet),
        Some("expired") => (Tone::Plain, t.exchange.expired),
        _ => (Tone::Bad, t.exchange.revoked),
    };
    Cell::Badge(tone, label.into())
}

fn name(key: &Value) -> &Value {
    ["label", "prefix"]
        .into_iter()
        .map(|field| &key[field])
        .find(|name| !text(name).is_empty())
        .unwrap_or(&key["id"])
}

fn inputs(cx: &Context<'_>) -> Vec<Input> {
    let t = cx.t;
    vec![
        line("label", t.words.name),
        last_day("expiresAt", t.words.until),
        flag("allowWrites", t.exchange.allow_calls_change),
    ]
}

pub fn issue(cx: &Context<'_>, agreement: &Value) -> Editor {
    let t = cx.t;
    let hint = t.exchange.consumer_opens_link;
    let by_link = flag("collectByLink", t.exchange.hand_over_link).ticked_when_new().hint(hint);
    let inputs = inputs(cx).into_iter().chain([by_link]).collect();
    Editor::dialog(t.exchange.issue_api_key, "POST", ALL, inputs)
        .with(json!({ "agreementId": agreement["id"] }))
        .then("api-keys/{}")
}

pub fn table(cx: &Context<'_>, found: (Vec<Value>, Paging)) -> Table {
    let t = cx.t;
    Table::of(
        &[t.words.name, t.exchange.consumer, "API", t.words.until, t.words.last_used, t.words.status],
        found,
        |key| {
            let link = cx.link(name(&key), &format!("api-keys/{}", id(&key)));
            let cells = vec![
                link,
                plain(&key["consumerClientId"]),
                plain(&key["api"]),
                until(cx, &key["expiresAt"]),
                cx.when(&key["lastUsedAt"]),
                status(cx, &key),
            ];
            (cells, Vec::new())
        },
    )
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let lead = t.exchange.key_issued_agreements;
    Ok(Page::new(t.words.api_keys).lead(lead).card(cx.results(table(cx, cx.filtered(ALL).await?))))
}

pub async fn show(cx: &Context<'_>, key: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("{ALL}/{key}"));
    let key = cx.get(&path).await?;
    let agreement = json!(format!("{} → {}", text(&key["consumerClientId"]), text(&key["api"])));
    let facts = vec![
        (t.words.status, status(cx, &key)),
        (
            t.words.agreement,
            cx.link(&agreement, &format!("agreements/{}", segment(&text(&key["agreementId"])))),
        ),
        (t.exchange.begins, code(&key["prefix"])),
        (t.words.created, cx.when(&key["createdAt"])),
        (t.words.last_used, cx.when(&key["lastUsedAt"])),
    ];
    let mut page = Page { up: up(cx, t.words.api_keys, "api-keys"), ..Page::new(text(name(&key))) };
    if key["status"] != "revoked" {
        let overlap = number("overlapSeconds", t.words.seconds_which_old).usually("0");
        page.actions = vec![
            Editor::button(t.exchange.make_link_new, "POST", format!("{path}/collection-link")),
            Editor::danger(
                t.exchange.replace,
                "POST",
                format!("{path}/regenerate"),
                t.exchange.consumer_must_given,
            )
            .asking(vec![overlap]),
            Editor::danger(
                t.exchange.revoke,
                "POST",
                format!("{path}/revoke"),
                t.exchange.stops_working_once,
            ),
        ];
    }
    Ok(page
        .action(cx.delete(&path, name(&key), t.exchange.it_stops_working_at_once).then("api-keys"))
        .card(Card::default().part(Part::Facts(facts)))
        .card(Card::form(t.words.settings, Editor::edit(cx, &path, &key, inputs(cx)))))
}
