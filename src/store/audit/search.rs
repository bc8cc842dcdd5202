//! Listing a realm's events.

use std::collections::BTreeMap;

use diesel::pg::PgRowByRowLoadingMode;
use diesel::prelude::*;
use diesel::sql_types::{Array, BigInt, Jsonb, Nullable, Text, Timestamptz};
use uuid::Uuid;

use super::rows::EventRow;
use crate::model::Time;
use crate::model::audit::event::{Event, EventFilter};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::search::Page;
use crate::model::exchange::usage::Holdings;
use crate::store::engine::audit_chain::logged_user;
use crate::store::engine::columns::Json;
use crate::store::engine::tx::Tx;
use crate::store::engine::{page, schema};

pub fn find(
    tx: &mut Tx<'_>,
    realm: RealmId,
    filter: EventFilter,
    page: Page,
) -> Result<Vec<(Uuid, Event)>, Fault> {
    let cleared_at: Option<Time> = schema::audit_settings::table
        .find((realm, filter.admin))
        .select(schema::audit_settings::cleared_at)
        .first(tx.pg)?;
    let mut query = schema::audit_events::table
        .filter(schema::audit_events::realm_id.eq(realm).and(schema::audit_events::admin.eq(filter.admin)))
        .into_boxed();
    if let Some(cleared_at) = cleared_at.filter(|_| !filter.with_cleared) {
        // The admin event that records the clearing has the very same time, and stays.
        query = if filter.admin {
            query.filter(schema::audit_events::at.ge(cleared_at))
        } else {
            query.filter(schema::audit_events::at.gt(cleared_at))
        };
    }
    if let Some(from) = filter.from {
        query = query.filter(schema::audit_events::at.ge(from));
    }
    if let Some(until) = filter.until {
        query = query.filter(schema::audit_events::at.lt(until));
    }
    if filter.only_refusals {
        query = query.filter(schema::audit_events::error.is_not_null());
    }
    if !filter.kinds.is_empty() {
        query = query.filter(schema::audit_events::kind.eq_any(filter.kinds));
    }
    if let Some(client_id) = filter.client_id {
        query = query.filter(schema::audit_events::client_id.eq(client_id));
    }
    if let Some(user) = filter.user {
        query =
            query.filter(schema::audit_events::user_id.eq(logged_user(&tx.installation.audit_key, user)?));
    }
    if let Some(address) = filter.ip_address {
        query = query.filter(schema::audit_events::ip_address.eq(address));
    }
    for (name, values) in filter.details.into_iter().filter(|(_, values)| !values.is_empty()) {
        query = query.filter(schema::audit_events::details.retrieve_as_text(name).eq_any(values));
    }
    if let Some(path) = filter.resource_path {
        query =
            query.filter(schema::audit_events::details.retrieve_as_text("resourcePath").like(path.like()));
    }
    query = if filter.oldest_first {
        query.order((schema::audit_events::at, schema::audit_events::chain, schema::audit_events::position))
    } else {
        query.order((
            schema::audit_events::at.desc(),
            schema::audit_events::chain.desc(),
            schema::audit_events::position.desc(),
        ))
    };
    let query = query.offset(page.first as i64).limit(page.max as i64).select(EventRow::as_select());
    let rows = query.load_iter::<EventRow, PgRowByRowLoadingMode>(tx.pg)?;
    let events = rows
        .map(|row| row.map(|row| (Uuid::from_u64_pair(row.chain as u64, row.position as u64), row.event())));
    page::collect(events, page, |(_, event)| event.size())
}

/// The newest refusals since `from` of calls to these APIs, and of these systems' calls and requests for tokens.
pub fn refusals(
    tx: &mut Tx<'_>,
    realm: RealmId,
    Holdings { apis, systems }: Holdings,
    (from, most): (Time, usize),
) -> Result<Vec<Event>, Fault> {
    #[derive(QueryableByName)]
    struct Found {
        #[diesel(sql_type = Timestamptz)]
        at: Time,
        #[diesel(sql_type = Text)]
        kind: String,
        #[diesel(sql_type = Nullable<Text>)]
        client_id: Option<String>,
        #[diesel(sql_type = Nullable<Text>)]
        error: Option<String>,
        #[diesel(sql_type = Jsonb)]
        details: Json<BTreeMap<String, String>>,
    }
    // Each name has its own short walk of an index, however many refusals it has.
    let newest = |lists: &str, condition: &str| {
        format!(
            "SELECT found.* FROM unnest({lists}) own (name, since), LATERAL (
                 SELECT chain, position, at, kind, client_id, error, details FROM audit_events
                 WHERE realm_id = $1 AND {condition} AND at >= greatest(since, $2) ORDER BY at DESC LIMIT $3
             ) found"
        )
    };
    let sql = format!(
        "{} UNION {} ORDER BY at DESC, chain DESC, position DESC LIMIT $3",
        newest("$4, $5", "kind = 'API_CALL_ERROR' AND details ->> 'api' = name"),
        newest("$6, $7", "kind IN ('API_CALL_ERROR', 'CLIENT_LOGIN_ERROR') AND client_id = name"),
    );
    let query = diesel::sql_query(sql).into_boxed().bind::<diesel::sql_types::Uuid, _>(realm.0);
    let mut query = query.bind::<Timestamptz, _>(from).bind::<BigInt, _>(most as i64);
    for held in [apis, systems] {
        let (names, times): (Vec<_>, Vec<_>) = held.into_iter().unzip();
        query = query.bind::<Array<Text>, _>(names).bind::<Array<Timestamptz>, _>(times);
    }
    let event = |Found { at, kind, client_id, error, details }| {
        let (user, session, ip_address) = (None, None, None);
        Event {
            at,
            realm,
            admin: false,
            kind,
            client_id,
            user,
            session,
            ip_address,
            error,
            details: details.0,
        }
    };
    Ok(query.load(tx.pg)?.into_iter().map(event).collect())
}
