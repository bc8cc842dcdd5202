//! The console's pages, and which path shows which.

mod accounting;
mod agencies;
mod agreements;
mod api_keys;
mod apis;
mod audit;
mod client_settings;
mod clients;
mod directories;
mod groups;
mod health_workers;
mod import;
mod keys;
mod mappers;
mod new_client;
mod overview;
mod prelude;
mod preview;
mod realms;
mod refusals;
mod roles;
mod scopes;
mod separations;
mod sessions;
mod settings;
mod snippets;
mod upstreams;
mod users;
mod widgets;

use futures_util::FutureExt;

use self::prelude::*;

pub(super) async fn build(desk: &Desk<'_>) -> Result<Page> {
    let steps: Vec<String> = desk.steps.iter().map(|step| segment(step).to_string()).collect();
    let [area, id, tab] = [1, 2, 3].map(|place| steps.get(place).map_or("", String::as_str));
    let page = match (area, id) {
        _ if steps.is_empty() => realms::list(desk).boxed_local(),
        _ if steps.len() > 4 => return Err(NO_SUCH_PAGE),
        ("", _) => overview::show(desk).boxed_local(),
        ("refusals", "") => clients::refusals_of(desk).boxed_local(),
        ("clients", "") => clients::list(desk).boxed_local(),
        ("clients", _) => clients::show(desk, id, tab).boxed_local(),
        ("new-client", _) => new_client::show(desk).boxed_local(),
        ("scopes", "") => scopes::list(desk).boxed_local(),
        ("scopes", _) => scopes::show(desk, id, tab).boxed_local(),
        ("preview", _) => preview::show(desk).boxed_local(),
        ("users", "") => users::list(desk).boxed_local(),
        ("users", _) => users::show(desk, id, tab).boxed_local(),
        ("groups", "") => groups::list(desk).boxed_local(),
        ("groups", _) => groups::show(desk, id, tab).boxed_local(),
        ("roles", "") => roles::list(desk).boxed_local(),
        ("roles", _) => roles::show(desk, id, tab).boxed_local(),
        ("sessions", _) => sessions::list(desk, id).boxed_local(),
        ("providers", _) => health_workers::list(desk).boxed_local(),
        ("upstreams", "") => upstreams::list(desk).boxed_local(),
        ("upstreams", _) => upstreams::show(desk, id, tab).boxed_local(),
        ("directories", "") => directories::list(desk).boxed_local(),
        ("directories", _) => directories::show(desk, id, tab).boxed_local(),
        ("agencies", _) => agencies::list(desk).boxed_local(),
        ("apis", "") => apis::list(desk).boxed_local(),
        ("apis", _) => apis::show(desk, id).boxed_local(),
        ("separations", _) => separations::list(desk).boxed_local(),
        ("accounting", _) => accounting::list(desk).boxed_local(),
        ("agreements", "") => agreements::list(desk).boxed_local(),
        ("agreements", _) => agreements::show(desk, id).boxed_local(),
        ("api-keys", "") => api_keys::list(desk).boxed_local(),
        ("api-keys", _) => api_keys::show(desk, id).boxed_local(),
        ("settings", _) => settings::show(desk, id).boxed_local(),
        ("keys", _) => keys::list(desk).boxed_local(),
        ("import", _) => import::show(desk).boxed_local(),
        ("audit", _) => audit::show(desk, id).boxed_local(),
        _ => return Err(NO_SUCH_PAGE),
    };
    page.await
}
