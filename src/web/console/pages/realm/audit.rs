//! The audit log.

use crate::web::console::prelude::*;

/// The start of a day in Bangkok, some days on, in the API's terms.
fn midnight(day: &str, days: i64) -> Option<i64> {
    time(&json!(format!("{day}T00:00:00+07:00"))).map(|start| start.timestamp_millis() + days * 86_400_000)
}

fn details(cx: &Context<'_>, event: &Value) -> Cell {
    let t = cx.t;
    let lines = event["details"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(name, value)| format!("{name}: {}\n", text(value)));
    Cell::Folded(t.overview.details.into(), lines.collect())
}

fn outcome(event: &Value, label: &Value) -> Cell {
    Cell::Badge(if event["error"].is_null() { Tone::Plain } else { Tone::Bad }, text(label))
}

/// What people call the thing that was changed.
fn name(event: &Value) -> String {
    let changed: Value = serde_json::from_str(&text(&event["representation"])).unwrap_or_default();
    let name = |own: &Value| {
        ["realm", "username", "name", "label", "clientId", "alias", "consumerClientId"]
            .iter()
            .find_map(|field| own.get(field).cloned())
    };
    text(&name(&changed).unwrap_or_else(|| items(&changed).iter().filter_map(name).collect()))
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
    if tab == "changes" {
        let (operation, path) = (cx.asked("operation"), cx.asked("path"));
        let pattern = if path.is_empty() { String::new() } else { format!("*{path}*") };
        let found = cx
            .paged(&with_query(
                &list("admin-events"),
                &[("operationTypes", operation), ("resourcePath", &pattern)],
            ))
            .await?;
        inputs = vec![
            choice("operation", t.words.kind, words(" CREATE UPDATE DELETE ACTION")),
            line("path", "Path"),
        ];
        table = Table::of(
            &[t.words.time, t.words.kind, t.overview.what, t.overview.who, t.overview.details],
            found,
            |event| {
                let what = Cell::Noted(
                    format!("{} {}", text(&event["resourceType"]), name(&event)),
                    text(&event["resourcePath"]),
                );
                let who = event["details"].get("username").unwrap_or(&event["details"]["source"]);
                let who = Cell::Noted(text(who), text(&event["authDetails"]["ipAddress"]));
                (
                    vec![
                        cx.when(&event["time"]),
                        outcome(&event, &event["operationType"]),
                        what,
                        who,
                        details(cx, &event),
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
            .paged(&with_query(
                &list("events"),
                &[("type", &kind), ("client", cx.asked("client")), ("user", &user)],
            ))
            .await?;
        inputs = vec![
            line("user", username),
            line("client", t.words.client_id),
            line("type", t.overview.kind_such_login),
        ];
        table = Table::of(
            &[t.words.time, t.words.kind, t.words.user, t.words.client, t.overview.details],
            found,
            |event| {
                let who = Cell::Noted(text(&event["details"]["username"]), text(&event["ipAddress"]));
                let client = Cell::Noted(text(&event["clientId"]), text(&event["details"]["reason"]));
                (
                    vec![
                        cx.when(&event["time"]),
                        outcome(&event, &event["type"]),
                        who,
                        client,
                        details(cx, &event),
                    ],
                    Vec::new(),
                )
            },
        );
    }
    inputs.extend([
        day("from", t.words.from),
        day("until", t.words.until),
        flag("refused", t.overview.only_refusals),
    ]);
    let tabs = tabs(cx, "audit", tab, &[(t.overview.logins_tokens, ""), (t.overview.changes, "changes")]);
    let page = Page { tabs, ..Page::new(t.words.audit_log) }.lead(cx.frame.text.account.bangkok);
    Ok(page.card(Card::default().part(Part::Filter(inputs, t.words.search)).table(table)))
}
