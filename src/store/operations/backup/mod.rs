//! Copying a whole installation to a file and back. The tables come from PostgreSQL's catalogue, and a backup
//! is restored into the schema that it was made from, so a later release can migrate it like any other database.

mod file;

use std::collections::BTreeMap;
use std::io;
use std::io::{BufRead, Write};
use std::path::PathBuf;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use diesel::sql_types::{Array, Text};
use serde::Serialize;

use self::file::{FORMAT, Header, KIND, Piece, Pieces};
use super::error::SetupError;
use super::master_key::Keys;
use super::{master_key, sealing, setup};
use crate::clock::Clock;
use crate::crypto::master_key::{MasterKey, MasterKeyError};
use crate::crypto::vault::Vault;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::store::BATCH;
use crate::store::engine::connection;
use crate::store::engine::log::Log;

pub const NOTE: &str = "The backup does not hold the master key, and cannot be read without it. Keep a copy of the key elsewhere.";
/// So that a row reads the same whatever the database's defaults. The whole may take long, and wait on its file.
const SETTINGS: &str = "SET DateStyle = ISO; SET TimeZone = UTC; SET bytea_output = hex; SET statement_timeout = 0; \
                        SET idle_in_transaction_session_timeout = 0";
/// Ours are the tables with a realm's id, and these. The schema may have other people's too.
const TABLES: &str = "SELECT c.oid::regclass::text AS text FROM pg_class c
    WHERE relkind IN ('r', 'p') AND NOT relispartition AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'installation'::regclass)
    AND (relname IN ('installation', 'job_turns', 'realms', 'audit_chains', 'audit_gaps', 'audit_checkpoints', 'log_retirements')
         OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'realm_id' AND atttypid = 'uuid'::regtype))";

/// The columns that PostgreSQL does not work out for itself.
const STORED: &str = "attnum > 0 AND NOT attisdropped AND attgenerated = ''";

#[derive(Debug, thiserror::Error)]
pub enum BackupError {
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error(transparent)]
    Fault(#[from] Fault),
    #[error(transparent)]
    MasterKey(#[from] MasterKeyError),
    #[error("the backup's file: {0}")]
    Io(#[from] io::Error),
    #[error("this file is not a backup made by tgix-idp backup")]
    NotOne,
    #[error("the backup was made by a newer release; run that release")]
    NewerFormat,
    #[error("the backup is damaged or cut short; nothing was restored")]
    Damaged,
    #[error(
        "the backup does not hold the master key, and {0} is missing or is not the one that it was made under; point --keys-dir at the directory that has it"
    )]
    NoKey(PathBuf),
    #[error(
        "this store already holds data; restore into a new --data-dir or an empty database, before a server starts on it"
    )]
    NotEmpty,
}

impl From<diesel::result::Error> for BackupError {
    fn from(error: diesel::result::Error) -> Self {
        Fault::from(error).into()
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    pub made_at: Time,
    /// By table.
    pub rows: BTreeMap<String, usize>,
}

#[derive(QueryableByName)]
struct Line {
    #[diesel(sql_type = Text)]
    text: String,
}

fn lines(pg: &mut PgConnection, query: &str) -> QueryResult<Vec<String>> {
    Ok(diesel::sql_query(query).load::<Line>(pg)?.into_iter().map(|line| line.text).collect())
}

/// Reads one snapshot, and holds up no node. It migrates nothing, so a new release can back up before it upgrades.
pub fn write(url: &Secret, master: &MasterKey, file: impl Write) -> Result<Report, BackupError> {
    let mut pg = setup::begin_on_data(url)?;
    let migrations = setup::applied(&mut pg)?;
    pg.batch_execute(SETTINGS)?;
    pg.build_transaction().repeatable_read().read_only().run(|pg| {
        let (sealed, tables) = (master_key::sealed_keys(pg)?.ok_or(SetupError::Empty)?, lines(pg, TABLES)?);
        let vault = master_key::keys(&sealed, master)?.vault()?;
        // From here a migration waits for the tables, and a node that only starts does not.
        pg.batch_execute(&format!(
            "LOCK {} IN ACCESS SHARE MODE; SELECT pg_advisory_unlock_all()",
            tables.join(", ")
        ))?;
        let header = Header {
            kind: KIND.into(),
            format: FORMAT,
            note: NOTE.into(),
            id: uuid::Uuid::new_v4(),
            made_at: Clock::default().now(),
            release: env!("CARGO_PKG_VERSION").into(),
            migrations,
            keys: BASE64_STANDARD.encode(sealed),
        };
        let (mut pieces, mut rows) = (Pieces::create(file, &header)?, BTreeMap::new());
        for table in tables {
            let count: &mut usize = rows.entry(table.clone()).or_default();
            connection::in_batches(
                pg,
                &format!("SELECT whole::text AS text FROM {table} whole"),
                BATCH,
                |_, found: Vec<Line>| {
                    *count += found.len();
                    pieces.write(
                        &vault,
                        Some(&Piece {
                            table: table.clone(),
                            rows: found.into_iter().map(|line| line.text).collect(),
                        }),
                    )
                },
            )?;
        }
        pieces.write(&vault, None).map(|()| Report { made_at: header.made_at, rows })
    })
}

/// A backup whose header is sound, and whose master key is at hand.
pub struct Backup<F> {
    header: Header,
    pieces: Pieces<F>,
    keys: Keys,
    master: Vault,
}

impl<F: BufRead> Backup<F> {
    /// It may have been made under a master key that has since been rotated.
    pub fn open(file: F, key: &MasterKey) -> Result<Self, BackupError> {
        let (header, pieces) = Pieces::open(file)?;
        setup::check_known(&header.migrations)?;
        let master = key.open().map_err(|error| match error {
            MasterKeyError::Missing(path) => BackupError::NoKey(path),
            other => other.into(),
        })?;
        let sealed = BASE64_STANDARD.decode(&header.keys).map_err(|_| BackupError::Damaged)?;
        let by_older =
            || key.file.predecessors().iter().find_map(|old| Keys::open(&old.open().ok()?, &sealed));
        let keys = Keys::open(&master, &sealed).or_else(by_older).ok_or_else(|| match key.command {
            Some(_) => key.wrong().into(),
            None => BackupError::NoKey(key.file.0.clone()),
        })?;
        Ok(Self { header, pieces, keys, master })
    }

