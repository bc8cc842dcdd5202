//! An API key's status, as both the console and the portal show it.

use crate::model::exchange::api_key::ApiKeyRep;
use crate::web::console::prelude::*;

pub fn status(cx: &Context<'_>, key: &ApiKeyRep) -> Cell {
    let t = &cx.t.api_keys;
    let (tone, label) = match key.status.as_deref() {
        Some("active") => (Tone::Good, t.working),
        Some("uncollected") => (Tone::Waiting, t.not_collected_yet),
        Some("pending") => (Tone::Waiting, t.agreement_pending),
        Some("suspended") => (Tone::Bad, t.agreement_suspended),
        Some("ended") => (Tone::Plain, t.agreement_ended),
        Some("expired") => (Tone::Plain, t.expired),
        _ => (Tone::Bad, t.revoked),
    };
    Cell::Badge(tone, label.into())
}
