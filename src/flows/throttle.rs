//! Rate limits, counted by each node in memory: what one IP address may ask for and make us store without
//! proving who it is, and what one client may ask for once it has.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};

use crate::model::Time;
use crate::model::base::ids::{ClientUid, RealmId};
use crate::model::base::limits::MIB;
use crate::model::people::lockout::sender;
use crate::model::protocol::refusal::Refusal;

pub const USUAL_ADDRESS_RATE: u32 = 200;
/// A sender may use up this many seconds of its rate of requests at once.
const BURST_SECONDS: f64 = 15.0;
/// About 10 MiB. When more senders than this are in debt, all start afresh.
const SENDERS: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Allowance {
    Requests,
    /// Logins and tokens in a sandbox, where anyone has a secret and each leaves an audit row.
    SandboxUse,
    /// Bytes that are kept while a login is under way.
    Storage,
    /// The same, for requests that are much longer than usual.
    Oversized,
    /// Bytes that are kept for a day.
    Lasting,
}

impl Allowance {
    /// What is given back each second, and the most that can be used at once. An operator who raises
    /// the rate of requests raises the others with it.
    fn terms(self, requests: f64) -> (f64, f64) {
        let (scale, mib) = ((requests / f64::from(USUAL_ADDRESS_RATE)).max(1.0), MIB as f64);
        let over = |burst: f64, seconds: f64| (scale * burst / seconds, scale * burst);
        match self {
            Self::Requests => (requests, requests * BURST_SECONDS),
            Self::SandboxUse => over(5000.0, 5000.0),
            Self::Storage => over(8.0 * mib, 600.0),
            Self::Oversized => over(mib / 2.0, 600.0),
            Self::Lasting => over(2.0 * mib, 86_400.0),
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Address(IpAddr, Allowance),
    Client(RealmId, ClientUid),
}

/// A rate of 0 is no limit.
#[derive(Default)]
pub struct Throttle {
    address_rate: u32,
    client_rate: u32,
    /// When each sender will have its whole allowance again, in seconds since 1970.
    debts: Mutex<HashMap<Key, f64>>,
}

impl Throttle {
    pub fn new(address_rate: u32, client_rate: u32) -> Self {
        Self { address_rate, client_rate, ..Self::default() }
    }

    pub fn take(
        &self,
        address: IpAddr,
        allowance: Allowance,
        amount: usize,
        now: Time,
    ) -> Result<(), Refusal> {
        if self.address_rate == 0 {
            return Ok(());
        }
        self.charge(
            Key::Address(sender(address), allowance),
            allowance.terms(self.address_rate.into()),
            amount,
            now,
        )
    }

    pub fn take_for_client(&self, realm: RealmId, client: &ClientUid, now: Time) -> Result<(), Refusal> {
        if self.client_rate == 0 {
            return Ok(());
        }
        self.charge(
            Key::Client(realm, client.clone()),
            Allowance::Requests.terms(self.client_rate.into()),
            1,
            now,
        )
    }

    /// A refused request costs nothing.
    fn charge(&self, key: Key, (rate, burst): (f64, f64), amount: usize, now: Time) -> Result<(), Refusal> {
        let (mut debts, now) = (
            self.debts.lock().unwrap_or_else(PoisonError::into_inner),
            now.timestamp_millis() as f64 / 1000.0,
        );
        if debts.len() >= SENDERS {
            debts.retain(|_, paid_at| *paid_at > now + 1.0);
            if debts.len() > SENDERS / 2 {
                debts.clear();
            }
        }
        let paid_at = debts.entry(key).or_insert(now);
        let then = paid_at.max(now) + amount as f64 / rate;
        // A millisecond is allowed for rounding.
        match then - now - burst / rate {
            wait if wait > 0.001 => Err(Refusal::RateLimited(wait.ceil() as i64)),
            _ => {
                *paid_at = then;
                Ok(())
            }
        }
    }
}
