//! Verifying JWTs that clients sign with keys of their own: assertions and DPoP proofs.
//! Only public-key algorithms are taken, and only with a key of their kind.

use josekit::jwk::Jwk;
use josekit::jws;
use josekit::jws::JwsVerifier;
use openssl::pkey::PKey;
use openssl::x509::X509;
use serde_json::Value;

use super::id_token::part;
use super::keys::{jwk_parameters, pem_body};
use super::{base64url, sha256};

pub const ALGORITHMS: [&str; 9] =
    ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"];
/// More would let one request cost many verifications.
const KEYS: usize = 10;

/// The members that RFC 7638 takes of a public key, in its order.
fn essence(key: &Value) -> Option<Value> {
    let names: &[&'static str] = match key["kty"].as_str()? {
        "RSA" => &["e", "kty", "n"],
        "EC" => &["crv", "kty", "x", "y"],
        _ => return None,
    };
    // 8,192 bits, in base64.
    let member = |name: &'static str| Some((name, key[name].as_str().filter(|text| text.len() <= 1400)?));
    names.iter().copied().map(member).collect()
}

pub fn thumbprint(key: &Value) -> Option<String> {
    Some(base64url(&sha256(essence(key)?.to_string().as_bytes())))
}

fn verifier(algorithm: &str, key: &Value) -> Option<Box<dyn JwsVerifier>> {
    let jwk = Jwk::from_bytes(essence(key)?.to_string()).ok()?;
    macro_rules! by_name {
        ($($name:ident)*) => {
            match algorithm {
                $(stringify!($name) => Some(Box::new(jws::$name.verifier_from_jwk(&jwk).ok()?)),)*
                _ => None,
            }
        };
    }
    by_name!(RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512)
}

/// The claims, if one of these JWKs signed them.
pub fn verify(jwt: &str, keys: &[Value]) -> Option<Value> {
    let header = part(jwt, 0)?;
    let agrees = |key: &&Value| {
        ["kid", "alg"]
            .iter()
            .all(|name| key.get(name).zip(header.get(name)).is_none_or(|(own, named)| own == named))
            && key.get("use").is_none_or(|usage| usage == "sig")
    };
    let algorithm = header["alg"].as_str()?;
    let mut verifiers = keys.iter().filter(agrees).take(KEYS).filter_map(|key| verifier(algorithm, key));
    verifiers.find(|own| jws::deserialize_compact(jwt, &**own).is_ok())?;
    part(jwt, 1).filter(Value::is_object)
}

/// A certificate's key, or a bare public key, as a JWK.
pub fn key_in(pem: &str) -> Option<Value> {
    let der = pem_body(pem, "CERTIFICATE-----").or_else(|| pem_body(pem, "PUBLIC KEY-----"))?;
    let key = X509::from_der(&der)
        .and_then(|own| own.public_key())
        .or_else(|_| PKey::public_key_from_der(&der))
        .ok()?;
    let (kind, mut jwk) = jwk_parameters(&key).ok()?;
    jwk["kty"] = kind.into();
    Some(jwk)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    /// The key and its thumbprint are RFC 9449's examples (§4.1, §6.1).
    #[test]
    fn a_thumbprint_is_of_the_required_members_alone() {
        let key = json!({ "kty": "EC", "kid": "k", "x": "l8tFrhx-34tV3hRICRDY9zCkDlpBhF42UQUfWVAWBFs", "y": "9VE4jf_Ok_o64zbTTlcuNJajHmt6v9TDVrU0CdvGRDA", "crv": "P-256" });
        assert_eq!(super::thumbprint(&key).unwrap(), "0ZcOCORZNYy-DWpqq30jZyJGHTN0d2HglBV3uiguA4I");
    }
}
