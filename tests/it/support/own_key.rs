//! A client's own key, for assertions and DPoP proofs.

use josekit::jwk::alg::ec::EcKeyPair;
use josekit::jws::{self, ES256, JwsHeader};
use serde_json::{Value, json};

use super::{TestApp, patched, sha256};

pub struct OwnKey(EcKeyPair);

impl OwnKey {
    pub fn new() -> Self {
        Self(ES256.generate_key_pair().unwrap())
    }

    pub fn public(&self) -> Value {
        json!(self.0.to_jwk_public_key())
    }

    pub fn private(&self) -> Value {
        json!(self.0.to_jwk_key_pair())
    }

    pub fn pem(&self) -> String {
        String::from_utf8(self.0.to_pem_public_key()).unwrap()
    }

    pub fn set(&self) -> String {
        json!({ "keys": [self.public()] }).to_string()
    }

    pub fn thumbprint(&self) -> String {
        let key = self.public();
        sha256(json!({ "crv": key["crv"], "kty": "EC", "x": key["x"], "y": key["y"] }).to_string())
    }

    pub fn sign(&self, header: Value, claims: &Value) -> String {
        let (header, signer) = (
            JwsHeader::from_bytes(header.to_string().as_bytes()).unwrap(),
            ES256.signer_from_der(self.0.to_der_private_key()).unwrap(),
        );
        jws::serialize_compact(claims.to_string().as_bytes(), &header, &signer).unwrap()
    }

    /// A DPoP proof for a call such as `POST https://...`, which presents `token` unless that is empty.
    pub fn proof(&self, app: &TestApp, call: &str, token: &str, changes: Value) -> String {
        let (method, url) = call.split_once(' ').unwrap();
        let usual = json!({
            "jti": uuid::Uuid::new_v4(), "htm": method, "htu": url, "iat": app.clock.now().timestamp(),
            "ath": (!token.is_empty()).then(|| sha256(token)),
        });
        self.sign(json!({ "typ": "dpop+jwt", "jwk": self.public() }), &patched(usual, changes))
    }
}
