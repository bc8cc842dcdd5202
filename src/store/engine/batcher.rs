//! A thread that does for all waiting requests, in one statement, what each would otherwise do alone.
//! They then share one round trip, and one wait for the disk.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use tokio::sync::oneshot;

use crate::model::base::fault::Fault;

const QUEUE: usize = 4096;
const BATCH: usize = 512;

type Waiting<Q, A> = (Q, oneshot::Sender<Result<A, Fault>>);

pub struct Batcher<Q, A> {
    queue: SyncSender<Waiting<Q, A>>,
}

impl<Q: Send + 'static, A: Send + 'static> Batcher<Q, A> {
    /// `answer` gives one answer for each question, in their order.
    pub fn start(
        name: &str,
        answer: impl Fn(Vec<Q>) -> Result<Vec<A>, Fault> + Send + 'static,
    ) -> Result<Self, Fault> {
        let (queue, waiting) = sync_channel(QUEUE);
        std::thread::Builder::new()
            .name(name.into())
            .spawn(move || work(&waiting, answer))
            .map_err(Fault::internal)?;
        Ok(Self { queue })
    }

    /// Its statement is sent after this call begins, so the answer is never older than the question.
    pub async fn ask(&self, question: Q) -> Result<A, Fault> {
        let (reply, result) = oneshot::channel();
        self.queue
            .try_send((question, reply))
            .map_err(|_| Fault::Busy("too many requests are waiting for the database"))?;
        result.await.map_err(Fault::internal)?
    }
}

fn work<Q, A>(waiting: &Receiver<Waiting<Q, A>>, answer: impl Fn(Vec<Q>) -> Result<Vec<A>, Fault>) {
    while let Ok(first) = waiting.recv() {
        let (questions, replies): (Vec<_>, Vec<_>) =
            [first].into_iter().chain(waiting.try_iter().take(BATCH - 1)).unzip();
        match answer(questions) {
            Ok(answers) => {
                replies.into_iter().zip(answers).for_each(|(reply, own)| drop(reply.send(Ok(own))))
            }
            Err(fault) => replies.into_iter().for_each(|reply| drop(reply.send(Err(fault.clone())))),
        }
    }
}
