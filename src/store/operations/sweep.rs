//! Deleting rows that have expired.

use diesel::prelude::*;
use diesel::sql_types::Timestamptz;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::store::BATCH;
use crate::store::engine::tx::Tx;

/// Every table whose rows have an `expires_at`.
pub const TRANSIENT_TABLES: [&str; 8] = [
    "sessions",
    "grants",
    "revoked_tokens",
    "tickets",
    "counters",
    "outbox",
    "agency_invitations",
    "queued_messages",
];

/// Deletes one batch, passing over rows that are in use, and says whether there may be more.
pub fn expired(tx: &mut Tx<'_>, table: &'static str, before: Time) -> Result<bool, Fault> {
    let sql = format!(
        "DELETE FROM {table} WHERE ctid = ANY (ARRAY(\
         SELECT ctid FROM {table} WHERE expires_at < $1 LIMIT {BATCH} FOR UPDATE SKIP LOCKED))"
    );
    Ok(diesel::sql_query(sql).bind::<Timestamptz, _>(before).execute(tx.pg)? == BATCH)
}
