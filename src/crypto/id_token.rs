//! Checking an upstream provider's ID token (OpenID Connect Core §3.1.3.7) with the openidconnect crate.
//!
//! The crate refuses a whole token for one profile claim of an unexpected type, as ThaID's `address` can be.
//! So it checks the signature over the token as sent, and then the protocol's claims by themselves.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use openidconnect::core::{CoreIdToken, CoreIdTokenVerifier, CoreJsonWebKeySet, CoreJwsSigningAlgorithm};
use openidconnect::{ClientId, IssuerUrl, JsonWebKey, Nonce};
use serde_json::Value;

use crate::crypto;
use crate::model::base::json;
use crate::model::{Time, after};

const ALGORITHMS: [&str; 9] =
    ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "EdDSA"];
const PROTOCOL_CLAIMS: [&str; 6] = ["iss", "sub", "aud", "exp", "iat", "nonce"];

pub struct Expected {
    pub issuer: String,
    pub client_id: String,
    pub nonce: Option<String>,
    /// Whether a token may leave out the nonce that was sent. A wrong one is never taken.
    pub nonce_is_optional: bool,
    pub only_algorithm: Option<&'static str>,
    pub leeway_seconds: i64,
    pub now: Time,
}

#[derive(Debug, thiserror::Error)]
pub enum Flaw {
    /// Perhaps by a key that is newer than the set.
    #[error("its ID token is not signed by any of its keys")]
    Signature,
    #[error("its ID token {0}")]
    Other(String),
}

/// A part of a JWT. Nothing is checked.
pub fn part(jwt: &str, index: usize) -> Option<Value> {
    json::parse(&BASE64_URL_SAFE_NO_PAD.decode(jwt.split('.').nth(index)?).ok()?)
        .ok()
        .filter(Value::is_object)
}

/// All of the token's claims.
pub fn verify(jwt: &str, keys: &Value, expected: &Expected) -> Result<Value, Flaw> {
    let other = |what: &str| Flaw::Other(what.to_owned());
    let (header, claims) = part(jwt, 0)
        .zip(part(jwt, 1))
        .filter(|_| jwt.split('.').count() == 3)
        .ok_or_else(|| other("is not a signed JWT"))?;
    let allowed =
        |name: &&str| ALGORITHMS.contains(name) && expected.only_algorithm.is_none_or(|only| only == *name);
    let algorithm = header["alg"]
        .as_str()
        .filter(allowed)
        .and_then(|name| serde_json::from_value::<CoreJwsSigningAlgorithm>(name.into()).ok());
    let algorithm = algorithm.ok_or_else(|| other("has an algorithm that is not allowed"))?;
    let (signed, signature) = jwt.rsplit_once('.').unwrap_or_default();
    let signature = BASE64_URL_SAFE_NO_PAD.decode(signature).map_err(|_| Flaw::Signature)?;
    let keys: CoreJsonWebKeySet = serde_json::from_value(keys.clone()).map_err(|_| Flaw::Signature)?;
    let named = keys
        .keys()
        .iter()
        .filter(|key| header["kid"].is_null() || key.key_id().is_some_and(|id| header["kid"] == id.as_str()));
    named
        .take(10)
        .find(|key| key.verify_signature(&algorithm, signed.as_bytes(), &signature).is_ok())
        .ok_or(Flaw::Signature)?;

    let own: Value = PROTOCOL_CLAIMS
        .into_iter()
        .filter_map(|name| Some((name.to_owned(), claims.get(name)?.clone())))
        .collect();
    let bare = format!(
        "{}.{}.",
        crypto::base64url(header.to_string().as_bytes()),
        crypto::base64url(own.to_string().as_bytes())
    );
    let token: CoreIdToken = bare.parse().map_err(|_| other("lacks iss, sub, exp or iat"))?;
    let issuer = IssuerUrl::new(expected.issuer.clone()).map_err(|_| other("cannot have this issuer"))?;
    let is_ours = claims["azp"] == expected.client_id.as_str();
    if !is_ours && !claims["azp"].is_null() {
        return Err(other("was issued to another client"));
    }
    let (earliest, latest) =
        (after(expected.now, -expected.leeway_seconds), after(expected.now, expected.leeway_seconds));
    let verifier = CoreIdTokenVerifier::new_public_client(
        ClientId::new(expected.client_id.clone()),
        issuer,
        CoreJsonWebKeySet::new(Vec::new()),
    )
    .insecure_disable_signature_check()
    .set_other_audience_verifier_fn(move |_| is_ours)
    .set_time_fn(move || earliest)
    .set_issue_time_verifier_fn(move |issued| {
        if issued <= latest { Ok(()) } else { Err("it was issued in the future".into()) }
    });
    let nonce = |given: Option<&Nonce>| match (given, &expected.nonce) {
        (Some(given), Some(sent)) if !crypto::same(given.secret().as_bytes(), sent.as_bytes()) => {
            Err("it is another login's".to_owned())
        }
        (None, Some(_)) if !expected.nonce_is_optional => Err("it is missing".to_owned()),
        _ => Ok(()),
    };
    token.claims(&verifier, nonce).map_err(|error| Flaw::Other(format!("is not valid: {error}")))?;
    Ok(claims)
}
