//! Commits audit events in batches, so that many requests share one wait for the disk.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use tokio::sync::oneshot;

use super::audit;
use super::pool::Pool;
use crate::model::event::Event;
use crate::model::fault::Fault;

const QUEUE: usize = 4096;
const BATCH: usize = 512;

type Waiting = (Event, oneshot::Sender<Result<(), Fault>>);

pub struct GroupCommit {
    queue: SyncSender<Waiting>,
}

impl GroupCommit {
    pub fn start(pool: Arc<Pool>) -> Result<Self, Fault> {
        let (queue, waiting) = sync_channel(QUEUE);
        std::thread::Builder::new()
            .name("audit".into())
            .spawn(move || work(&pool, &waiting))
            .map_err(Fault::internal)?;
        Ok(Self { queue })
    }

    /// Returns once the event is durable.
    pub async fn record(&self, event: Event) -> Result<(), Fault> {
        let (reply, result) = oneshot::channel();
        self.queue.try_send((event, reply)).map_err(|_| Fault::Busy("too many audit events are waiting"))?;
        result.await.map_err(Fault::internal)?
    }
}

fn work(pool: &Pool, waiting: &Receiver<Waiting>) {
    while let Ok(first) = waiting.recv() {
        let (mut events, replies): (Vec<_>, Vec<_>) =
            [first].into_iter().chain(waiting.try_iter().take(BATCH - 1)).unzip();
        let result = pool.with_connection(|pooled| {
            pooled.chain =
                audit::append(&mut pooled.pg, &pool.installation, pooled.chain.take(), &mut events)?;
            pool.stats.committed(&events);
            Ok(())
        });
        for reply in replies {
            drop(reply.send(result.clone()));
        }
    }
}
