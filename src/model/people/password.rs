//! Stored passwords: which function hashed them, and how Keycloak's files describe that.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::credential::{Credential, OLD_PASSWORD};
use crate::model::Time;
use crate::model::base::ids::UserId;
use crate::model::base::invalid::Invalid;
use crate::model::base::limits::PASSWORD_CHARS;
use crate::model::base::reason;
use crate::model::base::secret::Secret;

#[derive(Clone)]
pub struct Password {
    pub id: Uuid,
    pub label: Option<String>,
    pub hash: PasswordHash,
    pub created_at: Time,
}

impl Password {
    /// As an entry of the history.
    pub fn retired(&self) -> Credential {
        let blank = Credential::new(
            OLD_PASSWORD,
            serde_json::Value::Null,
            self.hash.credential_data(),
            self.created_at,
        );
        Credential { secret: self.hash.secret_data(), ..blank }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct PasswordHash {
    pub function: HashFunction,
    #[serde(with = "base64_text")]
    pub salt: Vec<u8>,
    #[serde(with = "base64_text")]
    pub value: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "snake_case")]
pub enum HashFunction {
    Argon2 { variant: Argon2Variant, version: u32, memory_kib: u32, passes: u32, lanes: u32 },
    Pbkdf2 { digest: Pbkdf2Digest, iterations: u32 },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Argon2Variant {
    Id,
    I,
    D,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pbkdf2Digest {
    Sha1,
    Sha256,
    Sha512,
}

impl HashFunction {
    /// What new passwords get. Any other function is replaced at the next login.
    pub const CURRENT: Self =
        Self::Argon2 { variant: Argon2Variant::Id, version: 0x13, memory_kib: 7168, passes: 5, lanes: 1 };
}

impl PasswordHash {
    /// Of the current kind, and of no password.
    pub fn blank() -> Self {
        Self { function: HashFunction::CURRENT, salt: vec![0; 16], value: vec![0; 32] }
    }

    /// The work of checking a password, in passes over a MiB of Argon2. PBKDF2 is counted by what takes about as long.
    pub fn cost(&self) -> u64 {
        match self.function {
            HashFunction::Argon2 { memory_kib, passes, .. } => {
                u64::from(memory_kib) * u64::from(passes) / 1024
            }
            HashFunction::Pbkdf2 { digest, iterations } => {
                let block = match digest {
                    Pbkdf2Digest::Sha1 => 20,
                    Pbkdf2Digest::Sha256 => 32,
                    Pbkdf2Digest::Sha512 => 64,
                };
                u64::from(iterations) * self.value.len().div_ceil(block) as u64 / 5000
            }
        }
    }

    /// Whether checking it takes so much time or memory that other logins must not wait behind it.
    pub fn is_costly(&self) -> bool {
        self.cost() > 256 || matches!(self.function, HashFunction::Argon2 { memory_kib: 65_537.., .. })
    }

    pub fn secret_data(&self) -> Secret {
        let [value, salt] = [&self.value, &self.salt].map(|bytes| BASE64_STANDARD.encode(bytes));
        Secret::new(
            serde_json::json!({ "value": value, "salt": salt, "additionalParameters": {} }).to_string(),
        )
    }

    /// The function and its cost, as Keycloak describes them.
    pub fn credential_data(&self) -> serde_json::Value {
        match self.function {
            HashFunction::Argon2 { variant, version, memory_kib, passes, lanes } => serde_json::json!({
                "hashIterations": passes,
                "algorithm": "argon2",
                "additionalParameters": {
                    "hashLength": [self.value.len().to_string()],
                    "memory": [memory_kib.to_string()],
                    "type": [variant],
                    "version": [if version == 0x10 { "1.0" } else { "1.3" }],
                    "parallelism": [lanes.to_string()],
                },
            }),
            HashFunction::Pbkdf2 { digest, iterations } => {
                let algorithm = match digest {
                    Pbkdf2Digest::Sha1 => "pbkdf2",
                    Pbkdf2Digest::Sha256 => "pbkdf2-sha256",
                    Pbkdf2Digest::Sha512 => "pbkdf2-sha512",
                };
                serde_json::json!({ "hashIterations": iterations, "algorithm": algorithm, "additionalParameters": {} })
            }
        }
    }
}

/// A password from a file, before it is hashed if it has to be.
pub struct PlannedPassword {
    pub user: UserId,
    pub label: Option<String>,
    pub password: NewPassword,
    pub created_at: Time,
}

/// A password as a representation brings it.
#[derive(Clone)]
pub enum NewPassword {
    Clear(Secret),
    Hashed(PasswordHash),
}

impl NewPassword {
    pub fn clear(password: &Secret) -> Result<Self, Invalid> {
        if password.expose().trim().is_empty() {
            Err(Invalid::new(reason::field::empty()))
        } else if is_too_long(password) {
            Err(Invalid::new(reason::field::many_characters(PASSWORD_CHARS)))
        } else {
            Ok(Self::Clear(password.clone()))
        }
    }
}

pub fn is_too_long(password: &Secret) -> bool {
    password.expose().chars().count() > PASSWORD_CHARS
}

pub mod base64_text {
    use serde::de::Error;
    use serde::{Deserializer, Serializer};

    use super::*;

    pub fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(bytes))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        BASE64_STANDARD.decode(String::deserialize(deserializer)?).map_err(|_| Error::custom("is not base64"))
    }
}
