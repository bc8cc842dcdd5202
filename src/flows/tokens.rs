//! Tokens on their way out: drafted inside a transaction, and signed after it has committed.

use serde::Serialize;

use crate::crypto::half_hash;
use crate::crypto::jose::KeyRing;
use crate::model::Time;
use crate::model::claims::Claims;
use crate::model::client::Client;
use crate::model::fault::Fault;
use crate::model::ids::SessionId;
use crate::model::key::Algorithm;

/// The token response. Its order is Keycloak's: one known client cuts the token out by position.
#[derive(Serialize)]
pub struct Tokens {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access_token: Option<String>,
    pub expires_in: i64,
    /// 0 when there is no refresh token, or it shows no expiry.
    pub refresh_expires_in: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refresh_token: Option<String>,
    pub token_type: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id_token: Option<String>,
    #[serde(rename = "not-before-policy")]
    pub not_before: i64,
    #[serde(rename = "session_state", skip_serializing_if = "Option::is_none")]
    pub session: Option<SessionId>,
    pub scope: String,
}

pub(super) struct Draft {
    pub access: Option<Claims>,
    pub id: Option<Claims>,
    pub refresh: Option<Claims>,
    pub reply: Tokens,
    access_header_type: &'static str,
    now: Time,
}

impl Draft {
    pub fn new(client: &Client, scope: String, expires_in: i64, not_before: i64, now: Time) -> Self {
        let reply = Tokens {
            access_token: None,
            expires_in,
            refresh_expires_in: 0,
            refresh_token: None,
            token_type: if client.policy.lower_case_bearer { "bearer" } else { "Bearer" },
            id_token: None,
            not_before,
            session: None,
            scope,
        };
        let access_header_type = if client.policy.at_jwt_header { "at+jwt" } else { "JWT" };
        Self { access: None, id: None, refresh: None, reply, access_header_type, now }
    }

    /// Ties the ID token, if there is one, to a value of the request or the response.
    pub fn bind(&mut self, claim: &str, value: Option<String>) {
        if let (Some(claims), Some(value)) = (&mut self.id, value) {
            claims.insert(claim.into(), value.into());
        }
    }

    pub fn sign(mut self, keys: &KeyRing) -> Result<Tokens, Fault> {
        let now = self.now;
        let sign = |claims: &Option<Claims>, algorithm, header_type| {
            claims.as_ref().map(|claims| keys.sign(algorithm, header_type, claims, now)).transpose()
        };
        let access_token = sign(&self.access, Algorithm::RS256, self.access_header_type)?;
        if self.id.is_some() {
            self.bind("at_hash", access_token.as_deref().map(half_hash));
        }
        Ok(Tokens {
            access_token,
            id_token: sign(&self.id, Algorithm::RS256, "JWT")?,
            refresh_token: sign(&self.refresh, Algorithm::HS512, "JWT")?,
            ..self.reply
        })
    }
}
