//! Client scopes.

use std::collections::BTreeMap;

use diesel::prelude::*;

use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, ScopeId};
use crate::model::clients::mapper::Mapper;
use crate::model::clients::scope::{Assignment, ClientScope};
use crate::store::BATCH;
use crate::store::engine::columns::Json;
use crate::store::engine::schema;
use crate::store::engine::schema::client_scopes;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = client_scopes, primary_key(realm_id, id), treat_none_as_null = true)]
struct Row {
    realm_id: RealmId,
    id: ScopeId,
    name: String,
    description: Option<String>,
    attributes: Json<TextMap>,
    mappers: Json<Vec<Mapper>>,
    default_for_new_clients: Option<bool>,
    position: i32,
}

impl Row {
    fn new(realm: RealmId, scope: &ClientScope) -> Self {
        Self {
            realm_id: realm,
            id: scope.id.clone(),
            name: scope.name.clone(),
            description: scope.description.clone(),
            attributes: Json(scope.attributes.clone()),
            mappers: Json(scope.mappers.clone()),
            default_for_new_clients: scope
                .for_new_clients
                .map(|assignment| assignment == Assignment::Default),
            position: scope.position,
        }
    }
}

impl From<Row> for ClientScope {
    fn from(row: Row) -> Self {
        Self {
            id: row.id,
            name: row.name,
            description: row.description,
            attributes: row.attributes.0,
            mappers: row.mappers.0,
            for_new_clients: row.default_for_new_clients.map(Assignment::from_is_default),
            position: row.position,
        }
    }
}

pub fn insert<'a>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    new: impl IntoIterator<Item = &'a ClientScope>,
) -> Result<(), Fault> {
    let rows: Vec<Row> = new.into_iter().map(|scope| Row::new(realm, scope)).collect();
    for batch in rows.chunks(BATCH) {
        diesel::insert_into(schema::client_scopes::table).values(batch).execute(tx.pg)?;
    }
    Ok(())
}

pub fn update(tx: &mut Tx<'_>, realm: RealmId, scope: &ClientScope) -> Result<(), Fault> {
    diesel::update(schema::client_scopes::table.find((realm, &scope.id)))
        .set(Row::new(realm, scope))
        .execute(tx.pg)?;
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, id: &ScopeId) -> Result<(), Fault> {
    diesel::delete(schema::client_scopes::table.find((realm, id))).execute(tx.pg)?;
    Ok(())
}

pub(in crate::store) fn load(
    tx: &mut Tx<'_>,
    realm: RealmId,
) -> Result<BTreeMap<ScopeId, ClientScope>, Fault> {
    let rows = schema::client_scopes::table
        .filter(schema::client_scopes::realm_id.eq(realm))
        .select(Row::as_select())
        .load(tx.pg)?;
    Ok(rows.into_iter().map(|row| (row.id.clone(), row.into())).collect())
}
