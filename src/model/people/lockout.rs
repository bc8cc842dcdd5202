//! Failed logins, and the lock that they have led to.

use std::net::{IpAddr, Ipv6Addr};

use serde::{Deserialize, Serialize};

use crate::model::Time;

/// The attribute by which Keycloak says why it disabled a user, and its value.
pub const DISABLED_REASON: (&str, &str) = ("disabledReason", "permanentLockout");
/// The period of the limits per address.
pub const ADDRESS_SECONDS: i64 = 600;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum Strategy {
    Linear,
    Multiple,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Failures {
    pub count: i64,
    pub of_second_factor: i64,
    pub lockouts: i64,
    pub last_at: Option<Time>,
    pub last_address: String,
    pub last_fingerprint: Option<String>,
    pub locked_until: Option<Time>,
    pub permanent: bool,
}

impl Failures {
    pub fn is_locked(&self, now: Time) -> bool {
        self.permanent || self.locked_until.is_some_and(|end| now < end)
    }
}

/// What counts as one sender. Whoever has one IPv6 address has the whole /64.
pub fn sender(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V4(_) => address,
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
    }
}
