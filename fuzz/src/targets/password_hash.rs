//! No imported hash asks for more work than the stated limit.

use serde_json::json;

use crate::model::base::json;
use crate::model::people::password::{HashFunction, NewPassword};

pub fn check([secret, cost]: [&str; 2]) {
    let Ok(rep) = json::typed(json!({"secretData": secret, "credentialData": cost})) else { return };
    let Ok(NewPassword::Hashed(hash)) = NewPassword::from_rep(&rep) else { return };
    match hash.function {
        HashFunction::Argon2 { memory_kib, passes, .. } => {
            assert!(u64::from(memory_kib) * u64::from(passes) < 2049 * 1024 && memory_kib <= 128 * 1024);
        }
        HashFunction::Pbkdf2 { iterations, .. } => {
            assert!(u64::from(iterations) * hash.value.len().div_ceil(64) as u64 <= 10_250_000);
        }
    }
}
