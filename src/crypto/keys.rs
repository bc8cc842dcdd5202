//! Making a realm's keys, and describing their public halves.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use openssl::asn1::Asn1Time;
use openssl::bn::BigNum;
use openssl::hash::MessageDigest;
use openssl::pkey::{PKey, Private};
use openssl::rsa::Rsa;
use openssl::x509::{X509, X509Name};
use serde::Serialize;
use uuid::Uuid;

use super::{base64url, random_bytes, sha256};
use crate::model::Time;
use crate::model::fault::Fault;
use crate::model::key::{Algorithm, KeySettings, RealmKey};
use crate::model::secret::Secret;

const RSA_BITS: u32 = 2048;
const CERTIFICATE_SECONDS: i64 = 10 * 365 * 86_400;

/// Takes a tenth of a second or so for RSA: call it off the async workers.
pub fn generate(algorithm: Algorithm, now: Time) -> Result<RealmKey, Fault> {
    let (name, kid, material, certificate) = match algorithm {
        Algorithm::RS256 => {
            let key = PKey::from_rsa(Rsa::generate(RSA_BITS)?)?;
            // Keycloak's rule for `kid`, which is not RFC 7638's thumbprint.
            let kid = base64url(&sha256(&key.public_key_to_der()?));
            ("rsa-generated", kid, key.private_key_to_pkcs8()?, Some(certificate(&key, now)?))
        }
        Algorithm::HS512 => {
            ("hmac-generated-hs512", Uuid::new_v4().to_string(), random_bytes::<64>()?.to_vec(), None)
        }
    };
    Ok(RealmKey {
        id: Uuid::new_v4().to_string(),
        kid,
        settings: KeySettings {
            name: name.to_owned(),
            algorithm,
            priority: 100,
            enabled: true,
            active: true,
        },
        material: Secret::new(material),
        certificate,
        created_at: now,
        signs_from: now,
        retires_at: None,
    })
}

/// Self-signed, and only a wrapper: some clients read a key from `x5c` and nowhere else.
fn certificate(key: &PKey<Private>, now: Time) -> Result<Vec<u8>, Fault> {
    let mut name = X509Name::builder()?;
    name.append_entry_by_text("CN", "tgix-idp")?;
    let name = name.build();
    let mut certificate = X509::builder()?;
    certificate.set_serial_number(&*BigNum::from_slice(&random_bytes::<16>()?)?.to_asn1_integer()?)?;
    certificate.set_subject_name(&name)?;
    certificate.set_issuer_name(&name)?;
    certificate.set_not_before(&*Asn1Time::from_unix(now.timestamp() - 300)?)?;
    certificate.set_not_after(&*Asn1Time::from_unix(now.timestamp() + CERTIFICATE_SECONDS)?)?;
    certificate.set_pubkey(key)?;
    certificate.sign(key, MessageDigest::sha256())?;
    Ok(certificate.build().to_der()?)
}

/// The public half of an RSA key. It serializes as a JWK (RFC 7517).
#[derive(Serialize)]
pub struct PublicKey {
    kid: String,
    kty: &'static str,
    alg: Algorithm,
    #[serde(rename = "use")]
    usage: &'static str,
    x5c: [String; 1],
    x5t: String,
    #[serde(rename = "x5t#S256")]
    x5t_s256: String,
    n: String,
    e: String,
    /// SubjectPublicKeyInfo.
    #[serde(skip)]
    pub der: Vec<u8>,
}

impl PublicKey {
    pub fn of(key: &RealmKey) -> Result<Self, Fault> {
        let rsa = PKey::private_key_from_pkcs8(key.material.expose())?.rsa()?;
        let certificate = key.certificate.as_deref().unwrap_or_default();
        Ok(Self {
            kid: key.kid.clone(),
            kty: "RSA",
            alg: key.settings.algorithm,
            usage: "sig",
            x5c: [BASE64_STANDARD.encode(certificate)],
            x5t: base64url(&openssl::sha::sha1(certificate)),
            x5t_s256: base64url(&sha256(certificate)),
            n: base64url(&rsa.n().to_vec()),
            e: base64url(&rsa.e().to_vec()),
            der: rsa.public_key_to_der()?,
        })
    }

    pub fn base64(&self) -> String {
        BASE64_STANDARD.encode(&self.der)
    }
}
