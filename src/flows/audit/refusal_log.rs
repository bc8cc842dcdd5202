//! Keeps a flood of refusals from filling the audit log. The first of a kind get a row each. The rest are
//! counted in memory, and stored as one row with a `count`, so a crash can lose a minute of those counts.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::model::audit::event::{COUNT, Event};
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::people::lockout::{ADDRESS_SECONDS, sender};
use crate::model::{Time, after};
use crate::store::db::Db;
use crate::store::engine::tx::Tx;

/// In ten minutes: the rows for refusals that are alike, and for all that strangers at one IP address get.
const ALIKE: u32 = 30;
const PER_ADDRESS: u32 = 300;
/// With more kinds than this in memory, refusals from new senders are counted without their address.
const KINDS: usize = 20_000;
const STORE_SECONDS: i64 = 60;

/// What like refusals have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Kind {
    realm: RealmId,
    admin: bool,
    event: String,
    error: Option<String>,
    address: Option<std::net::IpAddr>,
    client: Option<String>,
    user: Option<UserId>,
}

struct Tally {
    until: Time,
    rows: u32,
    /// The first of those that have no row yet, and how many they are.
    folded: Option<(Event, u64)>,
}

#[derive(Default)]
struct State {
    kinds: HashMap<Kind, Tally>,
    addresses: HashMap<Option<std::net::IpAddr>, (Time, u32)>,
}

#[derive(Default)]
pub struct RefusalLog(Mutex<State>);

impl RefusalLog {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the event is to get a row of its own. If not, it has been counted.
    /// `is_known` says that its client or its administrator has proven who they are.
    pub fn admit(&self, event: &Event, is_known: bool) -> bool {
        if event.error.is_none() {
            return true;
        }
        let (now, until, mut state) = (event.at, after(event.at, ADDRESS_SECONDS), self.state());
        let mut kind = Kind {
            realm: event.realm,
            admin: event.admin,
            event: event.kind.clone(),
            error: event.error.clone(),
            address: event.ip_address.as_ref().and_then(|address| address.parse().ok()).map(sender),
            // Anyone can make up client ids.
            client: event.client_id.clone().filter(|_| event.error.as_deref() != Some("client_not_found")),
            user: event.user.clone(),
        };
        if state.kinds.len() >= KINDS && !state.kinds.contains_key(&kind) {
            (kind.address, kind.client, kind.user) = (None, None, None);
        }
        let is_strangers = !is_known && kind.user.is_none();
        let of_address =
            state.addresses.get(&kind.address).filter(|(end, _)| now < *end).copied().unwrap_or((until, 0));
        let is_spent = is_strangers && of_address.1 >= PER_ADDRESS;
        if is_spent {
            kind.client = None;
        }
        let tally = state.kinds.entry(kind.clone()).or_insert(Tally { until, rows: 0, folded: None });
        if tally.until <= now {
            (tally.until, tally.rows) = (until, 0);
        }
        if is_spent || tally.rows >= ALIKE {
            let first = || {
                let ip_address = event.ip_address.clone().filter(|_| kind.address.is_some());
                let mut first = Event {
                    ip_address,
                    client_id: kind.client,
                    user: kind.user,
                    session: None,
                    ..event.clone()
                };
                first.details.retain(|name, _| name != "username" || first.user.is_some());
                (first, 0)
            };
            tally.folded.get_or_insert_with(first).1 += 1;
            return false;
        }
        tally.rows += 1;
        if is_strangers {
            state.addresses.insert(kind.address, (of_address.0, of_address.1 + 1));
        }
        true
    }

    /// Stores the counts that have waited a minute, or with `all` every one.
    pub async fn flush(&self, db: &Db, all: bool) -> Result<(), Fault> {
        let (now, mut events) = (db.now(), Vec::new());
        {
            let mut state = self.state();
            state.addresses.retain(|_, (until, _)| now < *until);
            state.kinds.retain(|_, tally| {
                if let Some((mut event, count)) =
                    tally.folded.take_if(|(first, _)| all || after(first.at, STORE_SECONDS) <= now)
                {
                    event.detail(COUNT, &count.to_string());
                    event.detail("since", &event.at.to_rfc3339());
                    events.push(Event { at: now, ..event });
                }
                now < tally.until || tally.folded.is_some()
            });
        }
        if events.is_empty() {
            return Ok(());
        }
        let store = move |tx: &mut Tx<'_>| {
            events.into_iter().for_each(|event| tx.record(event));
            Ok(())
        };
        db.write(store).await
    }
}
