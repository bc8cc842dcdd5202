//! Attaching roles to things: to users and groups, to composite roles, and to the scope of a client or a client scope.

use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{Admin, Result, Widened, was};
use crate::keycloak::{RoleRep, views};
use crate::model::audit::event::Operation;
use crate::model::base::ids::{ClientUid, RoleId};
use crate::model::base::reason;
use crate::model::people::role::{Holder, Role, RoleSet};
use crate::model::people::user::User;
use crate::model::realm::rights::Rights;
use crate::store;

/// Whom roles are attached to. The caller has been allowed to see it.
pub enum Assignee {
    User(Box<User>),
    Other(Holder),
}

/// Which roles a request is about.
#[derive(Clone, Copy)]
pub enum Among<'a> {
    Realm,
    Client(&'a ClientUid),
    All,
}

impl Among<'_> {
    fn has(self, role: &Role) -> bool {
        match self {
            Self::Realm => role.client.is_none(),
            Self::Client(client) => role.client.as_ref() == Some(client),
            Self::All => true,
        }
    }
}

impl<'a> Admin<'a, '_> {
    fn direct_ids<'s>(&'s self, assignee: &'s Assignee) -> &'s [RoleId] {
        match assignee {
            Assignee::User(user) => &user.roles,
            Assignee::Other(holder) => self.realm.roles.held_by(holder),
        }
    }

    pub fn direct_roles(&self, assignee: &Assignee, among: Among<'_>) -> Vec<&'a Role> {
        self.realm
            .roles
            .sorted(self.direct_ids(assignee))
            .into_iter()
            .filter(|role| among.has(role))
            .collect()
    }

    fn all_roles_of(&self, assignee: &Assignee) -> RoleSet<'a> {
        let (realm, roles) = (self.realm, &self.realm.roles);
        match assignee {
            Assignee::User(user) => realm.roles_of(user),
            Assignee::Other(Holder::Group(id)) => realm.roles_of_group(id),
            Assignee::Other(Holder::Client(id))
                if realm.clients.get(id).is_some_and(|client| client.settings.full_scope_allowed) =>
            {
                roles.iter().map(|role| (&role.id, role)).collect()
            }
            Assignee::Other(holder @ Holder::Client(id)) => roles
                .expand(roles.held_by(holder).iter().chain(roles.owned_by(Some(id)).map(|role| &role.id))),
            Assignee::Other(holder) => roles.expand(roles.held_by(holder)),
        }
    }

    /// With those that come through composites and groups.
    pub fn effective_roles(&self, assignee: &Assignee, among: Among<'_>) -> Vec<&'a Role> {
        self.realm
            .roles
            .sorted(self.all_roles_of(assignee).into_keys())
            .into_iter()
            .filter(|role| among.has(role))
            .collect()
    }

    /// Those that are not attached yet, and that the caller could attach.
    pub fn available_roles(&self, assignee: &Assignee, among: Among<'_>) -> Vec<&'a Role> {
        let candidates: Vec<&Role> = match among {
            Among::Realm => self.realm.roles.owned_by(None).collect(),
            Among::Client(client) => self.realm.roles.owned_by(Some(client)).collect(),
            Among::All => self.realm.roles.iter().collect(),
        };
        candidates
            .into_iter()
            .filter(|role| {
                !self.direct_ids(assignee).contains(&role.id) && self.require_cover_of([&role.id]).is_ok()
            })
            .collect()
    }

    /// Attaches or detaches all of the roles, or none. Each is named by its id, or else by its name.
    pub fn map_roles(
        &mut self,
        assignee: &Assignee,
        among: Among<'_>,
        reps: &[RoleRep],
        attach: bool,
    ) -> Result<()> {
        let (kind, path) = self.require_mapper_of(assignee, among)?;
        let roles = reps.iter().map(|rep| self.named_in(rep, among)).collect::<Result<Vec<_>>>()?;
        let ids: Vec<RoleId> = roles.iter().map(|role| role.id.clone()).collect();
        self.require_cover_of(&ids)?;
        let realm = self.realm.id;
        match assignee {
            Assignee::User(user) if attach => {
                store::users::assign_roles(self.tx, realm, ids.iter().map(|id| (&user.id, id)))?
            }
            Assignee::User(user) => store::users::unassign_roles(self.tx, realm, &user.id, &ids)?,
            Assignee::Other(holder) if attach => {
                store::roles::link(self.tx, realm, ids.iter().map(|id| (holder, id)))?
            }
            Assignee::Other(holder) => store::roles::unlink(self.tx, realm, holder, &ids)?,
        }
        match assignee {
            Assignee::User(user) if attach => self.widen(&user.id),
            Assignee::Other(Holder::Group(_) | Holder::Composite(_)) if attach => {
                self.widened = Widened::Anyone
            }
            _ => {}
        }
        let roles: Vec<RoleRep> =
            roles.into_iter().map(|role| views::role(self.realm, role, false)).collect();
        let (operation, values) = Operation::of_link(attach, was(&roles));
        match assignee {
            Assignee::User(user) => self.record_for(user, operation, (kind, path), values),
            Assignee::Other(_) => self.record(operation, (kind, path), values),
        }
        Ok(())
    }

    /// Also returns the kind and the path of the resource, for the audit log.
    fn require_mapper_of(&self, assignee: &Assignee, among: Among<'_>) -> Result<(&'static str, String)> {
        let (tail, [role_mapping, scope_mapping]) = match among {
            Among::Client(client) => {
                (format!("clients/{client}"), ["CLIENT_ROLE_MAPPING", "CLIENT_SCOPE_MAPPING"])
            }
            Among::Realm | Among::All => ("realm".to_owned(), ["REALM_ROLE_MAPPING", "REALM_SCOPE_MAPPING"]),
        };
        Ok(match assignee {
            Assignee::User(user) => self
                .require_manager_of(user)
                .map(|()| (role_mapping, format!("users/{}/role-mappings/{tail}", user.id)))?,
            Assignee::Other(Holder::Group(id)) => self
                .group_to_change(&id.0)
                .map(|_| (role_mapping, format!("groups/{id}/role-mappings/{tail}")))?,
            Assignee::Other(Holder::Client(id)) => self
                .client_to_change(&id.0)
                .map(|_| (scope_mapping, format!("clients/{id}/scope-mappings/{tail}")))?,
            Assignee::Other(Holder::Scope(id)) => self
                .scope_to_change(&id.0)
                .map(|_| (scope_mapping, format!("client-scopes/{id}/scope-mappings/{tail}")))?,
            Assignee::Other(Holder::Composite(id)) => {
                let client = self.role(&id.0)?.client.as_ref();
                self.require_role_manager(client).and_then(|()| self.require_cover_of([id]))?;
                (
                    if client.is_some() { "CLIENT_ROLE" } else { "REALM_ROLE" },
                    format!("roles-by-id/{id}/composites"),
                )
            }
        })
    }

    fn named_in(&self, rep: &RoleRep, among: Among<'_>) -> Result<&'a Role> {
        self.require(Rights::VIEW_ROLES)?;
        let role = match (&rep.id, &rep.name, among) {
            (Some(id), ..) => self.realm.roles.get(&RoleId(id.clone())),
            (None, Some(name), Among::Client(client)) => self.realm.roles.named(Some(client), name),
            (None, Some(name), _) => self.realm.roles.named(None, name),
            (None, None, _) => return Err(AdminError::invalid("id", reason::role::name_required())),
        };
        role.filter(|role| among.has(role)).ok_or(AdminError::NotFound(Thing::Role))
    }
}
