//! Connections to PostgreSQL: opening them, and reading their errors.
//! libpq's messages name the server's address, so none goes into a [`Fault`], which anyone may be shown.

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use diesel::result::{DatabaseErrorKind, Error};

use super::columns::current_setting;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;

pub const UNREACHABLE: &str = "no server answers at its address";
pub const READ_ONLY: &str = "it is read-only";
const FULL: &str = "it takes no more connections";
const NOT_READY: &str = "it is starting, stopping or recovering";
const MALFORMED: &str = "its URL is malformed; expected postgres://user:password@host/name";
/// Words of libpq's message, and the cause that they show. The first that fits counts.
const CAUSES: [(&[&str], &str); 9] = [
    (&["authentication failed", "no password", "pg_hba.conf"], "it refused the user name or the password"),
    (&["permission denied for database"], "the user has no CONNECT right on the database"),
    (&["not permitted to log in"], "the user may not log in"),
    (&["too many connections", "too many clients", "remaining connection slots"], FULL),
    (&["the database system is", "not currently accepting connections"], NOT_READY),
    (
        &["certificate", "does not support SSL"],
        "the TLS handshake failed; check sslmode, sslrootcert and the host's name",
    ),
    (&["does not exist"], "the database or the user does not exist"),
    (&["read-only"], READ_ONLY),
    (&["invalid", "missing \"=\"", "in URI"], MALFORMED),
];
/// The advisory lock that every connection which uses the data key shares.
pub const KEYS_LOCK: &str = "hashtext('tgix-idp keys')";
/// Of several hosts, libpq takes the primary; and it notices within seconds a host that has vanished.
const DEFAULTS: &str = "target_session_attrs=read-write connect_timeout=2 keepalives_idle=5 keepalives_interval=1 \
                        keepalives_count=5 tcp_user_timeout=10000 fallback_application_name=tgix-idp";
/// Every query is short, and compiling one costs more than running it. A node that vanishes must not keep its locks.
const SETTINGS: &str = "SET jit = off; SET default_transaction_isolation = 'read committed'; \
                        SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 5";

/// They go first, since libpq takes the last value of each name.
fn with_defaults(url: &str) -> String {
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        return format!("{DEFAULTS} {url}");
    }
    // A password may have a question mark in it.
    let credentials = url.find("://").map_or(0, |start| start + 3);
    let host = url[credentials..].find(['@', '/']).map_or(credentials, |end| {
        if url[credentials + end..].starts_with('@') { credentials + end } else { credentials }
    });
    let (base, own) =
        url[host..].find('?').map_or((url, ""), |at| (&url[..host + at], &url[host + at + 1..]));
    format!("{base}?{}&{own}", DEFAULTS.replace(' ', "&")).trim_end_matches('&').to_owned()
}

/// Why there is no connection, for the operator's eyes.
#[derive(Debug, thiserror::Error)]
#[error("{}{}", Fault::Unavailable(.cause), .said.as_ref().map(|said| format!(" ({said})")).unwrap_or_default())]
pub struct NoConnection {
    cause: &'static str,
    /// libpq's own words, with the host and PostgreSQL's reason.
    said: Option<String>,
}

impl NoConnection {
    fn of(message: &str) -> Self {
        let fitting = CAUSES.iter().find(|(words, _)| words.iter().any(|word| message.contains(word)));
        let cause = fitting.map_or(UNREACHABLE, |(_, cause)| cause);
        // A URL that was misread may be quoted, with part of its password taken for the host.
        let is_safe = cause != MALFORMED && !message.contains('@');
        Self { cause, said: is_safe.then(|| Vec::from_iter(message.split_whitespace()).join(" ")) }
    }

    pub fn may_pass(&self) -> bool {
        [UNREACHABLE, READ_ONLY, FULL, NOT_READY].contains(&self.cause)
    }
}

pub fn open(url: &Secret) -> Result<PgConnection, NoConnection> {
    let failed = |error: &dyn std::error::Error| NoConnection::of(&error.to_string());
    let mut pg = PgConnection::establish(&with_defaults(url.expose())).map_err(|error| failed(&error))?;
    pg.batch_execute(SETTINGS).map_err(|error| failed(&error))?;
    Ok(pg)
}

pub fn connect(url: &Secret) -> Result<PgConnection, Fault> {
    open(url).map_err(|failure| Fault::Unavailable(failure.cause))
}

pub fn require_writable(pg: &mut PgConnection) -> Result<(), Fault> {
    match diesel::select(current_setting("transaction_read_only")).get_result::<String>(pg)?.as_str() {
        "off" => Ok(()),
        _ => Err(Fault::Unavailable(READ_ONLY)),
    }
}

/// A primary whose synchronous standby has gone says that it is writable, and finishes no commit.
pub fn require_commits(pg: &mut PgConnection) -> Result<(), Fault> {
    let is_stuck = diesel::dsl::sql::<diesel::sql_types::Bool>(
        "EXISTS (SELECT FROM pg_stat_get_activity(NULL) WHERE wait_event = 'SyncRep' AND query_start < now() - interval '5 s')",
    );
    if diesel::select(is_stuck).get_result(pg)? {
        Err(Fault::Unavailable("its commits are waiting for a standby"))
    } else {
        Ok(())
    }
}

/// Hands a query's rows over a few at a time. It needs a transaction.
pub fn in_batches<T: QueryableByName<diesel::pg::Pg> + 'static, E: From<Error>>(
    pg: &mut PgConnection,
    query: &str,
    size: usize,
    mut take: impl FnMut(&mut PgConnection, Vec<T>) -> Result<(), E>,
) -> Result<(), E> {
    pg.batch_execute(&format!("DECLARE batches NO SCROLL CURSOR FOR {query}"))?;
    loop {
        let rows: Vec<T> = diesel::sql_query(format!("FETCH {size} FROM batches")).load(pg)?;
        if rows.is_empty() {
            return Ok(pg.batch_execute("CLOSE batches")?);
        }
        take(pg, rows)?;
    }
}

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
            Error::DatabaseError(ReadOnlyTransaction, _) => Fault::Unavailable(READ_ONLY),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn defaults_come_before_the_urls_own_settings() {
        let defaults = DEFAULTS.replace(' ', "&");
        for (url, expected) in [
            ("postgres://a,b/db", format!("postgres://a,b/db?{defaults}")),
            (
                "postgres://u:p?w@a/db?connect_timeout=9",
                format!("postgres://u:p?w@a/db?{defaults}&connect_timeout=9"),
            ),
            ("postgresql:///db?user=u@x", format!("postgresql:///db?{defaults}&user=u@x")),
            ("host=a", format!("{DEFAULTS} host=a")),
        ] {
            assert_eq!(with_defaults(url), expected);
        }
    }
}
