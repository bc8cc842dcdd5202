//! Signed statements of where every chain ends. Whoever keeps one can later show that the log was put back or rewritten.

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Bytea, Integer, Nullable};
use serde::{Deserialize, Serialize};

use super::gaps;
use super::settings::Retention;
use crate::crypto::vault::MacKey;
use crate::crypto::{base64url, same};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::{Time, after};
use crate::store::engine::audit_chain::Chain;
use crate::store::engine::log::Log;
use crate::store::engine::schema::{audit_chains, audit_checkpoints as checkpoints};
use crate::store::engine::tx::Tx;

const INTERVAL_SECONDS: i64 = 600;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Checkpoint {
    pub iat: i64,
    /// Of those that still have their last row: the id, the length, and that row's MAC.
    pub chains: Vec<(i32, i64, String)>,
    /// Of those that were ever changed: the realm, whether it is of admin events, and the version.
    pub retentions: Vec<(RealmId, bool, i64)>,
}

#[derive(QueryableByName)]
struct End {
    #[diesel(sql_type = Integer)]
    id: i32,
    #[diesel(sql_type = BigInt)]
    length: i64,
    #[diesel(sql_type = Bytea)]
    seal: Vec<u8>,
    #[diesel(sql_type = Nullable<Bytea>)]
    mac: Option<Vec<u8>>,
}

/// The ends that are as they were sealed: all, or those whose row has not been pruned.
pub(super) fn sound_ends(
    pg: &mut PgConnection,
    key: &MacKey,
    with_pruned: bool,
) -> Result<Vec<Chain>, Fault> {
    let [audit, calls] = Log::ALL.map(|log| gaps::mac_at(log, "c.id", "c.length"));
    let query = format!(
        "SELECT id, length, seal, CASE WHEN of_calls THEN {calls} ELSE {audit} END AS mac FROM audit_chains c
         WHERE {with_pruned} OR NOT EXISTS (SELECT FROM audit_gaps WHERE chain = c.id AND last = c.length) ORDER BY id"
    );
    let mut chains = Vec::new();
    for End { id, length, seal, mac } in diesel::sql_query(query).load(pg)? {
        let chain = Chain { id, length, mac: mac.unwrap_or_default() };
        chains.extend(same(&seal, &chain.seal(key)?).then_some(chain));
    }
    Ok(chains)
}

/// Of the log as it is now.
pub fn sign(tx: &mut Tx<'_>) -> Result<String, Fault> {
    let keys = &tx.installation.audit_keys;
    let ends = sound_ends(tx.pg, keys.newest(), false)?;
    let mut retentions = Retention::load(tx.pg, None)?;
    retentions.retain(|own| own.version > 0 && own.is_sound(keys.newest()).unwrap_or(false));
    let checkpoint = Checkpoint {
        iat: tx.now.timestamp(),
        chains: ends.iter().map(|own| (own.id, own.length, base64url(&own.mac))).collect(),
        retentions: retentions.iter().map(|own| (own.realm_id, own.admin, own.version)).collect(),
    };
    keys.sign(&serde_json::to_vec(&checkpoint).map_err(Fault::internal)?)
}

/// Stores one if the last is old enough and the log has grown since, and deletes those older than `retention`.
pub fn keep_up(tx: &mut Tx<'_>, retention: i64) -> Result<(), Fault> {
    let last =
        checkpoints::table.select((checkpoints::at, checkpoints::events)).order(checkpoints::at.desc());
    let last: Option<(Time, i64)> = last.first(tx.pg).optional()?;
    if last.is_some_and(|(at, _)| tx.now < after(at, INTERVAL_SECONDS)) {
        return Ok(());
    }
    let events: i64 = audit_chains::table
        .select(diesel::dsl::sql::<BigInt>("coalesce(sum(length), 0)::bigint"))
        .first(tx.pg)?;
    if last.is_none_or(|(_, before)| before != events) {
        let row = (
            checkpoints::at.eq(tx.now),
            checkpoints::events.eq(events),
            checkpoints::statement.eq(sign(tx)?),
        );
        diesel::insert_into(checkpoints::table).values(row).on_conflict_do_nothing().execute(tx.pg)?;
        diesel::delete(checkpoints::table.filter(checkpoints::at.lt(after(tx.now, -retention))))
            .execute(tx.pg)?;
    }
    Ok(())
}

/// The next few, oldest first.
pub fn stored_after(tx: &mut Tx<'_>, time: Time) -> Result<Vec<(Time, String)>, Fault> {
    let later = checkpoints::table.filter(checkpoints::at.gt(time)).order(checkpoints::at).limit(20);
    Ok(later.select((checkpoints::at, checkpoints::statement)).load(tx.pg)?)
}

pub fn newest(tx: &mut Tx<'_>) -> Result<Option<String>, Fault> {
    Ok(checkpoints::table
        .select(checkpoints::statement)
        .order(checkpoints::at.desc())
        .first(tx.pg)
        .optional()?)
}
