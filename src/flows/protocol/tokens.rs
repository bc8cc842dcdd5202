//! Tokens on their way out: drafted inside a transaction, and signed after it has committed.

use std::sync::Arc;

use serde::Serialize;

use super::signing_keys;
use crate::crypto::half_hash;
use crate::flows::{Call, Services};
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::SessionId;
use crate::model::clients::algorithm::Algorithm;
use crate::model::clients::claim_name::Claims;
use crate::model::clients::client::Client;
use crate::store::engine::cache::LiveRealm;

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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issued_token_type: Option<&'static str>,
}

pub struct Draft {
    pub access: Option<Claims>,
    pub id: Option<Claims>,
    pub refresh: Option<Claims>,
    pub reply: Tokens,
    /// The ID token goes where the access token would (RFC 8693 §2.2.1).
    pub answers_with_id: bool,
    access_header_type: &'static str,
    /// Of the access token, and of the ID token.
    algorithms: [Algorithm; 2],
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
            issued_token_type: None,
        };
        let access_header_type = if client.policy.at_jwt_header { "at+jwt" } else { "JWT" };
        Self {
            access: None,
            id: None,
            refresh: None,
            reply,
            answers_with_id: false,
            access_header_type,
            algorithms: client.policy.algorithms(),
            now,
        }
    }

    /// Ties the ID token, if there is one, to a value of the request or the response.
    pub fn bind(&mut self, claim: &str, value: Option<String>) {
        if let (Some(claims), Some(value)) = (&mut self.id, value) {
            claims.insert(claim.into(), value.into());
        }
    }

    pub async fn sign(mut self, call: &Call) -> Result<Tokens, Fault> {
        let (now, realm) = (self.now, able_to_sign(&call.services, &call.realm, &self.algorithms).await?);
        let keys = &realm.keys;
        let sign = |claims: &Option<Claims>, algorithm, header_type| {
            claims.as_ref().map(|claims| keys.sign(algorithm, header_type, claims, now)).transpose()
        };
        let access_token = sign(&self.access, self.algorithms[0], self.access_header_type)?;
        if self.id.is_some() {
            self.bind("at_hash", access_token.as_deref().map(half_hash));
        }
        let id_token = sign(&self.id, self.algorithms[1], "JWT")?;
        if self.answers_with_id {
            return Ok(Tokens { access_token: id_token, token_type: "N_A", ..self.reply });
        }
        Ok(Tokens {
            access_token,
            id_token,
            refresh_token: sign(&self.refresh, Algorithm::HS512, "JWT")?,
            ..self.reply
        })
    }
}

/// The realm, with a key for each of these. One that it lacks is made now.
pub async fn able_to_sign(
    services: &Arc<Services>,
    realm: &Arc<LiveRealm>,
    algorithms: &[Algorithm],
) -> Result<Arc<LiveRealm>, Fault> {
    let mut realm = realm.clone();
    for algorithm in algorithms.iter().filter(|own| !own.is_essential()) {
        realm = signing_keys::ensure(services, &realm, *algorithm, None).await?;
    }
    Ok(realm)
}