    /// In one transaction, so a failure leaves the store empty.
    pub fn restore(mut self, url: &Secret) -> Result<Report, BackupError> {
        let (mut pg, vault) = (setup::begin(url, false)?, self.keys.vault()?);
        if setup::is_set_up(&mut pg)? {
            return Err(BackupError::NotEmpty);
        }
        pg.batch_execute(SETTINGS)?;
        let report = pg.transaction(|pg| {
            setup::migrate(pg, Some(&self.header.migrations))?;
            pg.batch_execute("SET LOCAL tgix.whole_realm = 'all'")?;
            // References are checked once at the end, so that rows may come in any order.
            let references = |change: &str| {
                format!("SELECT format('ALTER TABLE %s {change}', conrelid::regclass, conname, pg_get_constraintdef(oid)) AS text
                         FROM pg_constraint WHERE contype = 'f' AND conrelid::regclass::text IN ({TABLES})")
            };
            let [drops, adds] = ["DROP CONSTRAINT %I", "ADD CONSTRAINT %I %s"].map(|change| lines(pg, &references(change)));
            pg.batch_execute(&drops?.join(";"))?;
            let mut counts = BTreeMap::from_iter(lines(pg, TABLES)?.into_iter().map(|table| (table, 0)));
            let has_weeks = counts.contains_key("log_retirements");
            while let Some(Piece { table, rows }) = self.pieces.read(&vault)? {
                // The table of some other program that shared the schema.
                let Some(count) = counts.get_mut(&table) else { continue };
                let columns = lines(pg, &format!("SELECT quote_ident(attname) AS text FROM pg_attribute WHERE attrelid = '{table}'::regclass AND {STORED}"))?.join(", ");
if has_weeks && Log::ALL.iter().any(|log| log.table() == table) {
                    let weeks = format!("SELECT add_log_week('{table}', min(at)) FROM unnest($1::text[]::{table}[]) WHERE NOT kept GROUP BY date_trunc('week', at)");
                    diesel::sql_query(weeks).bind::<Array<Text>, _>(&rows).execute(pg)?;
                }
                let insert = format!("INSERT INTO {table} ({columns}) SELECT {columns} FROM unnest($1::text[]::{table}[])");
                *count += diesel::sql_query(insert).bind::<Array<Text>, _>(rows).execute(pg)?;
            }
            pg.batch_execute(&adds?.join(";"))?;
            counts.keys().try_for_each(|table| pg.batch_execute(&format!("ANALYZE {table}")))?;
            pg.batch_execute("SET LOCAL tgix.whole_realm = ''")?;
            setup::migrate(pg, None)?;
            self.keys.store_under(pg, &self.master)?;
            Ok::<_, BackupError>(Report { made_at: self.header.made_at, rows: counts })
        })?;
        Ok(sealing::finish_upgrade(&mut pg, &vault).map(|()| report)?)
    }
}
