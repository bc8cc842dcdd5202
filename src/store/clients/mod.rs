//! Clients, with their sealed secrets and their links to client scopes.

pub mod scopes;

use std::collections::HashMap;

use diesel::prelude::*;

use super::BATCH;
use super::engine::columns::Json;
use super::engine::schema;
use super::engine::schema::{client_scope_links as links, clients};
use super::engine::tx::Tx;
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::egress::Trust;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, RealmId, ScopeId};
use crate::model::base::invalid::Notes;
use crate::model::base::secret::Secret;
use crate::model::clients::client::{Client, ClientSettings, Clients, PreviousSecret};
use crate::model::clients::mapper::Mapper;
use crate::model::clients::policy::ClientPolicy;
use crate::model::clients::scope::Assignment;

#[derive(Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = clients, primary_key(realm_id, id), treat_none_as_null = true)]
struct Row {
    realm_id: RealmId,
    id: ClientUid,
    client_id: String,
    settings: Json<ClientSettings>,
    attributes: Json<TextMap>,
    mappers: Json<Vec<Mapper>>,
    secret: Option<Vec<u8>>,
    previous_secret: Option<Vec<u8>>,
    previous_secret_expires_at: Option<Time>,
    trust: Json<Trust>,
}

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = links)]
struct Link {
    realm_id: RealmId,
    client_id: ClientUid,
    scope_id: ScopeId,
    is_default: bool,
    position: i32,
}

fn place(realm: RealmId, client: &ClientUid) -> String {
    format!("realm {realm} client {client}")
}

impl Row {
    fn new(tx: &Tx<'_>, realm: RealmId, client: &Client) -> Result<Self, Fault> {
        let seal = |secret: &Secret| tx.vault().seal(&place(realm, &client.id), secret.expose().as_bytes());
        Ok(Self {
            realm_id: realm,
            id: client.id.clone(),
            client_id: client.client_id.clone(),
            settings: Json(client.settings.clone()),
            attributes: Json(client.attributes.clone()),
            mappers: Json(client.mappers.clone()),
            trust: Json(client.trust),
            secret: client.secret.as_ref().map(seal).transpose()?,
            previous_secret: client
                .previous_secret
                .as_ref()
                .map(|previous| seal(&previous.secret))
                .transpose()?,
            previous_secret_expires_at: client.previous_secret.as_ref().map(|previous| previous.expires_at),
        })
    }

    fn into_client(self, tx: &Tx<'_>, scopes: Vec<(ScopeId, Assignment)>) -> Result<Client, Fault> {
        let unseal = |sealed: &Vec<u8>| {
            let bytes = tx.vault().unseal(&place(self.realm_id, &self.id), sealed)?;
            String::from_utf8(bytes).map(Secret::new).map_err(Fault::internal)
        };
        let previous =
            self.previous_secret.as_ref().map(unseal).transpose()?.zip(self.previous_secret_expires_at);
        Ok(Client {
            previous_secret: previous.map(|(secret, expires_at)| PreviousSecret::new(secret, expires_at)),
            secret: self.secret.as_ref().map(unseal).transpose()?,
            policy: ClientPolicy::parse(&self.attributes.0, &mut Notes::default())
                .map_err(Fault::internal)?,
            id: self.id,
            client_id: self.client_id,
            settings: self.settings.0,
            attributes: self.attributes.0,
            mappers: self.mappers.0,
            trust: self.trust.0,
            scopes,
        })
    }
}

fn links_of(realm: RealmId, client: &Client) -> impl Iterator<Item = Link> {
    client.scopes.iter().zip(0..).map(move |((scope, assignment), position)| Link {
        realm_id: realm,
        client_id: client.id.clone(),
        scope_id: scope.clone(),
        is_default: *assignment == Assignment::Default,
        position,
    })
}

pub fn insert<'a>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    new: impl IntoIterator<Item = &'a Client>,
) -> Result<(), Fault> {
    let (mut rows, mut scope_links) = (Vec::new(), Vec::new());
    for client in new {
        rows.push(Row::new(tx, realm, client)?);
        scope_links.extend(links_of(realm, client));
    }
    for batch in rows.chunks(BATCH) {
        diesel::insert_into(schema::clients::table).values(batch).execute(tx.pg)?;
    }
    for batch in scope_links.chunks(BATCH) {
        diesel::insert_into(schema::client_scope_links::table).values(batch).execute(tx.pg)?;
    }
    Ok(())
}

pub fn update(tx: &mut Tx<'_>, realm: RealmId, client: &Client) -> Result<(), Fault> {
    let row = Row::new(tx, realm, client)?;
    diesel::update(schema::clients::table.find((realm, &client.id))).set(row).execute(tx.pg)?;
    diesel::delete(
        schema::client_scope_links::table.filter(
            schema::client_scope_links::realm_id
                .eq(realm)
                .and(schema::client_scope_links::client_id.eq(&client.id)),
        ),
    )
    .execute(tx.pg)?;
    diesel::insert_into(schema::client_scope_links::table)
        .values(links_of(realm, client).collect::<Vec<_>>())
        .execute(tx.pg)?;
    Ok(())
}

pub fn rename(tx: &mut Tx<'_>, realm: RealmId, from: &str, to: &str) -> Result<(), Fault> {
    let named = schema::clients::table
        .filter(schema::clients::realm_id.eq(realm).and(schema::clients::client_id.eq(from)));
    diesel::update(named).set(schema::clients::client_id.eq(to)).execute(tx.pg)?;
    Ok(())
}

/// Its roles, its service account and its grants go with it.
pub fn delete(tx: &mut Tx<'_>, realm: RealmId, client_id: &str) -> Result<(), Fault> {
    diesel::delete(
        schema::clients::table
            .filter(schema::clients::realm_id.eq(realm).and(schema::clients::client_id.eq(client_id))),
    )
    .execute(tx.pg)?;
    Ok(())
}

/// Not part of the cached configuration, since it changes with use.
pub fn previous_secret_used_at(
    tx: &mut Tx<'_>,
    realm: RealmId,
    id: &ClientUid,
) -> Result<Option<Time>, Fault> {
    Ok(schema::clients::table
        .find((realm, id))
        .select(schema::clients::previous_secret_used_at)
        .first(tx.pg)
        .optional()?
        .flatten())
}

pub fn note_previous_secret_use(
    tx: &mut Tx<'_>,
    realm: RealmId,
    id: &ClientUid,
    at: Option<Time>,
) -> Result<(), Fault> {
    diesel::update(schema::clients::table.find((realm, id)))
        .set(schema::clients::previous_secret_used_at.eq(at))
        .execute(tx.pg)?;
    Ok(())
}

pub(super) fn load(tx: &mut Tx<'_>, realm: RealmId) -> Result<Clients, Fault> {
    let mut scopes: HashMap<ClientUid, Vec<_>> = HashMap::new();
    let in_order = schema::client_scope_links::table
        .filter(schema::client_scope_links::realm_id.eq(realm))
        .order(schema::client_scope_links::position);
    for link in in_order.select(Link::as_select()).load(tx.pg)? {
        scopes
            .entry(link.client_id)
            .or_default()
            .push((link.scope_id, Assignment::from_is_default(link.is_default)));
    }
    let mut loaded = Clients::default();
    for row in schema::clients::table
        .filter(schema::clients::realm_id.eq(realm))
        .select(Row::as_select())
        .load(tx.pg)?
    {
        let scopes = scopes.remove(&row.id).unwrap_or_default();
        loaded.add(row.into_client(tx, scopes)?).map_err(Fault::internal)?;
    }
    Ok(loaded)
}
