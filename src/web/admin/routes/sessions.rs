use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::{Count, HUNDRED};
use crate::flows::admin::Admin;
use crate::model::base::limits::USUAL_PAGE;
use crate::model::realm::rights::Rights;
use crate::store::protocol::session_search::Listed;
use crate::web::admin::operation::Table;
use crate::web::admin::query::{Kind, PAGE};
use crate::web::admin::schemas::described;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SessionRep {
    pub id: String,
    pub username: String,
    pub user_id: String,
    pub ip_address: String,
    /// Milliseconds since 1970, as is `lastAccess`.
    pub start: i64,
    pub last_access: i64,
    pub remember_me: bool,
    /// From internal id to `clientId`.
    pub clients: BTreeMap<String, String>,
    pub transient_user: bool,
}

/// The numbers are strings, as in Keycloak.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SessionStatsRep {
    id: String,
    client_id: String,
    active: String,
    offline: String,
}

described!(SessionRep, SessionStatsRep);

fn shown(admin: &Admin<'_, '_>, sessions: Vec<Listed>) -> Vec<SessionRep> {
    let show = |Listed { session, username, clients }| SessionRep {
        id: session.id.to_string(),
        username,
        user_id: session.user.0,
        ip_address: session.ip_address,
        start: session.started_at.timestamp_millis(),
        last_access: session.last_used_at.timestamp_millis(),
        remember_me: false,
        clients: clients
            .iter()
            .filter_map(|id| Some((id.to_string(), admin.realm.clients.get(id)?.client_id.clone())))
            .collect(),
        transient_user: false,
    };
    sessions.into_iter().map(show).collect()
}

pub fn add(table: &mut Table) {
    for (path, summary) in [
        ("sessions", "List a user's sessions"),
        ("offline-sessions/{client}", "List a user's offline sessions in a client"),
    ] {
        table
            .add(&format!("GET /users/{{user}}/{path}"), Rights::VIEW_USERS, summary, |admin, at, ()| {
                admin
                    .sessions_of_user(at.get("user"), at.find("client"), at.query.page(USUAL_PAGE)?)
                    .map(|found| shown(admin, found))
            })
            .query(PAGE);
    }
    for (list, count, kind, offline) in [
        ("user-sessions", "session-count", "", false),
        ("offline-sessions", "offline-session-count", "offline ", true),
    ] {
        table
            .add(
                &format!("GET /clients/{{client}}/{list}"),
                Rights::VIEW_CLIENTS,
                &format!("List a client's {kind}sessions"),
                move |admin, at, ()| {
                    admin
                        .sessions_of_client(at.get("client"), offline, at.query.page(HUNDRED)?)
                        .map(|found| shown(admin, found))
                },
            )
            .query(PAGE);
        table.add(
            &format!("GET /clients/{{client}}/{count}"),
            Rights::VIEW_CLIENTS,
            &format!("Count a client's {kind}sessions"),
            move |admin, at, ()| {
                Ok(Count {
                    count: admin
                        .session_counts(at.find("client"))?
                        .iter()
                        .filter(|row| row.1 == offline)
                        .map(|row| row.2)
                        .sum(),
                })
            },
        );
    }
    table.add(
        "GET /client-session-stats",
        Rights::VIEW_REALM,
        "Count the sessions of each client that has any",
        |admin, _, ()| {
            let mut counts = BTreeMap::<_, [i64; 2]>::new();
            for (client, offline, count) in admin.session_counts(None)? {
                counts.entry(client).or_default()[usize::from(offline)] = count;
            }
            let stats = counts.into_iter().filter_map(|(id, [active, offline])| {
                let client_id = admin.realm.clients.get(&id)?.client_id.clone();
                Some(SessionStatsRep {
                    id: id.0,
                    client_id,
                    active: active.to_string(),
                    offline: offline.to_string(),
                })
            });
            Ok(stats.collect::<Vec<_>>())
        },
    );
    table
        .add("GET /tgix/sessions", Rights::VIEW_USERS, "List the realm's sessions", |admin, at, ()| {
            admin
                .sessions_of_realm(at.query.is("isOffline")?, at.query.page(HUNDRED)?)
                .map(|found| shown(admin, found))
        })
        .query(&[("isOffline", Kind::Flag, "The offline ones")])
        .query(PAGE);
    let manage = Rights::MANAGE_USERS;
    table
        .add("DELETE /sessions/{session}", manage, "End a session", |admin, at, ()| {
            admin.end_session(at.get("session"), at.query.is("isOffline")?)
        })
        .query(&[("isOffline", Kind::Flag, "It is an offline session")]);
    table.add("POST /users/{user}/logout", manage, "End all of a user's sessions", |admin, at, ()| {
        admin.log_out_user(at.get("user"))
    });
    table.add("POST /logout-all", manage, "End every session in the realm", |admin, _, ()| {
        admin.log_out_everyone().map(|()| json!({}))
    });
    table.add(
        "POST /push-revocation",
        Rights::MANAGE_REALM,
        "Accepted for scripts' sake; no client is called",
        |admin, _, ()| admin.push_revocation().map(|()| json!({})),
    );
}
