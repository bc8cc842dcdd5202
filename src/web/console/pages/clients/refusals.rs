//! Why a client was refused: the cause from the audit log, and the fix.

use crate::keycloak::events::EventRep;
use crate::web::console::prelude::*;
use crate::web::pages::advice::{fix, sent_uri};

pub async fn card(cx: &Context<'_>, client: &ClientRep) -> Result<Card> {
    let t = cx.t;
    let found = cx
        .paged::<EventRep>(&with_query("events?refused=true", &[("client", &text(&client.client_id))]))
        .await?;
    let registered = client.redirect_uris.as_deref().unwrap_or_default().join("\n");
    let table = Table::of(&[t.common.time, t.common.cause, t.refusals.fix], found, |event| {
        let (error, reason) = (text(&event.error), text(&event.details.get("reason").cloned()));

        let note = match sent_uri(&error, &event.details) {
            Some(uri) => format!("{}: {uri}\n{}: {registered}", t.common.sent, t.common.registered),
            None => format!("{} · {error}", text(&event.kind)),
        };
        (
            vec![
                cx.when(&event.time),
                Cell::Noted(cx.frame.language.word_logged(&reason), note),
                Cell::Text(fix(t, &error, &reason).into()),
            ],
            Vec::new(),
        )
    });
    Ok(Card::new(t.common.why_was_i_refused).table(table))
}
