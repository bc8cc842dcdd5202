//! Counts calls in memory, for accounting and for agreements' rates. The counts are stored each second,
//! so a crash loses at most that second's. Rates are counted by each node alone.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::exchange::usage::{Account, Calls};
use crate::model::{Time, after};
use crate::store;
use crate::store::db::Db;

const WINDOW_SECONDS: i64 = 60;

/// An agreement, and the IP address that has its rate to itself, if one does.
type Rated = (RealmId, String, Option<std::net::IpAddr>);

#[derive(Default)]
pub struct Meter {
    /// Each with the time of its last call. Only names of records that exist get here, so it is bounded.
    counts: Mutex<HashMap<Account, (Calls, Time)>>,
    /// For each agreement with a rate: when its minute ends, and the calls allowed in it.
    windows: Mutex<HashMap<Rated, (Time, i64)>>,
    /// Whoever has flushed knows that everything counted before is stored.
    flushing: tokio::sync::Mutex<()>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Meter {
    pub fn count(&self, account: Account, calls: Calls, at: Time) {
        let mut counts = lock(&self.counts);
        let (sum, last) = counts.entry(account).or_insert((Calls::default(), at));
        (sum.allowed, sum.refused, *last) =
            (sum.allowed + calls.allowed, sum.refused + calls.refused, at.max(*last));
    }

    /// Takes one call from the agreement's minute, which begins at its first call. The error is the seconds to wait.
    pub fn take(&self, rated: Rated, rate: i64, now: Time) -> Result<(), i64> {
        let mut windows = lock(&self.windows);
        let (end, taken) = windows.entry(rated).or_insert((now, 0));
        if *end <= now {
            (*end, *taken) = (after(now, WINDOW_SECONDS), 0);
        }
        if *taken >= rate {
            return Err(((*end - now).num_milliseconds() + 999) / 1000);
        }
        *taken += 1;
        Ok(())
    }

    /// If the database cannot take them, the counts wait for the next time.
    pub async fn flush(&self, db: &Db) -> Result<(), Fault> {
        let _turn = self.flushing.lock().await;
        let now = db.now();
        lock(&self.windows).retain(|_, (end, _)| now < *end);
        let mut counts: Vec<_> = lock(&self.counts).drain().collect();
        if counts.is_empty() {
            return Ok(());
        }
        counts.sort_by(|(a, _), (b, _)| a.cmp(b));
        let batch = counts.clone();
        let stored = db.write(move |tx| store::exchange::usage::add(tx, &batch)).await;
        if stored.is_err() {
            counts.into_iter().for_each(|(account, (calls, at))| self.count(account, calls, at));
        }
        stored
    }
}
