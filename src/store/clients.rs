//! Clients, with their sealed secrets and their links to client scopes.

use std::collections::HashMap;

use diesel::prelude::*;

use super::BATCH;
use super::columns::Json;
use super::db::Tx;
use super::schema::{client_scope_links as links, clients};
use crate::model::client::{Client, ClientSettings};
use crate::model::client_policy::ClientPolicy;
use crate::model::client_scope::Assignment;
use crate::model::fault::Fault;
use crate::model::ids::{ClientUid, RealmId, ScopeId};
use crate::model::invalid::Notes;
use crate::model::mapper::Mapper;
use crate::model::realm::Clients;
use crate::model::rep::TextMap;
use crate::model::secret::Secret;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = clients)]
struct Row {
    realm_id: RealmId,
    id: ClientUid,
    client_id: String,
    settings: Json<ClientSettings>,
    attributes: Json<TextMap>,
    mappers: Json<Vec<Mapper>>,
    secret: Option<Vec<u8>>,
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
            secret: client.secret.as_ref().map(seal).transpose()?,
        })
    }

    fn into_client(self, tx: &Tx<'_>, scopes: Vec<(ScopeId, Assignment)>) -> Result<Client, Fault> {
        let unseal = |sealed: &Vec<u8>| {
            let bytes = tx.vault().unseal(&place(self.realm_id, &self.id), sealed)?;
            String::from_utf8(bytes).map(Secret::new).map_err(Fault::internal)
        };
        Ok(Client {
            secret: self.secret.as_ref().map(unseal).transpose()?,
            policy: ClientPolicy::parse(&self.attributes.0, &mut Notes::default())
                .map_err(Fault::internal)?,
            id: self.id,
            client_id: self.client_id,
            settings: self.settings.0,
            attributes: self.attributes.0,
            mappers: self.mappers.0,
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
        diesel::insert_into(clients::table).values(batch).execute(tx.pg)?;
    }
    for batch in scope_links.chunks(BATCH) {
        diesel::insert_into(links::table).values(batch).execute(tx.pg)?;
    }
    Ok(())
}

pub(super) fn load(tx: &mut Tx<'_>, realm: RealmId) -> Result<Clients, Fault> {
    let mut scopes: HashMap<ClientUid, Vec<_>> = HashMap::new();
    let in_order = links::table.filter(links::realm_id.eq(realm)).order(links::position);
    for link in in_order.select(Link::as_select()).load(tx.pg)? {
        scopes
            .entry(link.client_id)
            .or_default()
            .push((link.scope_id, Assignment::from_is_default(link.is_default)));
    }
    let mut loaded = Clients::default();
    for row in clients::table.filter(clients::realm_id.eq(realm)).select(Row::as_select()).load(tx.pg)? {
        let scopes = scopes.remove(&row.id).unwrap_or_default();
        loaded.add(row.into_client(tx, scopes)?).map_err(Fault::internal)?;
    }
    Ok(loaded)
}
