//! The keys that all nodes on one database share. The master key seals these two, and nothing else.

use std::path::{Path, PathBuf};

use diesel::prelude::*;
use diesel::sql_types::{Array, Bool, Bytea, Text};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::error::SetupError;
use crate::clock::Clock;
use crate::crypto::master_key::{KeyFile, MasterKeyError};
use crate::crypto::random_bytes;
use crate::crypto::vault::{MacKey, Vault};
use crate::model::base::fault::Fault;
use crate::store::BATCH;
use crate::store::engine::installation::{Installation, key_id};
use crate::store::engine::{audit_chain, connection, schema};

const PLACE: &str = "the installation's keys";
/// Every column that the data key seals, with what its module's `place` says after the realm.
const SEALED: [(&str, &str, &str); 7] = [
    ("realms", "connections", "id || ' connections'"),
    ("realm_keys", "material", "realm_id || ' key ' || kid"),
    ("clients", "secret", "realm_id || ' client ' || id"),
    ("clients", "previous_secret", "realm_id || ' client ' || id"),
    ("credentials", "secret", "realm_id || ' user ' || user_id || ' credential ' || id"),
    ("outbox", "message", "realm_id || ' message ' || id"),
    (
        "tickets",
        "state",
        "realm_id || ' user ' || coalesce(user_id, '') || ' ' || kind || ' ' || translate(encode(digest, 'base64'), '+/=', '-_')",
    ),
];

#[derive(Serialize, Deserialize)]
pub(in crate::store) struct Keys {
    data: [u8; 32],
    /// It never changes, since the whole log is verified with it.
    audit: [u8; 32],
}

impl Keys {
    pub fn open(master: &Vault, sealed: &[u8]) -> Option<Self> {
        master.unseal_json(PLACE, sealed).ok()
    }

    pub fn vault(&self) -> Result<Vault, Fault> {
        Vault::new(&self.data)
    }

    pub fn store_under(&self, pg: &mut PgConnection, master: &Vault) -> Result<(), Fault> {
        diesel::update(schema::installation::table)
            .set(schema::installation::keys.eq(master.seal_json(PLACE, self)?))
            .execute(pg)?;
        Ok(())
    }
}

pub(in crate::store) fn sealed_keys(pg: &mut PgConnection) -> Result<Option<Vec<u8>>, Fault> {
    Ok(schema::installation::table.select(schema::installation::keys).first(pg).optional()?)
}

/// Also finishes a rotation that ended between the database and the file.
pub(in crate::store) fn keys(sealed: &[u8], file: &KeyFile) -> Result<Keys, MasterKeyError> {
    if let Some(keys) = Keys::open(&file.open()?, sealed) {
        return Ok(keys);
    }
    let keys = file.successor().open().ok().and_then(|next| Keys::open(&next, sealed));
    let keys = keys.ok_or_else(|| MasterKeyError::Wrong(file.0.clone()))?;
    file.give_way(Clock::default().now()).map(|_| keys)
}

/// Makes the keys, and the master key too if need be, in a database that has none.
pub(in crate::store) fn open(pg: &mut PgConnection, keys_dir: &Path) -> Result<Installation, SetupError> {
    let file = KeyFile::current(keys_dir);
    let keys = match sealed_keys(pg)? {
        Some(sealed) => keys(&sealed, &file)?,
        None => install(pg, &file.open_or_create()?)?,
    };
    Ok(Installation { vault: keys.vault()?, audit_key: MacKey::new(&keys.audit)?, key_id: key_id(pg)? })
}

fn install(pg: &mut PgConnection, master: &Vault) -> Result<Keys, Fault> {
    let keys = Keys { data: random_bytes()?, audit: random_bytes()? };
    let row = (
        schema::installation::keys.eq(master.seal_json(PLACE, &keys)?),
        schema::installation::key_id.eq(Uuid::new_v4()),
        schema::installation::audit_chains.eq(0),
        schema::installation::audit_seal.eq(audit_chain::count_seal(&MacKey::new(&keys.audit)?, 0)?),
    );
    diesel::insert_into(schema::installation::table).values(row).execute(pg)?;
    Ok(keys)
}

/// Returns where the old master key is kept. With `reseal` the data key is replaced too, which no node may be using.
pub(in crate::store) fn rotate_master(
    pg: &mut PgConnection,
    keys_dir: &Path,
    reseal: bool,
) -> Result<PathBuf, SetupError> {
    let file = KeyFile::current(keys_dir);
    let mut keys = keys(&sealed_keys(pg)?.ok_or(SetupError::Empty)?, &file)?;
    let alone = diesel::dsl::sql::<Bool>(&format!("pg_try_advisory_lock({})", connection::KEYS_LOCK));
    if reseal && !diesel::select(alone).get_result::<bool>(pg).map_err(Fault::from)? {
        return Err(SetupError::InUse);
    }
    // One that an earlier try left behind was never used, and may have leaked with the current one.
    let next = file.successor();
    if next.0.exists() {
        std::fs::remove_file(&next.0).map_err(|error| next.unusable(error))?;
    }
    let master = next.open_or_create()?;
    pg.transaction(|pg| {
        if reseal {
            let old = keys.vault()?;
            keys.data = random_bytes()?;
            SEALED.iter().try_for_each(|column| seal_anew(pg, column, [&old, &keys.vault()?]))?;
            diesel::update(schema::installation::table)
                .set(schema::installation::key_id.eq(Uuid::new_v4()))
                .execute(pg)?;
        }
        keys.store_under(pg, &master)
    })?;
    Ok(file.give_way(Clock::default().now())?)
}

fn seal_anew(
    pg: &mut PgConnection,
    (table, column, place): &(&str, &str, &str),
    [old, new]: [&Vault; 2],
) -> Result<(), Fault> {
    #[derive(QueryableByName)]
    struct Row {
        #[diesel(sql_type = Text)]
        tid: String,
        #[diesel(sql_type = Text)]
        place: String,
        #[diesel(sql_type = Bytea)]
        sealed: Vec<u8>,
    }
    let select = format!(
        "SELECT ctid::text AS tid, 'realm ' || {place} AS place, {column} AS sealed FROM {table} WHERE {column} IS NOT NULL"
    );
    let update = format!(
        "UPDATE {table} t SET {column} = new.sealed FROM unnest($1::text[]::tid[], $2) new (tid, sealed) WHERE t.ctid = new.tid"
    );
    connection::in_batches(pg, &select, BATCH, |pg, rows: Vec<Row>| {
        let sealed = rows.iter().map(|row| new.seal(&row.place, &old.unseal(&row.place, &row.sealed)?));
        let (tids, sealed) =
            (Vec::from_iter(rows.iter().map(|row| &row.tid)), sealed.collect::<Result<Vec<_>, _>>()?);
        diesel::sql_query(&update)
            .bind::<Array<Text>, _>(tids)
            .bind::<Array<Bytea>, _>(sealed)
            .execute(pg)?;
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_column_that_the_schema_calls_sealed_is_sealed_anew() {
        let (mut table, mut found) = ("", Vec::new());
        for line in include_str!("../../../migrations/0001_initial/up.sql").lines() {
            let words = Vec::from_iter(line.split_whitespace());
            match words[..] {
                ["CREATE", "TABLE", name, ..] => table = name,
                [column, .., "--", "sealed"] => found.push((table, column)),
                _ => {}
            }
        }
        assert!(
            found.len() == SEALED.len() && SEALED.iter().all(|own| found.contains(&(own.0, own.1))),
            "{found:?}"
        );
    }
}
