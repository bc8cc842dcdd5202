//! Gives the things in a file the ids of their namesakes in a realm, so that an update changes them in place.
//! Something with no namesake keeps the file's id, which makes it a renaming if the realm has that id.

use std::collections::HashSet;

use serde_json::Value;

use super::builtin;
use crate::keycloak::directories::STORAGE_PROVIDER;
use crate::keycloak::{ComponentRep, ExchangeRep, GroupRep, MapperRep, RealmRep, directories, views};
use crate::model::base::attributes::{Attributes, TextMap};
use crate::model::base::ids::{ClientUid, GroupId};
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::secret;
use crate::model::clients::mapper::Mapper;
use crate::model::realm::Realm;
use crate::model::realm::connections::{Connection, Directory, Upstream};
use crate::model::realm::exchange_records::{Agency, Api, Record, Separation};
use crate::model::sources::connection::Shape;
use crate::model::sources::mail_server::MailServer;

/// Each id in the file, with its namesake's. An id that a namesake takes is not left to another.
fn assign<'a>(slots: impl Iterator<Item = (Option<String>, &'a mut Option<String>)>) {
    let slots: Vec<_> = slots.collect();
    let taken: HashSet<String> = slots.iter().filter_map(|(namesake, _)| namesake.clone()).collect();
    for (namesake, id) in slots {
        *id = namesake.or(id.take().filter(|own| !taken.contains(own)));
    }
}

fn mappers(reps: &mut Option<Vec<MapperRep>>, old: &[Mapper]) {
    let namesake = |rep: &MapperRep| {
        old.iter().find(|own| rep.name.as_ref() == Some(&own.data.name)).map(|own| own.data.id.clone())
    };
    assign(reps.iter_mut().flatten().map(|rep| (namesake(rep), &mut rep.id)));
}

fn groups<'a>(
    realm: &Realm,
    reps: &'a mut Option<Vec<GroupRep>>,
    parent: Option<GroupId>,
    slots: &mut Vec<(Option<String>, &'a mut Option<String>)>,
) {
    for GroupRep { id, name, sub_groups, .. } in reps.iter_mut().flatten() {
        let namesake = realm
            .groups
            .children(parent.as_ref())
            .find(|own| name.as_ref() == Some(&own.name))
            .map(|own| own.id.0.clone());
        let own = GroupId(namesake.clone().or(id.clone()).unwrap_or_default());
        slots.push((namesake, id));
        groups(realm, sub_groups, Some(own), slots);
    }
}

/// A mask that has no secret to stand for is left, for the plan to report.
fn keep_secrets(sent: &mut TextMap, old: Option<&Connection>, shape: &Shape) {
    let mut new = Connection::new(sent.clone());
    new.unmask(old, shape, &mut Notes::default());
    sent.0.extend(new.config.0);
}

/// A provider's namesake has the same alias, and a directory's the same name.
fn sources(rep: &mut RealmRep, realm: &Realm) {
    let old = &realm.connections;
    for own in rep.identity_providers.iter_mut().flatten() {
        let before = own
            .alias
            .as_ref()
            .and_then(|alias| old.upstream(alias))
            .filter(|before| own.kind().is_ok_and(|kind| kind == before.kind));
        own.internal_id = before.map(|before| before.id.clone()).or(own.internal_id.take());
        keep_secrets(
            own.config.get_or_insert_default(),
            before.map(|before| &before.connection),
            &Upstream::SHAPE,
        );
    }
    for own in rep.identity_provider_mappers.iter_mut().flatten() {
        let siblings = own
            .identity_provider_alias
            .as_ref()
            .and_then(|alias| old.upstream(alias))
            .into_iter()
            .flat_map(|before| &before.mappers);
        own.id = siblings
            .into_iter()
            .find(|data| Some(&data.name) == own.name.as_ref())
            .map(|data| data.id.clone())
            .or(own.id.take());
    }
    let listed = rep
        .other
        .get_mut("components")
        .and_then(|all| all.get_mut(STORAGE_PROVIDER))
        .and_then(Value::as_array_mut);
    for value in listed.into_iter().flatten() {
        let Ok(mut own) = serde_json::from_value::<ComponentRep>(value.clone()) else { continue };
        let Some(before) = old
            .directories
            .iter()
            .find(|before| own.name.as_ref() == Some(&before.name) || own.id.as_ref() == Some(&before.id))
        else {
            continue;
        };
        let mut config = directories::sent_config(&own);
        keep_secrets(&mut config, Some(&before.connection), &Directory::SHAPE);
        own.config =
            Some(Attributes(config.0.into_iter().map(|(name, value)| (name, vec![value])).collect()));
        own.id = Some(before.id.clone());
        for mapper in own.sub_components.iter_mut().flat_map(|all| all.values_mut().flatten()) {
            mapper.id = before
                .mappers
                .iter()
                .find(|data| Some(&data.name) == mapper.name.as_ref())
                .map(|data| data.id.clone())
                .or(mapper.id.take());
        }
        *value = views::to_json(&own);
    }
}

