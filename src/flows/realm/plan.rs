//! Reads a realm representation into a whole, checked configuration, without touching the database.

use std::fmt::Display;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde_json::Value;
use uuid::Uuid;

use super::{People, builtin, plan_components, plan_exchange, plan_flows, plan_providers, plan_sources};
use crate::flows::realm;
use crate::keycloak::large::Large;
use crate::keycloak::{
    ClientRep, ExchangeRep, GroupRep, RealmRep, RoleRep, ScopeMappingRep, UserRep, is_openid, unsupported,
};
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::ids::{ClientUid, GroupId, RealmId, RoleId};
use crate::model::base::invalid::{At, Author, Invalid, Notes, required};
use crate::model::base::limits::{CLIENT_SCOPES, SOURCES};
use crate::model::base::memory::Room;
use crate::model::base::reason;
use crate::model::base::urls::plain_segment;
use crate::model::clients::client::Client;
use crate::model::clients::scope::{Assignment, ClientScope};
use crate::model::exchange::member::MembershipRep;
use crate::model::moph::provider::ProviderRep;
use crate::model::people::group::Group;
use crate::model::people::role::{Holder, Role};
use crate::model::realm::key::RealmKey;
use crate::model::realm::settings::RealmSettings;
use crate::model::realm::{Realm, size};
use crate::model::sources::mail_server::MailServer;

pub struct RealmPlan {
    pub realm: Realm,
    pub people: People,
    /// Those that the file brings.
    pub keys: Vec<RealmKey>,
    pub notes: Notes,
    providers: Option<Vec<ProviderRep>>,
    members: Option<Vec<MembershipRep>>,
    now: Time,
}

impl RealmPlan {
    pub fn new(rep: RealmRep, now: Time) -> Result<Self, Invalid> {
        Self::begin(rep, now)?.finish()
    }

    pub fn of_request(Large { rest, users }: Large<RealmRep>, now: Time) -> Result<Self, Invalid> {
        let mut plan = Self::begin(rest, now)?;
        for (i, user) in users.iter().enumerate() {
            plan.add_user(format_args!("users[{i}]"), &user?)?;
        }
        plan.finish()
    }

    /// More users may follow, so that a large file need not be in memory as a whole.
    pub fn begin(mut rep: RealmRep, now: Time) -> Result<Self, Invalid> {
        let name = plain_segment(required(&rep.realm, "realm")?).at("realm")?;
        check_counts(&rep)?;
        builtin::complete(&mut rep, &name)?;
        let author = if rep.keycloak_version.is_some() { Author::Export } else { Author::Person };
        let [mut room, room_for_users] = if rep.is_operators {
            [Room::default(); 2]
        } else {
            [Room::for_configuration(), Room::for_users(false)]
        };
        let (mut notes, components) = (Notes::default(), rep.other.shift_remove("components"));
        plan_flows::translate(&mut rep, &mut notes);
        let mut realm = empty_realm(&rep, name, &mut notes)?;
        let keys = plan_components::read(&mut realm, components, now, &mut notes)?;
        plan_sources::add_upstreams(&mut realm, &rep, &mut notes)?;
        drop_pairwise_mappers(&mut rep, &mut notes);
        add_scopes(&mut realm, &rep, &mut notes)?;
        add_clients(&mut realm, &rep, room, &mut notes)?;
        add_roles(&mut realm, &rep, &mut notes)?;
        add_groups(&mut realm, "groups", &rep.groups, None, &mut notes)?;
        notes.each("defaultGroups", &rep.default_groups, |path, notes| {
            realm
                .groups
                .unambiguous(path, notes)?
                .iter()
                .for_each(|id| Arc::make_mut(&mut realm.groups).make_default(id));
            Ok(())
        })?;
        add_scope_mappings(&mut realm, &rep, &mut notes)?;
        realm.bind_mappers(None);
        rep.tgix
            .iter()
            .try_for_each(|exchange| plan_exchange::add(&mut realm, exchange, (now, author)))
            .at("tgix")?;
        if !rep.is_operators {
            room.take(realm.size())?;
            size::check_expansion(&realm)?;
        }
        realm.static_breach(now).map_or(Ok(()), |breach| Err(Invalid::new(breach).at("tgix.separations")))?;
        let ExchangeRep { providers, retired_subjects, members, history, .. } = rep.tgix.unwrap_or_default();
        let mut people = People::new(author, room_for_users);
        people.retired_subjects = notes.each("tgix.retiredSubjects", &retired_subjects, |digest, _| {
            let bytes = BASE64_URL_SAFE_NO_PAD.decode(digest).ok().filter(|bytes| bytes.len() == 32);
            bytes.ok_or_else(|| Invalid::new(reason::import::digest()))
        })?;
        people.history = plan_exchange::history(&realm, history).at("tgix")?;
        let mut plan = Self { realm, people, keys, notes, providers, members, now };
        for (i, user) in rep.users.iter().flatten().enumerate() {
            plan.add_user(format_args!("users[{i}]"), user)?;
        }
        Ok(plan)
    }

    pub fn add_user(&mut self, place: impl Display, rep: &UserRep) -> Result<(), Invalid> {
        let Self { realm, people, notes, now, .. } = self;
        let name = rep.username.as_deref().unwrap_or_default();
        notes.about((reason::user::named, name), |notes| {
            notes.within(place, |notes| people.add(rep, realm, *now, notes))
        })
    }

    pub fn finish(mut self) -> Result<Self, Invalid> {
        self.people.add_service_accounts(&self.realm, self.now)?;
        self.people.accounts =
            plan_providers::read(&self.people.users, &self.providers, self.now, &mut self.notes)?;
        self.people.members =
            plan_exchange::members(&self.realm, &self.people.users, &self.members, self.now).at("tgix")?;
        Ok(self)
    }
}

