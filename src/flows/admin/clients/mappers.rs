//! The protocol mappers of a client or a client scope.

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::flows::admin::{Admin, Result, was};
use crate::keycloak::{MapperRep, is_openid, views};
use crate::model::audit::event::Operation;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason;
use crate::model::clients::client::Client;
use crate::model::clients::mapper;
use crate::model::clients::mapper::{Mapper, Rule, split_role};
use crate::model::clients::scope::ClientScope;
use crate::model::realm::MASTER;
use crate::store;

#[derive(Clone, Copy)]
pub enum Owner<'a> {
    Client(&'a str),
    Scope(&'a str),
}

impl Owner<'_> {
    fn resource(self, mapper: &Mapper) -> (&'static str, String) {
        let owner = match self {
            Self::Client(id) => format!("clients/{id}"),
            Self::Scope(id) => format!("client-scopes/{id}"),
        };
        ("PROTOCOL_MAPPER", format!("{owner}/protocol-mappers/models/{}", mapper.data.id))
    }
}

impl<'a> Admin<'a, '_> {
    pub fn mappers(&self, owner: Owner<'_>) -> Result<&'a [Mapper]> {
        Ok(match owner {
            Owner::Client(id) => &self.client(id)?.mappers,
            Owner::Scope(id) => &self.client_scope(id)?.mappers,
        })
    }

    pub fn mapper(&self, owner: Owner<'_>, id: &str) -> Result<&'a Mapper> {
        self.mappers(owner)?
            .iter()
            .find(|mapper| mapper.data.id == id)
            .ok_or(AdminError::NotFound(Thing::Mapper))
    }

    /// All or none. Returns their ids.
    pub fn add_mappers(&mut self, owner: Owner<'_>, reps: &[MapperRep]) -> Result<Vec<String>> {
        let mut mappers = self.mappers(owner)?.to_vec();
        let existing = mappers.len();
        mapper::check_count(existing + reps.len())?;
        for (i, rep) in reps.iter().enumerate() {
            mappers.push(read(rep).at(if reps.len() > 1 { format!("[{i}]") } else { String::new() })?);
        }
        for mapper in &mappers[existing..] {
            self.record(Operation::Create, owner.resource(mapper), [None, was(&views::mapper(mapper))]);
        }
        let ids = mappers[existing..].iter().map(|mapper| mapper.data.id.clone()).collect();
        self.save_mappers(owner, mappers).map(|()| ids)
    }

    /// `config` is replaced whole when it is there.
    pub fn update_mapper(&mut self, owner: Owner<'_>, id: &str, rep: MapperRep) -> Result<()> {
        let old = views::mapper(self.mapper(owner, id)?);
        let new = read(&MapperRep {
            id: old.id.clone(),
            name: rep.name.or_else(|| old.name.clone()),
            protocol_mapper: rep.protocol_mapper.or_else(|| old.protocol_mapper.clone()),
            config: rep.config.or_else(|| old.config.clone()),
            ..rep
        })?;
        self.record(Operation::Update, owner.resource(&new), [was(&old), was(&views::mapper(&new))]);
        let mappers =
            self.mappers(owner)?.iter().map(|mapper| if mapper.data.id == id { &new } else { mapper });
        self.save_mappers(owner, mappers.cloned().collect())
    }

    pub fn delete_mapper(&mut self, owner: Owner<'_>, id: &str) -> Result<()> {
        let old = self.mapper(owner, id)?;
        self.record(Operation::Delete, owner.resource(old), [was(&views::mapper(old)), None]);
        self.save_mappers(
            owner,
            self.mappers(owner)?.iter().filter(|mapper| mapper.data.id != id).cloned().collect(),
        )
    }

    fn save_mappers(&mut self, owner: Owner<'_>, mappers: Vec<Mapper>) -> Result<()> {
        for (i, mapper) in mappers.iter().enumerate() {
            self.check_mapper(mapper)?;
            if mappers[..i].iter().any(|other| other.clashes_with(mapper)) {
                return Err(AdminError::Conflict(Clash::Mapper));
            }
        }
        let realm = self.realm.id;
        match owner {
            Owner::Client(id) => store::clients::update(
                self.tx,
                realm,
                &Client { mappers, ..self.client_to_change(id)?.clone() },
            )?,
            Owner::Scope(id) => store::clients::scopes::update(
                self.tx,
                realm,
                &ClientScope { mappers, ..self.scope_to_change(id)?.clone() },
            )?,
        }
        Ok(())
    }

    /// A role that a mapper writes into a token gives no right here, but another service might believe it.
    pub(in crate::flows::admin) fn check_mapper(&self, mapper: &Mapper) -> Result<()> {
        if mapper.rule.may_forge_roles() {
            self.caller.require_all(&self.realm.name)?;
        }
        let (Rule::AddRole(written) | Rule::RenameRole { to: written, .. }) = &mapper.rule else {
            return Ok(());
        };
        let role = match split_role(written) {
            (None, name) => self.realm.roles.named(None, name),
            (Some(client), name) => self
                .realm
                .clients
                .named(client)
                .and_then(|client| self.realm.roles.named(Some(&client.id), name)),
        };
        // In master, such a name may come to be the admin role of a realm that is made later.
        if role.is_none()
            && self.realm.name == MASTER
            && split_role(written).0.is_some_and(|id| id.ends_with("-realm"))
        {
            self.caller.require_all(MASTER)?;
        }
        self.require_cover_of(role.map(|role| &role.id))
    }
}

fn read(rep: &MapperRep) -> std::result::Result<Mapper, Invalid> {
    if !is_openid(&rep.protocol) {
        return Err(reason::mapper::protocol().at("protocol"));
    }
    Mapper::from_rep(rep)?.ok_or_else(|| reason::mapper::kind().at("protocolMapper"))
}
