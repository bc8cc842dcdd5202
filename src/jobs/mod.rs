//! Work in the background. Nodes take turns at it, and no job is harmed by another that overruns its turn.

mod directories;
mod keys;
mod outbox;
mod pump;
mod receivers;
mod sweep;

use std::sync::Arc;
use std::time::Duration;

use crate::flows::Services;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::exchange::notices;
use crate::flows::admin::realm::sandboxes;
use crate::store::db;
use crate::store::operations::job_turns;

const INTERVAL_SECONDS: u64 = 30;

async fn take_turns(services: &Services, name: &'static str, job: impl AsyncFn() -> Result<(), AdminError>) {
    loop {
        // A second less, or the node whose turn it was would come too early for the next.
        let turn = services.db.write(|tx| job_turns::take(tx, name, INTERVAL_SECONDS as i64 - 1)).await;
        // A database that is down is reported by its listener.
        if turn.unwrap_or(false)
            && let Err(error) = job().await
        {
            tracing::warn!("{name} will be tried again: {error}");
        }
        tokio::time::sleep(Duration::from_secs(INTERVAL_SECONDS)).await;
    }
}

pub async fn run(services: Arc<Services>) {
    let housekeeping = take_turns(&services, "housekeeping", async || keep_house(&services).await);
    let counting = async {
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            store_counts(&services, false).await;
        }
    };
    // Apart from the others, which a slow directory must not hold up.
    let rechecking = async {
        tokio::time::sleep(Duration::from_secs(INTERVAL_SECONDS)).await;
        take_turns(&services, "checking directories", async || Ok(directories::recheck(&services).await?))
            .await;
    };
    db::as_job(async {
        tokio::join!(housekeeping, rechecking, counting, outbox::run(&services), receivers::run(&services))
    })
    .await;
}

/// Counts of refusals wait a minute, unless `all` are wanted.
pub async fn store_counts(services: &Services, all: bool) {
    if let Err(fault) = services.refusals.flush(&services.db, all).await {
        tracing::warn!("counts of refusals are lost: {fault}");
    }
    if let Err(fault) = services.meter.flush(&services.db).await {
        tracing::warn!("the counts of API calls are not stored yet: {fault}");
    }
}

pub async fn run_once(services: &Arc<Services>) -> Result<(), AdminError> {
    store_counts(services, true).await;
    directories::recheck(services).await?;
    keep_house(services).await
}

/// One job's failure does not keep the others from running.
async fn keep_house(services: &Arc<Services>) -> Result<(), AdminError> {
    let swept = sweep::expired_rows(&services.db).await;
    let rotated = keys::rotate_and_retire(services).await;
    let expired = sandboxes::expire(services).await;
    let reminded = notices::remind(services).await;
    let sealed = sweep::seal_marked_attributes(&services.db).await;
    swept.and(reminded).and(sweep::tend_logs(services).await).and(sealed)?;
    rotated.and(expired)
}
