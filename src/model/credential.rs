//! What a user has besides a password: other credentials, and links to other providers.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::invalid::{At, Invalid, required};
use super::rep::{CredentialRep, LinkRep};
use super::secret::Secret;
use super::{Time, text};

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

    pub fn from_rep(rep: &CredentialRep, now: Time) -> Result<Self, Invalid> {
        Ok(Self {
            id: uuid::Uuid::new_v4(),
            kind: text::identifier(required(&rep.kind, "type")?).at("type")?,
            label: rep.user_label.as_deref().map(text::label).transpose().at("userLabel")?,
            secret: rep.secret_data.clone().unwrap_or_else(|| "{}".into()),
            data: rep.credential_data.clone().unwrap_or_else(|| "{}".into()),
            created_at: rep.created_at().unwrap_or(now),
        })
    }

    pub fn view(&self) -> CredentialRep {
        CredentialRep {
            id: Some(self.id.to_string()),
            kind: Some(self.kind.clone()),
            user_label: self.label.clone(),
            created_date: Some(self.created_at.timestamp_millis()),
            credential_data: Some(self.data.clone()),
            ..CredentialRep::default()
        }
    }
}

impl CredentialRep {
    pub fn created_at(&self) -> Option<Time> {
        Time::from_timestamp_millis(self.created_date.filter(|millis| (0..1 << 45).contains(millis))?)
    }

    /// Turns the flat form of old exports into today's.
    pub fn modernized(&self) -> Self {
        let field = |name| self.other.get(name).cloned().unwrap_or_default();
        let is_otp = matches!(self.kind.as_deref(), Some("totp" | "hotp"));
        let value = match (field("hashedSaltedValue"), &self.value) {
            (serde_json::Value::Null, Some(seed)) if is_otp => seed.expose().as_str().into(),
            (serde_json::Value::Null, _) => return self.clone(),
            (value, _) => value,
        };
        let (kind, secret, data) = if is_otp {
            let mut data = json!({ "subType": self.kind });
            ["digits", "period", "counter", "algorithm"]
                .into_iter()
                .for_each(|name| data[name] = field(name));
            ("otp", json!({ "value": value }), data)
        } else {
            let algorithm = self.other.get("algorithm").filter(|name| name.is_string()).cloned();
            let data = json!({ "hashIterations": field("hashIterations"), "algorithm": algorithm.unwrap_or("pbkdf2".into()) });
            (
                self.kind.as_deref().unwrap_or("password"),
                json!({ "value": value, "salt": field("salt") }),
                data,
            )
        };
        Self {
            kind: Some(kind.to_owned()),
            value: None,
            secret_data: Some(Secret::new(secret.to_string())),
            credential_data: Some(data.to_string()),
            ..self.clone()
        }
    }
}

#[derive(Debug, Clone)]
pub struct Link {
    pub provider: String,
    pub upstream_id: String,
    pub upstream_name: Option<String>,
}

impl Link {
    pub fn from_rep(rep: &LinkRep) -> Result<Self, Invalid> {
        Ok(Self {
            provider: text::identifier(required(&rep.identity_provider, "identityProvider")?)
                .at("identityProvider")?,
            upstream_id: text::identifier(required(&rep.user_id, "userId")?).at("userId")?,
            upstream_name: rep.user_name.as_deref().map(text::label).transpose().at("userName")?,
        })
    }

    pub fn view(self) -> LinkRep {
        LinkRep {
            identity_provider: Some(self.provider),
            user_id: Some(self.upstream_id),
            user_name: self.upstream_name,
        }
    }
}
