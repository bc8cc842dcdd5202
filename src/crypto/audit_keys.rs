//! The audit key and its predecessors, and the keys that are derived from them to sign checkpoints.

use josekit::jws::{self, EdDSA, JwsHeader};
use openssl::pkey::{Id, PKey, Private};
use serde_json::{Value, json};

use super::vault::MacKey;
use super::{base64url, sha256};
use crate::model::base::fault::Fault;

const CHECKPOINT_TYPE: &str = "tgix-checkpoint+jwt";

pub struct AuditKeys {
    first: MacKey,
    /// Oldest first, each with the first chain that was written under it.
    later: Vec<(i32, MacKey)>,
}

impl AuditKeys {
    pub fn new(first: &[u8], later: &[(i32, [u8; 32])]) -> Result<Self, Fault> {
        let later = later.iter().map(|(chain, key)| Ok((*chain, MacKey::new(key)?)));
        Ok(Self { first: MacKey::new(first)?, later: later.collect::<Result<_, Fault>>()? })
    }

    /// Every seal is under this one, so an earlier key can forge nothing.
    pub fn newest(&self) -> &MacKey {
        self.of_chain(i32::MAX)
    }

    pub fn of_chain(&self, chain: i32) -> &MacKey {
        self.later.iter().rfind(|(first, _)| *first <= chain).map_or(&self.first, |(_, key)| key)
    }

    /// Newest first.
    pub fn all(&self) -> impl Iterator<Item = &MacKey> {
        self.later.iter().rev().map(|(_, key)| key).chain([&self.first])
    }

    /// The public keys, as a JWK set.
    pub fn published(&self) -> Result<Value, Fault> {
        let keys = self.all().map(|key| public(&signing_key(key)?));
        Ok(json!({ "keys": keys.collect::<Result<Vec<_>, _>>()? }))
    }

    /// A compact JWS.
    pub fn sign(&self, payload: &[u8]) -> Result<String, Fault> {
        let (key, mut header) = (signing_key(self.newest())?, JwsHeader::new());
        header.set_token_type(CHECKPOINT_TYPE);
        header.set_key_id(public(&key)?["kid"].as_str().unwrap_or_default());
        let signer = EdDSA.signer_from_der(key.private_key_to_pkcs8()?).map_err(Fault::internal)?;
        jws::serialize_compact(payload, &header, &signer).map_err(Fault::internal)
    }

    /// The payload, if one of these keys signed it.
    pub fn verify(&self, statement: &str) -> Option<Vec<u8>> {
        self.all().find_map(|key| {
            let verifier = EdDSA.verifier_from_der(signing_key(key).ok()?.public_key_to_der().ok()?).ok()?;
            jws::deserialize_compact(statement, &verifier).ok().map(|(payload, _)| payload)
        })
    }
}

fn signing_key(key: &MacKey) -> Result<PKey<Private>, Fault> {
    Ok(PKey::private_key_from_raw_bytes(&key.mac(&[b"checkpoints"])?, Id::ED25519)?)
}

/// Its id is its thumbprint (RFC 7638).
fn public(key: &PKey<Private>) -> Result<Value, Fault> {
    let x = base64url(&key.raw_public_key()?);
    let kid = base64url(&sha256(json!({ "crv": "Ed25519", "kty": "OKP", "x": x }).to_string().as_bytes()));
    Ok(json!({ "kty": "OKP", "crv": "Ed25519", "x": x, "kid": kid, "alg": "EdDSA", "use": "sig" }))
}
