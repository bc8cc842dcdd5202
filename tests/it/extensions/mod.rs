//! What OAuth and OpenID Connect have beyond their cores.

mod algorithms;
mod assertions;
mod certificates;
mod claims_parameter;
mod device;
mod dpop;
mod frames;
mod logout_notices;
mod pushed;
mod registration;
mod token_exchange;

use josekit::jwk::JwkSet;
use josekit::jws::{self, JwsVerifier};

use crate::support::*;

/// The claims of a JWT that the realm's published keys verify.
#[track_caller]
fn verified(client: &Client, jwt: &str) -> Value {
    let (header, keys) = (jwt_header(jwt), JwkSet::from_bytes(get(&client.endpoint("certs")).body).unwrap());
    let key = keys.get(header["kid"].as_str().unwrap())[0];
    assert_eq!(key.algorithm(), header["alg"].as_str());
    let verifier: Box<dyn JwsVerifier> = match key.algorithm().unwrap() {
        "ES256" => Box::new(jws::ES256.verifier_from_jwk(key).unwrap()),
        "PS256" => Box::new(jws::PS256.verifier_from_jwk(key).unwrap()),
        _ => Box::new(jws::RS256.verifier_from_jwk(key).unwrap()),
    };
    serde_json::from_slice(&jws::deserialize_compact(jwt, &*verifier).unwrap().0).unwrap()
}
