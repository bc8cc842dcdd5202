//! The role names that a token shows: those in scope, after the mappers that add and rename roles.

use std::collections::{BTreeMap, BTreeSet};

use super::Subject;
use crate::model::clients::mapper::{Rule, split_role};

#[derive(Default)]
pub struct ShownRoles<'a> {
    pub realm: BTreeSet<&'a str>,
    /// Keyed by `client_id`. No set is empty.
    pub by_client: BTreeMap<&'a str, BTreeSet<&'a str>>,
}

impl<'a> ShownRoles<'a> {
    pub fn of(subject: &'a Subject<'a>) -> Self {
        let mut shown = Self::default();
        for role in subject.entitlement.roles.values() {
            match role.client.as_ref().map(|id| subject.realm.clients.get(id)) {
                None => shown.add((None, &role.name)),
                Some(Some(client)) => shown.add((Some(&client.client_id), &role.name)),
                Some(None) => {}
            }
        }
        // Tokens are checked offline too, so no mapper may write in a provider's role, or one that is kept apart.
        let realm = subject.realm;
        let is_free = |role| {
            let (client, name) = split_role(role);
            let owner = client.and_then(|id| realm.clients.named(id)).map(|owner| &owner.id);
            let known = realm.roles.named(owner, name).filter(|_| owner.is_some() == client.is_some());
            !owner.is_some_and(|owner| realm.exchange.is_provider(owner))
                && known.is_none_or(|role| realm.separation_naming(&role.id).is_none())
        };
        for mapper in subject.mappers().filter(|_| subject.entitlement.provider.is_none()) {
            match &mapper.rule {
                Rule::AddRole(role) if is_free(role) => shown.add(split_role(role)),
                Rule::RenameRole { from, to } if is_free(to) && shown.remove(split_role(from)) => {
                    shown.add(split_role(to))
                }
                _ => {}
            }
        }
        shown.by_client.retain(|_, names| !names.is_empty());
        shown
    }

    fn add(&mut self, (client, name): (Option<&'a str>, &'a str)) {
        self.names(client).insert(name);
    }

    fn remove(&mut self, (client, name): (Option<&'a str>, &'a str)) -> bool {
        self.names(client).remove(name)
    }

    fn names(&mut self, client: Option<&'a str>) -> &mut BTreeSet<&'a str> {
        match client {
            Some(client) => self.by_client.entry(client).or_default(),
            None => &mut self.realm,
        }
    }
}
