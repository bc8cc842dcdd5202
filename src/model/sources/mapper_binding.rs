//! What a provider's or a directory's mapper points at: a role, a group, or a client whose roles it gives.
//!
//! Its settings name the target, but a name can come to mean something else after the right to give it
//! was checked. So a mapper is bound to the target's id when it is saved, and only that id counts.

use super::mapped;
use crate::model::base::ids::{ClientUid, GroupId, RoleId};
use crate::model::clients::mapper::MapperData;
use crate::model::clients::mapper_target::Target;
use crate::model::realm::Realm;
use crate::model::realm::connections::Connections;

/// In an export, the setting that holds the id where the name would lead elsewhere.
const BOUND_ID: &str = "tgix.boundId";
const NOTHING: &str = "none";

#[derive(Clone, Copy)]
enum Kind {
    Role,
    Group,
    Client,
}

impl Kind {
    fn id_of(self, realm: &Realm, name: &str) -> Option<String> {
        match self {
            Self::Role => mapped::role_id(realm, name).ok().map(|id| id.0),
            Self::Group => realm.groups.at_path(name).map(|group| group.id.0.clone()),
            Self::Client => realm.clients.named(name).map(|client| client.id.0.clone()),
        }
    }

    fn name_of(self, realm: &Realm, id: &str) -> Option<String> {
        match self {
            Self::Role => {
                let role = realm.roles.get(&RoleId(id.to_owned()))?;
                Some(match &role.client {
                    Some(owner) => format!("{}.{}", realm.clients.get(owner)?.client_id, role.name),
                    None => role.name.clone(),
                })
            }
            Self::Group => Some(realm.groups.path(realm.groups.get(&GroupId(id.to_owned()))?)),
            Self::Client => Some(realm.clients.get(&ClientUid(id.to_owned()))?.client_id.clone()),
        }
    }
}

impl MapperData {
    /// The kind of its target, the setting that names it, and the name.
    fn reference(&self) -> Option<(Kind, &'static str, &str)> {
        let (kind, setting) = match self.kind.as_str() {
            "oidc-hardcoded-role-idp-mapper"
            | "oidc-role-idp-mapper"
            | "oidc-advanced-role-idp-mapper"
            | "keycloak-oidc-role-to-role-idp-mapper"
            | "hardcoded-ldap-role-mapper" => (Kind::Role, "role"),
            "oidc-hardcoded-group-idp-mapper"
            | "oidc-advanced-group-idp-mapper"
            | "hardcoded-ldap-group-mapper" => (Kind::Group, "group"),
            "group-ldap-mapper" if self.config.get("groups.path") != Some("/") => {
                (Kind::Group, "groups.path")
            }
            "role-ldap-mapper" if self.config.get("use.realm.roles.mapping") == Some("false") => {
                (Kind::Client, "client.id")
            }
            _ => return None,
        };
        Some((kind, setting, self.config.get(setting)?))
    }

    fn target_id(&self) -> Option<String> {
        if let Target::Id(id) = &self.target { Some(id.clone()) } else { None }
    }

    pub fn role(&self, realm: &Realm) -> Option<RoleId> {
        self.target_id().map(RoleId).filter(|id| realm.roles.get(id).is_some())
    }

    pub fn group(&self, realm: &Realm) -> Option<GroupId> {
        self.target_id().map(GroupId).filter(|id| realm.groups.get(id).is_some())
    }

    pub fn client(&self, realm: &Realm) -> Option<ClientUid> {
        self.target_id().map(ClientUid).filter(|id| realm.clients.get(id).is_some())
    }

    /// Binds it to what its name means now. One that is saved with the name of `old`'s target keeps that target.
    pub fn bind(&mut self, realm: &Realm, old: Option<&Self>) {
        let exported = self.config.0.remove(BOUND_ID);
        let Some((kind, _, name)) = self.reference() else { return };
        let has_name = |id: &String| kind.name_of(realm, id).as_deref() == Some(name);
        let kept = old.filter(|old| old.kind == self.kind).and_then(Self::target_id).filter(has_name);
        let id = match exported {
            Some(id) if has_name(&id) => Some(id),
            Some(_) => Some(String::new()),
            None => kept.or_else(|| kind.id_of(realm, name)),
        };
        self.target = id.map_or(Target::Awaited, Target::Id);
    }

    /// As a file has it, so that an import binds it as it is bound here.
    pub fn exported(&self, realm: &Realm) -> Self {
        let mut own = self.clone();
        if let Some((kind, _, name)) = self.reference()
            && kind.id_of(realm, name) != self.target_id()
        {
            let living = self.target_id().filter(|id| kind.name_of(realm, id).is_some());
            own.config.set(BOUND_ID, living.unwrap_or(NOTHING.into()));
        }
        own
    }
}

impl Connections {
    fn mappers_mut(&mut self) -> impl Iterator<Item = &mut MapperData> {
        let of_upstreams = self.upstreams.iter_mut().flat_map(|own| &mut own.mappers);
        of_upstreams.chain(self.directories.iter_mut().flat_map(|own| &mut own.mappers))
    }

    pub fn await_targets(&self) -> bool {
        let of_upstreams = self.upstreams.iter().flat_map(|own| &own.mappers);
        let mut all = of_upstreams.chain(self.directories.iter().flat_map(|own| &own.mappers));
        all.any(|data| data.target == Target::Awaited && data.reference().is_some())
    }
}

impl Realm {
    fn change_mappers(&mut self, change: impl Fn(&mut MapperData, &Self)) {
        let mut connections = std::mem::take(&mut self.connections);
        connections.mappers_mut().for_each(|data| change(data, self));
        self.connections = connections;
    }

    /// Binds the mappers that await a target. With `before`, only to what has been created since then.
    pub fn bind_mappers(&mut self, before: Option<&Self>) {
        self.change_mappers(|data, realm| {
            let is_new = |(kind, _, name): (Kind, _, &str)| {
                before.is_none_or(|old| {
                    kind.id_of(realm, name).is_some_and(|id| kind.name_of(old, &id).is_none())
                })
            };
            if data.target == Target::Awaited && data.reference().is_some_and(is_new) {
                data.bind(realm, None);
            }
        });
    }

    /// Gives each mapper's settings the name that its target has now.
    pub fn name_mapper_targets(&mut self) {
        self.change_mappers(|data, realm| {
            let renamed = data.reference().zip(data.target_id()).and_then(|((kind, setting, name), id)| {
                Some((setting, kind.name_of(realm, &id)?)).filter(|_| kind.id_of(realm, name) != Some(id))
            });
            if let Some((setting, name)) = renamed {
                data.config.set(setting, name);
            }
        });
    }
}
