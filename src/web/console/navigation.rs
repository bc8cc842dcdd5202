//! The menu. It offers only what the caller may open.

use super::context::Context;
use super::layout::Link;
use crate::i18n::Text;

/// A label, a page, and the path in the API that the page reads.
type Entry = (Text, &'static str, &'static str);

pub fn menu(cx: &Context<'_>) -> Vec<(Text, Vec<Link>)> {
    let t = cx.t;
    let groups: [(Text, &[Entry]); 5] = [
        ("", &[(t.common.overview, "", "")]),
        (
            t.menu.applications,
            &[
                (t.common.clients, "clients", "clients/any"),
                (t.common.client_scopes, "scopes", "client-scopes"),
                (t.common.token_preview, "preview", "clients/any"),
            ],
        ),
        (
            t.menu.people,
            &[
                (t.common.users, "users", "users/any"),
                (t.common.groups, "groups", "groups/any"),
                (t.common.roles, "roles", "roles"),
                (t.common.sessions, "sessions", "tgix/sessions"),
                (t.common.health_workers, "providers", "tgix/providers"),
                (t.common.upstream_providers, "upstreams", "identity-provider/instances"),
                (t.common.directories, "directories", "components"),
            ],
        ),
        (
            t.menu.exchange,
            &[
                (t.common.agencies, "agencies", "tgix/agencies"),
                (t.common.apis, "apis", "tgix/apis"),
                (t.common.agreements, "agreements", "tgix/agreements"),
                (t.common.api_keys, "api-keys", "tgix/api-keys"),
                (t.common.separations_of_duty, "separations", "tgix/separations"),
                (t.common.accounting, "accounting", "tgix/accounting"),
                (cx.frame.text.portal.calls.title, "calls", "tgix/calls"),
            ],
        ),
        (
            t.common.realm,
            &[
                (t.common.settings, "settings", "keys"),
                (t.common.signing_keys, "keys", "keys"),
                (t.common.import_and_export, "import", "users/any"),
                (t.common.audit_log, "audit", "events"),
                (cx.frame.text.portal.receivers.title, "receivers", "tgix/receivers"),
            ],
        ),
    ];
    let current = cx.steps.get(1).map_or("", String::as_str);
    let links = |entries: &[Entry]| {
        let open = entries.iter().filter(|(.., path)| cx.context.is_some() && cx.may("GET", path));
        Vec::from_iter(open.map(|(label, page, _)| Link {
            label: (*label).to_owned(),
            url: cx.url(page),
            is_current: *page == current,
        }))
    };
    groups
        .into_iter()
        .map(|(title, entries)| (title, links(entries)))
        .filter(|(_, links)| !links.is_empty())
        .collect()
}

/// The tabs of the page at `base`, each a label and the last step of its path.
pub fn tabs(cx: &Context<'_>, base: &str, current: &str, all: &[(Text, &str)]) -> Vec<Link> {
    let link = |(label, step): &(Text, &str)| Link {
        label: (*label).to_owned(),
        url: cx.url(format!("{base}/{step}").trim_end_matches('/')),
        is_current: *step == current,
    };
    all.iter().map(link).collect()
}

pub fn up(cx: &Context<'_>, label: impl Into<String>, page: &str) -> Option<Link> {
    Some(Link { label: label.into(), url: cx.url(page), is_current: false })
}
