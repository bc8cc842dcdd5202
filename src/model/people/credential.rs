//! What a user has besides a password: other credentials, and links to other providers.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::model::Time;
use crate::model::base::secret::Secret;

/// Kept in Keycloak's form, so that it moves both ways.
#[derive(Clone)]
pub struct Credential {
    pub id: uuid::Uuid,
    pub kind: String,
    pub label: Option<String>,
    /// Keycloak's `secretData` and `credentialData`.
    pub secret: Secret,
    pub data: String,
    pub created_at: Time,
}

/// The one kind that stands in for a password instead of adding to it.
pub const PASSKEY: &str = "webauthn-passwordless";

pub const SECURITY_KEY: &str = "webauthn";
pub const OTP: &str = "otp";
pub const RECOVERY_CODES: &str = "recovery-authn-codes";
/// An earlier password, kept only so that it is not chosen again.
pub const OLD_PASSWORD: &str = "password-history";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
pub enum OtpAlgorithm {
    HmacSHA1,
    HmacSHA256,
    HmacSHA512,
}

impl Credential {
    pub fn new(kind: &str, secret: Value, data: Value, now: Time) -> Self {
        let (secret, data) = (Secret::new(secret.to_string()), data.to_string());
        Self { id: uuid::Uuid::new_v4(), kind: kind.to_owned(), label: None, secret, data, created_at: now }
    }

    /// A kind that we cannot check counts too: it must keep its owner's password from being enough.
    pub fn is_second_factor(&self) -> bool {
        ![PASSKEY, OLD_PASSWORD].contains(&self.kind.as_str())
    }

    pub fn is_key(&self) -> bool {
        [PASSKEY, SECURITY_KEY].contains(&self.kind.as_str())
    }

    pub fn is_totp(&self) -> bool {
        self.kind == OTP && self.fact("subType") != "hotp"
    }

    /// A field of `data`.
    pub fn fact(&self, name: &str) -> Value {
        serde_json::from_str::<Value>(&self.data).unwrap_or_default()[name].clone()
    }

    pub fn set_fact(&mut self, name: &str, value: impl Into<Value>) {
        let mut data: serde_json::Map<String, Value> = serde_json::from_str(&self.data).unwrap_or_default();
        data.insert(name.to_owned(), value.into());
        self.data = Value::Object(data).to_string();
    }

    /// A key's WebAuthn credential id, in standard base64.
    pub fn key_id(&self) -> Option<String> {
        self.is_key()
            .then(|| self.fact("credentialId").as_str().filter(|id| id.len() <= 1400).map(String::from))?
    }
}

#[derive(Debug, Clone)]
pub struct Link {
    pub provider: String,
    pub upstream_id: String,
    pub upstream_name: Option<String>,
}
