//! Deleting, one by one, the expired rows that do not go with their week: those that were kept longer,
//! and those of a realm whose retention is shorter than the server's.

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Bool, Bytea, Nullable, Timestamptz};

use super::gaps::{self, Gap};
use super::rows::EventRow;
use super::settings::Retention;
use crate::model::base::fault::Fault;
use crate::store::BATCH;
use crate::store::engine::log::Log;
use crate::store::engine::schema::log_retirements;
use crate::store::engine::tx::Tx;

/// Of a log's table.
pub const PARTS: [&str; 3] = ["kept", "stray", "weeks"];

#[derive(QueryableByName)]
struct Expired {
    #[diesel(embed)]
    event: EventRow,
    #[diesel(embed)]
    retention: Retention,
    #[diesel(sql_type = Nullable<Bytea>)]
    previous_mac: Option<Vec<u8>>,
}

pub struct Pruned {
    pub rows: usize,
    /// Rows that do not verify are evidence, and stay: otherwise backdating a row would get it erased.
    pub unsound: usize,
}

/// False while another node is pruning.
pub(super) fn take_turn(tx: &mut Tx<'_>) -> Result<bool, Fault> {
    let turn = diesel::dsl::sql::<Bool>("pg_try_advisory_xact_lock(hashtext('tgix-idp prune'))");
    Ok(diesel::select(turn).get_result(tx.pg)?)
}

/// Prunes one batch, looking past `unsound` rows that are known to stay.
pub fn expired(
    tx: &mut Tx<'_>,
    (log, part): (Log, &str),
    usual_retention: i64,
    unsound: usize,
) -> Result<Pruned, Fault> {
    // A week that is being retired has rows for which there are gaps already.
    if !take_turn(tx)? || (part == "weeks" && log_retirements::table.count().get_result::<i64>(tx.pg)? > 0) {
        return Ok(Pruned { rows: 0, unsound });
    }
    let (table, selection) = (format!("{}_{part}", log.table()), log.selection());
    let which = if part == "weeks" { "s.retention_seconds < $2" } else { "true" };
    let query = diesel::sql_query(format!(
        "SELECT e.*, s.retention_seconds, s.version, s.seal, {} AS previous_mac
         FROM audit_settings s, LATERAL (SELECT $1 - make_interval(secs => coalesce(s.retention_seconds, $2))) due (before),
         LATERAL (
             SELECT {selection} FROM {table}
             WHERE log_key(realm_id, admin::text) = log_key(s.realm_id, s.admin::text) AND log_tick(at) <= log_tick(before)
             AND realm_id = s.realm_id AND admin = s.admin AND at < before ORDER BY log_tick(at) LIMIT $3
         ) e
         WHERE {which} LIMIT $3",
        gaps::mac_at(log, "e.chain", "e.position - 1")
    ));
    let query = query.bind::<Timestamptz, _>(tx.now).bind::<BigInt, _>(usual_retention);
    let found: Vec<Expired> = query.bind::<BigInt, _>((BATCH + unsound) as i64).load(tx.pg)?;
    let (mut pieces, total, keys) = (Vec::new(), found.len(), &tx.installation.audit_keys);
    for Expired { event, retention, previous_mac } in found {
        if retention.is_sound(keys.newest())? && event.follows(keys, &previous_mac.unwrap_or_default())? {
            pieces.push(Gap::of(event));
        }
    }
    let pruned = Pruned { rows: pieces.len(), unsound: total - pieces.len() };
    if !pieces.is_empty() {
        let delete = format!("DELETE FROM {table} WHERE (chain, position) IN (SELECT * FROM unnest($1, $2))");
        gaps::apply_to(tx.pg, &pieces, delete)?;
        gaps::leave(tx, pieces)?;
    }
    Ok(pruned)
}
