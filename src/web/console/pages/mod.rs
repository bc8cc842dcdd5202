//! The console's pages, and which path shows which.

mod clients;
mod exchange;
mod people;
mod realm;
mod sources;

use futures_util::FutureExt;

use self::clients::{new, preview, scopes};
use self::exchange::{accounting, agencies, agreements, api_keys, apis, separations};
use self::people::{groups, health_workers, roles, sessions, users};
use self::realm::{audit, import, keys, list, overview, receivers, settings};
use self::sources::{directories, upstreams};
use super::prelude::*;
use super::shared;

pub async fn build(cx: &Context<'_>) -> Result<Page> {
    let steps: Vec<String> = cx.steps.iter().map(|step| segment(step).to_string()).collect();
    let [area, id, tab] = [1, 2, 3].map(|place| steps.get(place).map_or("", String::as_str));
    let page = match (area, id) {
        _ if steps.is_empty() => list::list(cx).boxed_local(),
        _ if steps.len() > 4 => return Err(NO_SUCH_PAGE),
        ("", _) => overview::show(cx).boxed_local(),
        ("refusals", "") => clients::refusals_of(cx).boxed_local(),
        ("clients", "") => clients::list(cx).boxed_local(),
        ("clients", _) => clients::show(cx, id, tab).boxed_local(),
        ("new-client", _) => new::show(cx).boxed_local(),
        ("scopes", "") => scopes::list(cx).boxed_local(),
        ("scopes", _) => scopes::show(cx, id, tab).boxed_local(),
        ("preview", _) => preview::show(cx).boxed_local(),
        ("users", "") => users::list(cx).boxed_local(),
        ("users", _) => users::show(cx, id, tab).boxed_local(),
        ("groups", "") => groups::list(cx).boxed_local(),
        ("groups", _) => groups::show(cx, id, tab).boxed_local(),
        ("roles", "") => roles::list(cx).boxed_local(),
        ("roles", _) => roles::show(cx, id, tab).boxed_local(),
        ("sessions", _) => sessions::list(cx, id).boxed_local(),
        ("providers", _) => health_workers::list(cx).boxed_local(),
        ("upstreams", "") => upstreams::list(cx).boxed_local(),
        ("upstreams", _) => upstreams::show(cx, id, tab).boxed_local(),
        ("directories", "") => directories::list(cx).boxed_local(),
        ("directories", _) => directories::show(cx, id, tab).boxed_local(),
        ("agencies", "") => agencies::list(cx).boxed_local(),
        ("agencies", _) => agencies::show(cx, id).boxed_local(),
        ("apis", "") => apis::list(cx).boxed_local(),
        ("apis", _) => apis::show(cx, id).boxed_local(),
        ("separations", _) => separations::list(cx).boxed_local(),
        ("accounting", _) => accounting::list(cx).boxed_local(),
        ("calls", "") => {
            shared::calls::page(cx, &cx.context()?.realm, |list| format!("tgix/{list}")).boxed_local()
        }
        ("receivers", "") => receivers::list(cx).boxed_local(),
        ("agreements", "") => agreements::list(cx).boxed_local(),
        ("agreements", _) => agreements::show(cx, id).boxed_local(),
        ("api-keys", "") => api_keys::list(cx).boxed_local(),
        ("api-keys", _) => api_keys::show(cx, id).boxed_local(),
        ("settings", _) => settings::show(cx, id).boxed_local(),
        ("keys", _) => keys::list(cx).boxed_local(),
        ("import", _) => import::show(cx).boxed_local(),
        ("audit", _) => audit::show(cx, id).boxed_local(),
        _ => return Err(NO_SUCH_PAGE),
    };
    page.await
}
