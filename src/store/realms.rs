//! Realms: storing a whole configuration, and loading one back.

use diesel::prelude::*;

use super::cache::LiveRealm;
use super::columns::Json;
use super::db::Tx;
use super::schema::realms;
use super::{client_scopes, clients, groups, keys, listener, roles, users};
use crate::crypto::jose::KeyRing;
use crate::model::fault::Fault;
use crate::model::ids::{RealmId, RoleId};
use crate::model::realm::Realm;
use crate::model::realm_settings::{RealmPolicy, RealmSettings, SANDBOX};
use crate::model::rep::TextMap;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = realms)]
struct Row {
    id: RealmId,
    name: String,
    version: i64,
    settings: Json<RealmSettings>,
    attributes: Json<TextMap>,
    default_role_id: RoleId,
}

pub fn exists(tx: &mut Tx<'_>, name: &str) -> Result<bool, Fault> {
    Ok(diesel::select(diesel::dsl::exists(realms::table.filter(realms::name.eq(name)))).get_result(tx.pg)?)
}

pub fn id_is_taken(tx: &mut Tx<'_>, id: RealmId) -> Result<bool, Fault> {
    Ok(diesel::select(diesel::dsl::exists(realms::table.find(id))).get_result(tx.pg)?)
}

/// Stores the configuration, without keys or users. False when a realm of that name exists.
pub fn insert(tx: &mut Tx<'_>, realm: &Realm) -> Result<bool, Fault> {
    let row = Row {
        id: realm.id,
        name: realm.name.clone(),
        version: realm.version,
        settings: Json(realm.settings.clone()),
        attributes: Json(realm.attributes.clone()),
        default_role_id: realm.default_role.clone(),
    };
    if diesel::insert_into(realms::table).values(row).on_conflict_do_nothing().execute(tx.pg)? == 0 {
        return Ok(false);
    }
    client_scopes::insert(tx, realm.id, realm.scopes.values())?;
    clients::insert(tx, realm.id, realm.clients.iter().map(|client| &**client))?;
    groups::insert(tx, realm.id, realm.groups.descendants(None))?;
    roles::insert(tx, realm.id, realm.roles.iter())?;
    roles::link(tx, realm.id, realm.roles.links())?;
    listener::announce(tx, realm.id, realm.version)?;
    Ok(true)
}

pub(super) fn load(tx: &mut Tx<'_>, name: &str) -> Result<Option<LiveRealm>, Fault> {
    let found =
        realms::table.filter(realms::name.eq(name)).select(Row::as_select()).first(tx.pg).optional()?;
    let Some(row) = found else { return Ok(None) };
    let config = Realm {
        id: row.id,
        name: row.name,
        version: row.version,
        settings: row.settings.0,
        policy: RealmPolicy::parse(&row.attributes.0).map_err(Fault::internal)?,
        attributes: row.attributes.0,
        default_role: row.default_role_id,
        roles: roles::load(tx, row.id)?,
        groups: groups::load(tx, row.id)?,
        scopes: client_scopes::load(tx, row.id)?,
        clients: clients::load(tx, row.id)?,
        service_accounts: users::service_accounts(tx, row.id)?,
    };
    Ok(Some(LiveRealm { config, keys: KeyRing::new(keys::load(tx, row.id)?)? }))
}

pub fn sandbox_names(tx: &mut Tx<'_>) -> Result<Vec<String>, Fault> {
    let marked = realms::table.filter(realms::attributes.retrieve_as_text(SANDBOX).eq("true"));
    Ok(marked.select(realms::name).order(realms::name).limit(10).load(tx.pg)?)
}
