//! A realm's keys, and when each is published and signs.

use serde::{Deserialize, Serialize};

use crate::model::base::secret::Secret;
use crate::model::clients::algorithm::Algorithm;
use crate::model::moph::Dialect;
use crate::model::{Time, after};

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
    /// The operator brought it; the server did not generate it.
    pub imported: bool,
    /// It signs that dialect's tokens and no others, so that a signature alone tells the kinds apart.
    /// Such a key is in no key set and is replaced only when it has leaked, since clients fetch it once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dialect: Option<Dialect>,
}

#[derive(Debug, Clone)]
pub struct RealmKey {
    pub id: String,
    pub kid: String,
    pub settings: KeySettings,
    /// PKCS#8 DER; or the bare secret, for HMAC.
    pub material: Secret<Vec<u8>>,
    /// DER. An HMAC key has none.
    pub certificate: Option<Vec<u8>>,
    pub created_at: Time,
    pub signs_from: Time,
    /// Set, as is `retires_at`, once the key has a successor.
    pub signs_until: Option<Time>,
    pub retires_at: Option<Time>,
}

impl KeySettings {
    pub fn provider_id(&self) -> &'static str {
        match self.algorithm {
            Algorithm::RS256 | Algorithm::PS256 if self.imported => "rsa",
            Algorithm::RS256 | Algorithm::PS256 => "rsa-generated",
            Algorithm::ES256 => "ecdsa-generated",
            Algorithm::HS512 => "hmac-generated",
        }
    }
}

/// `newest` is when the newest RSA key was made.
pub fn rotation_is_due(days: i64, newest: Option<Time>, now: Time) -> bool {
    days > 0 && newest.is_some_and(|newest| (now - newest).num_days() >= days)
}

impl RealmKey {
    /// Lifetimes may have grown since the key's retirement was set.
    pub fn outlast(&mut self, seconds: i64) {
        self.retires_at = self.retires_at.max(self.signs_until.map(|end| after(end, seconds)));
    }

    pub fn is_in_turn(&self, now: Time) -> bool {
        self.signs_from <= now && self.signs_until.is_none_or(|end| now < end)
    }

    pub fn verifies(&self, now: Time) -> bool {
        self.settings.enabled && self.retires_at.is_none_or(|end| now < end)
    }

    /// Among the keys that may sign, the greatest rank does. A key that is still waiting to be
    /// seen in clients' cached key sets ranks below all others, so it signs only when it is alone.
    pub fn signing_rank(&self, now: Time) -> Option<impl Ord + use<>> {
        let rank = (self.is_in_turn(now), self.settings.priority, self.signs_from, self.created_at);
        (self.verifies(now) && self.settings.active).then_some(rank)
    }
}
