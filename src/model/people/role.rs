//! Roles, who in the configuration holds them, and what a set of them adds up to.

use std::collections::BTreeMap;
use std::sync::Arc;

use imbl::OrdMap;

use crate::model::base::attributes::Attributes;
use crate::model::base::ids::{ClientUid, GroupId, RoleId, ScopeId};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;

#[derive(Debug, Clone)]
pub struct Role {
    pub id: RoleId,
    /// `None` for a realm role.
    pub client: Option<ClientUid>,
    pub name: String,
    pub description: Option<String>,
    pub attributes: Attributes,
}

/// A part of the configuration that roles are attached to.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Holder {
    /// A composite role contains them.
    Composite(RoleId),
    /// The group's members hold them.
    Group(GroupId),
    /// Scope mapping: the client's tokens may show them.
    Client(ClientUid),
    /// Scope mapping: tokens with this scope may show them.
    Scope(ScopeId),
}

pub type RoleSet<'a> = BTreeMap<&'a RoleId, &'a Role>;

#[derive(Clone, Default)]
pub struct Roles {
    by_id: OrdMap<RoleId, Arc<Role>>,
    by_name: OrdMap<Option<ClientUid>, Arc<BTreeMap<String, RoleId>>>,
    links: OrdMap<Holder, Arc<Vec<RoleId>>>,
}

impl Roles {
    pub fn add(&mut self, role: Role) -> Result<(), Invalid> {
        if self.by_id.contains_key(&role.id) {
            return Err(reason::role::duplicate_id().at("id"));
        }
        let siblings = Arc::make_mut(self.by_name.entry(role.client.clone()).or_default());
        if siblings.insert(role.name.clone(), role.id.clone()).is_some() {
            return Err(reason::role::twice(&role.name).at("name"));
        }
        self.by_id.insert(role.id.clone(), Arc::new(role));
        Ok(())
    }

    /// Its links stay.
    pub fn remove(&mut self, id: &RoleId) {
        let Some(role) = self.by_id.remove(id) else { return };
        let Some(siblings) = self.by_name.get_mut(&role.client).map(Arc::make_mut) else { return };
        siblings.remove(&role.name);
        if siblings.is_empty() {
            self.by_name.remove(&role.client);
        }
    }

    pub fn unlink_all(&mut self, holder: &Holder) {
        self.links.remove(holder);
    }

    pub fn link(&mut self, holder: Holder, roles: impl IntoIterator<Item = RoleId>) {
        Arc::make_mut(self.links.entry(holder).or_default()).extend(roles);
    }

    pub fn get(&self, id: &RoleId) -> Option<&Role> {
        self.by_id.get(id).map(|role| &**role)
    }

    /// In order of name.
    pub fn sorted<'i>(&self, ids: impl IntoIterator<Item = &'i RoleId>) -> Vec<&Role> {
        let mut roles: Vec<&Role> = ids.into_iter().filter_map(|id| self.get(id)).collect();
        roles.sort_by_key(|role| (&role.name, &role.id));
        roles
    }

    pub fn iter(&self) -> impl Iterator<Item = &Role> {
        self.by_id.values().map(|role| &**role)
    }

    pub fn links(&self) -> impl Iterator<Item = (&Holder, &RoleId)> {
        self.links.iter().flat_map(|(holder, roles)| roles.iter().map(move |role| (holder, role)))
    }

    /// The roles that a client defines, or the realm for `None`, in order of name.
    pub fn owned_by(&self, client: Option<&ClientUid>) -> impl Iterator<Item = &Role> + use<'_> {
        let ids = self.by_name.get(&client.cloned()).into_iter().flat_map(|own| own.values());
        ids.filter_map(|id| self.get(id))
    }

    pub fn named(&self, client: Option<&ClientUid>, name: &str) -> Option<&Role> {
        self.get(self.by_name.get(&client.cloned())?.get(name)?)
    }

    pub fn require_all<'n>(
        &self,
        client: Option<&ClientUid>,
        names: impl IntoIterator<Item = &'n String>,
    ) -> Result<Vec<RoleId>, Invalid> {
        let require = |(i, name): (usize, &String)| match self.named(client, name) {
            Some(role) => Ok(role.id.clone()),
            None => Err(reason::role::unknown(name).at(format_args!("[{i}]"))),
        };
        names.into_iter().enumerate().map(require).collect()
    }

    pub fn held_by(&self, holder: &Holder) -> &[RoleId] {
        self.links.get(holder).map_or(&[], |roles| roles)
    }

    /// The given roles and all that they contain. Composites may form cycles.
    pub fn expand<'i>(&self, ids: impl IntoIterator<Item = &'i RoleId>) -> RoleSet<'_> {
        let mut found = RoleSet::new();
        let mut waiting: Vec<&Role> = ids.into_iter().filter_map(|id| self.get(id)).collect();
        while let Some(role) = waiting.pop() {
            if found.insert(&role.id, role).is_none() {
                let contained = self.held_by(&Holder::Composite(role.id.clone()));
                waiting.extend(contained.iter().filter_map(|id| self.get(id)));
            }
        }
        found
    }
}

/// The roles and the groups that lead to a role.
#[derive(Debug, Clone)]
pub struct Sources {
    pub roles: Vec<RoleId>,
    pub groups: Vec<GroupId>,
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn expansion_is_reachability(edges in prop::collection::vec((0..8usize, 0..8usize), 0..16), start in 0..8usize) {
            let id = |n: usize| RoleId(n.to_string());
            let mut roles = Roles::default();
            for n in 0..8 {
                let (description, attributes) = Default::default();
                roles.add(Role { id: id(n), name: id(n).0, client: None, description, attributes }).unwrap();
            }
            let mut reached = [false; 8];
            reached[start] = true;
            for (from, to) in &edges {
                roles.link(Holder::Composite(id(*from)), [id(*to)]);
            }
            for _ in 0..8 {
                for (from, to) in &edges {
                    reached[*to] |= reached[*from];
                }
            }
            let expanded = roles.expand([&id(start)]);
            for (n, reached) in reached.into_iter().enumerate() {
                prop_assert_eq!(expanded.contains_key(&id(n)), reached);
            }
        }
    }
}
