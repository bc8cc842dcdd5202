//! Taking work from a queue in the database, some pieces at a time.

use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use crate::model::base::fault::Fault;

const POLL: Duration = Duration::from_secs(1);

pub async fn pump<T>(
    at_once: usize,
    claim: impl AsyncFn() -> Result<Option<T>, Fault>,
    deliver: impl AsyncFn(T) -> Result<(), Fault>,
) {
    let mut sending = FuturesUnordered::new();
    loop {
        while sending.len() < at_once {
            // A database that is down is reported by the listener.
            let Ok(Some(claimed)) = claim().await else { break };
            sending.push(deliver(claimed));
        }
        tokio::select! {
            () = tokio::time::sleep(POLL) => {}
            Some(result) = sending.next() => {
                result.unwrap_or_else(|fault| tracing::warn!("a message may be sent twice: {fault}"));
            }
        }
    }
}
