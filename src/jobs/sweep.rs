//! The sweeper. Nothing depends on it for safety: an expired row is refused whether or not it is still there.

use crate::flows::Services;
use crate::model::after;
use crate::model::base::fault::Fault;
use crate::store::audit::prune;
use crate::store::db::Db;
use crate::store::operations::sweep;
use crate::store::operations::sweep::TRANSIENT_TABLES;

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

pub async fn expired_events(services: &Services) -> Result<(), Fault> {
    let (retention, mut unsound) = (services.audit_retention_seconds, 0);
    loop {
        let pruned = services.db.write(move |tx| prune::expired(tx, retention, unsound)).await?;
        if (pruned.rows == 0 && pruned.unsound <= unsound) || unsound > MOST_UNSOUND {
            break;
        }
        unsound = pruned.unsound;
    }
    if unsound > 0 {
        tracing::warn!(
            "{unsound} expired audit events do not verify, and are kept; run tgix-idp audit verify"
        );
    }
    Ok(())
}
