use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::HUNDRED;
use crate::flows::admin::Result;
use crate::keycloak::events::{AdminEventRep, EventRep};
use crate::model::audit::event::EventFilter;
use crate::model::base::ids::UserId;
use crate::model::base::search::Pattern;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::Table;
use crate::web::admin::query::{Kind, PAGE, Parameter, Query};
use crate::web::admin::schemas::described;

/// Only `eventsExpiration` can be changed: every event is always recorded.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct EventsConfigRep {
    events_enabled: Option<bool>,
    /// Seconds that login events are kept. Absent or 0 is the server's own period.
    events_expiration: Option<i64>,
    events_listeners: Option<Vec<String>>,
    enabled_event_types: Option<Vec<String>>,
    admin_events_enabled: Option<bool>,
    admin_events_details_enabled: Option<bool>,
}

described!(EventRep, AdminEventRep, EventsConfigRep);

const WHEN: &[Parameter] = &[
    ("dateFrom", Kind::Text, "A day in UTC as yyyy-MM-dd, or milliseconds since 1970"),
    ("dateTo", Kind::Text, "The same; it is included"),
    ("direction", Kind::Text, "asc for oldest first"),
    ("refused", Kind::Flag, "Only refusals (not in Keycloak)"),
    ("includeCleared", Kind::Flag, "Also those that a DELETE has taken off the list"),
];

/// The two lists call the same filters by different names.
fn filter(query: &Query, [kinds, user, address]: [&str; 3]) -> Result<EventFilter> {
    Ok(EventFilter {
        kinds: query.list(kinds),
        user: query.text(user)?.map(|id| UserId(id.to_owned())),
        ip_address: query.text(address)?.map(String::from),
        from: query.moment("dateFrom", false)?,
        until: query.moment("dateTo", true)?,
        with_cleared: query.is("includeCleared")?,
        only_refusals: query.is("refused")?,
        oldest_first: query.text("direction")? == Some("asc"),
        ..EventFilter::default()
    })
}

pub fn add(table: &mut Table) {
    let (view, manage) = (Rights::VIEW_EVENTS, Rights::MANAGE_EVENTS);
    table
        .add_counted("GET /events", view, "List logins, tokens and refusals, newest first", |admin, at| {
            let filter = EventFilter {
                client_id: at.query.text("client")?.map(String::from),
                ..filter(&at.query, ["type", "user", "ipAddress"])?
            };
            Ok(admin
                .events(filter, at.query.page(HUNDRED)?)?
                .into_iter()
                .map(EventRep::from)
                .collect::<Vec<_>>())
        })
        .query(WHEN)
        .query(PAGE)
        .query(&[
            ("type", Kind::List, "Such as LOGIN or LOGIN_ERROR"),
            ("client", Kind::Text, "A clientId"),
            ("user", Kind::Text, "A user's id"),
            ("ipAddress", Kind::Text, ""),
        ]);
    table
        .add_counted(
            "GET /admin-events",
            view,
            "List administrators' changes and audited reads, newest first",
            |admin, at| {
                let query = &at.query;
                let details = [
                    ("resourceType", "resourceTypes"),
                    ("authRealmId", "authRealm"),
                    ("authClientId", "authClient"),
                ];
                let filter = EventFilter {
                    admin: true,
                    without_reads: query.flag("reads")? == Some(false),
                    details: details.map(|(detail, name)| (detail, query.list(name))).into(),
                    resource_path: query.text("resourcePath")?.map(Pattern::wildcards),
                    ..filter(query, ["operationTypes", "authUser", "authIpAddress"])?
                };
                Ok(admin
                    .events(filter, query.page(HUNDRED)?)?
                    .into_iter()
                    .map(|event| EventRep::from(event).into())
                    .collect::<Vec<AdminEventRep>>())
            },
        )
        .query(WHEN)
        .query(PAGE)
        .query(&[
            ("operationTypes", Kind::List, "CREATE, UPDATE, DELETE or ACTION"),
            ("resourceTypes", Kind::List, "Such as USER or CLIENT"),
            (
                "reads",
                Kind::Flag,
                "false leaves out the reads, whose resourceType is TGIX_READ (not in Keycloak)",
            ),
            ("resourcePath", Kind::Text, "* stands for anything"),
            ("authUser", Kind::Text, "The administrator's id"),
            ("authClient", Kind::Text, "The internal id of their client"),
            ("authRealm", Kind::Text, "The id of their realm"),
            ("authIpAddress", Kind::Text, ""),
        ]);
    for (route, of_admins) in [("DELETE /events", false), ("DELETE /admin-events", true)] {
        table.add(
            route,
            manage,
            "Take the events so far off the list; they stay in the log",
            move |admin, _, ()| admin.clear_events(of_admins),
        );
    }
    table.add("GET /events/config", view, "Get the settings of the log", |admin, _, ()| {
        let (on, expiration) = (Some(true), admin.realm.settings.events_expiration);
        Ok(EventsConfigRep {
            events_enabled: on,
            events_expiration: (expiration > 0).then_some(expiration),
            events_listeners: Some(Vec::new()),
            enabled_event_types: Some(Vec::new()),
            admin_events_enabled: on,
            admin_events_details_enabled: on,
        })
    });
    table.add(
        "PUT /events/config",
        manage,
        "Set how long login events are kept",
        |admin, _, rep: EventsConfigRep| {
            let asked = [
                ("eventsEnabled", rep.events_enabled == Some(false)),
                ("adminEventsEnabled", rep.admin_events_enabled == Some(false)),
                ("adminEventsDetailsEnabled", rep.admin_events_details_enabled == Some(false)),
                ("enabledEventTypes", rep.enabled_event_types.is_some_and(|kinds| !kinds.is_empty())),
                ("eventsListeners", rep.events_listeners.is_some_and(|listeners| !listeners.is_empty())),
            ];
            let in_vain: Vec<&str> =
                asked.into_iter().filter_map(|(name, asked)| asked.then_some(name)).collect();
            admin.configure_events(rep.events_expiration, &in_vain)
        },
    );
}
