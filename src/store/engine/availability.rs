//! A node's way to its database, and whether that is open now. The listener finds out; everyone else asks here.

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{PoisonError, RwLock};
use std::time::{Duration, Instant};

use diesel::connection::SimpleConnection;
use diesel::prelude::*;

use super::{connection, installation};
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;

/// A database that has said nothing for this long counts as down.
const SILENCE: Duration = Duration::from_secs(5);

pub struct Availability {
    url: Secret,
    key_id: uuid::Uuid,
    /// Rises whenever any connection is found dead, since the others then probably are too.
    pub outages: AtomicU64,
    /// The process is ending, so a lost connection is no news.
    pub is_closing: AtomicBool,
    /// When it was last found writable, or why it is not.
    finding: RwLock<Result<Instant, Fault>>,
}

impl Availability {
    pub fn new(url: Secret, key_id: uuid::Uuid) -> Self {
        Self {
            url,
            key_id,
            outages: AtomicU64::new(0),
            is_closing: AtomicBool::new(false),
            finding: RwLock::new(Ok(Instant::now())),
        }
    }

    /// A node that missed a change of the data key must seal nothing under the old one.
    pub fn connect(&self) -> Result<PgConnection, Fault> {
        let mut pg = connection::connect(&self.url)?;
        pg.batch_execute(&format!("SELECT pg_advisory_lock_shared({})", connection::KEYS_LOCK))?;
        if installation::key_id(&mut pg)? != self.key_id {
            return Err(Fault::Unavailable("its keys have changed; restart this node"));
        }
        Ok(pg)
    }

    pub fn report(&self, finding: Result<(), Fault>) {
        *self.finding.write().unwrap_or_else(PoisonError::into_inner) = finding.map(|()| Instant::now());
    }

    /// Gives up on `work` once the database counts as down. What it was committing may yet be stored.
    pub async fn unless_down<T>(&self, work: impl Future<Output = Result<T, Fault>>) -> Result<T, Fault> {
        let mut work = std::pin::pin!(work);
        loop {
            self.check()?;
            if let Ok(outcome) = tokio::time::timeout(Duration::from_millis(500), &mut work).await {
                return outcome;
            }
        }
    }

    pub fn check(&self) -> Result<(), Fault> {
        let heard_at = self.finding.read().unwrap_or_else(PoisonError::into_inner).clone()?;
        if heard_at.elapsed() < SILENCE { Ok(()) } else { Err(Fault::Unavailable("it does not answer")) }
    }
}
