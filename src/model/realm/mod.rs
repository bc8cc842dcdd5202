//! A realm's whole configuration, as every request sees it. People are not part of it.

pub mod api_path;
pub mod brand;
pub mod connections;
pub mod exchange_records;
pub mod key;
mod new_users;
pub mod rights;
pub mod settings;
pub mod size;

use std::collections::BTreeMap;
use std::sync::Arc;

use imbl::OrdMap;

use self::connections::Connections;
use self::exchange_records::Exchange;
use self::settings::{RealmPolicy, RealmSettings};
use super::base::attributes::TextMap;
use super::base::ids::{ClientUid, GroupId, RealmId, RoleId, ScopeId};
use super::base::invalid::{At, Invalid};
use super::base::text::is_message_key;
use super::clients::algorithm::Algorithm;
use super::clients::client::{Client, Clients};
use super::clients::scope::{Assignment, ClientScope};
use super::people::group::Groups;
use super::people::national_id::NATIONAL_ID;
use super::people::role::{Holder, RoleSet, Roles, Sources};
use super::people::user::User;
use super::people::user_profile::UserProfile;

/// The realm whose administrators manage all others.
pub const MASTER: &str = "master";

/// A clone shares all that can be large.
#[derive(Clone)]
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
    pub groups: Arc<Groups>,
    pub scopes: BTreeMap<ScopeId, ClientScope>,
    pub clients: Clients,
    pub exchange: Exchange,
    /// Kept with the configuration, so that client credentials need no query.
    pub service_accounts: OrdMap<ClientUid, Arc<User>>,
}

/// The names of the realm's own roles, and of the others by client.
pub type RoleNames = (Vec<String>, BTreeMap<String, Vec<String>>);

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
            groups: Arc::default(),
            scopes: BTreeMap::new(),
            clients: Clients::default(),
            exchange: Exchange::default(),
            service_accounts: OrdMap::new(),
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
        let own = self.clients.iter().filter_map(|client| client.policy.access_token_lifespan);
        own.fold(self.usual_token_use(), i64::max)
    }

    /// The same, for clients that have no lifespan of their own.
    pub fn usual_token_use(&self) -> i64 {
        let settings = &self.settings;
        (settings.access_token_lifespan)
            .max(settings.access_token_lifespan_for_implicit_flow)
            .max(settings.sso_session_max_lifespan)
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
        let own = &self.settings.display_name;
        if own.is_empty() || is_message_key(own) { &self.name } else { own }
    }

    /// An ID that people may type in themselves names nobody.
    pub fn signs_in_by_national_id(&self) -> bool {
        self.policy.login_with_national_id && !self.user_profile.is_self_asserted(NATIONAL_ID)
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

    pub fn role_names(&self, ids: &[RoleId]) -> RoleNames {
        let (mut own, mut by_client) = RoleNames::default();
        for role in self.roles.sorted(ids) {
            match role.client.as_ref().and_then(|id| self.clients.get(id)) {
                Some(client) => {
                    by_client.entry(client.client_id.clone()).or_default().push(role.name.clone())
                }
                None => own.push(role.name.clone()),
            }
        }
        (own, by_client)
    }

    /// The user's roles and the paths of their groups, less those that a directory gave.
    pub fn own_memberships(&self, user: &User) -> (RoleNames, Vec<String>) {
        let origin = user.origin.as_deref();
        let roles = user.roles.iter().filter(|id| !origin.is_some_and(|own| own.roles.contains(id)));
        let groups =
            self.groups.of(user).filter(|group| !origin.is_some_and(|own| own.groups.contains(&group.id)));
        let mut paths = Vec::from_iter(groups.map(|group| self.groups.exported_path(group)));
        paths.sort();
        (self.role_names(&Vec::from_iter(roles.cloned())), paths)
    }

    /// The account that client credentials sign in to, while the client has them switched on.
    pub fn service_account(&self, client: &Client) -> Option<&User> {
        self.service_accounts
            .get(&client.id)
            .map(|account| &**account)
            .filter(|_| client.settings.service_accounts_enabled)
    }

    /// The latest not-before time that applies to this client and user.
    pub fn not_before(&self, client: &Client, user: &User) -> i64 {
        self.settings.not_before.max(client.settings.not_before).max(user.not_before)
    }
}
