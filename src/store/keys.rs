//! Realm keys, sealed under the master key.

use diesel::prelude::*;

use super::columns::Json;
use super::db::Tx;
use super::schema::realm_keys;
use crate::model::Time;
use crate::model::fault::Fault;
use crate::model::ids::RealmId;
use crate::model::key::{KeySettings, RealmKey};
use crate::model::secret::Secret;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = realm_keys)]
struct Row {
    realm_id: RealmId,
    id: String,
    kid: String,
    settings: Json<KeySettings>,
    material: Vec<u8>,
    certificate: Option<Vec<u8>>,
    created_at: Time,
    signs_from: Time,
    retires_at: Option<Time>,
}

fn place(realm: RealmId, kid: &str) -> String {
    format!("realm {realm} key {kid}")
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, key: &RealmKey) -> Result<(), Fault> {
    let row = Row {
        realm_id: realm,
        id: key.id.clone(),
        kid: key.kid.clone(),
        settings: Json(key.settings.clone()),
        material: tx.vault().seal(&place(realm, &key.kid), key.material.expose())?,
        certificate: key.certificate.clone(),
        created_at: key.created_at,
        signs_from: key.signs_from,
        retires_at: key.retires_at,
    };
    diesel::insert_into(realm_keys::table).values(row).execute(tx.pg)?;
    Ok(())
}

pub(super) fn load(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<RealmKey>, Fault> {
    let query = realm_keys::table.filter(realm_keys::realm_id.eq(realm)).order(realm_keys::created_at);
    let rows = query.select(Row::as_select()).load(tx.pg)?;
    let key = |row: Row| {
        Ok(RealmKey {
            material: Secret::new(tx.vault().unseal(&place(realm, &row.kid), &row.material)?),
            id: row.id,
            kid: row.kid,
            settings: row.settings.0,
            certificate: row.certificate,
            created_at: row.created_at,
            signs_from: row.signs_from,
            retires_at: row.retires_at,
        })
    };
    rows.into_iter().map(key).collect()
}
