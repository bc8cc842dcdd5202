//! Receivers' settings, and the messages that are queued for them.

use diesel::prelude::*;
use uuid::Uuid;

use crate::crypto::vault::Vault;
use crate::model::audit::receiver::{Message, Receiver};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::{Time, after};
use crate::store::engine::columns::Json;
use crate::store::engine::schema::{audit_chains, queued_messages as queue, receivers};
use crate::store::engine::tx::Tx;

const QUEUE_SECONDS: i64 = 90 * 86_400;

/// How far a receiver has been sent the logs.
#[derive(Debug, Default, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Position {
    pub(super) chains: std::collections::BTreeMap<i32, i64>,
    pub(super) checkpoint: Time,
}

#[derive(Queryable, Selectable)]
#[diesel(table_name = receivers)]
pub(super) struct Row {
    pub realm_id: RealmId,
    pub id: Uuid,
    agency_id: Option<String>,
    settings: Vec<u8>,
    enabled: bool,
    failures: i32,
    last_error: Option<String>,
    delivered_at: Option<Time>,
}

fn place(realm: RealmId, id: Uuid) -> String {
    format!("realm {realm} receiver {id}")
}

impl Row {
    pub fn open(self, vault: &Vault) -> Result<Receiver, Fault> {
        let Self { realm_id, id, agency_id: agency, settings, enabled, failures, last_error, delivered_at } =
            self;
        let settings = vault.unseal_json(&place(realm_id, id), &settings)?;
        Ok(Receiver { id, agency, settings, enabled, failures, last_error, delivered_at })
    }
}

/// An agency's, or the realm's own. Oldest first.
pub fn list(tx: &mut Tx<'_>, realm: RealmId, agency: Option<&str>) -> Result<Vec<Receiver>, Fault> {
    let all =
        receivers::table.filter(receivers::realm_id.eq(realm)).order(receivers::id).select(Row::as_select());
    let rows = match agency {
        Some(id) => all.filter(receivers::agency_id.eq(id)).load(tx.pg)?,
        None => all.filter(receivers::agency_id.is_null()).load(tx.pg)?,
    };
    rows.into_iter().map(|row| row.open(tx.vault())).collect()
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, new: &Receiver, from_start: bool) -> Result<(), Fault> {
    let mut position = Position::default();
    if !from_start && new.agency.is_none() {
        let ends = audit_chains::table.select((audit_chains::id, audit_chains::length)).load(tx.pg)?;
        position = Position { chains: ends.into_iter().collect(), checkpoint: tx.now };
    }
    let row = (
        receivers::realm_id.eq(realm),
        receivers::id.eq(new.id),
        receivers::agency_id.eq(&new.agency),
        receivers::settings.eq(tx.vault().seal_json(&place(realm, new.id), &new.settings)?),
        receivers::enabled.eq(new.enabled),
        receivers::position.eq(Json(position)),
        receivers::next_try_at.eq(tx.now),
    );
    Ok(diesel::insert_into(receivers::table).values(row).execute(tx.pg).map(drop)?)
}

/// One that has been failing is tried again at once.
pub fn update(tx: &mut Tx<'_>, realm: RealmId, new: &Receiver) -> Result<(), Fault> {
    let (own, sealed) =
        (receivers::table.find((realm, new.id)), tx.vault().seal_json(&place(realm, new.id), &new.settings)?);
    diesel::update(own)
        .set((receivers::settings.eq(sealed), receivers::enabled.eq(new.enabled)))
        .execute(tx.pg)?;
    diesel::update(own.filter(receivers::failures.gt(0)))
        .set(receivers::next_try_at.eq(tx.now))
        .execute(tx.pg)?;
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, id: Uuid) -> Result<(), Fault> {
    Ok(diesel::delete(receivers::table.find((realm, id))).execute(tx.pg).map(drop)?)
}

pub fn of_agencies(tx: &mut Tx<'_>, realm: RealmId, agencies: &[&str]) -> Result<Vec<Uuid>, Fault> {
    let own =
        receivers::table.filter(receivers::realm_id.eq(realm).and(receivers::agency_id.eq_any(agencies)));
    Ok(own.select(receivers::id).load(tx.pg)?)
}

/// The receiver's row is changed too, so whoever is about to find its queue empty waits for this transaction.
pub fn enqueue(tx: &mut Tx<'_>, realm: RealmId, receiver: Uuid, message: &Message) -> Result<(), Fault> {
    let due = diesel::dsl::case_when(
        receivers::next_try_at.is_null(),
        Some(tx.now).into_sql::<diesel::sql_types::Nullable<diesel::sql_types::Timestamptz>>(),
    );
    diesel::update(receivers::table.find((realm, receiver)))
        .set(receivers::next_try_at.eq(due.otherwise(receivers::next_try_at)))
        .execute(tx.pg)?;
    let row = (
        queue::realm_id.eq(realm),
        queue::receiver_id.eq(receiver),
        queue::id.eq(Uuid::now_v7()),
        queue::message.eq(Json(message)),
        queue::expires_at.eq(after(tx.now, QUEUE_SECONDS)),
    );
    Ok(diesel::insert_into(queue::table).values(row).execute(tx.pg).map(drop)?)
}
