//! The master key's file, and those of its successor and its predecessors.

use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::{fs, io};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::random_bytes;
use super::vault::Vault;
use crate::model::Time;
use crate::model::base::fault::Fault;

const NAME: &str = "master.key";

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

pub struct KeyFile(pub PathBuf);

impl KeyFile {
    pub fn current(keys_dir: &Path) -> Self {
        Self(keys_dir.join(NAME))
    }

    /// Where a new key waits until the database is under it.
    pub fn successor(&self) -> Self {
        Self(self.0.with_added_extension("new"))
    }

    pub fn predecessors(&self) -> Vec<Self> {
        let all = fs::read_dir(self.dir()).into_iter().flatten().flatten().map(|entry| entry.path());
        all.filter(|path| path.extension().is_some_and(|own| own == "old")).map(Self).collect()
    }

    pub fn open(&self) -> Result<Vault, MasterKeyError> {
        let text = fs::read(&self.0).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => MasterKeyError::Missing(self.0.clone()),
            _ => self.unusable(error),
        })?;
        if fs::metadata(&self.0).is_ok_and(|file| file.mode() & 0o007 != 0) {
            tracing::warn!("every user of this machine can reach {}; run chmod 600 on it", self.0.display());
        }
        let key = BASE64_STANDARD.decode(text.trim_ascii()).ok().and_then(|bytes| bytes.try_into().ok());
        Ok(Vault::new(&key.ok_or_else(|| MasterKeyError::Damaged(self.0.clone()))?)?)
    }

    /// A key that is already there is kept.
    pub fn open_or_create(&self) -> Result<Vault, MasterKeyError> {
        if !self.0.exists() {
            let text = format!("{}\n", BASE64_STANDARD.encode(random_bytes::<32>()?));
            self.create(&text).map_err(|error| self.unusable(error))?;
        }
        self.open()
    }

    /// The file appears whole or not at all, and never replaces another.
    fn create(&self, text: &str) -> io::Result<()> {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(self.dir())?;
        let draft = self.0.with_added_extension(uuid::Uuid::new_v4().to_string());
        let mut file = fs::OpenOptions::new().write(true).create_new(true).mode(0o600).open(&draft)?;
        let linked = file
            .write_all(text.as_bytes())
            .and_then(|()| file.sync_all())
            .and_then(|()| fs::hard_link(&draft, &self.0));
        fs::remove_file(&draft)?;
        match linked {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
            _ => fs::File::open(self.dir())?.sync_all(),
        }
    }

    /// Puts the successor in its place, under the same owner. Returns where the old key now is.
    pub fn give_way(&self, now: Time) -> Result<PathBuf, MasterKeyError> {
        let (next, old) =
            (self.successor().0, self.0.with_added_extension(now.format("%Y%m%dT%H%M%S%3f.old").to_string()));
        let swap = || {
            let (own, new) = (fs::metadata(&self.0)?, fs::metadata(&next)?);
            if own.uid() != new.uid() {
                std::os::unix::fs::chown(&next, Some(own.uid()), Some(own.gid()))?;
            }
            fs::hard_link(&self.0, &old)?;
            fs::rename(&next, &self.0)?;
            fs::File::open(self.dir())?.sync_all()
        };
        swap().map(|()| old.clone()).map_err(|error| self.unusable(error))
    }

    fn dir(&self) -> &Path {
        self.0.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    pub fn unusable(&self, error: io::Error) -> MasterKeyError {
        MasterKeyError::Io(self.0.clone(), error)
    }
}
