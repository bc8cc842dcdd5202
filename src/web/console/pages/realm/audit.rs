//! The audit log.

use crate::keycloak::events::{AdminEventRep, EventRep};
use crate::model::audit::event::READ;
use crate::web::console::prelude::*;
use std::collections::BTreeMap;

/// The start of a day in Bangkok, some days on, in the API's terms.
fn midnight(day: &str, days: i64) -> Option<i64> {
    format!("{day}T00:00:00+07:00").time().map(|start| start.timestamp_millis() + days * 86_400_000)
}

fn details(cx: &Context<'_>, details: &BTreeMap<String, String>) -> Cell {
    Cell::Folded(
        cx.t.audit.details.into(),
        details.iter().map(|(name, value)| format!("{name}: {value}\n")).collect(),
    )
}

fn outcome(error: &Option<String>, label: &str) -> Cell {
    Cell::Badge(if error.is_none() { Tone::Plain } else { Tone::Bad }, label.into())
}

/// What people call the thing that was changed.
fn name(event: &AdminEventRep) -> String {
    let changed: Value = serde_json::from_str(&text(&event.representation)).unwrap_or_default();
    let name = |own: &Value| {
        ["realm", "username", "name", "label", "clientId", "alias", "consumerClientId"]
            .iter()
            .find_map(|field| own.get(field).cloned())
    };
    text(
        &name(&changed)
            .unwrap_or_else(|| changed.as_array().into_iter().flatten().filter_map(name).collect()),
    )
}

fn read(cx: &Context<'_>, event: &AdminEventRep) -> Vec<Cell> {
    let (t, detail) = (&cx.t.audit, |name: &str| text(&event.details.get(name).cloned()));
    let what = match detail("read").as_str() {
        "secret" => t.read_secret,
        "person" => t.read_person,
        "unmasked" => t.read_unmasked,
        _ => t.read_search,
    };
    vec![
        cx.when(&event.time),
        Cell::Noted(what.into(), text(&event.resource_path)),
        Cell::Noted(detail("username"), text(&event.auth_details.ip_address)),
        details(cx, &event.details),
    ]
}

pub async fn show(cx: &Context<'_>, tab: &str) -> Result<Page> {
    let (t, username) = (cx.t, cx.frame.text.fields.username);
    let days = [midnight(cx.asked("from"), 0), midnight(cx.asked("until"), 1).map(|end| end - 1)];
    let [from, until] = days.map(|time| time.map(|time| time.to_string()).unwrap_or_default());
    let refused = if cx.asked("refused").is_empty() { "" } else { "true" };
    let list = |path| {
        with_query(
            path,
            &[("dateFrom", &from), ("dateTo", &until), ("refused", refused), ("includeCleared", "true")],
        )
    };
    let (mut inputs, table);
    if tab == "reads" {
        let path = Some(cx.asked("path"))
            .filter(|own| !own.is_empty())
            .map(|own| format!("*{own}*"))
            .unwrap_or_default();
        let found = cx
            .paged(&with_query(&list("admin-events"), &[("resourceTypes", READ), ("resourcePath", &path)]))
            .await?;
        inputs = vec![line("path", "Path")];
        table = Table::of(&[t.common.time, t.common.what, t.audit.who, t.audit.details], found, |event| {
            (read(cx, &event), Vec::new())
        });
    } else if tab == "changes" {
        let (operation, path) = (cx.asked("operation"), cx.asked("path"));
        let pattern = if path.is_empty() { String::new() } else { format!("*{path}*") };
        let found = cx
            .paged::<AdminEventRep>(&with_query(
                &list("admin-events"),
                &[("operationTypes", operation), ("resourcePath", &pattern), ("reads", "false")],
            ))
            .await?;
        inputs = vec![
            choice("operation", t.common.kind, words(" CREATE UPDATE DELETE ACTION")),
            line("path", "Path"),
        ];
        table = Table::of(
            &[t.common.time, t.common.kind, t.common.what, t.audit.who, t.audit.details],
            found,
            |event| {
                let what = Cell::Noted(
                    format!("{} {}", text(&event.resource_type), name(&event)),
                    text(&event.resource_path),
                );
                let who = event.details.get("username").or(event.details.get("source")).cloned();
                let who = Cell::Noted(text(&who), text(&event.auth_details.ip_address));
                (
                    vec![
                        cx.when(&event.time),
                        outcome(&event.error, &event.operation_type),
                        what,
                        who,
                        details(cx, &event.details),
                    ],
                    Vec::new(),
                )
            },
        );
    } else {
        let user = match cx.asked("user") {
            "" => cx.asked("userId").to_owned(),
            // Someone who has been deleted can still be found by id.
            typed => cx.user_named("user", typed).await.unwrap_or_else(|_| typed.to_owned()),
        };
        let kind = cx.asked("type").to_uppercase();
        let found = cx
            .paged::<EventRep>(&with_query(
                &list("events"),
                &[("type", &kind), ("client", cx.asked("client")), ("user", &user)],
            ))
            .await?;
        inputs = vec![
            line("user", username),
            line("client", t.common.client_id),
            line("type", t.audit.kind_such_as_login),
        ];
        table = Table::of(
            &[t.common.time, t.common.kind, t.common.user, t.common.client, t.audit.details],
            found,
            |event| {
                let who = Cell::Noted(text(&event.details.get("username").cloned()), text(&event.ip_address));
                let client = Cell::Noted(
                    text(&event.client_id),
                    cx.frame.language.word_logged(&text(&event.details.get("reason").cloned())),
                );
                (
                    vec![
                        cx.when(&event.time),
                        outcome(&event.error, &event.kind),
                        who,
                        client,
                        details(cx, &event.details),
                    ],
                    Vec::new(),
                )
            },
        );
    }
    inputs.extend([
        day("from", t.common.from),
        day("until", t.common.last_day),
        flag("refused", t.audit.only_refusals),
    ]);
    let tabs = tabs(
        cx,
        "audit",
        tab,
        &[(t.audit.logins_and_tokens, ""), (t.common.changes, "changes"), (t.audit.reads, "reads")],
    );
    let page = Page { tabs, ..Page::new(t.common.audit_log) }.lead(cx.frame.text.account.bangkok);
    Ok(page.card(Card::default().part(Part::Filter(inputs, t.common.search)).table(table)))
}
