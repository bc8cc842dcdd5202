//! Listing and counting live sessions.

use std::collections::{BTreeSet, HashMap};

use diesel::prelude::*;

use super::db::Tx;
use super::schema::{grants, sessions, users};
use super::sessions::Row;
use crate::model::fault::Fault;
use crate::model::ids::{ClientUid, RealmId, SessionId, UserId};
use crate::model::search::Page;
use crate::model::session::Session;

pub struct SessionFilter {
    pub user: Option<UserId>,
    pub client: Option<ClientUid>,
    pub offline: bool,
}

pub struct Listed {
    pub session: Session,
    pub username: String,
    pub clients: BTreeSet<ClientUid>,
}

/// Oldest first; or, for a whole realm, those with the longest to go, which an index gives without sorting.
pub fn list(
    tx: &mut Tx<'_>,
    realm: RealmId,
    filter: &SessionFilter,
    page: Page,
) -> Result<Vec<Listed>, Fault> {
    let live_grants = grants::table.filter(
        grants::realm_id.eq(realm).and(grants::offline.eq(filter.offline)).and(grants::expires_at.gt(tx.now)),
    );
    let mut query = sessions::table
        .inner_join(
            users::table.on(users::realm_id.eq(sessions::realm_id).and(users::id.eq(sessions::user_id))),
        )
        .filter(
            sessions::realm_id
                .eq(realm)
                .and(sessions::offline.eq(filter.offline))
                .and(sessions::expires_at.gt(tx.now)),
        )
        .select((Row::as_select(), users::username))
        .into_boxed();
    if let Some(user) = &filter.user {
        query = query.filter(sessions::user_id.eq(user));
    }
    if let Some(client) = &filter.client {
        query = query.filter(
            sessions::id.eq_any(live_grants.filter(grants::client_id.eq(client)).select(grants::session_id)),
        );
    }
    query = match (&filter.user, &filter.client) {
        (None, None) => query.order((sessions::expires_at.desc(), sessions::id)),
        _ => query.order((sessions::started_at, sessions::id)),
    };
    let query = query.offset(page.first as i64).limit(page.max as i64);
    let found: Vec<(Session, String)> =
        query.load::<(Row, String)>(tx.pg)?.into_iter().map(|(row, name)| (row.into(), name)).collect();

    let ids: Vec<SessionId> = found.iter().map(|(session, _)| session.id).collect();
    let mut clients: HashMap<SessionId, BTreeSet<ClientUid>> = HashMap::new();
    let links =
        live_grants.filter(grants::session_id.eq_any(ids)).select((grants::session_id, grants::client_id));
    for (session, client) in links.load::<(SessionId, ClientUid)>(tx.pg)? {
        clients.entry(session).or_default().insert(client);
    }
    let listed = |(session, username): (Session, String)| Listed {
        clients: clients.remove(&session.id).unwrap_or_default(),
        session,
        username,
    };
    Ok(found.into_iter().map(listed).collect())
}

/// Per client, and per whether offline.
pub fn counts(
    tx: &mut Tx<'_>,
    realm: RealmId,
    client: Option<&ClientUid>,
) -> Result<Vec<(ClientUid, bool, i64)>, Fault> {
    let mut query = grants::table
        .filter(grants::realm_id.eq(realm).and(grants::expires_at.gt(tx.now)))
        .group_by((grants::client_id, grants::offline))
        .select((
            grants::client_id,
            grants::offline,
            diesel::dsl::count(grants::session_id).aggregate_distinct(),
        ))
        .into_boxed();
    if let Some(client) = client {
        query = query.filter(grants::client_id.eq(client));
    }
    Ok(query.load(tx.pg)?)
}
