//! Checking what an upstream provider signs: ID tokens (OpenID Connect Core §3.1.3.7), userinfo and logout tokens.
//!
//! The openidconnect crate refuses a whole token for one profile claim of an unexpected type, as ThaID's `address` can be.
//! So it checks the signature over the token as sent, and then the protocol's claims by themselves.
//! josekit does the two algorithms that it lacks here, ES512 and HS256.

use crate::model::base::secret::Secret;
use crate::model::sources::upstream::identity;
use crate::model::sources::upstream::issuers::Issuers;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use josekit::jwk::Jwk;
use josekit::jws::{ES512, HS256, JwsSigner, JwsVerifier};
use openidconnect::core::{
    CoreIdToken, CoreIdTokenVerifier, CoreJsonWebKey, CoreJsonWebKeySet, CoreJwsSigningAlgorithm,
};
use openidconnect::{ClientId, IssuerUrl, JsonWebKey, Nonce};
use serde_json::Value;

use crate::crypto;
use crate::model::base::json;
use crate::model::{Time, after};

const ALGORITHMS: [&str; 10] =
    ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"];
const PROTOCOL_CLAIMS: [&str; 5] = ["sub", "aud", "exp", "iat", "nonce"];
/// The crate takes one issuer, so it is given this one once the token's own has been checked.
const CHECKED_ISSUER: &str = "https://issuer.invalid";
const LOGOUT_EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";
const LOGOUT_SECONDS: i64 = 600;

pub struct Expected {
    pub issuers: Issuers,
    pub client_id: String,
    pub nonce: Option<String>,
    /// Whether a token may leave out the nonce that was sent. A wrong one is never taken.
    pub nonce_is_optional: bool,
    pub only_algorithm: Option<&'static str>,
    /// The client secret, for a provider that may sign with it.
    pub shared_secret: Option<Secret>,
    pub leeway_seconds: i64,
    pub now: Time,
}

#[derive(Debug, thiserror::Error)]
pub enum Flaw {
    /// Perhaps by a key that is newer than the set.
    #[error("its token is not signed by any of its keys")]
    Signature,
    #[error("its token {0}")]
    Other(String),
}

/// A part of a JWT. Nothing is checked.
pub fn part(jwt: &str, index: usize) -> Option<Value> {
    json::parse(&BASE64_URL_SAFE_NO_PAD.decode(jwt.split('.').nth(index)?).ok()?)
        .ok()
        .filter(Value::is_object)
}

fn other(what: &str) -> Flaw {
    Flaw::Other(what.to_owned())
}

fn is_signed_by(key: &Value, algorithm: &str, signed: &[u8], signature: &[u8]) -> Option<()> {
    if algorithm == "ES512" {
        let public: Value =
            ["kty", "crv", "x", "y"].into_iter().map(|name| (name, key[name].clone())).collect();
        let verifier = ES512.verifier_from_jwk(&Jwk::from_bytes(public.to_string()).ok()?).ok()?;
        return verifier.verify(signed, signature).ok().filter(|()| key["use"] != "enc");
    }
    let algorithm: CoreJwsSigningAlgorithm = serde_json::from_value(algorithm.into()).ok()?;
    serde_json::from_value::<CoreJsonWebKey>(key.clone())
        .ok()?
        .verify_signature(&algorithm, signed, signature)
        .ok()
}

/// The claims, if the provider signed them.
fn signed(jwt: &str, keys: &Value, expected: &Expected) -> Result<Value, Flaw> {
    let (header, claims) = part(jwt, 0)
        .zip(part(jwt, 1))
        .filter(|_| jwt.split('.').count() == 3)
        .ok_or_else(|| other("is not a signed JWT"))?;
    let (signed, signature) = jwt.rsplit_once('.').unwrap_or_default();
    let (signed, signature) =
        (signed.as_bytes(), BASE64_URL_SAFE_NO_PAD.decode(signature).map_err(|_| Flaw::Signature)?);
    let algorithm =
        header["alg"].as_str().filter(|name| expected.only_algorithm.is_none_or(|only| only == *name));
    match (algorithm, &expected.shared_secret) {
        (Some("HS256"), Some(secret)) => {
            let signer = HS256
                .signer_from_bytes(secret.expose())
                .map_err(|_| other("is HS256, which needs a client secret of 32 bytes or more"))?;
            let is_right = signer.sign(signed).is_ok_and(|own| crypto::same(&own, &signature));
            is_right.then_some(()).ok_or_else(|| other("is not signed with the client secret"))?;
        }
        (Some("HS256"), None) => {
            return Err(other("has an algorithm that is not allowed; tgix.allowHs256 would allow it"));
        }
        (Some(algorithm), _) if ALGORITHMS.contains(&algorithm) => {
            // Entra marks the keys that are for one tenant alone.
            let may_have_signed = |key: &&Value| {
                let issuer = key["issuer"]
                    .as_str()
                    .filter(|own| expected.issuers.has_template() && !own.contains('{'));
                (header["kid"].is_null() || key["kid"].is_null() || key["kid"] == header["kid"])
                    && issuer.is_none_or(|own| claims["iss"] == own)
            };
            let mut named = keys["keys"].as_array().into_iter().flatten().filter(may_have_signed).take(10);
            named.find_map(|key| is_signed_by(key, algorithm, signed, &signature)).ok_or(Flaw::Signature)?;
        }
        _ => return Err(other("has an algorithm that is not allowed")),
    }
    Ok(claims)
}

