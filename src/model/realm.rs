//! A realm's whole configuration, as every request sees it. People are not part of it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::client::Client;
use super::client_scope::{Assignment, ClientScope};
use super::connections::Connections;
use super::exchange::Exchange;
use super::group::Groups;
use super::ids::{ClientUid, GroupId, RealmId, RoleId, ScopeId};
use super::invalid::{At, Invalid};
use super::key::Algorithm;
use super::reach::Trust;
use super::realm_settings::{RealmPolicy, RealmSettings};
use super::rep::TextMap;
use super::role::{Holder, RoleSet, Roles};
use super::user::User;
use super::user_profile::UserProfile;

/// The realm whose administrators manage all others.
pub const MASTER: &str = "master";

pub struct Realm {
    pub id: RealmId,
    pub name: String,
    pub version: i64,
    pub settings: RealmSettings,
    pub attributes: TextMap,
    pub policy: RealmPolicy,
    pub user_profile: UserProfile,
    pub connections: Connections,
    /// The composite role that every new user gets.
    pub default_role: RoleId,
    /// Set on a visitor's private sandbox: the realm that it is a copy of. No administrator can change it.
    pub template: Option<String>,
    pub roles: Roles,
    pub groups: Groups,
    pub scopes: BTreeMap<ScopeId, ClientScope>,
    pub clients: Clients,
    pub exchange: Exchange,
    /// Kept with the configuration, so that client credentials need no query.
    pub service_accounts: HashMap<ClientUid, User>,
}

/// The roles and the groups that lead to a role.
#[derive(Debug, Clone)]
pub struct Sources {
    pub roles: Vec<RoleId>,
    pub groups: Vec<GroupId>,
}

#[derive(Default)]
pub struct Clients {
    by_id: HashMap<ClientUid, Arc<Client>>,
    by_client_id: BTreeMap<String, Arc<Client>>,
}

impl Clients {
    pub fn add(&mut self, client: Client) -> Result<(), Invalid> {
        if self.by_client_id.contains_key(&client.client_id) {
            return Err(Invalid::new(format!("client {} appears twice", client.client_id)).at("clientId"));
        }
        if self.by_id.contains_key(&client.id) {
            return Err(Invalid::new("another client has this id").at("id"));
        }
        let client = Arc::new(client);
        self.by_id.insert(client.id.clone(), client.clone());
        self.by_client_id.insert(client.client_id.clone(), client);
        Ok(())
    }

    /// For clients that come in place of `old`, from someone who is trusted so far.
    pub fn vouch(&mut self, old: &Self, trust: Trust) {
        for client in self.by_client_id.values_mut() {
            let before = old.get(&client.id).map(|old| &**old);
            Arc::make_mut(client).vouch(before, trust);
            self.by_id.insert(client.id.clone(), client.clone());
        }
    }

    pub fn get(&self, id: &ClientUid) -> Option<&Arc<Client>> {
        self.by_id.get(id)
    }

    pub fn named(&self, client_id: &str) -> Option<&Arc<Client>> {
        self.by_client_id.get(client_id)
    }

    pub fn require(&self, client_id: &str) -> Result<&Arc<Client>, Invalid> {
        self.named(client_id).ok_or_else(|| Invalid::new(format!("there is no client {client_id}")))
    }

    /// In order of `client_id`.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Client>> {
        self.by_client_id.values()
    }
}

impl Realm {
    /// A realm with nothing in it yet.
    pub fn empty(
        id: RealmId,
        name: String,
        settings: RealmSettings,
        attributes: TextMap,
    ) -> Result<Self, Invalid> {
        let policy = RealmPolicy::parse(&attributes).at("attributes")?;
        Ok(Self::with_policy(id, name, settings, attributes, policy))
    }

    fn with_policy(
        id: RealmId,
        name: String,
        settings: RealmSettings,
        attributes: TextMap,
        policy: RealmPolicy,
    ) -> Self {
        Self {
            id,
            name,
            version: 1,
            template: None,
            settings,
            attributes,
            policy,
            user_profile: UserProfile::default(),
            connections: Connections::default(),
            default_role: RoleId(String::new()),
            roles: Roles::default(),
            groups: Groups::default(),
            scopes: BTreeMap::new(),
            clients: Clients::default(),
            exchange: Exchange::default(),
            service_accounts: HashMap::new(),
        }
    }

    /// A copy of the realm's own settings, without what it contains.
    pub fn outline(&self) -> Self {
        let own = Self::with_policy(
            self.id,
            self.name.clone(),
            self.settings.clone(),
            self.attributes.clone(),
            self.policy.clone(),
        );
        Self {
            version: self.version,
            user_profile: self.user_profile.clone(),
            connections: self.connections.clone(),
            default_role: self.default_role.clone(),
            template: self.template.clone(),
            ..own
        }
    }

