//! Groups.

use diesel::prelude::*;

use crate::model::base::attributes::Attributes;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{GroupId, RealmId};
use crate::model::people::group::{Group, Groups};
use crate::store::BATCH;
use crate::store::engine::columns::Json;
use crate::store::engine::schema;
use crate::store::engine::schema::groups;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = groups, primary_key(realm_id, id), treat_none_as_null = true)]
struct Row {
    realm_id: RealmId,
    id: GroupId,
    parent_id: Option<GroupId>,
    name: String,
    description: Option<String>,
    attributes: Json<Attributes>,
    is_default: bool,
}

impl Row {
    fn new(realm: RealmId, group: &Group) -> Self {
        Self {
            realm_id: realm,
            id: group.id.clone(),
            parent_id: group.parent.clone(),
            name: group.name.clone(),
            description: group.description.clone(),
            attributes: Json(group.attributes.clone()),
            is_default: group.is_default,
        }
    }
}

impl From<Row> for Group {
    fn from(row: Row) -> Self {
        Self {
            id: row.id,
            parent: row.parent_id,
            name: row.name,
            description: row.description,
            attributes: row.attributes.0,
            is_default: row.is_default,
        }
    }
}

/// Each group must come after its parent.
pub fn insert<'a>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    new: impl IntoIterator<Item = &'a Group>,
) -> Result<(), Fault> {
    let rows: Vec<Row> = new.into_iter().map(|group| Row::new(realm, group)).collect();
    for batch in rows.chunks(BATCH) {
        diesel::insert_into(schema::groups::table).values(batch).execute(tx.pg)?;
    }
    Ok(())
}

pub fn update(tx: &mut Tx<'_>, realm: RealmId, group: &Group) -> Result<(), Fault> {
    diesel::update(schema::groups::table.find((realm, &group.id)))
        .set(Row::new(realm, group))
        .execute(tx.pg)?;
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, id: &GroupId) -> Result<(), Fault> {
    diesel::delete(schema::groups::table.find((realm, id))).execute(tx.pg)?;
    Ok(())
}

pub(in crate::store) fn load(tx: &mut Tx<'_>, realm: RealmId) -> Result<Groups, Fault> {
    let mut loaded = Groups::default();
    for row in schema::groups::table
        .filter(schema::groups::realm_id.eq(realm))
        .select(Row::as_select())
        .load(tx.pg)?
    {
        loaded.add(row.into()).map_err(Fault::internal)?;
    }
    Ok(loaded)
}
