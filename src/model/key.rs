//! A realm's keys, and when each is published and signs.

use serde::{Deserialize, Serialize};

use super::invalid::{At, Invalid};
use super::moph::Dialect;
use super::rep::{ComponentRep, KEY_PROVIDER};
use super::secret::Secret;
use super::{Time, after, text};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Algorithm {
    /// Access and ID tokens, which others verify.
    RS256,
    /// The same, for a client that asks for it, as is the next. Each has keys of its own.
    PS256,
    ES256,
    /// Refresh tokens, which only we verify.
    HS512,
}

impl Algorithm {
    pub const PUBLIC: [Self; 3] = [Self::RS256, Self::PS256, Self::ES256];

    pub fn public(name: &str) -> Option<Self> {
        Self::PUBLIC.into_iter().find(|own| format!("{own:?}") == name)
    }

    /// Every realm has such a key. The others are made when a client first needs one.
    pub fn is_essential(self) -> bool {
        matches!(self, Self::RS256 | Self::HS512)
    }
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

    /// What the component leaves out stays.
    pub fn apply(&mut self, rep: &ComponentRep) -> Result<(), Invalid> {
        let config = rep.config.clone().unwrap_or_default().firsts();
        let priority = config.get("priority").map(str::parse).transpose();
        self.name = text::identifier(rep.name.as_ref().unwrap_or(&self.name)).at("name")?;
        self.priority = priority
            .map_err(|_| Invalid::new("must be a whole number").at("config.priority"))?
            .unwrap_or(self.priority);
        self.enabled = config.flag("enabled").at("config")?.unwrap_or(self.enabled);
        self.active = config.flag("active").at("config")?.unwrap_or(self.active);
        if config.get("algorithm").is_some_and(|algorithm| algorithm != format!("{:?}", self.algorithm)) {
            return Err(Invalid::new(format!("must be {:?} for this kind of key", self.algorithm))
                .at("config.algorithm"));
        }
        Ok(())
    }
}

/// Where a new key comes from.
pub enum KeySource {
    Generated { algorithm: Algorithm, bits: u32 },
    Pem { algorithm: Algorithm, key: Secret, certificate: Option<String> },
}

impl KeySource {
    pub fn from_rep(rep: &ComponentRep) -> Result<Self, Invalid> {
        if rep.provider_type.as_deref() != Some(KEY_PROVIDER) {
            return Err(Invalid::new(format!("only {KEY_PROVIDER} is supported")).at("providerType"));
        }
        let config = rep.config.clone().unwrap_or_default().firsts();
        let bits = config
            .get("keySize")
            .unwrap_or("2048")
            .parse()
            .ok()
            .filter(|bits| [2048, 3072, 4096].contains(bits));
        let bits = bits.ok_or_else(|| Invalid::new("must be 2048, 3072 or 4096").at("config.keySize"))?;
        let algorithm =
            if config.get("algorithm") == Some("PS256") { Algorithm::PS256 } else { Algorithm::RS256 };
        match rep.provider_id.as_deref() {
            Some("rsa-generated") => Ok(Self::Generated { algorithm, bits }),
            Some("ecdsa-generated")
                if config.get("ecdsaEllipticCurveKey").is_some_and(|curve| curve != "P-256") =>
            {
                Err(Invalid::new("must be P-256").at("config.ecdsaEllipticCurveKey"))
            }
            Some("ecdsa-generated") => Ok(Self::Generated { algorithm: Algorithm::ES256, bits }),
            Some("hmac-generated") => Ok(Self::Generated { algorithm: Algorithm::HS512, bits }),
            Some("rsa") => Ok(Self::Pem {
                algorithm,
                key: config
                    .get("privateKey")
                    .ok_or_else(|| Invalid::new("is required").at("config.privateKey"))?
                    .into(),
                certificate: config.get("certificate").map(String::from),
            }),
            _ => Err(Invalid::new("must be rsa-generated, rsa, ecdsa-generated or hmac-generated")
                .at("providerId")),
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
