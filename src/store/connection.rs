//! Connections to PostgreSQL: opening them, pooling them, and reading their errors.
//! libpq's messages name the server's address, so none is passed on.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use diesel::r2d2::R2D2Connection;
use diesel::result::{DatabaseErrorKind, Error};

use super::audit::Chain;
use super::columns::current_setting;
use crate::model::fault::Fault;
use crate::model::secret::Secret;

pub const UNREACHABLE: &str = "no server answers at its address";

pub fn connect(url: &Secret) -> Result<PgConnection, Fault> {
    let mut pg = PgConnection::establish(url.expose()).map_err(|error| {
        let message = error.to_string();
        let says = |words: &[&str]| words.iter().any(|word| message.contains(word));
        Fault::Unavailable(if says(&["authentication failed", "no password", "pg_hba.conf"]) {
            "it refused the user name or the password"
        } else if says(&["does not exist"]) {
            "the database or the user does not exist"
        } else if says(&["invalid", "missing \"=\"", "in URI"]) {
            "its URL is malformed; expected postgres://user:password@host/name"
        } else if says(&["SSL", "certificate"]) {
            "the TLS handshake failed"
        } else {
            UNREACHABLE
        })
    })?;
    // Every query is short, and compiling one costs more than running it.
    pg.batch_execute("SET jit = off")?;
    Ok(pg)
}

pub fn require_writable(pg: &mut PgConnection) -> Result<(), Fault> {
    match diesel::select(current_setting("transaction_read_only")).get_result::<String>(pg)?.as_str() {
        "off" => Ok(()),
        _ => Err(READ_ONLY),
    }
}

const READ_ONLY: Fault = Fault::Unavailable("it is read-only");

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        use DatabaseErrorKind::*;
        match error {
            Error::DatabaseError(UniqueViolation, info) => {
                Fault::Duplicate(info.constraint_name().unwrap_or_default().to_owned())
            }
            Error::DatabaseError(ForeignKeyViolation | SerializationFailure, _) => {
                Fault::Busy("another request changed the same data")
            }
            Error::DatabaseError(ReadOnlyTransaction, _) => READ_ONLY,
            Error::DatabaseError(ClosedConnection | UnableToSendCommand, _)
            | Error::BrokenTransactionManager => Fault::Unavailable("the connection was lost"),
            Error::DatabaseError(_, info) if info.message().contains("connection") => {
                Fault::Unavailable("the connection was lost")
            }
            Error::DatabaseError(_, info) if info.message().contains("deadlock") => {
                Fault::Busy("another request changed the same data")
            }
            Error::RollbackErrorOnCommit { commit_error, .. } => Fault::from(*commit_error),
            other => Fault::internal(other),
        }
    }
}

pub struct Pooled {
    pub pg: PgConnection,
    /// The audit chain that this connection alone appends to. It starts with its first event.
    pub chain: Option<Chain>,
    pub used_at: Instant,
    pub failed: bool,
    outages_seen: u64,
}

pub struct Manager {
    pub url: Secret,
    /// Rises whenever any connection is found dead, since the others then probably are too.
    pub outages: Arc<AtomicU64>,
}

impl r2d2::ManageConnection for Manager {
    type Connection = Pooled;
    type Error = Fault;

    fn connect(&self) -> Result<Pooled, Fault> {
        let outages_seen = self.outages.load(Ordering::SeqCst);
        Ok(Pooled {
            pg: connect(&self.url)?,
            chain: None,
            used_at: Instant::now(),
            failed: false,
            outages_seen,
        })
    }

    /// A ping at every checkout would cost a busy server 7% of its tokens, so only doubtful connections get one.
    fn is_valid(&self, pooled: &mut Pooled) -> Result<(), Fault> {
        let outages = self.outages.load(Ordering::SeqCst);
        if pooled.outages_seen != outages || pooled.used_at.elapsed() > Duration::from_secs(1) {
            pooled.pg.batch_execute("SHOW transaction_read_only")?;
            pooled.outages_seen = outages;
        }
        Ok(())
    }

    fn has_broken(&self, pooled: &mut Pooled) -> bool {
        if pooled.failed {
            self.outages.fetch_add(1, Ordering::SeqCst);
        }
        pooled.failed || pooled.pg.is_broken()
    }
}
