//! `private_key_jwt` (RFC 7523 §2.2, OpenID Connect Core §9). The wordings are Keycloak's.

use serde_json::Value;

use crate::crypto::foreign;
use crate::crypto::id_token::part;
use crate::flows::Call;
use crate::model::base::limits::CLOCK_LEEWAY_SECONDS as LEEWAY;
use crate::model::base::{json, text};
use crate::model::clients::authentication::Keys;
use crate::model::clients::client::Client;
use crate::model::protocol::refusal::{Failure, Refusal};

pub const TYPE: &str = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
const USUAL_LIFESPAN: i64 = 60;
/// Anyone can send a bad signature, and must not have a client's keys fetched for each.
const REFETCH_SECONDS: i64 = 10;

/// The client that it claims to be from.
pub fn subject(jwt: &str) -> Option<String> {
    part(jwt, 1)?["sub"].as_str().map(String::from)
}

async fn verified(call: &Call, client: &Client, jwt: &str) -> Result<Option<Value>, Failure> {
    let by_set = |set: &Value| foreign::verify(jwt, set["keys"].as_array()?);
    let url = match &client.policy.keys {
        None => return Err(Refusal::BadAssertion("Unable to load public key").into()),
        Some(Keys::Set(set)) => return Ok(by_set(&json::parse(set.as_bytes()).unwrap_or_default())),
        Some(Keys::Single(pem)) => return Ok(foreign::verify(jwt, foreign::key_in(pem).as_slice())),
        Some(Keys::Url(url)) => url,
    };
    let by_url = async |fresh| {
        let set = call.services.outbound.json_document((url, client.trust), call.now(), fresh).await;
        set.map(|set| by_set(&set)).map_err(|error| {
            tracing::warn!(
                "the keys of client {} cannot be had: {}",
                client.client_id,
                text::for_log(&error.to_string())
            );
            Refusal::BadAssertion("Unable to load public key")
        })
    };
    match by_url(false).await? {
        None if call.is_first(format!("keys of {}", client.id), REFETCH_SECONDS).await? => {
            Ok(by_url(true).await?)
        }
        claims => Ok(claims),
    }
}

pub async fn check(call: &Call, client: &Client, jwt: Option<&str>) -> Result<(), Failure> {
    let jwt = jwt.ok_or(Refusal::BadAssertion("client_assertion parameter missing"))?;
    let required = client.attributes.get("token.endpoint.auth.signing.alg");
    if required.is_some_and(|own| part(jwt, 0).is_none_or(|header| header["alg"] != own)) {
        return Err(Refusal::BadAssertion("Invalid signature algorithm").into());
    }
    let claims = verified(call, client, jwt)
        .await?
        .ok_or(Refusal::BadAssertion("Signature on JWT token failed validation"))?;
    let (urls, now, lifespan) =
        (call.urls(), call.now().timestamp(), client.policy.assertion_lifespan.unwrap_or(USUAL_LIFESPAN));
    let [exp, iat, nbf] = ["exp", "iat", "nbf"].map(|name| claims[name].as_f64().map(|time| time as i64));
    let audiences = claims["aud"].as_array().map_or(std::slice::from_ref(&claims["aud"]), Vec::as_slice);
    let is_ours = |audience: &Value| {
        *audience == urls.issuer
            || ["token", "token/introspect", "revoke", "ext/par/request", "auth/device"]
                .iter()
                .any(|name| *audience == urls.protocol(name))
    };
    let jti = claims["jti"].as_str().unwrap_or_default();
    let flaws = [
        (
            claims["iss"] != client.client_id || claims["sub"] != client.client_id,
            "Token issuer and subject must be the client",
        ),
        (exp.is_none(), "Token exp claim is required"),
        (
            exp.is_some_and(|exp| exp <= now - LEEWAY) || nbf.is_some_and(|nbf| nbf > now + LEEWAY),
            "Token is not active",
        ),
        (
            iat.is_none() && exp > Some(now + lifespan + LEEWAY),
            "Token expiration is too far in the future and iat claim not present in token",
        ),
        (iat.is_some_and(|iat| iat > now + LEEWAY), "Token was issued in the future"),
        (
            iat.is_some_and(|iat| iat < now - lifespan - LEEWAY),
            "Token was issued too far in the past to be used now",
        ),
        // One that is also for someone else could be replayed here by them.
        (audiences.len() > 1, "Multiple audiences not allowed"),
        (!audiences.iter().any(is_ours), "Invalid token audience"),
        (jti.is_empty(), "Token jti claim is required"),
    ];
    if let Some((_, why)) = flaws.into_iter().find(|(is_flawed, _)| *is_flawed) {
        return Err(Refusal::BadAssertion(why).into());
    }
    let is_new = call.is_first(format!("assertion {} {jti}", client.id), lifespan + 4 * LEEWAY).await?;
    if is_new { Ok(()) } else { Err(Refusal::BadAssertion("Token reuse detected").into()) }
}
