//! Making a realm's keys, and describing their public halves. Private keys stay with OpenSSL, since the `rsa`
//! crate leaks them through timing (RUSTSEC-2023-0071). That crate reads and writes the public ones.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use openssl::asn1::Asn1Time;
use openssl::bn::{BigNum, BigNumContext};
use openssl::ec::{EcGroup, EcKey};
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::{HasPublic, Id, PKey, Private};
use openssl::rsa::Rsa;
use openssl::x509::{X509, X509Name};
use rsa::pkcs8::{DecodePublicKey, EncodePublicKey, LineEnding, SubjectPublicKeyInfoRef};
use rsa::{RsaPublicKey, pkcs1};
use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use super::{base64url, random_bytes, sha256};
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::clients::algorithm::Algorithm;
use crate::model::realm::key::{KeySettings, RealmKey};

pub const RSA_BITS: u32 = 2048;
const CERTIFICATE_SECONDS: i64 = 10 * 365 * 86_400;

/// Takes from a tenth of a second to several for RSA: call it off the async workers.
pub fn generate(algorithm: Algorithm, rsa_bits: u32, now: Time) -> Result<RealmKey, Fault> {
    match algorithm {
        Algorithm::RS256 | Algorithm::PS256 => {
            from_pair(algorithm, &PKey::from_rsa(Rsa::generate(rsa_bits)?)?, None, false, now)
        }
        Algorithm::ES256 => {
            let pair = EcKey::generate(&*EcGroup::from_curve_name(Nid::X9_62_PRIME256V1)?)?;
            from_pair(algorithm, &PKey::from_ec_key(pair)?, None, false, now)
        }
        Algorithm::HS512 => {
            Ok(new_key(algorithm, false, Uuid::new_v4().to_string(), random_bytes::<64>()?.to_vec(), now))
        }
    }
}

/// Reads an operator's key: PKCS#1 or PKCS#8, in PEM or as its bare base64, which is how Keycloak stores one.
pub fn import(
    algorithm: Algorithm,
    key: &Secret,
    certificate: Option<&str>,
    now: Time,
) -> Result<Result<RealmKey, Invalid>, Fault> {
    match if algorithm == Algorithm::ES256 { read_curve(key) } else { read_pem(key, certificate) } {
        Ok((pair, certificate)) => from_pair(algorithm, &pair, certificate, true, now).map(Ok),
        Err(invalid) => Ok(Err(invalid)),
    }
}

fn read_curve(key: &Secret) -> Result<(PKey<Private>, Option<Vec<u8>>), Invalid> {
    let read = || {
        let own = PKey::private_key_from_der(&pem_body(key.expose(), "PRIVATE KEY-----")?).ok()?;
        Some(own).filter(|own| {
            own.ec_key().is_ok_and(|own| {
                own.group().curve_name() == Some(Nid::X9_62_PRIME256V1) && own.check_key().is_ok()
            })
        })
    };
    Ok((read().ok_or_else(|| reason::key::not_p256().at("ecdsaPrivateKey"))?, None))
}

fn read_pem(key: &Secret, certificate: Option<&str>) -> Result<(PKey<Private>, Option<Vec<u8>>), Invalid> {
    let der = pem_body(key.expose(), "PRIVATE KEY-----");
    let rsa = der.and_then(|der| PKey::private_key_from_der(&der).ok()).filter(|key| key.id() == Id::RSA);
    let rsa = rsa.ok_or_else(|| reason::key::not_rsa().at("privateKey"))?;
    if !(2048..=4096).contains(&rsa.bits()) {
        return Err(reason::key::wrong_size(rsa.bits()).at("privateKey"));
    }
    if !rsa.rsa().and_then(|rsa| rsa.check_key()).unwrap_or(false) {
        return Err(reason::key::damaged().at("privateKey"));
    }
    let fits = |der: &Vec<u8>| {
        X509::from_der(der).and_then(|x509| x509.public_key()).is_ok_and(|public| public.public_eq(&rsa))
    };
    let own = |pem| {
        pem_body(pem, "CERTIFICATE-----")
            .filter(fits)
            .ok_or_else(|| reason::key::other_certificate().at("certificate"))
    };
    let certificate = certificate.map(own).transpose()?;
    Ok((rsa, certificate))
}

/// The first block whose opening line ends in `label`, or the whole text when it has no such line.
pub(super) fn pem_body(text: &str, label: &str) -> Option<Vec<u8>> {
    let body = text.split_once(label).map_or(Some(text), |(_, rest)| rest.split("-----").next())?;
    BASE64_STANDARD.decode(body.split_whitespace().collect::<String>()).ok()
}

