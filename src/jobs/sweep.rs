//! The sweeper. Nothing depends on it for safety: an expired row is refused whether or not it is still there.

use crate::model::after;
use crate::model::fault::Fault;
use crate::store::db::Db;
use crate::store::sweep::{self, TRANSIENT_TABLES};

/// Rows stay this long past their end, so that a node whose clock is behind still finds a revocation.
const CLOCK_SKEW_SECONDS: i64 = 10;

pub async fn expired_rows(db: &Db) -> Result<(), Fault> {
    for table in TRANSIENT_TABLES {
        while db.write(move |tx| sweep::expired(tx, table, after(tx.now, -CLOCK_SKEW_SECONDS))).await? {}
    }
    Ok(())
}
