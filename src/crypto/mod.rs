//! Thin wrappers over OpenSSL, josekit, hmac, argon2, totp-rs and webauthn-rs. No primitive is implemented here.

pub mod audit_keys;
pub mod certificate;
pub mod foreign;
pub mod id_token;
pub mod jose;
pub mod keys;
pub mod master_key;
pub mod otp;
pub mod password;
pub mod recovery;
mod rs256;
pub mod vault;
pub mod webauthn;
pub mod webhook;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use openssl::error::ErrorStack;

use crate::model::base::fault::Fault;
use crate::model::base::secret::{Digest, Secret};

impl From<ErrorStack> for Fault {
    fn from(error: ErrorStack) -> Self {
        Fault::internal(error)
    }
}

pub fn base64url(bytes: &[u8]) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

pub fn random_bytes<const N: usize>() -> Result<[u8; N], Fault> {
    let mut bytes = [0; N];
    openssl::rand::rand_bytes(&mut bytes)?;
    Ok(bytes)
}

/// Letters and digits only, so that no encoding can change it. Each carries almost six bits.
pub fn random_secret(length: usize) -> Result<Secret, Fault> {
    let mut secret = String::with_capacity(length);
    while secret.len() < length {
        let usable =
            random_bytes::<256>()?.into_iter().map(|byte| byte & 0x7f).filter(u8::is_ascii_alphanumeric);
        secret.extend(usable.map(char::from).take(length - secret.len()));
    }
    Ok(Secret::new(secret))
}

/// Sixteen digits, and small enough for JavaScript to hold as a number.
pub fn random_account_number() -> Result<String, Fault> {
    const LEAST: u64 = 1_000_000_000_000_000;
    Ok((LEAST + u64::from_be_bytes(random_bytes()?) % (8 * LEAST)).to_string())
}

/// 256 bits: for codes and cookies.
pub fn random_token() -> Result<Secret, Fault> {
    random_secret(43)
}

pub fn random_password() -> Result<Secret, Fault> {
    random_secret(24)
}

pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    let mut hasher = openssl::sha::Sha256::new();
    hasher.update(bytes);
    hasher.finish()
}

pub fn digest(secret: &Secret) -> Digest {
    Digest(sha256(secret.expose().as_bytes()))
}

pub fn hex_digest(secret: &Secret) -> String {
    digest(secret)
        .0
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|half| char::from_digit(half.into(), 16))
        .collect()
}

/// Compares in constant time, and reveals neither length.
pub fn same(a: &[u8], b: &[u8]) -> bool {
    openssl::memcmp::eq(&sha256(a), &sha256(b))
}

pub fn same_secret(a: &Secret, b: &Secret) -> bool {
    same(a.expose().as_bytes(), b.expose().as_bytes())
}

/// `at_hash`, `c_hash` and `s_hash` (OpenID Connect Core §3.3.2.11).
pub fn half_hash(value: &str) -> String {
    base64url(&sha256(value.as_bytes())[..16])
}
