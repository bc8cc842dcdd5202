//! The ids of deleted directory users, as digests. Such an id is made from a name, and must not go to the name's next holder.

use diesel::prelude::*;

use crate::crypto::sha256;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::store::BATCH;
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

pub fn add(tx: &mut Tx<'_>, realm: RealmId, id: &UserId) -> Result<(), Fault> {
    insert(tx, realm, &[sha256(id.0.as_bytes()).to_vec()])
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, digests: &[Vec<u8>]) -> Result<(), Fault> {
    for batch in digests.chunks(BATCH) {
        let rows = Vec::from_iter(batch.iter().map(|digest| {
            (schema::retired_subjects::realm_id.eq(realm), schema::retired_subjects::digest.eq(digest))
        }));
        diesel::insert_into(schema::retired_subjects::table)
            .values(rows)
            .on_conflict_do_nothing()
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn contains(tx: &mut Tx<'_>, realm: RealmId, id: &UserId) -> Result<bool, Fault> {
    let digest = sha256(id.0.as_bytes());
    Ok(diesel::select(diesel::dsl::exists(schema::retired_subjects::table.find((realm, &digest[..]))))
        .get_result(tx.pg)?)
}

pub fn all(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<Vec<u8>>, Fault> {
    Ok(schema::retired_subjects::table
        .filter(schema::retired_subjects::realm_id.eq(realm))
        .select(schema::retired_subjects::digest)
        .order(schema::retired_subjects::digest)
        .load(tx.pg)?)
}
