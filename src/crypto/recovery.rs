//! Recovery codes, in Keycloak's form: twelve codes of twelve characters, kept as SHA-512 hashes.

use crate::model::base::text;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

use super::{random_secret, same};
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::model::people::credential::{Credential, RECOVERY_CODES};

const COUNT: usize = 12;

/// Separated by spaces, each like `ABCD-EFGH-JKLM`, without the characters that are read as one another.
pub fn generate() -> Result<String, Fault> {
    let mut characters = Vec::new();
    while characters.len() < COUNT * 12 {
        characters.extend(
            random_secret(256)?.expose().chars().filter(|c| !c.is_lowercase() && !"O0I1".contains(*c)),
        );
    }
    let code = |own: &[char]| own.chunks(4).map(String::from_iter).collect::<Vec<_>>().join("-");
    Ok(characters.chunks(12).take(COUNT).map(code).collect::<Vec<_>>().join(" "))
}

fn hash(code: &str) -> String {
    BASE64_STANDARD.encode(openssl::sha::sha512(text::code(code).to_uppercase().as_bytes()))
}

pub fn credential(codes: &str, now: Time) -> Credential {
    let entry = |(code, number): (&str, usize)| json!({ "number": number, "encodedHashedValue": hash(code) });
    let codes: Vec<Value> = codes.split(' ').zip(1..).map(entry).collect();
    let data = json!({ "algorithm": "SHA-512", "remainingCodes": codes.len(), "totalCodes": codes.len() });
    Credential::new(RECOVERY_CODES, json!({ "codes": codes }), data, now)
}

/// The credential without this code, if it had it. They may be used in any order.
pub fn spend(credential: &Credential, code: &str) -> Option<Credential> {
    let mut secret: Value = serde_json::from_str(credential.secret.expose())
        .ok()
        .filter(|_| credential.kind == RECOVERY_CODES)?;
    let (codes, typed) = (secret.get_mut("codes")?.as_array_mut()?, hash(code));
    let is_typed = |entry: &Value| {
        entry["encodedHashedValue"].as_str().is_some_and(|own| same(own.as_bytes(), typed.as_bytes()))
    };
    codes.remove(codes.iter().position(is_typed)?);
    let mut spent = credential.clone();
    spent.set_fact("remainingCodes", codes.len());
    Some(Credential { secret: Secret::new(secret.to_string()), ..spent })
}
