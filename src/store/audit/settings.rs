//! Each realm's settings of the log: its retention, and up to when its lists are cleared.

use diesel::prelude::*;

use super::retention_seal;
use crate::model::fault::Fault;
use crate::model::ids::RealmId;
use crate::model::realm::Realm;
use crate::store::db::Tx;
use crate::store::schema::audit_settings as settings;

/// Kept apart from the realm, since its log outlives it.
pub fn save_retention(tx: &mut Tx<'_>, realm: &Realm) -> Result<(), Fault> {
    for (admin, seconds) in [false, true].into_iter().zip(realm.retention()) {
        let seconds = Some(seconds).filter(|seconds| *seconds > 0);
        let seal = retention_seal(&tx.installation.audit_key, realm.id, admin, seconds)?;
        let retention = (settings::retention_seconds.eq(seconds), settings::seal.eq(&seal));
        let row = (settings::realm_id.eq(realm.id), settings::admin.eq(admin), retention);
        let insert = diesel::insert_into(settings::table).values(row);
        insert
            .on_conflict((settings::realm_id, settings::admin))
            .do_update()
            .set(retention)
            .execute(tx.pg)?;
    }
    Ok(())
}

/// Whether any realm, living or deleted, has had this id.
pub fn knows_realm(tx: &mut Tx<'_>, realm: RealmId) -> Result<bool, Fault> {
    Ok(diesel::select(diesel::dsl::exists(settings::table.filter(settings::realm_id.eq(realm))))
        .get_result(tx.pg)?)
}

pub fn clear(tx: &mut Tx<'_>, realm: RealmId, admin: bool) -> Result<(), Fault> {
    diesel::update(settings::table.find((realm, admin)))
        .set(settings::cleared_at.eq(tx.now))
        .execute(tx.pg)?;
    Ok(())
}
