//! The menu. It offers only what the caller may open.

use super::context::Context;
use super::layout::Link;
use crate::i18n::Text;

/// A label, a page, and the path in the API that the page reads.
type Entry = (Text, &'static str, &'static str);

pub fn menu(cx: &Context<'_>) -> Vec<(Text, Vec<Link>)> {
    let t = cx.t;
    let groups: [(Text, &[Entry]); 5] = [
        ("", &[(t.words.overview, "", "")]),
        (
            t.words.applications,
            &[
                (t.words.clients, "clients", "clients/any"),
                (t.words.client_scopes, "scopes", "client-scopes"),
                (t.words.token_preview, "preview", "clients/any"),
            ],
        ),
        (
            t.words.people,
            &[
                (t.words.users, "users", "users/any"),
                (t.words.groups, "groups", "groups/any"),
                (t.words.roles, "roles", "roles"),
                (t.words.sessions, "sessions", "tgix/sessions"),
                (t.words.health_workers, "providers", "tgix/providers"),
                (t.words.upstream_providers, "upstreams", "identity-provider/instances"),
                (t.words.directories, "directories", "components"),
            ],
        ),
        (
            t.words.exchange,
            &[
                (t.words.agencies, "agencies", "tgix/agencies"),
                (t.words.apis, "apis", "tgix/apis"),
                (t.words.agreements, "agreements", "tgix/agreements"),
                (t.words.api_keys, "api-keys", "tgix/api-keys"),
                (t.words.separations_duty, "separations", "tgix/separations"),
                (t.words.accounting, "accounting", "tgix/accounting"),
            ],
        ),
        (
            t.words.realm,
            &[
                (t.words.settings, "settings", "keys"),
                (t.words.signing_keys, "keys", "keys"),
                (t.words.import_export, "import", "users/any"),
                (t.words.audit_log, "audit", "events"),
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
