//! Why a client was refused: the cause from the audit log, and the fix.

use crate::web::console::prelude::*;
use crate::web::pages::advice::{fix, sent_uri};

pub async fn card(cx: &Context<'_>, client: &Value) -> Result<Card> {
    let t = cx.t;
    let found =
        cx.paged(&with_query("events?refused=true", &[("client", &text(&client["clientId"]))])).await?;
    let registered = Vec::from_iter(items(&client["redirectUris"]).iter().map(text)).join("\n");
    let table = Table::of(&[t.words.time, t.words.cause, t.refusals.fix], found, |event| {
        let (error, reason) = (text(&event["error"]), text(&event["details"]["reason"]));
        let details = serde_json::from_value(event["details"].clone()).unwrap_or_default();
        let note = match sent_uri(&error, &details) {
            Some(uri) => format!("{}: {uri}\n{}: {registered}", t.words.sent, t.words.registered),
            None => format!("{} · {error}", text(&event["type"])),
        };
        (
            vec![
                cx.when(&event["time"]),
                Cell::Noted(reason.clone(), note),
                Cell::Text(fix(t, &error, &reason).into()),
            ],
            Vec::new(),
        )
    });
    Ok(Card::new(t.words.why_was_i).table(table))
}