fn from_pair(
    algorithm: Algorithm,
    key: &PKey<Private>,
    own_certificate: Option<Vec<u8>>,
    imported: bool,
    now: Time,
) -> Result<RealmKey, Fault> {
    // Keycloak's rule for `kid`, which is not RFC 7638's thumbprint.
    let kid = base64url(&sha256(&key.public_key_to_der()?));
    let certificate = Some(own_certificate.map_or_else(|| certificate(key, now), Ok)?);
    Ok(RealmKey { certificate, ..new_key(algorithm, imported, kid, key.private_key_to_pkcs8()?, now) })
}

pub fn new_key(algorithm: Algorithm, imported: bool, kid: String, material: Vec<u8>, now: Time) -> RealmKey {
    let mut settings = KeySettings {
        name: String::new(),
        algorithm,
        priority: 100,
        enabled: true,
        active: true,
        imported,
        dialect: None,
    };
    settings.name = settings.provider_id().to_owned();
    RealmKey {
        id: Uuid::new_v4().to_string(),
        kid,
        settings,
        material: Secret::new(material),
        certificate: None,
        created_at: now,
        signs_from: now,
        signs_until: None,
        retires_at: None,
    }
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

/// When a certificate expires, in seconds since 1970.
pub fn certificate_end(der: &[u8]) -> Option<i64> {
    let since = Asn1Time::from_unix(0).ok()?.diff(X509::from_der(der).ok()?.not_after()).ok()?;
    Some(i64::from(since.days) * 86_400 + i64::from(since.secs))
}

/// Its `kty`, and the members that go with that.
pub(super) fn jwk_parameters(key: &PKey<impl HasPublic>) -> Result<(&'static str, serde_json::Value), Fault> {
    if key.id() != Id::EC {
        // Not as an `RsaPublicKey`, which ends at 4,096 bits: a client's own key may be longer.
        let der = key.public_key_to_der()?;
        let info = SubjectPublicKeyInfoRef::try_from(&der[..]).map_err(Fault::internal)?;
        let rsa =
            pkcs1::RsaPublicKey::try_from(info.subject_public_key.raw_bytes()).map_err(Fault::internal)?;
        let [n, e] = [rsa.modulus, rsa.public_exponent].map(|number| base64url(number.as_bytes()));
        return Ok(("RSA", json!({ "n": n, "e": e })));
    }
    let (point, [mut x, mut y]) = (key.ec_key()?, [BigNum::new()?, BigNum::new()?]);
    point.public_key().affine_coordinates(point.group(), &mut x, &mut y, &mut *BigNumContext::new()?)?;
    let padded = |number: BigNum| {
        number.to_vec_padded(key.bits().div_ceil(8).cast_signed()).map(|bytes| base64url(&bytes))
    };
    Ok(("EC", json!({ "crv": format!("P-{}", key.bits()), "x": padded(x)?, "y": padded(y)? })))
}

/// The public half of a key. It serializes as a JWK (RFC 7517).
#[derive(Serialize)]
pub struct PublicKey {
    kid: String,
    pub kty: &'static str,
    alg: Algorithm,
    #[serde(rename = "use")]
    usage: &'static str,
    x5c: [String; 1],
    pub x5t: String,
    #[serde(rename = "x5t#S256")]
    x5t_s256: String,
    #[serde(flatten)]
    parameters: serde_json::Value,
    /// SubjectPublicKeyInfo.
    #[serde(skip)]
    pub der: Vec<u8>,
    #[serde(skip)]
    pub bits: u32,
}

impl PublicKey {
    pub fn pem(&self) -> Result<String, Fault> {
        let key = RsaPublicKey::from_public_key_der(&self.der).map_err(Fault::internal)?;
        key.to_public_key_pem(LineEnding::LF).map_err(Fault::internal)
    }

    pub fn of(key: &RealmKey) -> Result<Self, Fault> {
        let pair = PKey::private_key_from_pkcs8(key.material.expose())?;
        let (kty, parameters) = jwk_parameters(&pair)?;
        let certificate = key.certificate.as_deref().unwrap_or_default();
        Ok(Self {
            kid: key.kid.clone(),
            kty,
            alg: key.settings.algorithm,
            usage: "sig",
            x5c: [BASE64_STANDARD.encode(certificate)],
            x5t: base64url(&openssl::sha::sha1(certificate)),
            x5t_s256: base64url(&sha256(certificate)),
            parameters,
            bits: pair.bits(),
            der: pair.public_key_to_der()?,
        })
    }

    pub fn base64(&self) -> String {
        BASE64_STANDARD.encode(&self.der)
    }
}
