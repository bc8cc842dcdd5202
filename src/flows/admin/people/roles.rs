//! Roles, of the realm and of its clients.

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::flows::admin::{Admin, Result, Widened, was};
use crate::keycloak::{RoleRep, views};
use crate::model::audit::event::Operation;
use crate::model::base::ids::{ClientUid, RoleId};
use crate::model::base::invalid::At;
use crate::model::base::reason;
use crate::model::base::text;
use crate::model::people::role::{Holder, Role};
use crate::model::realm::rights::{Power, Rights};
use crate::store;

impl<'a> Admin<'a, '_> {
    pub fn role(&self, id: &str) -> Result<&'a Role> {
        self.require(Rights::VIEW_ROLES)?;
        self.realm.roles.get(&RoleId(id.to_owned())).ok_or(AdminError::NotFound(Thing::Role))
    }

    /// `client` is `None` for a realm role, here and below.
    pub fn role_named(&self, client: Option<&ClientUid>, name: &str) -> Result<&'a Role> {
        self.require(Rights::VIEW_ROLES)?;
        self.realm.roles.named(client, name).ok_or(AdminError::NotFound(Thing::Role))
    }

    pub(in crate::flows::admin) fn require_role_manager(&self, client: Option<&ClientUid>) -> Result<()> {
        self.require(if client.is_some() { Rights::MANAGE_CLIENTS } else { Rights::MANAGE_REALM })
    }

    /// Returns its name.
    pub fn create_role(&mut self, client: Option<&ClientUid>, rep: &RoleRep) -> Result<String> {
        self.require_role_manager(client)?;
        self.add_role(client, rep)
    }

    /// For a caller whose right to it has been checked.
    pub(in crate::flows::admin) fn add_role(
        &mut self,
        client: Option<&ClientUid>,
        rep: &RoleRep,
    ) -> Result<String> {
        let role = Role { id: RoleId::random(), ..Role::from_rep(rep, client)? };
        self.check_role_name(&role)?;
        let parts = rep.composites.clone().unwrap_or_default();
        let parts =
            self.realm.role_ids(("realm", &parts.realm), ("client", &parts.client)).at("composites")?;
        self.require_cover_of(&parts)?;
        store::roles::insert(self.tx, self.realm.id, [&role])?;
        let holder = Holder::Composite(role.id.clone());
        store::roles::link(self.tx, self.realm.id, parts.iter().map(|part| (&holder, part)))?;
        if !parts.is_empty() {
            self.widened = Widened::Anyone;
        }
        let after = RoleRep { composites: rep.composites.clone(), ..views::role(self.realm, &role, true) };
        self.record(Operation::Create, resource(&role), [None, was(&after)]);
        Ok(role.name)
    }

    /// Omitted fields stay, and `attributes` is replaced whole.
    pub fn update_role(&mut self, old: &Role, rep: RoleRep) -> Result<()> {
        self.require_role_manager(old.client.as_ref())?;
        self.require_cover_of([&old.id])?;
        let before = views::role(self.realm, old, true);
        let merged = RoleRep {
            name: rep.name.or_else(|| before.name.clone()),
            description: rep.description.or_else(|| before.description.clone()),
            attributes: rep.attributes.or_else(|| before.attributes.clone()),
            ..before.clone()
        };
        let role = Role::from_rep(&merged, old.client.as_ref())?;
        if role.name != old.name {
            self.check_role_name(&role)?;
            refuse_if(Power::is_named_by(self.realm, old), old)?;
            self.refuse_if_separated(old)?;
        }
        store::roles::update(self.tx, self.realm.id, &role)?;
        self.record(Operation::Update, resource(old), [was(&before), was(&merged)]);
        Ok(())
    }

    pub fn delete_role(&mut self, role: &Role) -> Result<()> {
        self.require_role_manager(role.client.as_ref())?;
        self.require_cover_of([&role.id])?;
        refuse_if(Power::is_named_by(self.realm, role), role)?;
        if role.id == self.realm.default_role {
            return Err(AdminError::invalid("", reason::role::is_default(&role.name)));
        }
        self.refuse_if_separated(role)?;
        store::roles::delete(self.tx, self.realm.id, &role.id)?;
        self.record(Operation::Delete, resource(role), [was(&views::role(self.realm, role, true)), None]);
        Ok(())
    }

    /// A new role could take the name of one that was deleted or renamed, and would be free of its separations.
    pub(in crate::flows::admin) fn refuse_if_separated(&self, role: &Role) -> Result<()> {
        self.realm.separation_naming(&role.id).map_or(Ok(()), |separation| {
            let reason = reason::role::separated(&role.name, &separation.name);
            Err(AdminError::Conflict(Clash::Separation(reason)))
        })
    }

    fn check_role_name(&self, role: &Role) -> Result<()> {
        let is_namesake = |other: &Role| other.id != role.id && text::look_alike(&other.name, &role.name);
        if self.realm.roles.owned_by(role.client.as_ref()).any(is_namesake) {
            return Err(AdminError::Conflict(Clash::Role(role.name.clone())));
        }
        refuse_if(Power::is_named_by(self.realm, role), role)
    }
}

/// Rights follow from these names, so renaming a role to one would be a promotion.
fn refuse_if(is_admin_role: bool, role: &Role) -> Result<()> {
    if is_admin_role { Err(AdminError::invalid("name", reason::role::reserved(&role.name))) } else { Ok(()) }
}

fn resource(role: &Role) -> (&'static str, String) {
    match &role.client {
        Some(client) => ("CLIENT_ROLE", format!("clients/{client}/roles/{}", role.name)),
        None => ("REALM_ROLE", format!("roles/{}", role.name)),
    }
}
