//! Reads a realm representation into a whole, checked configuration, without touching the database.

use uuid::Uuid;

use super::{builtin, plan_exchange, plan_providers, plan_users};
use crate::model::client::{Client, ClientRep};
use crate::model::client_scope::{Assignment, ClientScope};
use crate::model::group::Group;
use crate::model::ids::{ClientUid, GroupId, RealmId, RoleId, UserId};
use crate::model::invalid::{At, Invalid, Notes, required};
use crate::model::moph::person::Account;
use crate::model::password::NewPassword;
use crate::model::realm::Realm;
use crate::model::realm_settings::{RealmRep, RealmSettings};
use crate::model::rep::{GroupRep, RoleRep, ScopeMappingRep, TextMap, is_openid};
use crate::model::role::{Holder, Role};
use crate::model::urls::plain_segment;
use crate::model::user::User;
use crate::model::{Time, unsupported};

pub struct RealmPlan {
    pub realm: Realm,
    pub users: Vec<User>,
    /// Whose, under what label, and what.
    pub passwords: Vec<(UserId, Option<String>, NewPassword)>,
    pub accounts: Vec<(UserId, Account)>,
    pub notes: Notes,
}

impl RealmPlan {
    pub fn new(mut rep: RealmRep, now: Time) -> Result<Self, Invalid> {
        let name = plain_segment(required(&rep.realm, "realm")?).at("realm")?;
        builtin::complete(&mut rep, &name)?;
        let mut notes = Notes::default();
        let mut realm = empty_realm(&rep, name, &mut notes)?;
        add_scopes(&mut realm, &rep, &mut notes)?;
        add_clients(&mut realm, &rep, &mut notes)?;
        add_roles(&mut realm, &rep, &mut notes)?;
        add_groups(&mut realm, "groups", &rep.groups, None, &mut notes)?;
        notes.each("defaultGroups", &rep.default_groups, |path, _| {
            realm.groups.make_default(&realm.groups.require(path)?.id.clone());
            Ok(())
        })?;
        add_scope_mappings(&mut realm, &rep, &mut notes)?;
        rep.tgix.iter().try_for_each(|exchange| plan_exchange::add(&mut realm, exchange, now)).at("tgix")?;
        realm.static_breach(now).map_or(Ok(()), |breach| Err(Invalid::new(breach).at("tgix.separations")))?;
        let (users, passwords) = plan_users::read(&realm, &rep.users, now, &mut notes)?;
        let providers = rep.tgix.and_then(|tgix| tgix.providers);
        let accounts = plan_providers::read(&users, &providers, now, &mut notes)?;
        Ok(Self { realm, users, passwords, accounts, notes })
    }
}

fn empty_realm(rep: &RealmRep, name: String, notes: &mut Notes) -> Result<Realm, Invalid> {
    let mut settings = RealmSettings::default();
    settings.apply(rep)?;
    if rep.enabled.is_none() {
        notes.add("enabled", "is missing, so the realm is disabled, as it would be in Keycloak");
    }
    if let Some(guard) = unsupported::realm_guard(rep) {
        settings.enabled = false;
        notes.add(guard.path, format!("{}, so the realm is disabled", guard.reason));
    }
    unsupported::note_fields(&rep.other, unsupported::Kind::Realm, notes);
    let mut attributes = TextMap::default();
    attributes.merge(unsupported::realm_attributes(rep, notes));
    // Old exports use the name as the id.
    let id = RealmId(rep.id.as_ref().and_then(|id| id.parse().ok()).unwrap_or_else(Uuid::new_v4));
    Realm::empty(id, name, settings, attributes)
}

