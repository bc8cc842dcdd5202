//! Reading what a realm contains: all of it, or only the parts that have changed since an earlier version.

use std::collections::HashMap;
use std::sync::Arc;

use diesel::prelude::*;
use diesel::sql_types::Text;

use super::keys;
use crate::crypto::jose::KeyRing;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, RealmId, RoleId};
use crate::model::realm::exchange_records::{Agency, Agreement, Api, ApiKey, Exchange, Record, Separation};
use crate::model::realm::{Realm, size};
use crate::store::clients::scopes;
use crate::store::engine::cache::LiveRealm;
use crate::store::engine::schema::realm_changes as changes;
use crate::store::engine::tx::Tx;
use crate::store::people::{groups, roles, users};
use crate::store::{clients, exchange};

/// For the rest of the transaction no change to the realm is noted, since it is being stored or deleted as a whole.
pub(super) fn leave_unnoted(tx: &mut Tx<'_>, realm: RealmId) -> Result<(), Fault> {
    let set = diesel::sql_query("SELECT set_config('tgix.whole_realm', $1, true)");
    Ok(set.bind::<Text, _>(realm.to_string()).execute(tx.pg).map(drop)?)
}

/// `outline` is the realm's own row.
pub(super) fn load(tx: &mut Tx<'_>, outline: Realm) -> Result<LiveRealm, Fault> {
    let id = outline.id;
    let mut realm = Realm { groups: groups::load(tx, id)?.into(), scopes: scopes::load(tx, id)?, ..outline };
    roles::load(tx, id, None, &mut realm.roles)?;
    roles::load_links(tx, id, None, &mut realm.roles)?;
    clients::load(tx, id, None, &mut realm.clients)?;
    users::service_accounts(tx, id, None, &mut realm.service_accounts)?;
    for load in [
        exchange::load::<Agency>,
        exchange::load::<Api>,
        exchange::load::<Agreement>,
        exchange::load::<ApiKey>,
        exchange::load::<Separation>,
    ] {
        load(tx, id, None, &mut realm.exchange)?;
    }
    realm.name_mapper_targets();
    let token_use = realm.longest_token_use();
    Ok(LiveRealm { keys: key_ring(tx, id, token_use)?, token_use, bulk: realm.size_of_bulk(), config: realm })
}

fn key_ring(tx: &mut Tx<'_>, realm: RealmId, token_use: i64) -> Result<Arc<KeyRing>, Fault> {
    let mut keys = keys::load(tx, realm)?;
    keys.iter_mut().for_each(|key| key.outlast(token_use));
    KeyRing::new(keys).map(Arc::new)
}

/// What [`load`] would give, made from an earlier version. Every part that has changed is dropped, and read again.
pub(super) fn catch_up(tx: &mut Tx<'_>, outline: Realm, old: &LiveRealm) -> Result<LiveRealm, Fault> {
    let (id, mut changed) = (outline.id, HashMap::<String, Vec<String>>::new());
    let since = changes::table.filter(changes::realm_id.eq(id).and(changes::version.ge(old.version)));
    for (kind, part) in since.select((changes::kind, changes::part)).load::<(String, String)>(tx.pg)? {
        changed.entry(kind).or_default().push(part);
    }
    let (groups_changed, scopes_changed) = (changed.contains_key("groups"), changed.contains_key("scopes"));
    let mut realm = Realm {
        groups: if groups_changed { groups::load(tx, id)?.into() } else { old.groups.clone() },
        scopes: if scopes_changed { scopes::load(tx, id)? } else { old.scopes.clone() },
        roles: old.roles.clone(),
        clients: old.clients.clone(),
        service_accounts: old.service_accounts.clone(),
        exchange: old.exchange.clone(),
        ..outline
    };
    let mut bulk = old.bulk;
    if let Some(parts) = changed.remove("role") {
        let ids = Vec::from_iter(parts.into_iter().map(RoleId));
        ids.iter().for_each(|role| realm.roles.remove(role));
        roles::load(tx, id, Some(&ids), &mut realm.roles)?;
    }
    if let Some(parts) = changed.remove("links") {
        let holders = Vec::from_iter(parts.iter().filter_map(|part| roles::holder_named(part)));
        holders.iter().for_each(|holder| realm.roles.unlink_all(holder));
        roles::load_links(tx, id, Some(&holders), &mut realm.roles)?;
    }
    let ids = Vec::from_iter(changed.remove("client").into_iter().flatten().map(ClientUid));
    if !ids.is_empty() {
        for client in &ids {
            realm.clients.remove(client);
            realm.service_accounts.remove(client);
        }
        clients::load(tx, id, Some(&ids), &mut realm.clients)?;
        users::service_accounts(tx, id, Some(&ids), &mut realm.service_accounts)?;
        let weigh = |realm: &Realm| ids.iter().map(|client| realm.size_of_client(client)).sum::<usize>();
        bulk = (bulk + weigh(&realm)).saturating_sub(weigh(old));
    }
    for renew in [renew::<Agency>, renew::<Api>, renew::<Agreement>, renew::<ApiKey>, renew::<Separation>] {
        renew(tx, id, &changed, (&mut realm.exchange, &mut bulk))?;
    }
    realm.name_mapper_targets();
    let has_same_lifespans = ids.is_empty() && realm.usual_token_use() == old.usual_token_use();
    let token_use = if has_same_lifespans { old.token_use } else { realm.longest_token_use() };
    let has_same_keys = token_use == old.token_use && !changed.contains_key("keys");
    let keys = if has_same_keys { old.keys.clone() } else { key_ring(tx, id, token_use)? };
    Ok(LiveRealm { config: realm, keys, token_use, bulk })
}

fn renew<R: Record>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    changed: &HashMap<String, Vec<String>>,
    (records, bulk): (&mut Exchange, &mut usize),
) -> Result<(), Fault> {
    let Some(ids) = changed.get(R::COLLECTION) else { return Ok(()) };
    let weigh =
        |all: &Exchange| ids.iter().filter_map(|id| all.get::<R>(id)).map(size::of_record).sum::<usize>();
    let before = weigh(records);
    ids.iter().for_each(|id| records.remove::<R>(id));
    exchange::load::<R>(tx, realm, Some(ids), records)?;
    *bulk = (*bulk + weigh(records)).saturating_sub(before);
    Ok(())
}
