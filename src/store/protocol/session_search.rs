//! Listing and counting live sessions.

use std::collections::{BTreeSet, HashMap};

use diesel::prelude::*;

use super::sessions::Row;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, RealmId, SessionId, UserId};
use crate::model::base::search::Page;
use crate::model::protocol::session::Session;
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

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
    let live_grants = schema::grants::table.filter(
        schema::grants::realm_id
            .eq(realm)
            .and(schema::grants::offline.eq(filter.offline))
            .and(schema::grants::expires_at.gt(tx.now)),
    );
    let mut query = schema::sessions::table
        .inner_join(
            schema::users::table.on(schema::users::realm_id
                .eq(schema::sessions::realm_id)
                .and(schema::users::id.eq(schema::sessions::user_id))),
        )
        .filter(
            schema::sessions::realm_id
                .eq(realm)
                .and(schema::sessions::offline.eq(filter.offline))
                .and(schema::sessions::expires_at.gt(tx.now)),
        )
        .select((Row::as_select(), schema::users::username))
        .into_boxed();
    if let Some(user) = &filter.user {
        query = query.filter(schema::sessions::user_id.eq(user));
    }
    if let Some(client) = &filter.client {
        query = query.filter(schema::sessions::id.eq_any(
            live_grants.filter(schema::grants::client_id.eq(client)).select(schema::grants::session_id),
        ));
    }
    query = match (&filter.user, &filter.client) {
        (None, None) => query.order((schema::sessions::expires_at.desc(), schema::sessions::id)),
        _ => query.order((schema::sessions::started_at, schema::sessions::id)),
    };
    let query = query.offset(page.first as i64).limit(page.max as i64);
    let found: Vec<(Session, String)> = query
        .load::<(Row, String)>(tx.pg)?
        .into_iter()
        .map(|(row, name)| Ok((row.open(tx.vault())?, name)))
        .collect::<Result<_, Fault>>()?;

    let ids: Vec<SessionId> = found.iter().map(|(session, _)| session.id).collect();
    let mut clients: HashMap<SessionId, BTreeSet<ClientUid>> = HashMap::new();
    let links = live_grants
        .filter(schema::grants::session_id.eq_any(ids))
        .select((schema::grants::session_id, schema::grants::client_id));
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
    let mut query = schema::grants::table
        .filter(schema::grants::realm_id.eq(realm).and(schema::grants::expires_at.gt(tx.now)))
        .group_by((schema::grants::client_id, schema::grants::offline))
        .select((
            schema::grants::client_id,
            schema::grants::offline,
            diesel::dsl::count(schema::grants::session_id).aggregate_distinct(),
        ))
        .into_boxed();
    if let Some(client) = client {
        query = query.filter(schema::grants::client_id.eq(client));
    }
    Ok(query.load(tx.pg)?)
}
