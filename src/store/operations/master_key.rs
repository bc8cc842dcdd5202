//! The keys that all nodes on one database share. The master key seals these, and nothing else.

use std::path::PathBuf;

use diesel::prelude::*;
use diesel::sql_types::{Array, Bool, Bytea, Text};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::error::SetupError;
use super::sealing;
use crate::clock::Clock;
use crate::crypto::audit_keys::AuditKeys;
use crate::crypto::master_key::{MasterKey, MasterKeyError, from_command};
use crate::crypto::random_bytes;
use crate::crypto::vault::{MacKey, Vault};
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::store::BATCH;
use crate::store::audit::rotation;
use crate::store::engine::installation::{Installation, key_id};
use crate::store::engine::{audit_chain, connection, schema};

const PLACE: &str = "the installation's keys";
/// Every column that the data key seals, with what its module's `place` says after the realm; less those that
/// have a keyed index, which `sealing` knows.
const SEALED: [(&str, &str, &str); 10] = [
    ("realms", "connections", "id || ' connections'"),
    ("realm_keys", "material", "realm_id || ' key ' || kid"),
    ("clients", "secret", "realm_id || ' client ' || id"),
    ("clients", "previous_secret", "realm_id || ' client ' || id"),
    ("credentials", "secret", "realm_id || ' user ' || user_id || ' credential ' || id"),
    ("sessions", "sealed_notes", "realm_id || ' session ' || id"),
    ("grants", "sealed_notes", "realm_id || ' session ' || session_id || ' grant ' || id"),
    ("receivers", "settings", "realm_id || ' receiver ' || id"),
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
    /// The first audit key. Each stays, since the rows that were written under it are verified with it.
    audit: [u8; 32],
    /// Each with the first chain that was written under it.
    #[serde(default)]
    later_audit: Vec<(i32, [u8; 32])>,
}

impl Keys {
    pub fn open(master: &Vault, sealed: &[u8]) -> Option<Self> {
        master.unseal_json(PLACE, sealed).ok()
    }

    pub fn vault(&self) -> Result<Vault, Fault> {
        Vault::new(&self.data)
    }

    fn audit_keys(&self) -> Result<AuditKeys, Fault> {
        AuditKeys::new(&self.audit, &self.later_audit)
    }

