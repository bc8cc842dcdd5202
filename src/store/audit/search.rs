//! Listing a realm's events.

use diesel::pg::PgRowByRowLoadingMode;
use diesel::prelude::*;
use uuid::Uuid;

use super::logged_user;
use super::rows::EventRow;
use crate::model::Time;
use crate::model::event::Event;
use crate::model::fault::Fault;
use crate::model::ids::RealmId;
use crate::model::search::{EventFilter, Page};
use crate::store::db::Tx;
use crate::store::schema::{audit_events as events, audit_settings as settings};

pub fn find(
    tx: &mut Tx<'_>,
    realm: RealmId,
    filter: EventFilter,
    page: Page,
) -> Result<Vec<(Uuid, Event)>, Fault> {
    let cleared_at: Option<Time> =
        settings::table.find((realm, filter.admin)).select(settings::cleared_at).first(tx.pg)?;
    let mut query =
        events::table.filter(events::realm_id.eq(realm).and(events::admin.eq(filter.admin))).into_boxed();
    if let Some(cleared_at) = cleared_at.filter(|_| !filter.with_cleared) {
        // The admin event that records the clearing has the very same time, and stays.
        query = if filter.admin {
            query.filter(events::at.ge(cleared_at))
        } else {
            query.filter(events::at.gt(cleared_at))
        };
    }
    if let Some(from) = filter.from {
        query = query.filter(events::at.ge(from));
    }
    if let Some(until) = filter.until {
        query = query.filter(events::at.lt(until));
    }
    if filter.only_refusals {
        query = query.filter(events::error.is_not_null());
    }
    if !filter.kinds.is_empty() {
        query = query.filter(events::kind.eq_any(filter.kinds));
    }
    if let Some(client_id) = filter.client_id {
        query = query.filter(events::client_id.eq(client_id));
    }
    if let Some(user) = filter.user {
        query = query.filter(events::user_id.eq(logged_user(&tx.installation.audit_key, user)?));
    }
    if let Some(address) = filter.ip_address {
        query = query.filter(events::ip_address.eq(address));
    }
    for (name, values) in filter.details.into_iter().filter(|(_, values)| !values.is_empty()) {
        query = query.filter(events::details.retrieve_as_text(name).eq_any(values));
    }
    if let Some(path) = filter.resource_path {
        query = query.filter(events::details.retrieve_as_text("resourcePath").like(path.like()));
    }
    query = if filter.oldest_first {
        query.order((events::at, events::chain, events::position))
    } else {
        query.order((events::at.desc(), events::chain.desc(), events::position.desc()))
    };
    let query = query.offset(page.first as i64).limit(page.max as i64).select(EventRow::as_select());
    let rows = query.load_iter::<EventRow, PgRowByRowLoadingMode>(tx.pg)?;
    let events = rows
        .map(|row| row.map(|row| (Uuid::from_u64_pair(row.chain as u64, row.position as u64), row.event())));
    crate::store::page::collect(events, page, |(_, event)| event.size())
}
