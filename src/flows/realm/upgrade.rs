//! Brings a file from any release of Keycloak to the form of today's, as Keycloak's own migrations would.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::keycloak::{ClientScopeRep, CompositesRep, RealmRep, RoleRep, RolesRep, TGIX_RECORDS, is_openid};
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::json;
use crate::model::base::limits::REALM_JSON_BYTES;

/// Scopes that took over claims which tokens used to have anyway, and the release that added each.
const LATER_SCOPES: [(&str, u32); 2] = [("acr", 18), ("basic", 25)];

pub fn upgrade(rep: &mut RealmRep, name: &str, builtin_scopes: &[ClientScopeRep]) -> Result<(), Invalid> {
    // An export holds every health worker and account number here.
    let room = if rep.is_operators { usize::MAX } else { REALM_JSON_BYTES };
    if let Some(records) = rep.attributes.as_mut().and_then(|attributes| attributes.0.remove(TGIX_RECORDS)) {
        let records = json::parse_within(records.as_bytes(), room)
            .and_then(json::typed)
            .at(TGIX_RECORDS)
            .at("attributes")?;
        rep.tgix.get_or_insert(records);
    }
    let major =
        rep.keycloak_version.as_ref().and_then(|version| version.split('.').next()?.parse::<u32>().ok());
    for (scope, since) in LATER_SCOPES {
        if major.is_some_and(|major| major < since) {
            add_scope(rep, scope, builtin_scopes);
        }
    }
    if rep.keycloak_version.is_some() && rep.roles.is_none() {
        define_mapped_roles(rep);
    }
    gather_default_roles(rep, name)
}

fn add_scope(rep: &mut RealmRep, name: &str, builtin: &[ClientScopeRep]) {
    let is_it = |scope: &&ClientScopeRep| scope.name.as_deref() == Some(name);
    if let Some(scopes) = &mut rep.client_scopes {
        if scopes.iter().any(|scope| is_it(&scope)) {
            return;
        }
        scopes.extend(builtin.iter().find(is_it).cloned());
    }
    let clients = rep.clients.iter_mut().flatten().filter(|client| is_openid(&client.protocol));
    let lists = clients
        .map(|client| &mut client.default_client_scopes)
        .chain([&mut rep.default_default_client_scopes]);
    lists.flatten().for_each(|list| list.push(name.to_owned()));
}

pub fn list_of<'r>(roles: &'r mut RolesRep, client: Option<&str>) -> &'r mut Vec<RoleRep> {
    match client {
        Some(client) => roles.client.get_or_insert_default().entry(client.to_owned()).or_default(),
        None => roles.realm.get_or_insert_default(),
    }
}

fn define(roles: &mut RolesRep, client: Option<&str>, name: &str) {
    let list = list_of(roles, client);
    if !list.iter().any(|role| role.name.as_deref() == Some(name)) {
        list.push(RoleRep { name: Some(name.to_owned()), ..RoleRep::default() });
    }
}

/// A console export without roles still names some, and Keycloak creates those.
fn define_mapped_roles(rep: &mut RealmRep) {
    let mut named: BTreeSet<(Option<&str>, &String)> = BTreeSet::new();
    let by_client =
        rep.client_scope_mappings.iter().flatten().map(|(owner, list)| (Some(owner.as_str()), list));
    for (owner, list) in rep.scope_mappings.iter().map(|list| (None, list)).chain(by_client) {
        named
            .extend(list.iter().flat_map(|mapping| mapping.roles.iter().flatten()).map(|role| (owner, role)));
    }
    for user in rep.users.iter().flatten() {
        named.extend(user.realm_roles.iter().flatten().map(|role| (None, role)));
        let by_client = user.client_roles.iter().flatten();
        named.extend(
            by_client.flat_map(|(owner, roles)| roles.iter().map(|role| (Some(owner.as_str()), role))),
        );
    }
    let default_role = rep.default_role.as_ref().and_then(|role| role.name.as_ref());
    // The built-in ones come with their composites.
    for (owner, name) in named.into_iter().filter(|(owner, name)| {
        Some(*name) != default_role && !matches!(owner, Some("account" | "realm-management" | "broker"))
    }) {
        define(rep.roles.get_or_insert_default(), owner, name);
    }
}

/// Before Keycloak 13, the realm and each client listed `defaultRoles`.
fn gather_default_roles(rep: &mut RealmRep, realm: &str) -> Result<(), Invalid> {
    let read = |list: Option<Value>| list.map(json::typed::<Vec<String>>).transpose().at("defaultRoles");
    let mut parts = CompositesRep { realm: read(rep.other.shift_remove("defaultRoles"))?, client: None };
    for (i, client) in rep.clients.iter_mut().flatten().enumerate() {
        if let Some(names) =
            read(client.other.shift_remove("defaultRoles")).at(format_args!("clients[{i}]"))?
        {
            parts.client.get_or_insert_default().insert(client.client_id.clone().unwrap_or_default(), names);
        }
    }
    if rep.default_role.is_some() || (parts.realm.is_none() && parts.client.is_none()) {
        return Ok(());
    }
    let (roles, name) =
        (rep.roles.get_or_insert_default(), Some(format!("default-roles-{}", realm.to_lowercase())));
    parts.realm.iter().flatten().for_each(|role| define(roles, None, role));
    for (client, names) in parts.client.iter().flatten() {
        names.iter().for_each(|role| define(roles, Some(client), role));
    }
    let list = list_of(roles, None);
    if !list.iter().any(|role| role.name == name) {
        list.push(RoleRep { name, composites: Some(parts), ..RoleRep::default() });
    }
    Ok(())
}
