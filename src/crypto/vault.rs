//! The master key: sealing secrets at rest, and the keyed hashes derived from it.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use openssl::hash::MessageDigest;
use openssl::pkey::{PKey, Private};
use openssl::sign::Signer;
use openssl::symm::{Cipher, decrypt_aead, encrypt_aead};

use super::random_bytes;
use crate::model::fault::Fault;

const FILE_NAME: &str = "master.key";
const NONCE_BYTES: usize = 12;
const TAG_BYTES: usize = 16;

#[derive(Debug, thiserror::Error)]
pub enum MasterKeyError {
    #[error(
        "the master key {0} is missing, and this database holds secrets sealed under it; \
         restore the file, or point --keys-dir at the directory that has it"
    )]
    Missing(PathBuf),
    #[error(
        "the master key {0} is not the one that this database was set up with; \
         point --keys-dir at the directory that has the right one"
    )]
    Wrong(PathBuf),
    #[error("the master key {0} is damaged: it should hold 32 bytes in base64")]
    Damaged(PathBuf),
    #[error("cannot use the master key {0}: {1}")]
    Io(PathBuf, io::Error),
    #[error(transparent)]
    Fault(#[from] Fault),
}

/// An HMAC-SHA256 key.
#[derive(Clone)]
pub struct MacKey(PKey<Private>);

impl MacKey {
    pub fn new(bytes: &[u8]) -> Result<Self, Fault> {
        Ok(Self(PKey::hmac(bytes)?))
    }

    /// Each part is prefixed with its length, so that no two lists of parts read the same.
    pub fn mac(&self, parts: &[&[u8]]) -> Result<Vec<u8>, Fault> {
        let mut message = Vec::with_capacity(parts.iter().map(|part| part.len() + 8).sum());
        for part in parts {
            message.extend((part.len() as u64).to_be_bytes());
            message.extend(*part);
        }
        Ok(Signer::new(MessageDigest::sha256(), &self.0)?.sign_oneshot_to_vec(&message)?)
    }
}

pub struct Vault {
    sealing_key: Vec<u8>,
    /// Ties a form to the browser that it was shown to.
    pub form_key: MacKey,
}

impl Vault {
    pub fn path(keys_dir: &Path) -> PathBuf {
        keys_dir.join(FILE_NAME)
    }

    pub fn open(keys_dir: &Path) -> Result<Self, MasterKeyError> {
        let path = Self::path(keys_dir);
        let text = fs::read(&path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => MasterKeyError::Missing(path.clone()),
            _ => MasterKeyError::Io(path.clone(), error),
        })?;
        if fs::metadata(&path).is_ok_and(|file| file.permissions().mode() & 0o007 != 0) {
            tracing::warn!("every user of this machine can reach {}; run chmod 600 on it", path.display());
        }
        let bytes = BASE64_STANDARD.decode(text.trim_ascii()).ok().filter(|bytes| bytes.len() == 32);
        let master = MacKey::new(&bytes.ok_or(MasterKeyError::Damaged(path))?)?;
        Ok(Self {
            sealing_key: master.mac(&[b"sealing"])?,
            form_key: MacKey::new(&master.mac(&[b"forms"])?)?,
        })
    }

    /// For an empty database only. A key that is already there is kept.
    pub fn open_or_create(keys_dir: &Path) -> Result<Self, MasterKeyError> {
        let path = Self::path(keys_dir);
        if !path.exists() {
            let text = format!("{}\n", BASE64_STANDARD.encode(random_bytes::<32>()?));
            create(keys_dir, &path, &text).map_err(|error| MasterKeyError::Io(path, error))?;
        }
        Self::open(keys_dir)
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

/// The file appears whole or not at all, and never replaces another.
fn create(keys_dir: &Path, path: &Path, text: &str) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(keys_dir)?;
    let draft = keys_dir.join(format!("{FILE_NAME}.{}", uuid::Uuid::new_v4()));
    let mut file = fs::OpenOptions::new().write(true).create_new(true).mode(0o600).open(&draft)?;
    let linked = file
        .write_all(text.as_bytes())
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::hard_link(&draft, path));
    fs::remove_file(&draft)?;
    match linked {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => fs::File::open(keys_dir)?.sync_all(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_secret_opens_only_in_its_place_and_under_its_key() {
        let (ours, theirs) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let vault = Vault::open_or_create(ours.path()).unwrap();
        let sealed = vault.seal("client a", b"secret").unwrap();
        assert_eq!(Vault::open(ours.path()).unwrap().unseal("client a", &sealed).unwrap(), b"secret");
        assert!(vault.unseal("client b", &sealed).is_err());
        assert!(vault.unseal("client a", &sealed[..20]).is_err());
        assert!(Vault::open_or_create(theirs.path()).unwrap().unseal("client a", &sealed).is_err());
    }
}
