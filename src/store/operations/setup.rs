//! Preparing a database for use: waiting for it, checking it, and migrating it.

use std::path::PathBuf;
use std::time::Duration;

use diesel::connection::SimpleConnection;
use diesel::dsl::sql;
use diesel::migration::MigrationSource;
use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::sql_types::{Bool, Integer, Text};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

use super::error::{OLDEST_POSTGRESQL, SetupError, failed};
pub use super::master_key::Rotation;
use super::{master_key, sealing};
use crate::clock::Clock;
use crate::crypto::master_key::MasterKey;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::store::audit::weeks;
use crate::store::engine::connection;
use crate::store::engine::installation::Installation;
use crate::store::engine::tx::Tx;

const MIGRATIONS: EmbeddedMigrations = embed_migrations!();
const IS_EXPOSED: &str = "coalesce((SELECT NOT (ssl OR inet_server_addr() << '127.0.0.0/8' OR inet_server_addr() = '::1') \
                          FROM pg_stat_ssl WHERE pid = pg_backend_pid()), false)";
const RETRY: Duration = Duration::from_millis(500);

/// A connection that holds the lock under which nodes that start together take turns.
/// A server waits for as long as it takes the database to appear.
pub(in crate::store) fn begin(url: &Secret, waits: bool) -> Result<PgConnection, SetupError> {
    let mut pg = if waits { wait_for(url)? } else { connection::open(url)? };
    let facts = (
        sql::<Text>("current_setting('server_encoding')"),
        sql::<Integer>("current_setting('server_version_num')::integer / 10000"),
        sql::<Bool>(IS_EXPOSED),
    );
    let (encoding, major, is_exposed): (String, i32, bool) =
        diesel::select(facts).get_result(&mut pg).map_err(Fault::from)?;
    if encoding != "UTF8" {
        return Err(SetupError::Encoding(encoding));
    } else if major < OLDEST_POSTGRESQL {
        return Err(SetupError::OldPostgresql(major));
    } else if is_exposed {
        tracing::warn!("the connection to the database is not encrypted; add sslmode=verify-full to its URL");
    }
    pg.batch_execute("SET client_min_messages = error; SELECT pg_advisory_lock(hashtext('tgix-idp setup'))")
        .map_err(Fault::from)?;
    Ok(pg)
}

/// Whether the connection crosses a network without encryption.
pub fn is_exposed(tx: &mut Tx<'_>) -> Result<bool, Fault> {
    Ok(diesel::select(sql::<Bool>(IS_EXPOSED)).get_result(tx.pg)?)
}

pub(in crate::store) fn is_set_up(pg: &mut PgConnection) -> Result<bool, Fault> {
    Ok(diesel::select(sql::<Bool>("to_regclass('installation') IS NOT NULL")).get_result(pg)?)
}

/// As [`begin`], on a database that is set up and that this release can read.
pub(in crate::store) fn begin_on_data(url: &Secret) -> Result<PgConnection, SetupError> {
    let mut pg = begin(url, false)?;
    if !is_set_up(&mut pg)? {
        return Err(SetupError::Empty);
    }
    check_known(&applied(&mut pg)?).map(|()| pg)
}

/// Only a server sets up an empty database.
pub fn prepare(url: &Secret, master: &MasterKey, as_server: bool) -> Result<Installation, SetupError> {
    let mut pg = if as_server { begin(url, true)? } else { begin_on_data(url)? };
    migrate(&mut pg, None)?;
    let installation = master_key::open(&mut pg, master)?;
    sealing::finish_upgrade(&mut pg, &installation.vault)?;
    if let Err(fault) = pg.transaction(|pg| weeks::add_on(pg, Clock::default().now())) {
        tracing::warn!("this week's partitions of the logs will be made later: {fault}");
    }
    Ok(installation)
}

/// See [`master_key::rotate_master`].
pub fn rotate_master_key(
    url: &Secret,
    master: &MasterKey,
    rotation: Rotation<'_>,
) -> Result<Option<PathBuf>, SetupError> {
    let mut pg = begin_on_data(url)?;
    migrate(&mut pg, None)?;
    master_key::rotate_master(&mut pg, master, rotation)
}

pub fn rotate_audit_key(url: &Secret, master: &MasterKey) -> Result<(), SetupError> {
    let mut pg = begin_on_data(url)?;
    migrate(&mut pg, None)?;
    master_key::rotate_audit(&mut pg, master)
}

fn wait_for(url: &Secret) -> Result<PgConnection, connection::NoConnection> {
    let mut attempts = 0_u64;
    loop {
        match connection::open(url) {
            Err(fault) if fault.may_pass() => {
                if attempts.is_multiple_of(20) {
                    tracing::warn!("{fault}; waiting for it");
                }
            }
            other => return other,
        }
        attempts += 1;
        std::thread::park_timeout(RETRY);
    }
}

pub(in crate::store) fn applied(pg: &mut PgConnection) -> Result<Vec<String>, SetupError> {
    Ok(pg.applied_migrations().map_err(failed)?.iter().map(ToString::to_string).collect())
}

pub(in crate::store) fn check_known(versions: &[String]) -> Result<(), SetupError> {
    let known = MigrationSource::<Pg>::migrations(&MIGRATIONS).map_err(failed)?;
    let unknown = versions
        .iter()
        .find(|version| !known.iter().any(|own| own.name().version().to_string() == **version));
    unknown.map_or(Ok(()), |version| Err(SetupError::Newer(version.clone())))
}

/// Runs the pending migrations, or `only` those of them.
pub(in crate::store) fn migrate(pg: &mut PgConnection, only: Option<&[String]>) -> Result<(), SetupError> {
    check_known(&applied(pg)?)?;
    let mut pending = pg.pending_migrations(MIGRATIONS).map_err(failed)?;
    pending.retain(|own| only.is_none_or(|only| only.contains(&own.name().version().to_string())));
    pg.run_migrations(&pending).map(drop).map_err(failed)
}