    /// For how many seconds login events and admin events are kept. 0 is the server's own period.
    pub fn retention(&self) -> [i64; 2] {
        [self.settings.events_expiration, self.policy.admin_events_expiration]
    }

    /// For how long after it is signed a token may still come back: in its lifetime, or as a hint at logout.
    pub fn longest_token_use(&self) -> i64 {
        let settings = &self.settings;
        let usual = [
            settings.access_token_lifespan,
            settings.access_token_lifespan_for_implicit_flow,
            settings.sso_session_max_lifespan,
        ];
        self.clients
            .iter()
            .filter_map(|client| client.policy.access_token_lifespan)
            .chain(usual)
            .max()
            .unwrap_or_default()
    }

    /// The signing algorithms that its clients ask for, beside those that every realm has keys for.
    pub fn named_algorithms(&self) -> Vec<Algorithm> {
        let mut named = Vec::new();
        for algorithm in self.clients.iter().flat_map(|client| client.policy.algorithms()) {
            named.extend((!algorithm.is_essential() && !named.contains(&algorithm)).then_some(algorithm));
        }
        named
    }

    pub fn scopes_for_new_clients(&self) -> Vec<(&ClientScope, Assignment)> {
        let mut scopes: Vec<_> =
            self.scopes.values().filter_map(|scope| Some((scope, scope.for_new_clients?))).collect();
        scopes.sort_by_key(|(scope, _)| scope.position);
        scopes
    }

    pub fn scopes_of(&self, client: &Client, wanted: Assignment) -> impl Iterator<Item = &ClientScope> {
        client
            .scopes
            .iter()
            .filter(move |(_, assignment)| *assignment == wanted)
            .filter_map(|(id, _)| self.scopes.get(id))
    }

    /// What the group's members hold through it and its ancestors.
    pub fn roles_of_group(&self, id: &GroupId) -> RoleSet<'_> {
        self.roles.expand(self.roles_through(id))
    }

    pub fn sources_of(&self, is_wanted: impl Fn(&RoleId) -> bool) -> Sources {
        let leads = |roles: RoleSet<'_>| roles.into_keys().any(&is_wanted);
        let groups = self.groups.descendants(None).into_iter().map(|group| &group.id);
        Sources {
            roles: self
                .roles
                .iter()
                .map(|role| &role.id)
                .filter(|id| leads(self.roles.expand([*id])))
                .cloned()
                .collect(),
            groups: groups.filter(|id| leads(self.roles_of_group(id))).cloned().collect(),
        }
    }

    fn roles_through(&self, id: &GroupId) -> impl Iterator<Item = &RoleId> + use<'_> {
        self.groups.lineage(id).flat_map(|group| self.roles.held_by(&Holder::Group(group.id.clone())))
    }

    pub fn display_name(&self) -> &str {
        if self.settings.display_name.is_empty() { &self.name } else { &self.settings.display_name }
    }

    pub fn scope_named(&self, name: &str) -> Option<&ClientScope> {
        self.scopes.values().find(|scope| scope.name == name)
    }

    /// Every role that the user holds: directly, through a group or its ancestors, or in a composite.
    pub fn roles_of(&self, user: &User) -> RoleSet<'_> {
        let through_groups = user.groups.iter().flat_map(|id| self.roles_through(id));
        self.roles.expand(user.roles.iter().chain(through_groups))
    }

    /// Resolves role names as realm files list them: the realm's own, and others by client.
    pub fn role_ids(
        &self,
        (realm_field, realm_roles): (&str, &Option<Vec<String>>),
        (client_field, client_roles): (&str, &Option<BTreeMap<String, Vec<String>>>),
    ) -> Result<Vec<RoleId>, Invalid> {
        let mut ids = self.roles.require_all(None, realm_roles.iter().flatten()).at(realm_field)?;
        for (client_id, names) in client_roles.iter().flatten() {
            let found = self
                .clients
                .require(client_id)
                .and_then(|client| self.roles.require_all(Some(&client.id), names));
            ids.extend(found.at(client_id).at(client_field)?);
        }
        ids.sort();
        ids.dedup();
        Ok(ids)
    }

    /// The account that client credentials sign in to, while the client has them switched on.
    pub fn service_account(&self, client: &Client) -> Option<&User> {
        self.service_accounts.get(&client.id).filter(|_| client.settings.service_accounts_enabled)
    }

    /// The latest not-before time that applies to this client and user.
    pub fn not_before(&self, client: &Client, user: &User) -> i64 {
        self.settings.not_before.max(client.settings.not_before).max(user.not_before)
    }
}
