//! Each realm's settings of the log: its retention, and up to when its lists are cleared.

use diesel::prelude::*;

use crate::crypto::same;
use crate::crypto::vault::MacKey;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::realm::Realm;
use crate::store::engine::schema::{self, audit_settings};
use crate::store::engine::tx::Tx;

/// Of a realm's admin events, or of its other events and its calls.
#[derive(Queryable, QueryableByName, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = audit_settings, primary_key(realm_id, admin), treat_none_as_null = true)]
pub(in crate::store) struct Retention {
    pub realm_id: RealmId,
    pub admin: bool,
    /// `None` for the server's own period.
    pub retention_seconds: Option<i64>,
    pub version: i64,
    seal: Vec<u8>,
}

impl Retention {
    /// Without it, anyone who can write to the database could have the server prune the log for them.
    fn proper_seal(&self, key: &MacKey) -> Result<Vec<u8>, Fault> {
        let flags = [self.admin.into(), self.retention_seconds.is_some().into()];
        let [seconds, version] = [self.retention_seconds.unwrap_or(0), self.version].map(i64::to_be_bytes);
        let parts: [&[u8]; 5] = [b"retention", self.realm_id.0.as_bytes(), &flags, &seconds, &version];
        // Earlier releases sealed no version.
        key.mac(&parts[..if self.version == 0 { 4 } else { 5 }])
    }

    pub fn is_sound(&self, key: &MacKey) -> Result<bool, Fault> {
        Ok(same(&self.seal, &self.proper_seal(key)?))
    }

    pub fn save(mut self, pg: &mut PgConnection, key: &MacKey) -> Result<(), Fault> {
        self.seal = self.proper_seal(key)?;
        let insert = diesel::insert_into(audit_settings::table).values(&self);
        insert
            .on_conflict((audit_settings::realm_id, audit_settings::admin))
            .do_update()
            .set(&self)
            .execute(pg)?;
        Ok(())
    }

    /// Of these realms, or of all.
    pub fn load(pg: &mut PgConnection, realms: Option<&[RealmId]>) -> Result<Vec<Self>, Fault> {
        let mut query = audit_settings::table.select(Self::as_select()).into_boxed();
        if let Some(realms) = realms {
            query = query.filter(audit_settings::realm_id.eq_any(realms));
        }
        Ok(query.load(pg)?)
    }
}

/// Kept apart from the realm, since its log outlives it.
pub fn save_retention(tx: &mut Tx<'_>, realm: &Realm) -> Result<(), Fault> {
    let (key, stored) = (tx.installation.audit_keys.newest(), Retention::load(tx.pg, Some(&[realm.id]))?);
    for (admin, seconds) in [false, true].into_iter().zip(realm.retention()) {
        let retention_seconds = Some(seconds).filter(|seconds| *seconds > 0);
        let version = match stored.iter().find(|old| old.admin == admin) {
            Some(old) if old.retention_seconds == retention_seconds && old.is_sound(key)? => continue,
            Some(old) => old.version.saturating_add(1),
            None => 0,
        };
        Retention { realm_id: realm.id, admin, retention_seconds, version, seal: Vec::new() }
            .save(tx.pg, key)?;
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
