//! The ids of deleted directory users, as digests. Such an id is made from a name, and must not go to the name's next holder.

use diesel::prelude::*;

use super::BATCH;
use super::db::Tx;
use super::schema::retired_subjects as retired;
use crate::crypto::sha256;
use crate::model::fault::Fault;
use crate::model::ids::{RealmId, UserId};

pub fn add(tx: &mut Tx<'_>, realm: RealmId, id: &UserId) -> Result<(), Fault> {
    insert(tx, realm, &[sha256(id.0.as_bytes()).to_vec()])
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, digests: &[Vec<u8>]) -> Result<(), Fault> {
    for batch in digests.chunks(BATCH) {
        let rows = Vec::from_iter(
            batch.iter().map(|digest| (retired::realm_id.eq(realm), retired::digest.eq(digest))),
        );
        diesel::insert_into(retired::table).values(rows).on_conflict_do_nothing().execute(tx.pg)?;
    }
    Ok(())
}

pub fn contains(tx: &mut Tx<'_>, realm: RealmId, id: &UserId) -> Result<bool, Fault> {
    let digest = sha256(id.0.as_bytes());
    Ok(diesel::select(diesel::dsl::exists(retired::table.find((realm, &digest[..])))).get_result(tx.pg)?)
}

pub fn all(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<Vec<u8>>, Fault> {
    Ok(retired::table
        .filter(retired::realm_id.eq(realm))
        .select(retired::digest)
        .order(retired::digest)
        .load(tx.pg)?)
}
