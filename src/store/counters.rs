//! Counts over a fixed period, shared by all nodes. A counter's name is stored only as a digest.

use diesel::dsl::case_when;
use diesel::prelude::*;
use diesel::upsert::excluded;

use super::db::Tx;
use super::schema::counters;
use crate::crypto::sha256;
use crate::model::after;
use crate::model::fault::Fault;
use crate::model::ids::RealmId;

/// Adds one, and returns the count. A period of `seconds` begins with its first addition.
pub fn add(tx: &mut Tx<'_>, realm: RealmId, name: &str, seconds: i64) -> Result<i64, Fault> {
    add_many(tx, realm, name, 1, seconds)
}

pub fn add_many(tx: &mut Tx<'_>, realm: RealmId, name: &str, more: i64, seconds: i64) -> Result<i64, Fault> {
    let (digest, is_running) = (sha256(name.as_bytes()), counters::expires_at.gt(tx.now));
    let row = (
        counters::realm_id.eq(realm),
        counters::digest.eq(&digest[..]),
        counters::count.eq(more),
        counters::expires_at.eq(after(tx.now, seconds)),
    );
    let next = (
        counters::count
            .eq(case_when(is_running, counters::count + more).otherwise(excluded(counters::count))),
        counters::expires_at
            .eq(case_when(is_running, counters::expires_at).otherwise(excluded(counters::expires_at))),
    );
    let insert =
        diesel::insert_into(counters::table).values(row).on_conflict((counters::realm_id, counters::digest));
    Ok(insert.do_update().set(next).returning(counters::count).get_result(tx.pg)?)
}

pub fn get(tx: &mut Tx<'_>, realm: RealmId, name: &str) -> Result<i64, Fault> {
    let digest = sha256(name.as_bytes());
    let running = counters::table.find((realm, &digest[..])).filter(counters::expires_at.gt(tx.now));
    Ok(running.select(counters::count).first(tx.pg).optional()?.unwrap_or(0))
}
