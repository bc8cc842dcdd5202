//! The private PostgreSQL cluster, used when no database URL is given.
//!
//! Every process that opens a data directory shares its one cluster. Whichever holds the lock file
//! runs PostgreSQL as its child; when that process ends, another takes over.

mod installed;
mod postgres;

use std::fs::File;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use std::{fs, io};

use self::postgres::{Home, Running};

const POLL: Duration = Duration::from_millis(20);
const WATCH: Duration = Duration::from_millis(250);
/// Long enough for crash recovery.
const START_TIMEOUT: Duration = Duration::from_secs(300);

#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    #[error(
        "PostgreSQL is not installed. Install it, or set DATABASE_URL to use one elsewhere.\n  \
         Debian, Ubuntu: sudo apt-get install postgresql\n  \
         Fedora, RHEL:   sudo dnf install postgresql-server\n  \
         macOS:          brew install postgresql"
    )]
    NotInstalled,
    #[error(
        "the data in {0} was written by PostgreSQL {1}, which is not installed, and no other version can read it.\n  \
         Install postgresql-{1} to go on as before. To move to a newer version, then run `tgix-idp backup FILE`,\n  \
         and `tgix-idp restore FILE` with a new --data-dir and the same --keys-dir"
    )]
    OtherVersion(PathBuf, u32),
    #[error("PostgreSQL cannot run as root, and this machine has neither a postgres nor a nobody user")]
    NoUser,
    #[error("cannot use the data directory {0}: {1}")]
    Io(PathBuf, io::Error),
    #[error("the private PostgreSQL cluster did not start:\n{0}")]
    Failed(String),
}

/// A running cluster. Dropping it stops PostgreSQL, if this process is the one that runs it.
pub struct PrivateCluster {
    socket_dir: String,
    stop: Sender<()>,
    supervisor: Option<JoinHandle<()>>,
}

impl PrivateCluster {
    /// Creates the cluster under `data_dir` if need be, and returns once it accepts connections.
    pub fn start(data_dir: &Path) -> Result<Self, ClusterError> {
        let io_error = |error| ClusterError::Io(data_dir.to_owned(), error);
        fs::DirBuilder::new().recursive(true).mode(0o700).create(data_dir).map_err(io_error)?;
        let lock = File::create(data_dir.join("postgres.lock")).map_err(io_error)?;
        let home = Home::open(data_dir)?;
        let socket_dir = home.path_for_children();
        let ((stop, stopped), (report, ready)) = (mpsc::channel(), mpsc::channel());
        // PostgreSQL is told to end with the thread that spawned it, so that thread must be this lasting one.
        let supervise = move || Supervisor { home, lock, stopped }.run(report);
        let supervisor =
            std::thread::Builder::new().name("cluster".into()).spawn(supervise).map_err(io_error)?;
        let cluster = Self { socket_dir, stop, supervisor: Some(supervisor) };
        match ready.recv_timeout(START_TIMEOUT) {
            Ok(result) => result.map(|()| cluster),
            Err(_) => Err(ClusterError::Failed("it did not accept connections in time".into())),
        }
    }

    pub(crate) fn exists(data_dir: &Path) -> bool {
        data_dir.join("postgres").exists()
    }

    /// A libpq connection string, good inside this process and its children.
    pub fn url(&self, database: &str) -> String {
        let host = self.socket_dir.replace('\\', "\\\\").replace('\'', "\\'");
        format!(
            "host='{host}' port={} user={} dbname={database} sslmode=disable",
            postgres::PORT,
            postgres::ROLE
        )
    }
}

impl Drop for PrivateCluster {
    fn drop(&mut self) {
        if self.stop.send(()).is_ok() {
            drop(self.supervisor.take().map(JoinHandle::join));
        }
    }
}

struct Supervisor {
    home: Home,
    lock: File,
    stopped: Receiver<()>,
}

impl Supervisor {
    fn run(self, report: Sender<Result<(), ClusterError>>) {
        let mut report = Some(report);
        let mut running: Option<Running> = None;
        loop {
            running.take_if(|running| running.has_ended());
            let outcome = match running {
                None if self.lock.try_lock().is_ok() => {
                    Some(self.launch().map(|started| running = Some(started)))
                }
                _ => (report.is_some() && self.home.ready_postmaster().is_some()).then_some(Ok(())),
            };
            match (outcome, report.take()) {
                (Some(outcome), Some(first)) => drop(first.send(outcome)),
                (Some(Err(error)), None) => tracing::error!("{error}"),
                (_, waiting) => report = waiting,
            }
            if self.stopped.recv_timeout(if report.is_some() { POLL } else { WATCH })
                != Err(RecvTimeoutError::Timeout)
            {
                return;
            }
        }
    }

    fn launch(&self) -> Result<Running, ClusterError> {
        self.home.initialise()?;
        let began_at = Instant::now();
        loop {
            // We hold the lock, so a cluster that is up has lost its parent.
            self.home.stop_orphan();
            let mut running = self.home.spawn()?;
            while !running.has_ended() && began_at.elapsed() < START_TIMEOUT {
                if self.home.ready_postmaster() == Some(running.pid()) {
                    return Ok(running);
                }
                std::thread::park_timeout(POLL);
            }
            let log = self.home.log_tail();
            let predecessor_lingers = log.contains("already exists") || log.contains("still in use");
            if !predecessor_lingers || began_at.elapsed() > Duration::from_secs(30) {
                return Err(ClusterError::Failed(log));
            }
            std::thread::park_timeout(WATCH);
        }
    }
}
