//! How much a node takes on at once. A body takes many times its size in memory once it is read, so requests
//! wait their turn by what they bring. Sandbox visitors have turns of their own, and hold up nobody else.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use actix_web::HttpRequest;
use tokio::sync::{Semaphore, SemaphorePermit};

use super::{allocator, request};
use crate::flows::admin::caller::Caller;
use crate::model::base::egress::Trust;
use crate::model::base::fault::Fault;
use crate::model::base::json;
use crate::model::base::limits::{ADMIN_BODY_BYTES, ADMIN_JSON_BYTES, PROTOCOL_BODY_BYTES, STAFF_LIST_BYTES};
use crate::model::sheets::formats;

const PATIENCE: Duration = Duration::from_secs(10);
/// For an upload that has arrived, behind the one that is being worked on.
const LONG_PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone, Copy)]
pub enum Sender {
    Member,
    Visitor,
}

impl Sender {
    pub fn of(caller: &Caller) -> Self {
        if caller.trust() == Trust::Visitor { Self::Visitor } else { Self::Member }
    }

    /// The memory, in KiB, that the bodies of up to 1 MiB from such senders may take together.
    fn memory(self) -> usize {
        [128, 48][self as usize] * 1024
    }
}

pub type Turn<'a> = Option<SemaphorePermit<'a>>;

pub struct Admission {
    places: Semaphore,
    limit: usize,
    /// Bodies over 1 MiB, of which one is worked on while another arrives.
    uploads: Semaphore,
    large_work: Semaphore,
    /// Bodies over 64 KiB, by [`Sender`], as is the next.
    bodies: [Semaphore; 2],
    memory: [Semaphore; 2],
    long_lists: Semaphore,
    draining: AtomicBool,
}

async fn wait(turns: &Semaphore, count: usize, patience: Duration) -> Result<Turn<'_>, Fault> {
    let turn = tokio::time::timeout(patience, turns.acquire_many(count as u32)).await;
    turn.map(Result::ok).map_err(|_| Fault::Busy("other large requests are being worked on"))
}

impl Admission {
    pub fn new(limit: usize) -> Self {
        Self {
            places: Semaphore::new(limit),
            limit,
            uploads: Semaphore::new(2),
            large_work: Semaphore::new(1),
            bodies: [64, 16].map(Semaphore::new),
            memory: [Sender::Member, Sender::Visitor].map(|sender| Semaphore::new(sender.memory())),
            long_lists: Semaphore::new(1),
            draining: AtomicBool::new(false),
        }
    }

    /// `None` when as many requests are in progress as may be.
    pub fn place(&self) -> Turn<'_> {
        self.places.try_acquire().ok()
    }

    /// Before a body of at most `limit` bytes is received.
    pub async fn turn_to_read(
        &self,
        request: &HttpRequest,
        limit: usize,
        sender: Sender,
    ) -> Result<Turn<'_>, Fault> {
        let declared = request::header(request, "content-length").and_then(|length| length.parse().ok());
        let is_chunked = request.headers().contains_key("transfer-encoding");
        match if is_chunked { limit } else { declared.unwrap_or(0).min(limit) } {
            length if length <= PROTOCOL_BODY_BYTES => Ok(None),
            length if length <= ADMIN_BODY_BYTES => wait(&self.bodies[sender as usize], 1, PATIENCE).await,
            _ => wait(&self.uploads, 1, PATIENCE).await,
        }
    }

    /// Before a body that has arrived is parsed.
    pub async fn turn_to_work(&self, body: &[u8], sender: Sender) -> Result<Turn<'_>, Fault> {
        let bytes = match body {
            [] => return Ok(None),
            _ if body.len() > ADMIN_BODY_BYTES => return self.turn_for_large_work(sender).await,
            [b'P', b'K', ..] => 2 * formats::workbook_room(body.len(), STAFF_LIST_BYTES),
            // Once as it is read, and once in the form that is worked on.
            _ => 2 * json::weight(body).min(ADMIN_JSON_BYTES) + 16 * body.len(),
        };
        wait(&self.memory[sender as usize], (bytes >> 10).clamp(1, sender.memory()), PATIENCE).await
    }

    pub async fn turn_for_large_work(&self, sender: Sender) -> Result<Turn<'_>, Fault> {
        match sender {
            Sender::Member => {
                wait(&self.large_work, 1, LONG_PATIENCE).await.inspect(|_| allocator::release_free_memory())
            }
            Sender::Visitor => wait(&self.memory[sender as usize], sender.memory(), PATIENCE).await,
        }
    }

    pub async fn turn_to_list(&self, is_long: bool) -> Result<Turn<'_>, Fault> {
        if is_long {
            wait(&self.long_lists, 1, PATIENCE).await.inspect(|_| allocator::release_free_memory())
        } else {
            Ok(None)
        }
    }

    pub fn in_progress(&self) -> usize {
        self.limit - self.places.available_permits()
    }

    /// Requests are still answered, but readiness fails and no connection is kept.
    pub fn drain(&self) {
        self.draining.store(true, Ordering::Relaxed);
    }

    pub fn is_draining(&self) -> bool {
        self.draining.load(Ordering::Relaxed)
    }
}
