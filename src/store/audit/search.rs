//! Listing a realm's events.

use diesel::prelude::*;
use uuid::Uuid;

use super::walk::Walk;
use crate::model::Time;
use crate::model::audit::event::{Event, EventFilter, READ};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::search::Page;
use crate::model::exchange::usage::Holdings;
use crate::store::engine::audit_chain::logged_user;
use crate::store::engine::log::Log;
use crate::store::engine::schema::audit_settings;
use crate::store::engine::tx::Tx;

pub fn find(
    tx: &mut Tx<'_>,
    realm: RealmId,
    filter: EventFilter,
    page: Page,
) -> Result<Vec<(Uuid, Event)>, Fault> {
    let cleared_at: Option<Time> =
        audit_settings::table.find((realm, filter.admin)).select(audit_settings::cleared_at).first(tx.pg)?;
    // The admin event that records the clearing has the very same time, and stays.
    let shown_from = cleared_at.map(|at| at + chrono::Duration::microseconds((!filter.admin).into()));
    let mut walk = Walk::new(Log::Audit, realm);
    walk.during(filter.from.max(shown_from.filter(|_| !filter.with_cleared)), filter.until);
    if filter.only_refusals {
        walk.require("error IS NOT NULL");
    }
    if filter.without_reads {
        walk.require(format!("details ->> 'resourceType' <> '{READ}'"));
    }
    for (name, values) in filter.details.into_iter().filter(|(_, values)| !values.is_empty()) {
        if name == "resourceType" {
            walk.matching("(details ->> 'resourceType')", values);
        } else {
            let values = walk.texts(values);
            walk.require(format!("details ->> '{name}' = ANY ({values})"));
        }
    }
    if let Some(path) = filter.resource_path.map(|path| walk.text(path.like())) {
        walk.require(format!("details ->> 'resourcePath' LIKE {path}"));
    }
    walk.matching("kind", filter.kinds);
    walk.matching("client_id", filter.client_id);
    walk.matching("ip_address", filter.ip_address);
    if let Some(user) = &filter.user {
        let names = tx.installation.audit_keys.all().map(|key| logged_user(key, user).map(|own| own.0));
        walk.matching("user_id", names.collect::<Result<Vec<_>, _>>()?);
    }
    walk.page(tx, (filter.admin, filter.oldest_first), page)
}

/// The newest refusals since `from` of calls to these APIs, and of these systems' calls and requests for tokens.
pub fn refusals(
    tx: &mut Tx<'_>,
    realm: RealmId,
    Holdings { apis, systems }: Holdings,
    (from, max): (Time, usize),
) -> Result<Vec<Event>, Fault> {
    let mut walk = Walk::new(Log::Audit, realm);
    walk.during(Some(from), None);
    let of_systems = "error IS NOT NULL AND kind IN ('API_CALL_ERROR', 'CLIENT_LOGIN_ERROR')";
    walk.within(
        [("(details ->> 'api')", "kind = 'API_CALL_ERROR'", apis), ("client_id", of_systems, systems)],
        false,
    );
    Ok(walk.page(tx, (false, false), Page { first: 0, max })?.into_iter().map(|(_, event)| event).collect())
}
