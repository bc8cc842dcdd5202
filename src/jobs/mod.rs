//! Work that every node does in the background. Each job is safe to run on several nodes at once.

mod sweep;

use std::sync::Arc;
use std::time::Duration;

use crate::flows::Services;
use crate::model::fault::Fault;

const INTERVAL: Duration = Duration::from_secs(30);

pub async fn run(services: Arc<Services>) {
    loop {
        if let Err(fault) = run_once(&services).await {
            tracing::warn!("background jobs will try again: {fault}");
        }
        tokio::time::sleep(INTERVAL).await;
    }
}

pub async fn run_once(services: &Services) -> Result<(), Fault> {
    sweep::expired_rows(&services.db).await
}