fn check_issuer(claims: &Value, expected: &Expected) -> Result<(), Flaw> {
    let issuer = claims["iss"].as_str().unwrap_or_default();
    let is_own = expected.issuers.vouch_for(issuer, claims["tid"].as_str());
    is_own
        .then_some(())
        .ok_or_else(|| Flaw::Other(format!("is from issuer {issuer:.200}, which is not allowed")))
}

pub fn is_for(client_id: &str, claims: &Value) -> bool {
    claims["aud"] == client_id || claims["aud"].as_array().is_some_and(|all| all.contains(&client_id.into()))
}

/// A time may have a fraction (RFC 7519 §2).
fn seconds(claims: &Value, name: &str) -> Result<Option<i64>, Flaw> {
    let given = Some(&claims[name]).filter(|own| !own.is_null());
    given
        .map(|own| identity::seconds(own).ok_or_else(|| Flaw::Other(format!("has no time in {name}"))))
        .transpose()
}

/// OpenID Connect Core §5.3.2.
pub fn verify_user_info(jwt: &str, keys: &Value, expected: &Expected) -> Result<Value, Flaw> {
    let claims = signed(jwt, keys, expected)?;
    let is_own = claims["iss"].as_str().is_none_or(|issuer| expected.issuers.include(issuer));
    let is_ours = claims["aud"].is_null() || is_for(&expected.client_id, &claims);
    if is_own && is_ours { Ok(claims) } else { Err(other("with userinfo is from or for someone else")) }
}

/// Back-Channel Logout 1.0 §2.6.
pub fn verify_logout(jwt: &str, keys: &Value, expected: &Expected) -> Result<Value, Flaw> {
    let (claims, now, leeway) =
        (signed(jwt, keys, expected)?, expected.now.timestamp(), expected.leeway_seconds);
    check_issuer(&claims, expected)?;
    let is_current = seconds(&claims, "iat")?
        .is_some_and(|then| (now - LOGOUT_SECONDS..=now + leeway).contains(&then))
        && seconds(&claims, "exp")?.is_none_or(|end| now - leeway < end);
    let is_logout = claims["events"][LOGOUT_EVENT].is_object() && claims["nonce"].is_null();
    match () {
        () if !is_for(&expected.client_id, &claims) => Err(other("was issued to another client")),
        () if !is_logout || !(claims["sub"].is_string() || claims["sid"].is_string()) => {
            Err(other("is no logout token"))
        }
        () if !is_current => Err(other("is out of date")),
        () => Ok(claims),
    }
}

/// All of an ID token's claims.
pub fn verify(jwt: &str, keys: &Value, expected: &Expected) -> Result<Value, Flaw> {
    let claims = signed(jwt, keys, expected)?;
    check_issuer(&claims, expected)?;
    seconds(&claims, "auth_time")?;
    if seconds(&claims, "nbf")?
        .is_some_and(|start| start > expected.now.timestamp() + expected.leeway_seconds)
    {
        return Err(other("is not valid yet"));
    }
    let own = PROTOCOL_CLAIMS.into_iter().filter_map(|name| Some((name, claims.get(name)?.clone())));
    let own: Value = own.chain([("iss", CHECKED_ISSUER.into())]).collect();
    let bare = format!(
        "{}.{}.",
        crypto::base64url(br#"{"alg":"RS256"}"#),
        crypto::base64url(own.to_string().as_bytes())
    );
    let token: CoreIdToken = bare.parse().map_err(|_| other("lacks iss, sub, exp or iat"))?;
    let issuer = IssuerUrl::new(CHECKED_ISSUER.into()).map_err(|_| other("cannot have this issuer"))?;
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