pub fn ids(rep: &mut RealmRep, realm: &Realm) -> Result<(), Invalid> {
    builtin::complete(rep, &realm.name)?;
    rep.id = Some(realm.id.to_string());
    sources(rep, realm);
    if let Some(sent) = &mut rep.smtp_server {
        keep_secrets(sent, realm.connections.mail.as_ref(), &MailServer::SHAPE);
    }
    let scope = |name: &Option<String>| realm.scope_named(name.as_ref()?);
    assign(
        rep.client_scopes
            .iter_mut()
            .flatten()
            .map(|own| (scope(&own.name).map(|old| old.id.0.clone()), &mut own.id)),
    );
    for own in rep.client_scopes.iter_mut().flatten() {
        mappers(&mut own.protocol_mappers, scope(&own.name).map_or(&[], |old| &old.mappers));
    }
    let client = |client_id: &Option<String>| realm.clients.named(client_id.as_ref()?);
    assign(
        rep.clients
            .iter_mut()
            .flatten()
            .map(|own| (client(&own.client_id).map(|old| old.id.0.clone()), &mut own.id)),
    );
    for own in rep.clients.iter_mut().flatten() {
        let Some(old) = own.id.clone().and_then(|id| realm.clients.get(&ClientUid(id))) else { continue };
        mappers(&mut own.protocol_mappers, &old.mappers);
        own.secret =
            own.secret.take().filter(|secret| !secret::is_placeholder(secret)).or(old.secret.clone());
        // An update does not bring revoked tokens back.
        own.not_before = own.not_before.max(Some(old.settings.not_before));
    }
    rep.not_before = rep.not_before.max(Some(realm.settings.not_before));
    let roles = rep.roles.get_or_insert_default();
    let owner = |client_id: &String| {
        let own = rep.clients.iter().flatten().find(|own| own.client_id.as_ref() == Some(client_id));
        Some(ClientUid(own.and_then(|own| own.id.clone()).unwrap_or_default()))
    };
    let lists = roles.client.iter_mut().flatten().map(|(client_id, list)| (owner(client_id), list));
    assign(roles.realm.iter_mut().map(|list| (None, list)).chain(lists).flat_map(|(owner, list)| {
        list.iter_mut().map(move |role| {
            let namesake = role.name.as_ref().and_then(|name| realm.roles.named(owner.as_ref(), name));
            (namesake.map(|old| old.id.0.clone()), &mut role.id)
        })
    }));
    let mut slots = Vec::new();
    groups(realm, &mut rep.groups, None, &mut slots);
    assign(slots.into_iter());
    rep.tgix.iter_mut().for_each(|exchange| records(exchange, realm));
    Ok(())
}

fn records(rep: &mut ExchangeRep, realm: &Realm) {
    fn named<R: Record>(realm: &Realm, name: &Option<String>) -> Option<String> {
        Some(realm.exchange.find::<R>(name.as_ref()?)?.id().to_owned())
    }
    assign(rep.agencies.iter_mut().flatten().map(|own| (named::<Agency>(realm, &own.code), &mut own.id)));
    assign(rep.apis.iter_mut().flatten().map(|own| (named::<Api>(realm, &own.name), &mut own.id)));
    assign(
        rep.separations.iter_mut().flatten().map(|own| (named::<Separation>(realm, &own.name), &mut own.id)),
    );
    // An agreement has no name. Without an id it is the first free one between the same API and consumer.
    let mut taken: HashSet<String> =
        rep.agreements.iter().flatten().filter_map(|own| own.id.clone()).collect();
    for own in rep.agreements.iter_mut().flatten().filter(|own| own.id.is_none()) {
        let (api, consumer) = (
            named::<Api>(realm, &own.api),
            own.consumer_client_id.as_ref().and_then(|id| realm.clients.named(id)),
        );
        own.id = (consumer.into_iter().flat_map(|client| realm.exchange.agreements_of(&client.id)))
            .filter(|old| Some(&old.api) == api.as_ref())
            .map(|old| old.id.clone())
            .find(|id| taken.insert(id.clone()));
    }
    (rep.api_keys, rep.providers, rep.members, rep.history) = (None, None, None, None);
}
