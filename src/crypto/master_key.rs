//! Where the master key comes from: a command, or a file with those of its successor and its predecessors.

use std::io::{Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, io};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::random_bytes;
use super::vault::Vault;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;

const NAME: &str = "master.key";
const COMMAND_SECONDS: u64 = 60;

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
    #[error("the command for the master key {0}")]
    Command(String),
    #[error(transparent)]
    Fault(#[from] Fault),
}

fn decoded(text: &[u8]) -> Option<[u8; 32]> {
    BASE64_STANDARD.decode(text.trim_ascii()).ok()?.try_into().ok()
}

pub struct MasterKey {
    pub file: KeyFile,
    /// With one, the file is neither read nor made.
    pub command: Option<Secret>,
}

impl MasterKey {
    pub fn open(&self) -> Result<Vault, MasterKeyError> {
        self.command.as_ref().map_or_else(|| self.file.open(), from_command)
    }

    pub fn open_or_create(&self) -> Result<Vault, MasterKeyError> {
        self.command.as_ref().map_or_else(|| self.file.open_or_create(), from_command)
    }

    pub fn wrong(&self) -> MasterKeyError {
        match self.command {
            Some(_) => MasterKeyError::Command(
                "gave another key than the one that this data was sealed under".into(),
            ),
            None => MasterKeyError::Wrong(self.file.0.clone()),
        }
    }
}

/// Neither the command, which may hold a vault's token, nor what it prints goes into an error.
pub fn from_command(command: &Secret) -> Result<Vault, MasterKeyError> {
    let failed = |what: String| MasterKeyError::Command(what);
    let child = Command::new("/bin/sh")
        .args(["-c", command.expose()])
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn();
    let mut child = child.map_err(|error| failed(format!("cannot be started: {error}")))?;
    let ((sender, printed), output) = (mpsc::channel(), child.stdout.take());
    std::thread::spawn(move || {
        let mut text = Vec::new();
        drop(output.map(|own| own.take(4096).read_to_end(&mut text)));
        drop(sender.send(text));
    });
    let Ok(text) = printed.recv_timeout(Duration::from_secs(COMMAND_SECONDS)) else {
        drop(child.kill().and_then(|()| child.wait()));
        return Err(failed(format!("gave no answer within {COMMAND_SECONDS} seconds")));
    };
    match child.wait().map_err(|error| failed(error.to_string()))? {
        status if !status.success() => Err(failed(format!("failed ({status})"))),
        _ => Ok(Vault::new(
            &decoded(&text)
                .ok_or_else(|| failed("must print 32 bytes in base64, and nothing else".into()))?,
        )?),
    }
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
        Ok(Vault::new(&decoded(&text).ok_or_else(|| MasterKeyError::Damaged(self.0.clone()))?)?)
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