/// The lists whose entries are each compared with all the others.
fn check_counts(rep: &RealmRep) -> Result<(), Invalid> {
    let other = |name: &str| rep.other.get(name).and_then(Value::as_array).map(Vec::len);
    let components = rep
        .other
        .get("components")
        .and_then(Value::as_object)
        .map(|all| all.values().filter_map(Value::as_array).map(Vec::len).sum());
    let counts = [
        ("clientScopes", rep.client_scopes.as_ref().map(Vec::len), CLIENT_SCOPES),
        ("identityProviders", rep.identity_providers.as_ref().map(Vec::len), 10 * SOURCES),
        ("components", components, 10 * SOURCES),
        ("authenticationFlows", other("authenticationFlows"), 10 * SOURCES),
        ("authenticatorConfig", other("authenticatorConfig"), 10 * SOURCES),
    ];
    match counts.into_iter().find(|(_, count, most)| *count > Some(*most) && !rep.is_operators) {
        Some((name, _, most)) => Err(reason::field::too_many(most).at(name)),
        None => Ok(()),
    }
}

/// Without its pairwise mapper a scope shows the real `sub`, so the clients that have the scope are disabled.
fn drop_pairwise_mappers(rep: &mut RealmRep, notes: &mut Notes) {
    for (i, scope) in rep.client_scopes.iter_mut().flatten().enumerate() {
        let Some(guard) = unsupported::mapper_guard(&scope.protocol_mappers) else { continue };
        scope.protocol_mappers.get_or_insert_default().retain(|mapper| !unsupported::is_pairwise(mapper));
        let has_it = |lists: [&Option<Vec<String>>; 2]| {
            lists.into_iter().flatten().flatten().any(|name| Some(name) == scope.name.as_ref())
        };
        let by_default = has_it([&rep.default_default_client_scopes, &rep.default_optional_client_scopes]);
        let mut disabled = Vec::new();
        for client in rep.clients.iter_mut().flatten() {
            let lists = [&client.default_client_scopes, &client.optional_client_scopes];
            if has_it(lists) || (by_default && lists == [&None, &None]) {
                client.enabled = Some(false);
                disabled.extend(client.client_id.clone());
            }
        }
        let reason = reason::import::clients_disabled(guard.reason, disabled.join(", "));
        notes.add(format_args!("clientScopes[{i}].{}", guard.path), reason);
    }
}

fn empty_realm(rep: &RealmRep, name: String, notes: &mut Notes) -> Result<Realm, Invalid> {
    let mut settings = RealmSettings::default();
    settings.apply(rep, notes)?;
    if rep.enabled.is_none() {
        notes.add("enabled", reason::import::realm_not_enabled());
    }
    if let Some(guard) = unsupported::realm_guard(rep) {
        settings.enabled = false;
        notes.add(guard.path, reason::import::realm_disabled(guard.reason));
    }
    unsupported::note_realm_fields(&rep.other, notes);
    let mut attributes = TextMap::default();
    attributes.merge(unsupported::realm_attributes(rep, notes));
    // Old exports use the name as the id.
    let id = RealmId(rep.id.as_ref().and_then(|id| id.parse().ok()).unwrap_or_else(Uuid::new_v4));
    let mut realm = Realm::empty(id, name, settings, attributes)?;
    let mail = rep.smtp_server.clone().unwrap_or_default();
    realm.connections.mail = notes.within("smtpServer", |notes| MailServer::read(&mail, None, notes))?;
    Ok(realm)
}

fn add_scopes(realm: &mut Realm, rep: &RealmRep, notes: &mut Notes) -> Result<(), Invalid> {
    notes.each("clientScopes", &rep.client_scopes, |scope, notes| {
        if !is_openid(&scope.protocol) {
            if !unsupported::is_foreign_scope(scope.name.as_deref().unwrap_or_default()) {
                let name = scope.name.as_deref().unwrap_or_default();
                notes.add("protocol", reason::scope::left_out(name));
            }
            return Ok(());
        }
        let name = scope.name.as_deref().unwrap_or_default();
        let scope = notes.about((reason::scope::named, name), |notes| ClientScope::from_rep(scope, notes))?;
        if realm.scope_named(&scope.name).is_some() || realm.scopes.contains_key(&scope.id) {
            return Err(reason::scope::duplicate().at("name"));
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

/// Each client may get all of the realm's default scopes, so `room` is used up as they come.
fn add_clients(realm: &mut Realm, rep: &RealmRep, mut room: Room, notes: &mut Notes) -> Result<(), Invalid> {
    let add = |rep: &ClientRep, notes: &mut Notes| {
        let name = rep.client_id.as_deref().unwrap_or_default();
        let mut client =
            notes.about((reason::client::named, name), |notes| Client::from_rep(rep, realm, notes))?;
        if let Some(guard) = unsupported::client_guard(rep) {
            client.settings.enabled = false;
            notes.add(guard.path, reason::import::client_disabled(guard.reason, &client.client_id));
        }
        if !client.settings.bearer_only {
            realm::ensure_secret(&mut client)
                .map_err(|fault| Invalid::new(reason::field::untranslated(fault)))?;
        }
        room.take(size::of_client(&client))?;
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
        Arc::make_mut(&mut realm.groups).add(group)?;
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
            None => Err(reason::scope::unknown(name).at("clientScope")),
        },
        (None, None) => Err(Invalid::new(reason::scope::no_holder())),
    }
}
