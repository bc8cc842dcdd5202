//! Sealing secrets at rest, and keyed hashes.

use hmac::{Hmac, Mac};
use openssl::symm::{Cipher, decrypt_aead, encrypt_aead};
use sha2::Sha256;

use super::{base64url, random_bytes};
use crate::model::base::fault::Fault;

const NONCE_BYTES: usize = 12;
const TAG_BYTES: usize = 16;

/// An HMAC-SHA256 key. OpenSSL 3 takes several times as long to set one up as to compute it.
#[derive(Clone)]
pub struct MacKey(Hmac<Sha256>);

impl MacKey {
    pub fn new(bytes: &[u8]) -> Result<Self, Fault> {
        Hmac::new_from_slice(bytes).map(Self).map_err(Fault::internal)
    }

    /// Each part is prefixed with its length, so that no two lists of parts read the same.
    pub fn mac(&self, parts: &[&[u8]]) -> Result<Vec<u8>, Fault> {
        Ok(self.digest(parts).to_vec())
    }

    /// Stands for a value in an index. Without the key, nobody can try all national IDs against it.
    pub fn blind(&self, parts: &[&[u8]]) -> String {
        base64url(&self.digest(parts)[..16])
    }

    fn digest(&self, parts: &[&[u8]]) -> [u8; 32] {
        let mut mac = self.0.clone();
        for part in parts {
            mac.update(&(part.len() as u64).to_be_bytes());
            mac.update(part);
        }
        mac.finalize().into_bytes().into()
    }
}

pub struct Vault {
    sealing_key: Vec<u8>,
    /// Ties a form to the browser that it was shown to.
    pub form_key: MacKey,
    /// For finding what is sealed.
    pub index_key: MacKey,
}

impl Vault {
    pub fn new(key: &[u8; 32]) -> Result<Self, Fault> {
        let key = MacKey::new(key)?;
        Ok(Self {
            sealing_key: key.mac(&[b"sealing"])?,
            form_key: MacKey::new(&key.mac(&[b"forms"])?)?,
            index_key: MacKey::new(&key.mac(&[b"indexes"])?)?,
        })
    }

    /// AES-256-GCM. `place` names the row that the secret belongs in; it opens nowhere else.
    pub fn seal(&self, place: &str, secret: &[u8]) -> Result<Vec<u8>, Fault> {
        let nonce = random_bytes::<NONCE_BYTES>()?;
        let mut tag = [0; TAG_BYTES];
        let cipher = Cipher::aes_256_gcm();
        let sealed =
            encrypt_aead(cipher, &self.sealing_key, Some(&nonce), place.as_bytes(), secret, &mut tag)?;
        Ok([&nonce[..], &tag, &sealed].concat())
    }

    pub fn seal_json(&self, place: &str, value: &impl serde::Serialize) -> Result<Vec<u8>, Fault> {
        self.seal(place, &serde_json::to_vec(value).map_err(Fault::internal)?)
    }

    pub fn unseal_json<T: serde::de::DeserializeOwned>(
        &self,
        place: &str,
        sealed: &[u8],
    ) -> Result<T, Fault> {
        let unreadable = |_| Fault::internal(format_args!("the sealed document of {place} cannot be read"));
        serde_json::from_slice(&self.unseal(place, sealed)?).map_err(unreadable)
    }

    pub fn unseal(&self, place: &str, sealed: &[u8]) -> Result<Vec<u8>, Fault> {
        let open = || {
            let (nonce, rest) = sealed.split_at_checked(NONCE_BYTES)?;
            let (tag, data) = rest.split_at_checked(TAG_BYTES)?;
            decrypt_aead(Cipher::aes_256_gcm(), &self.sealing_key, Some(nonce), place.as_bytes(), data, tag)
                .ok()
        };
        open().ok_or_else(|| Fault::internal(format_args!("the sealed secret of {place} does not open")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crypto;

    /// The value is from Python's `hmac`. Stored audit logs and sealed secrets depend on it.
    #[test]
    fn a_mac_is_hmac_sha256_of_its_parts_with_their_lengths() {
        let mac = MacKey::new(b"key").unwrap().mac(&[b"a", b"", b"bc"]).unwrap();
        assert_eq!(crypto::base64url(&mac), "G1Ce3tZwG0-XHhN3q21H7sn2craATS2fDY9esJV-XGc");
    }

    #[test]
    fn a_sealed_secret_opens_only_in_its_place_and_under_its_key() {
        let vault = Vault::new(&[1; 32]).unwrap();
        let sealed = vault.seal("client a", b"secret").unwrap();
        assert_eq!(Vault::new(&[1; 32]).unwrap().unseal("client a", &sealed).unwrap(), b"secret");
        assert!(vault.unseal("client b", &sealed).is_err());
        assert!(vault.unseal("client a", &sealed[..20]).is_err());
        assert!(Vault::new(&[2; 32]).unwrap().unseal("client a", &sealed).is_err());
    }
}
