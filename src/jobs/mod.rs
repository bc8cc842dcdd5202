//! Work that every node does in the background. Each job is safe to run on several nodes at once.

mod directories;
mod keys;
mod outbox;
mod sweep;

use std::sync::Arc;
use std::time::Duration;

use crate::flows::Services;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::sandboxes;

const INTERVAL: Duration = Duration::from_secs(30);

pub async fn run(services: Arc<Services>) {
    let housekeeping = async {
        loop {
            if let Err(fault) = keep_house(&services).await {
                tracing::warn!("background jobs will try again: {fault}");
            }
            tokio::time::sleep(INTERVAL).await;
        }
    };
    let counting = async {
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            store_counts(&services).await;
        }
    };
    // Apart from the others, which a slow directory must not hold up.
    let rechecking = async {
        loop {
            tokio::time::sleep(INTERVAL).await;
            drop(directories::recheck(&services).await);
        }
    };
    tokio::join!(housekeeping, rechecking, counting, outbox::run(&services));
}

pub async fn store_counts(services: &Services) {
    if let Err(fault) = services.meter.flush(&services.db).await {
        tracing::warn!("the counts of API calls are not stored yet: {fault}");
    }
}

pub async fn run_once(services: &Arc<Services>) -> Result<(), AdminError> {
    directories::recheck(services).await?;
    keep_house(services).await
}

/// One job's failure does not keep the others from running.
async fn keep_house(services: &Arc<Services>) -> Result<(), AdminError> {
    let swept = sweep::expired_rows(&services.db).await;
    let rotated = keys::rotate_and_retire(services).await;
    let expired = sandboxes::expire(services).await;
    swept.and(sweep::expired_events(services).await)?;
    rotated.and(expired)
}
