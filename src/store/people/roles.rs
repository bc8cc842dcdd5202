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

/// Adds the realm's roles to `loaded`: all, or `only` those with these ids.
pub(in crate::store) fn load(
    tx: &mut Tx<'_>,
    realm: RealmId,
    only: Option<&[RoleId]>,
    loaded: &mut Roles,
) -> Result<(), Fault> {
    let mut query = roles::table.filter(roles::realm_id.eq(realm)).select(Row::as_select()).into_boxed();
    if let Some(ids) = only {
        query = query.filter(roles::id.eq_any(ids));
    }
    query.load(tx.pg)?.into_iter().try_for_each(|row| loaded.add(row.into()).map_err(Fault::internal))
}

/// The same for their links: all, or `only` those of these holders.
pub(in crate::store) fn load_links(
    tx: &mut Tx<'_>,
    realm: RealmId,
    only: Option<&[Holder]>,
    loaded: &mut Roles,
) -> Result<(), Fault> {
    let mut query =
        role_links::table.filter(role_links::realm_id.eq(realm)).select(Link::as_select()).into_boxed();
    if let Some(holders) = only {
        let (mut composites, mut groups, mut clients, mut scopes) = (vec![], vec![], vec![], vec![]);
        for holder in holders {
            match holder {
                Holder::Composite(id) => composites.push(id),
                Holder::Group(id) => groups.push(id),
                Holder::Client(id) => clients.push(id),
                Holder::Scope(id) => scopes.push(id),
            }
        }
        query = query.filter(
            (role_links::composite_id.eq_any(composites))
                .or(role_links::group_id.eq_any(groups))
                .or(role_links::client_id.eq_any(clients))
                .or(role_links::scope_id.eq_any(scopes)),
        );
    }
    for (holder, role) in query.load(tx.pg)?.into_iter().filter_map(Link::split) {
        loaded.link(holder, [role]);
    }
    Ok(())
}

/// Reads the column `holder`.
pub(in crate::store) fn holder_named(name: &str) -> Option<Holder> {
    let (kind, id) = name.split_once(' ').map(|(kind, id)| (kind, id.to_owned()))?;
    Some(match kind {
        "role" => Holder::Composite(RoleId(id)),
        "group" => Holder::Group(GroupId(id)),
        "client" => Holder::Client(ClientUid(id)),
        "scope" => Holder::Scope(ScopeId(id)),
        _ => return None,
    })
}
