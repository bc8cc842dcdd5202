//! Clients, with their sealed secrets and their links to client scopes.

pub mod scopes;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use diesel::pg::PgRowByRowLoadingMode;
use diesel::prelude::*;

use super::BATCH;
use super::engine::columns::Json;
use super::engine::schema;
use super::engine::schema::{client_scope_links as links, clients};
use super::engine::tx::Tx;
use crate::crypto::vault::Vault;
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

    fn into_client(self, vault: &Vault, scopes: Arc<Vec<(ScopeId, Assignment)>>) -> Result<Client, Fault> {
        let unseal = |sealed: &Vec<u8>| {
            let bytes = vault.unseal(&place(self.realm_id, &self.id), sealed)?;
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

/// Adds the realm's clients to `loaded`: all, or `only` those with these ids.
pub(super) fn load(
    tx: &mut Tx<'_>,
    realm: RealmId,
    only: Option<&[ClientUid]>,
    loaded: &mut Clients,
) -> Result<(), Fault> {
    let (mut lists, mut shared) = (HashMap::<ClientUid, Arc<Vec<_>>>::new(), HashSet::<Arc<Vec<_>>>::new());
    // A client that is read again usually has the list of some other.
    shared.extend(loaded.iter().take(100).map(|client| client.scopes.clone()));
    let mut keep = |(client, list): (ClientUid, Vec<_>)| {
        let list = shared.get(&list).cloned().unwrap_or_else(|| Arc::new(list));
        shared.insert(list.clone());
        lists.insert(client, list);
    };
    let mut query = links::table
        .filter(links::realm_id.eq(realm))
        .order((links::client_id, links::position))
        .select(Link::as_select())
        .into_boxed();
    if let Some(ids) = only {
        query = query.filter(links::client_id.eq_any(ids));
    }
    let mut open: Option<(ClientUid, Vec<_>)> = None;
    for link in query.load_iter::<Link, PgRowByRowLoadingMode>(tx.pg)? {
        let Link { client_id, scope_id, is_default, .. } = link?;
        open.take_if(|(client, _)| *client != client_id).into_iter().for_each(&mut keep);
        open.get_or_insert((client_id, Vec::new()))
            .1
            .push((scope_id, Assignment::from_is_default(is_default)));
    }
    open.into_iter().for_each(keep);

    let mut query = clients::table.filter(clients::realm_id.eq(realm)).select(Row::as_select()).into_boxed();
    if let Some(ids) = only {
        query = query.filter(clients::id.eq_any(ids));
    }
    let vault = &tx.installation.vault;
    for row in query.load_iter::<Row, PgRowByRowLoadingMode>(tx.pg)? {
        let row = row?;
        let scopes = lists.remove(&row.id).unwrap_or_default();
        loaded.add(row.into_client(vault, scopes)?).map_err(Fault::internal)?;
    }
    Ok(())
}
