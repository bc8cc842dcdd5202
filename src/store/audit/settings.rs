//! Each realm's settings of the log: its retention, and up to when its lists are cleared.

use diesel::prelude::*;

use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::realm::Realm;
use crate::store::engine::audit_chain::retention_seal;
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

/// Kept apart from the realm, since its log outlives it.
pub fn save_retention(tx: &mut Tx<'_>, realm: &Realm) -> Result<(), Fault> {
    for (admin, seconds) in [false, true].into_iter().zip(realm.retention()) {
        let seconds = Some(seconds).filter(|seconds| *seconds > 0);
        let seal = retention_seal(&tx.installation.audit_key, realm.id, admin, seconds)?;
        let retention =
            (schema::audit_settings::retention_seconds.eq(seconds), schema::audit_settings::seal.eq(&seal));
        let row = (
            schema::audit_settings::realm_id.eq(realm.id),
            schema::audit_settings::admin.eq(admin),
            retention,
        );
        let insert = diesel::insert_into(schema::audit_settings::table).values(row);
        insert
            .on_conflict((schema::audit_settings::realm_id, schema::audit_settings::admin))
            .do_update()
            .set(retention)
            .execute(tx.pg)?;
    }
    Ok(())
}

/// Whether any realm, living or deleted, has had this id.
pub fn knows_realm(tx: &mut Tx<'_>, realm: RealmId) -> Result<bool, Fault> {
    Ok(diesel::select(diesel::dsl::exists(
        schema::audit_settings::table.filter(schema::audit_settings::realm_id.eq(realm)),
    ))
    .get_result(tx.pg)?)
}

pub fn clear(tx: &mut Tx<'_>, realm: RealmId, admin: bool) -> Result<(), Fault> {
    diesel::update(schema::audit_settings::table.find((realm, admin)))
        .set(schema::audit_settings::cleared_at.eq(tx.now))
        .execute(tx.pg)?;
    Ok(())
}
