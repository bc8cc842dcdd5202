//! API keys.

use super::agreements::until;
use super::prelude::*;
use crate::web::console::layout::Paging;

const ALL: &str = "tgix/api-keys";

fn status(desk: &Desk<'_>, key: &Value) -> Cell {
    let t = desk.t;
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

fn inputs(desk: &Desk<'_>) -> Vec<Input> {
    let t = desk.t;
    vec![
        line("label", t.words.name),
        last_day("expiresAt", t.words.until),
        flag("allowWrites", t.exchange.allow_calls_change),
    ]
}

pub fn issue(desk: &Desk<'_>, agreement: &Value) -> Editor {
    let t = desk.t;
    let hint = t.exchange.consumer_opens_link;
    let by_link = flag("collectByLink", t.exchange.hand_over_link).ticked_when_new().hint(hint);
    let inputs = inputs(desk).into_iter().chain([by_link]).collect();
    Editor::dialog(t.exchange.issue_api_key, "POST", ALL, inputs)
        .with(json!({ "agreementId": agreement["id"] }))
        .then("api-keys/{}")
}

pub fn table(desk: &Desk<'_>, found: (Vec<Value>, Paging)) -> Table {
    let t = desk.t;
    Table::of(
        &[t.words.name, t.exchange.consumer, "API", t.words.until, t.words.last_used, t.words.status],
        found,
        |key| {
            let link = desk.link(name(&key), &format!("api-keys/{}", id(&key)));
            let cells = vec![
                link,
                plain(&key["consumerClientId"]),
                plain(&key["api"]),
                until(desk, &key["expiresAt"]),
                desk.when(&key["lastUsedAt"]),
                status(desk, &key),
            ];
            (cells, Vec::new())
        },
    )
}

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    let lead = t.exchange.key_issued_agreements;
    Ok(Page::new(t.words.api_keys).lead(lead).card(desk.results(table(desk, desk.sifted(ALL).await?))))
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, path) = (desk.t, format!("{ALL}/{key}"));
    let key = desk.get(&path).await?;
    let agreement = json!(format!("{} → {}", text(&key["consumerClientId"]), text(&key["api"])));
    let facts = vec![
        (t.words.status, status(desk, &key)),
        (
            t.words.agreement,
            desk.link(&agreement, &format!("agreements/{}", segment(&text(&key["agreementId"])))),
        ),
        (t.exchange.begins, code(&key["prefix"])),
        (t.words.created, desk.when(&key["createdAt"])),
        (t.words.last_used, desk.when(&key["lastUsedAt"])),
    ];
    let mut page = Page { up: up(desk, t.words.api_keys, "api-keys"), ..Page::new(text(name(&key))) };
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
        .action(desk.delete(&path, name(&key), t.exchange.it_stops_working_at_once).then("api-keys"))
        .card(Card::default().part(Part::Facts(facts)))
        .card(Card::form(t.words.settings, Editor::edit(desk, &path, &key, inputs(desk)))))
}
