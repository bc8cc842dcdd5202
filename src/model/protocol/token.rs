//! The tokens that we issue, as read back once their signature has been verified.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::model::Time;
use crate::model::base::ids::{GrantId, SessionId};

/// The payload's `typ`. Each kind is accepted only where that kind is expected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum TokenKind {
    #[serde(rename = "Bearer", alias = "DPoP")]
    Access,
    #[serde(rename = "ID")]
    Id,
    Refresh,
    Offline,
}

impl TokenKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Access => "Bearer",
            Self::Id => "ID",
            Self::Refresh => "Refresh",
            Self::Offline => "Offline",
        }
    }

    pub fn is_refresh(self) -> bool {
        matches!(self, Self::Refresh | Self::Offline)
    }
}

#[derive(Debug, Clone, Deserialize)]
pub struct Token {
    #[serde(rename = "typ")]
    pub kind: TokenKind,
    pub jti: Uuid,
    pub iss: String,
    pub iat: i64,
    pub exp: Option<i64>,
    /// The `client_id` of the client that it was issued to.
    pub azp: String,
    pub sub: Option<String>,
    pub sid: Option<SessionId>,
    #[serde(default)]
    pub aud: Audience,
    #[serde(default)]
    pub scope: String,
    #[serde(default)]
    pub cnf: Binding,
    /// It was asked for with this `resource`, and is for the provider in `aud` alone.
    #[serde(rename = "tgix_resource")]
    pub resource: Option<String>,
}

/// The keys that a token is good only together with (RFC 7800).
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binding {
    /// A DPoP key's thumbprint.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jkt: Option<String>,
    #[serde(rename = "x5t#S256", skip_serializing_if = "Option::is_none")]
    pub certificate: Option<String>,
}

impl Binding {
    pub fn claim(&self) -> Option<(String, serde_json::Value)> {
        (*self != Self::default()).then(|| ("cnf".to_owned(), serde_json::json!(self)))
    }

    /// Whether whoever has shown `held` has all of these.
    pub fn is_within(&self, held: &Self) -> bool {
        let is_held = |own: &Option<String>, held: &Option<String>| own.is_none() || own == held;
        is_held(&self.jkt, &held.jkt) && is_held(&self.certificate, &held.certificate)
    }

    /// The access token's type.
    pub fn scheme(&self) -> &'static str {
        if self.jkt.is_some() { "DPoP" } else { "Bearer" }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(untagged)]
pub enum Audience {
    One(String),
    Many(Vec<String>),
}

impl Default for Audience {
    fn default() -> Self {
        Self::Many(Vec::new())
    }
}

impl Audience {
    pub fn as_slice(&self) -> &[String] {
        match self {
            Self::One(one) => std::slice::from_ref(one),
            Self::Many(many) => many,
        }
    }
}

impl Token {
    pub fn grant(&self) -> GrantId {
        GrantId::of_token(self.jti)
    }

    pub fn is_expired(&self, now: Time) -> bool {
        self.exp.is_some_and(|exp| now.timestamp() >= exp)
    }
}
