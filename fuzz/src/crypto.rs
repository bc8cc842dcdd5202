//! The server's check of certificates, and stand-ins for the rest of `crypto` where the realm planner calls it.

use crate::model::base::fault::Fault;

pub fn random_account_number() -> Result<String, Fault> {
    Ok((1_000_000_000_000_000 + uuid::Uuid::new_v4().as_u128() % 8_000_000_000_000_000).to_string())
}

pub fn hex_digest(_: &crate::model::base::secret::Secret) -> String {
    "0".repeat(64)
}

#[rustfmt::skip]
#[path = "../../src/crypto/certificate.rs"]
pub mod certificate;

pub mod keys {
    use crate::model::Time;
    use crate::model::base::fault::Fault;
    use crate::model::base::invalid::Invalid;
    use crate::model::base::secret::Secret;
    use crate::model::clients::algorithm::Algorithm;
    use crate::model::realm::key::{KeySettings, RealmKey};

    pub fn import(
        algorithm: Algorithm,
        key: &Secret,
        _certificate: Option<&str>,
        now: Time,
    ) -> Result<Result<RealmKey, Invalid>, Fault> {
        Ok(Ok(new_key(algorithm, true, key.expose().clone(), Vec::new(), now)))
    }

    pub fn new_key(
        algorithm: Algorithm,
        imported: bool,
        kid: String,
        material: Vec<u8>,
        now: Time,
    ) -> RealmKey {
        let name = String::new();
        RealmKey {
            id: kid.clone(),
            kid,
            settings: KeySettings {
                name,
                algorithm,
                priority: 100,
                enabled: true,
                active: true,
                imported,
                dialect: None,
            },
            material: Secret::new(material),
            certificate: None,
            created_at: now,
            signs_from: now,
            signs_until: None,
            retires_at: None,
        }
    }
}
