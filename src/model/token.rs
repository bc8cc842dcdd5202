//! The tokens that we issue, as read back once their signature has been verified.

use serde::Deserialize;
use uuid::Uuid;

use super::Time;
use super::ids::{GrantId, SessionId};
use super::key::Algorithm;

/// The payload's `typ`. Each kind is accepted only where that kind is expected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum TokenKind {
    #[serde(rename = "Bearer")]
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

    pub fn algorithm(self) -> Algorithm {
        if self.is_refresh() { Algorithm::HS512 } else { Algorithm::RS256 }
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
