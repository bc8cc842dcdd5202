//! Preparing a database for use: migrations, and proof that the master key is the right one.

use std::path::Path;
use std::time::Duration;

use diesel::connection::SimpleConnection;
use diesel::migration::MigrationSource;
use diesel::pg::Pg;
use diesel::prelude::*;
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

use super::schema::installation;
use super::{audit, connection};
use crate::crypto::random_bytes;
use crate::crypto::vault::{MacKey, MasterKeyError, Vault};
use crate::model::fault::Fault;
use crate::model::secret::Secret;

const MIGRATIONS: EmbeddedMigrations = embed_migrations!();
const AUDIT_KEY_PLACE: &str = "the audit key";
const RETRY: Duration = Duration::from_millis(500);

#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    #[error(transparent)]
    Fault(#[from] Fault),
    #[error(transparent)]
    MasterKey(#[from] MasterKeyError),
    #[error("cannot migrate the database: {0}")]
    Migration(String),
    #[error("the database was written by a newer release (it has migration {0}); run that release")]
    Newer(String),
    #[error("the database's encoding is {0}; create it with ENCODING 'UTF8'")]
    Encoding(String),
    #[error("this database holds no tgix-idp data; start the server on it first")]
    Empty,
}

/// The keys that all nodes on one database share.
pub struct Installation {
    pub vault: Vault,
    /// Random and sealed, not derived, so that the audit log survives a change of master key.
    pub(super) audit_key: MacKey,
}

/// A server waits for as long as it takes the database to appear, and sets up an empty one. Other commands do neither.
pub fn prepare(url: &Secret, keys_dir: &Path, as_server: bool) -> Result<Installation, SetupError> {
    let mut pg = if as_server { wait_for(url)? } else { connection::connect(url)? };
    let encoding: String = diesel::select(super::columns::current_setting("server_encoding"))
        .get_result(&mut pg)
        .map_err(Fault::from)?;
    if encoding != "UTF8" {
        return Err(SetupError::Encoding(encoding));
    }
    // Nodes that start together take turns. The lock goes when the connection does.
    pg.batch_execute("SET client_min_messages = error; SELECT pg_advisory_lock(hashtext('tgix-idp setup'))")
        .map_err(Fault::from)?;
    let is_set_up = diesel::dsl::sql::<diesel::sql_types::Bool>("to_regclass('installation') IS NOT NULL");
    if !as_server && !diesel::select(is_set_up).get_result::<bool>(&mut pg).map_err(Fault::from)? {
        return Err(SetupError::Empty);
    }
    migrate(&mut pg)?;
    let sealed: Option<Vec<u8>> =
        installation::table.select(installation::audit_key).first(&mut pg).optional().map_err(Fault::from)?;
    let Some(sealed) = sealed else { return Ok(install(&mut pg, Vault::open_or_create(keys_dir)?)?) };
    let vault = Vault::open(keys_dir)?;
    let key =
        vault.unseal(AUDIT_KEY_PLACE, &sealed).map_err(|_| MasterKeyError::Wrong(Vault::path(keys_dir)))?;
    Ok(Installation { vault, audit_key: MacKey::new(&key)? })
}

fn wait_for(url: &Secret) -> Result<PgConnection, Fault> {
    let mut attempts = 0_u64;
    loop {
        match connection::connect(url) {
            Err(fault @ Fault::Unavailable(connection::UNREACHABLE)) if attempts.is_multiple_of(20) => {
                tracing::warn!("{fault}; waiting for it");
            }
            Err(Fault::Unavailable(connection::UNREACHABLE)) => {}
            other => return other,
        }
        attempts += 1;
        std::thread::park_timeout(RETRY);
    }
}

fn migrate(pg: &mut PgConnection) -> Result<(), SetupError> {
    let failed = |error: Box<dyn std::error::Error + Send + Sync>| SetupError::Migration(error.to_string());
    let known = MigrationSource::<Pg>::migrations(&MIGRATIONS).map_err(failed)?;
    let applied = pg.applied_migrations().map_err(failed)?;
    if let Some(unknown) =
        applied.iter().find(|version| !known.iter().any(|own| own.name().version() == **version))
    {
        return Err(SetupError::Newer(unknown.to_string()));
    }
    pg.run_pending_migrations(MIGRATIONS).map(drop).map_err(failed)
}

fn install(pg: &mut PgConnection, vault: Vault) -> Result<Installation, Fault> {
    let key = random_bytes::<32>()?;
    let audit_key = MacKey::new(&key)?;
    let row = (
        installation::audit_key.eq(vault.seal(AUDIT_KEY_PLACE, &key)?),
        installation::audit_chains.eq(0),
        installation::audit_seal.eq(audit::count_seal(&audit_key, 0)?),
    );
    diesel::insert_into(installation::table).values(row).execute(pg)?;
    Ok(Installation { vault, audit_key })
}