    /// Every node must have stopped. One that has only lost its connections is refused when it comes back.
    fn replace_audit_key(&mut self, pg: &mut PgConnection) -> Result<(), Fault> {
        let key = random_bytes()?;
        let first_chain = rotation::seal_anew(pg, [self.audit_keys()?.newest(), &MacKey::new(&key)?])?;
        self.later_audit.push((first_chain, key));
        diesel::update(schema::installation::table)
            .set(schema::installation::key_id.eq(Uuid::new_v4()))
            .execute(pg)?;
        Ok(())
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

/// The keys, and the master key that opened them. It also finishes a rotation that ended between the database and the file.
fn unlock(sealed: &[u8], master: &MasterKey) -> Result<(Keys, Vault), MasterKeyError> {
    let with = |vault: Vault| Some((Keys::open(&vault, sealed)?, vault));
    if let Some(opened) = with(master.open()?) {
        return Ok(opened);
    }
    let successor = master.file.successor().open().ok().filter(|_| master.command.is_none());
    let opened = successor.and_then(with).ok_or_else(|| master.wrong())?;
    master.file.give_way(Clock::default().now()).map(|_| opened)
}

pub(in crate::store) fn keys(sealed: &[u8], master: &MasterKey) -> Result<Keys, MasterKeyError> {
    unlock(sealed, master).map(|(keys, _)| keys)
}

/// Makes the keys, and the master key too if need be, in a database that has none.
pub(in crate::store) fn open(pg: &mut PgConnection, master: &MasterKey) -> Result<Installation, SetupError> {
    let keys = match sealed_keys(pg)? {
        Some(sealed) => keys(&sealed, master)?,
        None => install(pg, &master.open_or_create()?)?,
    };
    Ok(Installation { vault: keys.vault()?, audit_keys: keys.audit_keys()?, key_id: key_id(pg)? })
}

fn install(pg: &mut PgConnection, master: &Vault) -> Result<Keys, Fault> {
    let keys = Keys { data: random_bytes()?, audit: random_bytes()?, later_audit: Vec::new() };
    let row = (
        schema::installation::keys.eq(master.seal_json(PLACE, &keys)?),
        schema::installation::key_id.eq(Uuid::new_v4()),
        schema::installation::audit_chains.eq(0),
        schema::installation::audit_seal.eq(audit_chain::count_seal(&MacKey::new(&keys.audit)?, 0)?),
    );
    diesel::insert_into(schema::installation::table).values(row).execute(pg)?;
    Ok(keys)
}

fn require_no_nodes(pg: &mut PgConnection) -> Result<(), SetupError> {
    let alone = diesel::dsl::sql::<Bool>(&format!("pg_try_advisory_lock({})", connection::KEYS_LOCK));
    if diesel::select(alone).get_result::<bool>(pg).map_err(Fault::from)? {
        Ok(())
    } else {
        Err(SetupError::InUse)
    }
}

pub(in crate::store) fn rotate_audit(pg: &mut PgConnection, master: &MasterKey) -> Result<(), SetupError> {
    let (mut keys, master) = unlock(&sealed_keys(pg)?.ok_or(SetupError::Empty)?, master)?;
    require_no_nodes(pg)?;
    Ok(pg.transaction(|pg| keys.replace_audit_key(pg).and_then(|()| keys.store_under(pg, &master)))?)
}

#[derive(Clone, Copy)]
pub struct Rotation<'a> {
    /// It prints the new master key. Without one, a new file takes the old one's place.
    pub command: Option<&'a Secret>,
    /// The data key and the audit key are replaced too, which no node may be using.
    pub is_compromised: bool,
}

/// Returns where the old master key is kept, if it has given way to a new file.
pub(in crate::store) fn rotate_master(
    pg: &mut PgConnection,
    master: &MasterKey,
    Rotation { command, is_compromised }: Rotation<'_>,
) -> Result<Option<PathBuf>, SetupError> {
    let sealed = sealed_keys(pg)?.ok_or(SetupError::Empty)?;
    let mut keys = keys(&sealed, master)?;
    if is_compromised {
        require_no_nodes(pg)?;
    }
    let refused = |why: &str| Err(MasterKeyError::Command(why.into()).into());
    let next = match command {
        Some(command) => from_command(command)?,
        None if master.command.is_some() => {
            return refused("cannot be given a new key; store one, and name it in --new-master-key-command");
        }
        None => {
            // One that an earlier try left behind was never used, and may have leaked with the current one.
            let next = master.file.successor();
            if next.0.exists() {
                std::fs::remove_file(&next.0).map_err(|error| next.unusable(error))?;
            }
            next.open_or_create()?
        }
    };
    if Keys::open(&next, &sealed).is_some() {
        return refused("gave the key that is in use, and not a new one");
    }
    pg.transaction(|pg| {
        if is_compromised {
            let old = keys.vault()?;
            keys.data = random_bytes()?;
            let new = keys.vault()?;
            SEALED.iter().try_for_each(|column| seal_anew(pg, column, [&old, &new]))?;
            sealing::seal_anew(pg, [&old, &new])?;
            keys.replace_audit_key(pg)?;
        }
        keys.store_under(pg, &next)
    })?;
    Ok(command.is_none().then(|| master.file.give_way(Clock::default().now())).transpose()?)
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
        let (mut table, mut found) = (String::new(), Vec::new());
        let migrations = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/migrations")).unwrap();
        let sql = String::from_iter(
            migrations.map(|own| std::fs::read_to_string(own.unwrap().path().join("up.sql")).unwrap()),
        );
        for line in sql.lines() {
            match Vec::from_iter(line.split_whitespace())[..] {
                ["CREATE", "TABLE", name, ..] => table = name.to_owned(),
                [column, .., "--", "sealed"] => found.push(format!("{table}.{column}")),
                ["ALTER", "TABLE", name, "ADD", column, ..] if column.starts_with("sealed_") => {
                    found.push(format!("{name}.{column}"))
                }
                _ => {}
            }
        }
        let indexed =
            ["users.sealed_attributes", "identity_links.sealed_identity", "moph_accounts.sealed_provider"];
        found.retain(|own| !indexed.contains(&own.as_str()));
        assert!(
            found.len() == SEALED.len()
                && SEALED.iter().all(|own| found.contains(&format!("{}.{}", own.0, own.1))),
            "{found:?}"
        );
    }
}
