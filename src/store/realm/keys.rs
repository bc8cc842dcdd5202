//! Realm keys, sealed under the data key.

use diesel::prelude::*;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::secret::Secret;
use crate::model::realm::key::{KeySettings, RealmKey};
use crate::model::realm::settings::KEY_ROTATION_DAYS;
use crate::store::engine::columns::Json;
use crate::store::engine::schema;
use crate::store::engine::schema::realm_keys;
use crate::store::engine::tx::Tx;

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
    signs_until: Option<Time>,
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
        signs_until: key.signs_until,
        retires_at: key.retires_at,
    };
    diesel::insert_into(schema::realm_keys::table).values(row).execute(tx.pg)?;
    Ok(())
}

pub(in crate::store) fn load(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<RealmKey>, Fault> {
    let query = schema::realm_keys::table
        .filter(schema::realm_keys::realm_id.eq(realm))
        .order(schema::realm_keys::created_at);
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
            signs_until: row.signs_until,
            retires_at: row.retires_at,
        })
    };
    rows.into_iter().map(key).collect()
}

/// Stores its settings and its schedule.
pub fn update(tx: &mut Tx<'_>, realm: RealmId, key: &RealmKey) -> Result<(), Fault> {
    tx.withdraws_keys = true;
    let schedule = (
        schema::realm_keys::signs_until.eq(key.signs_until),
        schema::realm_keys::retires_at.eq(key.retires_at),
    );
    diesel::update(schema::realm_keys::table.find((realm, &key.id)))
        .set((schema::realm_keys::settings.eq(Json(&key.settings)), schedule))
        .execute(tx.pg)?;
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, id: &str) -> Result<(), Fault> {
    tx.withdraws_keys = true;
    diesel::delete(schema::realm_keys::table.find((realm, id))).execute(tx.pg)?;
    Ok(())
}

/// The names of realms that have a retired key.
pub fn realms_with_retired(tx: &mut Tx<'_>) -> Result<Vec<String>, Fault> {
    let retired = schema::realm_keys::table
        .filter(schema::realm_keys::retires_at.le(tx.now))
        .select(schema::realm_keys::realm_id);
    Ok(schema::realms::table
        .filter(schema::realms::id.eq_any(retired))
        .select(schema::realms::name)
        .load(tx.pg)?)
}

/// Each realm that rotates on a schedule: its name, the days between rotations, and when its newest RSA key was made.
pub fn schedules(tx: &mut Tx<'_>) -> Result<Vec<(String, String, Option<Time>)>, Fault> {
    let own = schema::realm_keys::table
        .filter(
            schema::realm_keys::realm_id
                .eq(schema::realms::id)
                .and(schema::realm_keys::settings.retrieve_as_text("algorithm").eq("RS256")),
        )
        .filter(diesel::dsl::not(schema::realm_keys::settings.has_key("dialect")));
    let newest = own.select(diesel::dsl::max(schema::realm_keys::created_at)).single_value();
    let scheduled = schema::realms::table.filter(schema::realms::attributes.has_key(KEY_ROTATION_DAYS));
    Ok(scheduled
        .select((
            schema::realms::name,
            schema::realms::attributes.retrieve_as_text(KEY_ROTATION_DAYS),
            newest,
        ))
        .load(tx.pg)?)
}
