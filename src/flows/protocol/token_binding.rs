//! Tokens that are good only with a key: a DPoP key (RFC 9449), or a client certificate's (RFC 8705 §3).

use crate::crypto;
use crate::crypto::foreign;
use crate::crypto::id_token::part;
use crate::flows::Call;
use crate::model::base::limits::{CLOCK_LEEWAY_SECONDS as LEEWAY, JWT_PARAMETER_BYTES};
use crate::model::clients::client::Client;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::token::{Binding, Token};

const PROOF_SECONDS: i64 = 30;

/// What a request brings of DPoP. Nothing is checked yet.
pub struct Dpop {
    pub proofs: Vec<String>,
    pub method: String,
    pub url: String,
    /// From an `Authorization` header of this scheme.
    pub access_token: Option<String>,
}

fn hash(bytes: &[u8]) -> String {
    crypto::base64url(&crypto::sha256(bytes))
}

/// RFC 9449 §4.3: without its query and fragment.
fn resource(url: &str) -> Option<url::Url> {
    url::Url::parse(url.split(['?', '#']).next()?).ok()
}

/// The thumbprint of the key that the request proves, if it has a proof. Each proof is good once.
pub async fn proven_key(call: &Call) -> Result<Option<String>, Failure> {
    let Some(dpop) = &call.dpop else { return Ok(None) };
    let proof = match &dpop.proofs[..] {
        [] => return Ok(None),
        [proof] if proof.len() <= JWT_PARAMETER_BYTES => proof,
        _ => return Err(Refusal::BadProof("DPoP header verification failure").into()),
    };
    let header =
        part(proof, 0).filter(|header| header["typ"] == "dpop+jwt" && header["jwk"].get("d").is_none());
    let verify = |header: serde_json::Value| {
        foreign::verify(proof, std::slice::from_ref(&header["jwk"])).zip(foreign::thumbprint(&header["jwk"]))
    };
    let (claims, key) =
        header.and_then(verify).ok_or(Refusal::BadProof("DPoP header verification failure"))?;
    let (now, jti) = (call.now().timestamp(), claims["jti"].as_str().unwrap_or_default());
    let is_recent = |iat: f64| (now - PROOF_SECONDS - LEEWAY..=now + LEEWAY).contains(&(iat as i64));
    let flaws = [
        (jti.is_empty(), "DPoP mandatory claims are missing"),
        (claims["htm"] != dpop.method, "DPoP HTTP method mismatch"),
        (
            claims["htu"].as_str().and_then(resource).is_none_or(|url| Some(url) != resource(&dpop.url)),
            "DPoP HTTP URL mismatch",
        ),
        (!claims["iat"].as_f64().is_some_and(is_recent), "DPoP proof is not active"),
        (
            dpop.access_token.as_ref().is_some_and(|token| claims["ath"] != hash(token.as_bytes())),
            "DPoP proof access token hash mismatch",
        ),
    ];
    if let Some((_, why)) = flaws.into_iter().find(|(is_flawed, _)| *is_flawed) {
        return Err(Refusal::BadProof(why).into());
    }
    let is_new = call.is_first(format!("proof {key} {jti}"), PROOF_SECONDS + 4 * LEEWAY).await?;
    if is_new { Ok(Some(key)) } else { Err(Refusal::BadProof("DPoP proof has already been used").into()) }
}

fn certificate(call: &Call) -> Option<String> {
    Some(hash(call.certificate.as_ref()?.first()?))
}

/// What this client's tokens are to be bound to. Any client may bind them by DPoP.
pub async fn binding(call: &Call, client: &Client) -> Result<Binding, Failure> {
    let jkt = proven_key(call).await?;
    if client.policy.requires_dpop && jkt.is_none() {
        return Err(Refusal::BadProof("DPoP proof is missing").into());
    }
    let certificate =
        client.policy.binds_to_certificate.then(|| certificate(call).ok_or(Refusal::NoCertificate));
    Ok(Binding { jkt, certificate: certificate.transpose()? })
}

/// For a token that is presented as its holder's own.
pub async fn check(call: &Call, token: &Token) -> Result<(), Failure> {
    let by_dpop = call.dpop.as_ref().is_some_and(|dpop| dpop.access_token.is_some());
    if token.cnf == Binding::default() && !by_dpop {
        return Ok(());
    }
    let held =
        Binding { jkt: if by_dpop { proven_key(call).await? } else { None }, certificate: certificate(call) };
    if token.cnf.is_within(&held) && by_dpop == token.cnf.jkt.is_some() {
        Ok(())
    } else {
        Err(Refusal::NotHolder.into())
    }
}
