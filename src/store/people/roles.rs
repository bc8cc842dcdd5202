//! Roles, and their links to the parts of the configuration that hold them.

use diesel::prelude::*;

use crate::model::base::attributes::Attributes;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, GroupId, RealmId, RoleId, ScopeId};
use crate::model::people::role::{Holder, Role, Roles};
use crate::store::BATCH;
use crate::store::engine::columns::Json;
use crate::store::engine::schema;
use crate::store::engine::schema::{role_links, roles};
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = roles, primary_key(realm_id, id), treat_none_as_null = true)]
struct Row {
    realm_id: RealmId,
    id: RoleId,
    client_id: Option<ClientUid>,
    name: String,
    description: Option<String>,
    attributes: Json<Attributes>,
}

impl Row {
    fn new(realm: RealmId, role: &Role) -> Self {
        Self {
            realm_id: realm,
            id: role.id.clone(),
            client_id: role.client.clone(),
            name: role.name.clone(),
            description: role.description.clone(),
            attributes: Json(role.attributes.clone()),
        }
    }
}

impl From<Row> for Role {
    fn from(row: Row) -> Self {
        Self {
            id: row.id,
            client: row.client_id,
            name: row.name,
            description: row.description,
            attributes: row.attributes.0,
        }
    }
}

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = role_links)]
struct Link {
    realm_id: RealmId,
    role_id: RoleId,
    composite_id: Option<RoleId>,
    group_id: Option<GroupId>,
    client_id: Option<ClientUid>,
    scope_id: Option<ScopeId>,
}

impl Link {
    fn new(realm_id: RealmId, holder: &Holder, role: &RoleId) -> Self {
        let none = Self {
            realm_id,
            role_id: role.clone(),
            composite_id: None,
            group_id: None,
            client_id: None,
            scope_id: None,
        };
        match holder.clone() {
            Holder::Composite(id) => Self { composite_id: Some(id), ..none },
            Holder::Group(id) => Self { group_id: Some(id), ..none },
            Holder::Client(id) => Self { client_id: Some(id), ..none },
            Holder::Scope(id) => Self { scope_id: Some(id), ..none },
        }
    }

    fn split(self) -> Option<(Holder, RoleId)> {
        let holder = (self.composite_id.map(Holder::Composite))
            .or(self.group_id.map(Holder::Group))
            .or(self.client_id.map(Holder::Client))
            .or(self.scope_id.map(Holder::Scope));
        Some((holder?, self.role_id))
    }
}

pub fn insert<'a>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    new: impl IntoIterator<Item = &'a Role>,
) -> Result<(), Fault> {
    let rows: Vec<Row> = new.into_iter().map(|role| Row::new(realm, role)).collect();
    for batch in rows.chunks(BATCH) {
        diesel::insert_into(schema::roles::table).values(batch).execute(tx.pg)?;
    }
    Ok(())
}

/// Links that exist already are left as they are.
pub fn link<'a>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    links: impl IntoIterator<Item = (&'a Holder, &'a RoleId)>,
) -> Result<(), Fault> {
    let rows: Vec<Link> = links.into_iter().map(|(holder, role)| Link::new(realm, holder, role)).collect();
    for batch in rows.chunks(BATCH) {
        diesel::insert_into(schema::role_links::table)
            .values(batch)
            .on_conflict_do_nothing()
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn unlink(tx: &mut Tx<'_>, realm: RealmId, holder: &Holder, roles: &[RoleId]) -> Result<(), Fault> {
    let links = diesel::delete(
        schema::role_links::table
            .filter(schema::role_links::realm_id.eq(realm).and(schema::role_links::role_id.eq_any(roles))),
    );
    match holder {
        Holder::Composite(id) => links.filter(schema::role_links::composite_id.eq(id)).execute(tx.pg)?,
        Holder::Group(id) => links.filter(schema::role_links::group_id.eq(id)).execute(tx.pg)?,
        Holder::Client(id) => links.filter(schema::role_links::client_id.eq(id)).execute(tx.pg)?,
        Holder::Scope(id) => links.filter(schema::role_links::scope_id.eq(id)).execute(tx.pg)?,
    };
    Ok(())
}

pub fn update(tx: &mut Tx<'_>, realm: RealmId, role: &Role) -> Result<(), Fault> {
    diesel::update(schema::roles::table.find((realm, &role.id))).set(Row::new(realm, role)).execute(tx.pg)?;
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, id: &RoleId) -> Result<(), Fault> {
    diesel::delete(schema::roles::table.find((realm, id))).execute(tx.pg)?;
    Ok(())
}

pub(in crate::store) fn load(tx: &mut Tx<'_>, realm: RealmId) -> Result<Roles, Fault> {
    let mut loaded = Roles::default();
    for row in
        schema::roles::table.filter(schema::roles::realm_id.eq(realm)).select(Row::as_select()).load(tx.pg)?
    {
        loaded.add(row.into()).map_err(Fault::internal)?;
    }
    let links = schema::role_links::table
        .filter(schema::role_links::realm_id.eq(realm))
        .select(Link::as_select())
        .load(tx.pg)?;
    for (holder, role) in links.into_iter().filter_map(Link::split) {
        loaded.link(holder, [role]);
    }
    Ok(loaded)
}
