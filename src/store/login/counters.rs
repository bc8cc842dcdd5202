//! Counts over a fixed period, shared by all nodes. A counter's name is stored only as a digest.

use diesel::dsl::case_when;
use diesel::prelude::*;
use diesel::upsert::excluded;

use crate::crypto::sha256;
use crate::model::after;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::text;
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

/// A plain digest of a national ID would be undone by trying them all.
fn digest(tx: &Tx<'_>, name: &str) -> [u8; 32] {
    let keyed =
        text::holds_national_id(name).then(|| tx.vault().index_key.blind(&[b"counter", name.as_bytes()]));
    sha256(keyed.as_deref().unwrap_or(name).as_bytes())
}

/// Adds one, and returns the count. A period of `seconds` begins with its first addition.
pub fn add(tx: &mut Tx<'_>, realm: RealmId, name: &str, seconds: i64) -> Result<i64, Fault> {
    add_many(tx, realm, name, 1, seconds)
}

pub fn add_many(tx: &mut Tx<'_>, realm: RealmId, name: &str, more: i64, seconds: i64) -> Result<i64, Fault> {
    let (digest, is_running) = (digest(tx, name), schema::counters::expires_at.gt(tx.now));
    let row = (
        schema::counters::realm_id.eq(realm),
        schema::counters::digest.eq(&digest[..]),
        schema::counters::count.eq(more),
        schema::counters::expires_at.eq(after(tx.now, seconds)),
    );
    let next = (
        schema::counters::count.eq(case_when(is_running, schema::counters::count + more)
            .otherwise(excluded(schema::counters::count))),
        schema::counters::expires_at.eq(case_when(is_running, schema::counters::expires_at)
            .otherwise(excluded(schema::counters::expires_at))),
    );
    let insert = diesel::insert_into(schema::counters::table)
        .values(row)
        .on_conflict((schema::counters::realm_id, schema::counters::digest));
    Ok(insert.do_update().set(next).returning(schema::counters::count).get_result(tx.pg)?)
}

pub fn get(tx: &mut Tx<'_>, realm: RealmId, name: &str) -> Result<i64, Fault> {
    let digest = digest(tx, name);
    let running =
        schema::counters::table.find((realm, &digest[..])).filter(schema::counters::expires_at.gt(tx.now));
    Ok(running.select(schema::counters::count).first(tx.pg).optional()?.unwrap_or(0))
}
