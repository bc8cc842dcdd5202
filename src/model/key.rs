//! A realm's keys, and when each is published and signs.

use serde::{Deserialize, Serialize};

use super::Time;
use super::secret::Secret;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Algorithm {
    /// Access and ID tokens, which others verify.
    RS256,
    /// Refresh tokens, which only we verify.
    HS512,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct KeySettings {
    pub name: String,
    pub algorithm: Algorithm,
    pub priority: i64,
    /// It verifies, and is published.
    pub enabled: bool,
    /// It may sign as well.
    pub active: bool,
}

#[derive(Debug, Clone)]
pub struct RealmKey {
    pub id: String,
    pub kid: String,
    pub settings: KeySettings,
    /// PKCS#8 DER for RSA; the bare secret for HMAC.
    pub material: Secret<Vec<u8>>,
    /// DER. RSA keys only.
    pub certificate: Option<Vec<u8>>,
    pub created_at: Time,
    pub signs_from: Time,
    pub retires_at: Option<Time>,
}

impl RealmKey {
    pub fn verifies(&self, now: Time) -> bool {
        self.settings.enabled && self.retires_at.is_none_or(|end| now < end)
    }

    /// Among the keys that may sign, the greatest rank does. A key that is still waiting to be
    /// seen in clients' cached key sets ranks below all others, so it signs only when it is alone.
    pub fn signing_rank(&self, now: Time) -> Option<impl Ord + use<>> {
        let rank = (self.signs_from <= now, self.settings.priority, self.signs_from, self.created_at);
        (self.verifies(now) && self.settings.active).then_some(rank)
    }
}
