//! Storing refreshes that were decided without a lock, many in one commit.

use std::collections::HashSet;

use diesel::prelude::*;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId};
use diesel::sql_types::{BigInt, Bool, Jsonb, Nullable, Timestamptz, Uuid};

use super::token_state::TokenState;
use crate::model::Time;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::protocol::grant::RefreshState;
use crate::store::engine::columns::Json;
use crate::store::engine::columns::unnest;
use crate::store::engine::tx::Tx;

/// A session and its grant as a refresh leaves them, with the versions that they were read at.
pub struct Renewal {
    pub token_state: TokenState,
    pub event: Event,
}

/// Whether each was stored, with its event. One is not if either row has changed, is gone, or is locked:
/// this waits for nobody, so it can neither hold up the rest nor deadlock.
pub(in crate::store) fn store_each(tx: &mut Tx<'_>, renewals: Vec<Renewal>) -> Result<Vec<bool>, Fault> {
    let (mut update, mut sessions) = (Update::default(), HashSet::new());
    for (number, Renewal { token_state, event }) in renewals.iter().enumerate() {
        // The first of a session changes its row, which the others then did not know of.
        if sessions.insert((event.realm.0, token_state.session.id.0)) {
            update.push(number as i64, event, token_state);
        }
    }
    let stored: HashSet<i64> = update.load(tx.pg)?.into_iter().collect();
    let record =
        |(number, renewal): (i64, Renewal)| stored.contains(&number).then(|| tx.record(renewal.event));
    Ok((0..).zip(renewals).map(record).map(|done| done.is_some()).collect())
}

#[derive(Default)]
struct Update<'a> {
    number: Vec<i64>,
    realm: Vec<uuid::Uuid>,
    session: Vec<uuid::Uuid>,
    offline: Vec<bool>,
    grant: Vec<i64>,
    versions: [Vec<i64>; 2],
    /// When the session was last used and when it ends, and the same of the grant.
    times: [Vec<Time>; 4],
    refresh: Vec<Option<Json<&'a RefreshState>>>,
}

impl<'a> Update<'a> {
    fn push(
        &mut self,
        number: i64,
        event: &Event,
        TokenState { session, grant, versions, .. }: &'a TokenState,
    ) {
        self.number.push(number);
        self.realm.push(event.realm.0);
        self.session.push(session.id.0);
        self.offline.push(session.offline);
        self.grant.push(grant.id.0);
        self.versions.iter_mut().zip(versions).for_each(|(all, own)| all.push(*own));
        let times = [session.last_used_at, session.expires_at, grant.last_used_at, grant.expires_at];
        self.times.iter_mut().zip(times).for_each(|(all, own)| all.push(own));
        self.refresh.push(grant.refresh.as_ref().map(Json));
    }
}

impl QueryId for Update<'_> {
    type QueryId = Update<'static>;
}

impl Query for Update<'_> {
    type SqlType = BigInt;
}

impl RunQueryDsl<PgConnection> for Update<'_> {}

impl QueryFragment<diesel::pg::Pg> for Update<'_> {
    /// Each locked row is found again by its address.
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, diesel::pg::Pg>) -> QueryResult<()> {
        out.push_sql("WITH own AS (SELECT asked.*, s.ctid AS session_row, g.ctid AS grant_row FROM");
        unnest! { out,
            BigInt = self.number, Uuid = self.realm, Uuid = self.session, Bool = self.offline, BigInt = self.grant,
            BigInt = self.versions[0], BigInt = self.versions[1],
            Timestamptz = self.times[0], Timestamptz = self.times[1],
            Timestamptz = self.times[2], Timestamptz = self.times[3],
            Nullable<Jsonb> = self.refresh,
        }
        out.push_sql(
            " AS asked (number, realm_id, session_id, offline, grant_id, session_version, grant_version, \
                          session_used_at, session_ends_at, grant_used_at, grant_ends_at, refresh), \
             LATERAL (SELECT ctid FROM sessions WHERE realm_id = asked.realm_id AND id = asked.session_id \
                      AND offline = asked.offline AND xmin::text::bigint = asked.session_version \
                      FOR UPDATE SKIP LOCKED) s, \
             LATERAL (SELECT ctid FROM grants WHERE s.ctid IS NOT NULL AND realm_id = asked.realm_id \
                      AND session_id = asked.session_id AND id = asked.grant_id \
                      AND xmin::text::bigint = asked.grant_version FOR UPDATE SKIP LOCKED) g), \
             touched AS (UPDATE sessions SET last_used_at = session_used_at, expires_at = session_ends_at \
                         FROM own WHERE sessions.ctid = session_row) \
             UPDATE grants SET last_used_at = grant_used_at, expires_at = grant_ends_at, refresh = own.refresh \
             FROM own WHERE grants.ctid = grant_row RETURNING number",
        );
        Ok(())
    }
}
