//! The sweeper. Nothing depends on it for safety: an expired row is refused whether or not it is still there.

use crate::flows::Services;
use crate::model::after;
use crate::model::base::fault::Fault;
use crate::store::audit::{checkpoints, prune, weeks};
use crate::store::db::Db;
use crate::store::engine::log::Log;
use crate::store::operations::sweep::TRANSIENT_TABLES;
use crate::store::operations::{sealing, sweep};

/// Rows stay this long past their end, so that a node whose clock is behind still finds a revocation.
const CLOCK_SKEW_SECONDS: i64 = 10;
/// Past this many, pruning stops until someone has looked.
const MOST_UNSOUND: usize = 10_000;

pub async fn expired_rows(db: &Db) -> Result<(), Fault> {
    for table in TRANSIENT_TABLES {
        while db.write(move |tx| sweep::expired(tx, table, after(tx.now, -CLOCK_SKEW_SECONDS))).await? {}
    }
    Ok(())
}

/// The checkpoint comes first, so that nothing is pruned under a retention which no checkpoint has seen.
pub async fn tend_logs(services: &Services) -> Result<(), Fault> {
    let (db, retention) = (&services.db, services.audit_retention_seconds);
    db.write(move |tx| checkpoints::keep_up(tx, retention)).await?;
    // A change of partitions gives way to a long reader, and the rest need not wait for it.
    let (mut changed, mut unsound) = (db.write(weeks::add).await, 0);
    for log in Log::ALL {
        let retired = async {
            while db.write(move |tx| weeks::retire(tx, log, retention)).await? {}
            Ok(())
        };
        changed = changed.and(retired.await);
        for part in prune::PARTS {
            unsound += prune_part(db, (log, part), retention).await?;
        }
    }
    if unsound > 0 {
        tracing::warn!(
            "{unsound} expired audit events do not verify, and are kept; run tgix-idp audit verify"
        );
    }
    changed
}

/// Returns how many rows stay, since they do not verify.
async fn prune_part(db: &Db, part: (Log, &'static str), retention: i64) -> Result<usize, Fault> {
    let mut unsound = 0;
    loop {
        let pruned = db.write(move |tx| prune::expired(tx, part, retention, unsound)).await?;
        if (pruned.rows == 0 && pruned.unsound <= unsound) || unsound > MOST_UNSOUND {
            return Ok(unsound);
        }
        unsound = pruned.unsound;
    }
}

/// Of the realms that have marked more attributes as sensitive.
pub async fn seal_marked_attributes(db: &Db) -> Result<(), Fault> {
    while db.write(sealing::next_batch).await? {}
    Ok(())
}
