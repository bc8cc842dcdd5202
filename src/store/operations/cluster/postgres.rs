//! Running `initdb` and `postgres` in the cluster's own directory, under an unprivileged user.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{fs, io};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, Uid, User};

use super::{ClusterError, installed};

pub const ROLE: &str = "tgix";
/// Only part of the socket's name: nothing listens on TCP.
pub const PORT: u16 = 5432;

/// `postgres/` in the data directory. Its mode of 0700 is what keeps others from the socket inside.
pub struct Home {
    path: PathBuf,
    /// Open, and inherited by children, which reach the directory through `/proc/self/fd`.
    /// That works under a home that they cannot enter, and keeps the socket's path short.
    handle: File,
    /// Whom to run as, when we are root.
    owner: Option<(u32, u32)>,
}

impl Home {
    pub fn open(data_dir: &Path) -> Result<Self, ClusterError> {
        let path = data_dir.join("postgres");
        let io_error = |error| ClusterError::Io(data_dir.to_owned(), error);
        fs::DirBuilder::new().recursive(true).mode(0o700).create(&path).map_err(io_error)?;
        let path = path.canonicalize().map_err(io_error)?;
        let handle = File::open(&path).map_err(io_error)?;
        fcntl(&handle, FcntlArg::F_SETFD(FdFlag::empty())).map_err(|errno| io_error(errno.into()))?;
        let found = handle.metadata().map_err(io_error)?;
        let owner = match found.uid() {
            _ if !Uid::effective().is_root() => None,
            0 => {
                let user =
                    ["postgres", "nobody"].iter().find_map(|name| User::from_name(name).ok().flatten());
                let (uid, gid) =
                    user.map(|user| (user.uid.as_raw(), user.gid.as_raw())).ok_or(ClusterError::NoUser)?;
                std::os::unix::fs::fchown(&handle, Some(uid), Some(gid)).map_err(io_error)?;
                Some((uid, gid))
            }
            uid => Some((uid, found.gid())),
        };
        Ok(Self { path, handle, owner })
    }

    pub fn path_for_children(&self) -> String {
        if cfg!(target_os = "linux") {
            format!("/proc/self/fd/{}", self.handle.as_raw_fd())
        } else {
            self.path.to_string_lossy().into_owned()
        }
    }

    fn io_error(&self, error: io::Error) -> ClusterError {
        ClusterError::Io(self.path.clone(), error)
    }

    /// The major version that wrote the data, once there is any.
    fn version(&self) -> Option<u32> {
        fs::read_to_string(self.path.join("data/PG_VERSION")).ok()?.trim().parse().ok()
    }

    fn command(&self, program: &str) -> Result<Command, ClusterError> {
        let version = self.version();
        let missing = || {
            version.map_or(ClusterError::NotInstalled, |v| ClusterError::OtherVersion(self.path.clone(), v))
        };
        let mut command = Command::new(installed::bin_dir(version).ok_or_else(missing)?.join(program));
        // Its own process group, so that Ctrl-C reaches us alone and we stop it after the last request.
        command.env_clear().env("LC_ALL", "C").current_dir("/").stdin(Stdio::null()).process_group(0);
        if let Some((uid, gid)) = self.owner {
            command.uid(uid).gid(gid);
        }
        end_with_parent(&mut command);
        Ok(command)
    }

    /// Makes the cluster under another name first, so that an interrupted run leaves nothing half made.
    pub fn initialise(&self) -> Result<(), ClusterError> {
        if self.path.join("data").exists() {
            if let Some((own, newest)) =
                self.version().zip(installed::newest()).filter(|(own, newest)| own < newest)
            {
                tracing::info!(
                    "the data is in PostgreSQL {own}; backup, and restore into a new --data-dir, move it to {newest}"
                );
            }
            return Ok(());
        }
        let draft = self.path.join("data.new");
        if draft.exists() {
            fs::remove_dir_all(&draft).map_err(|error| self.io_error(error))?;
        }
        let output = (self.command("initdb")?)
            .args(["--pgdata", &format!("{}/data.new", self.path_for_children()), "--username", ROLE])
            .args([
                "--encoding=UTF8",
                "--locale=C",
                "--auth-local=trust",
                "--auth-host=reject",
                "--data-checksums",
            ])
            .output()
            .map_err(|error| self.io_error(error))?;
        if !output.status.success() {
            return Err(ClusterError::Failed(String::from_utf8_lossy(&output.stderr).into_owned()));
        }
        let renamed = fs::rename(draft, self.path.join("data")).and_then(|()| self.handle.sync_all());
        renamed.map_err(|error| self.io_error(error))
    }

    pub fn spawn(&self) -> Result<Running, ClusterError> {
        let (home, log) = (self.path_for_children(), self.log_path());
        // The log of the run before is kept, since it may say why that one ended.
        drop(fs::rename(&log, log.with_extension("log.1")));
        let child = (self.command("postgres")?)
            .args([
                "-D",
                &format!("{home}/data"),
                "-k",
                &home,
                "-p",
                &PORT.to_string(),
                "-c",
                "listen_addresses=",
            ])
            // The details of an error quote the row, which may be personal data.
            .args(["-c", "log_error_verbosity=terse", "-c", "log_min_error_statement=panic"])
            .stdout(Stdio::null())
            .stderr(File::create(&log).map_err(|error| self.io_error(error))?)
            .spawn();
        child.map(Running).map_err(|error| self.io_error(error))
    }

    /// Beside the directory, not in it: root must not write where another user can plant a link.
    fn log_path(&self) -> PathBuf {
        self.path.with_extension("log")
    }

    pub fn log_tail(&self) -> String {
        let log = fs::read_to_string(self.log_path()).unwrap_or_default();
        let lines: Vec<&str> = log.lines().collect();
        lines[lines.len().saturating_sub(10)..].join("\n")
    }

    /// The process that serves this cluster, if one does and it is past recovery.
    pub fn ready_postmaster(&self) -> Option<Pid> {
        UnixStream::connect(format!("{}/.s.PGSQL.{PORT}", self.path_for_children())).ok()?;
        // The first line is the process id, and the eighth its state.
        let file = fs::read_to_string(self.path.join("data/postmaster.pid")).ok()?;
        let pid = file.lines().next()?.parse().ok().filter(|pid| *pid > 1)?;
        (file.lines().nth(7)?.trim() == "ready").then_some(Pid::from_raw(pid))
    }

    pub fn stop_orphan(&self) {
        if let Some(Err(errno)) = self.ready_postmaster().map(|pid| kill(pid, Signal::SIGINT)) {
            tracing::warn!("cannot stop the PostgreSQL that an earlier run left behind: {errno}");
        }
    }
}

/// SIGINT asks PostgreSQL for a fast, clean shutdown.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "std has no safe way to set the parent-death signal")]
fn end_with_parent(command: &mut Command) {
    // SAFETY: prctl is a plain system call, which neither allocates nor locks between fork and exec.
    unsafe { command.pre_exec(|| Ok(nix::sys::prctl::set_pdeathsig(Signal::SIGINT)?)) };
}

/// Elsewhere an orphan lives on until the next start stops it.
#[cfg(not(target_os = "linux"))]
fn end_with_parent(_: &mut Command) {}

pub struct Running(Child);

impl Running {
    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.0.id().cast_signed())
    }

    pub fn has_ended(&mut self) -> bool {
        !matches!(self.0.try_wait(), Ok(None))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if !self.has_ended() && kill(self.pid(), Signal::SIGINT).is_ok() {
            drop(self.0.wait());
        }
    }
}
