//! Adds what every Keycloak realm has to a file that leaves it out. The file's own entries win,
//! and keep their places in each list, so that errors name the right index.

use super::upgrade::upgrade;
use crate::keycloak::{ClientRep, RealmRep, ScopeMappingRep};
use crate::model::base::invalid::Invalid;
use crate::model::base::json;
use crate::model::base::urls::segment;
use crate::model::realm::MASTER;

fn management_client(realm: &str) -> &'static str {
    if realm == MASTER { "master-realm" } else { "realm-management" }
}

fn of_realm(name: &str) -> Result<RealmRep, Invalid> {
    let text = include_str!("builtin.json")
        .replace("{realm}", &segment(name).to_string())
        .replace("{management}", management_client(name));
    json::typed(json::parse(text.as_bytes())?)
}

/// As a new realm of this name has them.
pub fn clients(name: &str) -> Result<Vec<ClientRep>, Invalid> {
    Ok(of_realm(name)?.clients.unwrap_or_default())
}

/// Also upgrades an old file. Doing it twice changes nothing more.
pub fn complete(rep: &mut RealmRep, name: &str) -> Result<(), Invalid> {
    let (management, mut builtin) = (management_client(name), of_realm(name)?);

    let is_whole_export = rep.keycloak_version.is_some() && rep.clients.is_some() && rep.roles.is_some();
    upgrade(rep, name, builtin.client_scopes.as_deref().unwrap_or_default())?;
    let default_role = rep.default_role.get_or_insert_default();
    let default_role =
        default_role.name.get_or_insert_with(|| format!("default-roles-{}", name.to_lowercase())).clone();

    // An export lists all that it has: what is missing was deleted on purpose. Only administration has to stay possible.
    if rep.keycloak_version.is_some() && rep.client_scopes.is_some() {
        builtin.client_scopes = None;
    }
    let mut own_roles = rep.roles.iter().flat_map(|roles| roles.realm.iter().flatten());
    if is_whole_export && own_roles.any(|role| role.name.as_ref() == Some(&default_role)) {
        builtin
            .clients
            .get_or_insert_default()
            .retain(|client| client.client_id.as_deref() == Some(management));
        let roles = builtin.roles.get_or_insert_default();
        roles.realm = None;
        roles.client.get_or_insert_default().retain(|client, _| client == management);
    }
    let scopes = add_missing(&mut rep.client_scopes, builtin.client_scopes, |scope| &scope.name);
    let clients = add_missing(&mut rep.clients, builtin.clients, |client| &client.client_id);

    let defined =
        |name: &String| rep.client_scopes.iter().flatten().any(|scope| scope.name.as_ref() == Some(name));
    let own: Vec<String> = [&rep.default_default_client_scopes, &rep.default_optional_client_scopes]
        .into_iter()
        .flatten()
        .flatten()
        .cloned()
        .collect();
    let usual = |names: Option<Vec<String>>| {
        names.into_iter().flatten().filter(|name| defined(name) && !own.contains(name)).collect()
    };
    rep.default_default_client_scopes.get_or_insert_with(|| usual(builtin.default_default_client_scopes));
    rep.default_optional_client_scopes.get_or_insert_with(|| usual(builtin.default_optional_client_scopes));

    let (roles, mut builtin_roles) = (rep.roles.get_or_insert_default(), builtin.roles.unwrap_or_default());
    for role in
        builtin_roles.realm.iter_mut().flatten().filter(|role| role.name.as_deref() == Some("{default role}"))
    {
        role.name = Some(default_role.clone());
    }
    add_missing(&mut roles.realm, builtin_roles.realm, |role| &role.name);
    for (client, defined) in builtin_roles.client.into_iter().flatten() {
        let own = roles.client.get_or_insert_default().entry(client).or_default();
        let missing: Vec<_> =
            defined.into_iter().filter(|role| !own.iter().any(|own| own.name == role.name)).collect();
        own.extend(missing);
    }

    let added = |mapping: &ScopeMappingRep| {
        scopes.contains(&mapping.client_scope) || clients.contains(&mapping.client)
    };
    rep.scope_mappings
        .get_or_insert_default()
        .extend(builtin.scope_mappings.into_iter().flatten().filter(added));
    for (owner, mappings) in builtin.client_scope_mappings.into_iter().flatten() {
        for mapping in mappings.into_iter().filter(added) {
            rep.client_scope_mappings.get_or_insert_default().entry(owner.clone()).or_default().push(mapping);
        }
    }
    Ok(())
}

/// Returns the names of what it added.
fn add_missing<T>(
    own: &mut Option<Vec<T>>,
    builtin: Option<Vec<T>>,
    name: fn(&T) -> &Option<String>,
) -> Vec<Option<String>> {
    let own = own.get_or_insert_default();
    let missing: Vec<T> =
        builtin.into_iter().flatten().filter(|item| !own.iter().any(|own| name(own) == name(item))).collect();
    let names = missing.iter().map(|item| name(item).clone()).collect();
    own.extend(missing);
    names
}