fn add_scopes(realm: &mut Realm, rep: &RealmRep, notes: &mut Notes) -> Result<(), Invalid> {
    notes.each("clientScopes", &rep.client_scopes, |scope, notes| {
        if !is_openid(&scope.protocol) {
            if !unsupported::is_foreign_scope(scope.name.as_deref().unwrap_or_default()) {
                notes.add("protocol", "only openid-connect is supported; the scope was left out");
            }
            return Ok(());
        }
        let scope = ClientScope::from_rep(scope, notes)?;
        if realm.scope_named(&scope.name).is_some() || realm.scopes.contains_key(&scope.id) {
            return Err(Invalid::new("another client scope has this name or id").at("name"));
        }
        realm.scopes.insert(scope.id.clone(), scope);
        Ok(())
    })?;
    let mut position = 0;
    for (field, names, assignment) in [
        ("defaultDefaultClientScopes", &rep.default_default_client_scopes, Assignment::Default),
        ("defaultOptionalClientScopes", &rep.default_optional_client_scopes, Assignment::Optional),
    ] {
        notes.each(field, names, |name, notes| {
            position += 1;
            match realm.scopes.values_mut().find(|scope| scope.name == *name) {
                Some(scope) => (scope.for_new_clients, scope.position) = (Some(assignment), position),
                None => unsupported::note_missing_scope(name, notes),
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn add_clients(realm: &mut Realm, rep: &RealmRep, notes: &mut Notes) -> Result<(), Invalid> {
    let add = |rep: &ClientRep, notes: &mut Notes| {
        let mut client = Client::from_rep(rep, realm, notes)?;
        if let Some(guard) = unsupported::client_guard(rep) {
            client.settings.enabled = false;
            notes.add(guard.path, format!("{}, so client {} is disabled", guard.reason, client.client_id));
        }
        if !client.settings.bearer_only {
            super::ensure_secret(&mut client).map_err(|fault| Invalid::new(fault.to_string()))?;
        }
        realm.clients.add(client)
    };
    notes.each("clients", &rep.clients, add).map(drop)
}

fn add_roles(realm: &mut Realm, rep: &RealmRep, notes: &mut Notes) -> Result<(), Invalid> {
    let roles = rep.roles.clone().unwrap_or_default();
    let mut lists: Vec<(String, Option<ClientUid>, Option<Vec<RoleRep>>)> =
        vec![("roles.realm".into(), None, roles.realm)];
    for (client_id, list) in roles.client.into_iter().flatten() {
        let field = format!("roles.client.{client_id}");
        let owner = realm.clients.require(&client_id).at(&field)?.id.clone();
        lists.push((field, Some(owner), Some(list)));
    }
    let mut ids = Vec::new();
    for (field, owner, list) in &lists {
        notes.each(field, list, |rep, _| {
            let role = Role::from_rep(rep, owner.as_ref())?;
            ids.push(role.id.clone());
            realm.roles.add(role)
        })?;
    }
    // Composites may refer forward, so they wait until every role is there.
    let mut ids = ids.into_iter();
    for (field, _, list) in &lists {
        notes.each(field, list, |rep, _| {
            if let (Some(id), Some(parts)) = (ids.next(), &rep.composites) {
                let parts =
                    realm.role_ids(("realm", &parts.realm), ("client", &parts.client)).at("composites")?;
                realm.roles.link(Holder::Composite(id), parts);
            }
            Ok(())
        })?;
    }
    let default_role = rep.default_role.iter().filter_map(|role| role.name.as_ref());
    realm.default_role =
        realm.roles.require_all(None, default_role).at("defaultRole")?.pop().unwrap_or_else(RoleId::random);
    Ok(())
}

fn add_groups(
    realm: &mut Realm,
    field: &str,
    reps: &Option<Vec<GroupRep>>,
    parent: Option<&GroupId>,
    notes: &mut Notes,
) -> Result<(), Invalid> {
    let add = |rep: &GroupRep, notes: &mut Notes| {
        let group = Group::from_rep(rep, parent)?;
        let id = group.id.clone();
        realm.groups.add(group)?;
        let roles = realm.role_ids(("realmRoles", &rep.realm_roles), ("clientRoles", &rep.client_roles))?;
        realm.roles.link(Holder::Group(id.clone()), roles);
        add_groups(realm, "subGroups", &rep.sub_groups, Some(&id), notes)
    };
    notes.each(field, reps, add).map(drop)
}

fn add_scope_mappings(realm: &mut Realm, rep: &RealmRep, notes: &mut Notes) -> Result<(), Invalid> {
    let mut lists = vec![("scopeMappings".to_owned(), None, rep.scope_mappings.clone())];
    for (client_id, list) in rep.client_scope_mappings.iter().flatten() {
        let field = format!("clientScopeMappings.{client_id}");
        let owner = realm.clients.require(client_id).at(&field)?.id.clone();
        lists.push((field, Some(owner), Some(list.clone())));
    }
    for (field, owner, list) in &lists {
        notes.each(field, list, |mapping, _| {
            let roles =
                realm.roles.require_all(owner.as_ref(), mapping.roles.iter().flatten()).at("roles")?;
            realm.roles.link(receiver(realm, mapping)?, roles);
            Ok(())
        })?;
    }
    Ok(())
}

fn receiver(realm: &Realm, mapping: &ScopeMappingRep) -> Result<Holder, Invalid> {
    match (&mapping.client, &mapping.client_scope) {
        (Some(client_id), _) => Ok(Holder::Client(realm.clients.require(client_id).at("client")?.id.clone())),
        (None, Some(name)) => match realm.scope_named(name) {
            Some(scope) => Ok(Holder::Scope(scope.id.clone())),
            None => Err(Invalid::new(format!("there is no client scope {name}")).at("clientScope")),
        },
        (None, None) => Err(Invalid::new("needs client or clientScope")),
    }
}
