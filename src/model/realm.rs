//! A realm's whole configuration, as every request sees it. People are not part of it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::client::Client;
use super::client_scope::ClientScope;
use super::group::Groups;
use super::ids::{ClientUid, RealmId, RoleId, ScopeId};
use super::invalid::{At, Invalid};
use super::realm_settings::{RealmPolicy, RealmSettings};
use super::rep::TextMap;
use super::role::{Holder, RoleSet, Roles};
use super::user::User;

/// The realm whose administrators manage all others.
pub const MASTER: &str = "master";

pub struct Realm {
    pub id: RealmId,
    pub name: String,
    pub version: i64,
    pub settings: RealmSettings,
    pub attributes: TextMap,
    pub policy: RealmPolicy,
    /// The composite role that every new user gets.
    pub default_role: RoleId,
    pub roles: Roles,
    pub groups: Groups,
    pub scopes: BTreeMap<ScopeId, ClientScope>,
    pub clients: Clients,
    /// Kept with the configuration, so that client credentials need no query.
    pub service_accounts: HashMap<ClientUid, User>,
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
    pub fn display_name(&self) -> &str {
        if self.settings.display_name.is_empty() { &self.name } else { &self.settings.display_name }
    }

    pub fn scope_named(&self, name: &str) -> Option<&ClientScope> {
        self.scopes.values().find(|scope| scope.name == name)
    }

    /// Every role that the user holds: directly, through a group or its ancestors, or in a composite.
    pub fn roles_of(&self, user: &User) -> RoleSet<'_> {
        let groups = user.groups.iter().flat_map(|id| self.groups.lineage(id));
        let through_groups = groups.flat_map(|group| self.roles.held_by(&Holder::Group(group.id.clone())));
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
