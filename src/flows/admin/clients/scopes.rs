//! Client scopes, and which clients have them.

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::flows::admin::{Admin, Result, was};
use crate::keycloak::{ClientScopeRep, is_openid, views};
use crate::model::audit::event::Operation;
use crate::model::base::ids::ScopeId;
use crate::model::base::reason;
use crate::model::clients::scope::{Assignment, ClientScope};
use crate::model::people::role::Holder;
use crate::model::realm::rights::Rights;
use crate::store;

impl<'a> Admin<'a, '_> {
    pub fn client_scope(&self, id: &str) -> Result<&'a ClientScope> {
        self.require(Rights::VIEW_CLIENTS)?;
        self.realm.scopes.get(&ScopeId(id.to_owned())).ok_or(AdminError::NotFound(Thing::ClientScope))
    }

    /// A scope with admin roles mapped to it decides which clients can wield them.
    pub(in crate::flows::admin) fn scope_to_change(&self, id: &str) -> Result<&'a ClientScope> {
        self.require(Rights::MANAGE_CLIENTS)?;
        let scope = self.client_scope(id)?;
        self.require_cover_of(self.realm.roles.held_by(&Holder::Scope(scope.id.clone()))).map(|()| scope)
    }

    pub fn create_client_scope(&mut self, rep: &ClientScopeRep) -> Result<ScopeId> {
        self.require(Rights::MANAGE_CLIENTS)?;
        let scope = self.read_scope(rep, None)?;
        store::clients::scopes::insert(self.tx, self.realm.id, [&scope])?;
        self.record(Operation::Create, resource(&scope), [None, was(&views::client_scope(&scope))]);
        Ok(scope.id)
    }

    /// Omitted fields stay and attributes merge by key. Mappers have routes of their own, and are passed over.
    pub fn update_client_scope(&mut self, id: &str, rep: &ClientScopeRep) -> Result<()> {
        let old = self.scope_to_change(id)?;
        let mut attributes = old.attributes.clone();
        attributes.merge(rep.attributes.clone().unwrap_or_default());
        let merged = ClientScopeRep {
            name: rep.name.clone().or_else(|| Some(old.name.clone())),
            description: rep.description.clone().or_else(|| old.description.clone()),
            protocol: rep.protocol.clone(),
            attributes: Some(attributes),
            ..views::client_scope(old)
        };
        let scope = ClientScope {
            for_new_clients: old.for_new_clients,
            position: old.position,
            ..self.read_scope(&merged, Some(old))?
        };
        store::clients::scopes::update(self.tx, self.realm.id, &scope)?;
        self.record(
            Operation::Update,
            resource(old),
            [was(&views::client_scope(old)), was(&views::client_scope(&scope))],
        );
        Ok(())
    }

    fn read_scope(&mut self, rep: &ClientScopeRep, old: Option<&ClientScope>) -> Result<ClientScope> {
        if !is_openid(&rep.protocol) {
            return Err(AdminError::invalid("protocol", reason::mapper::protocol()));
        }
        let scope = ClientScope::from_rep(rep, &mut self.notes)?;
        if self.realm.scope_named(&scope.name).is_some_and(|other| old.is_none_or(|old| old.id != other.id)) {
            return Err(AdminError::Conflict(Clash::ClientScope(scope.name)));
        }
        scope.mappers.iter().try_for_each(|mapper| self.check_mapper(mapper)).map(|()| scope)
    }

    pub fn delete_client_scope(&mut self, id: &str) -> Result<()> {
        let scope = self.scope_to_change(id)?;
        store::clients::scopes::delete(self.tx, self.realm.id, &scope.id)?;
        self.record(Operation::Delete, resource(scope), [was(&views::client_scope(scope)), None]);
        Ok(())
    }

    /// Gives the scope to clients made from now on, or stops doing so.
    pub fn assign_scope_to_new_clients(
        &mut self,
        id: &str,
        assignment: Assignment,
        assigned: bool,
    ) -> Result<()> {
        let mut scope = self.scope_to_change(id)?.clone();
        if assigned {
            let last = self.realm.scopes.values().map(|scope| scope.position).max().unwrap_or_default();
            (scope.for_new_clients, scope.position) = (Some(assignment), last + 1);
        } else {
            scope.for_new_clients.take_if(|current| *current == assignment);
        }
        store::clients::scopes::update(self.tx, self.realm.id, &scope)?;
        self.record_assignment(
            format!("default-{}-client-scopes/{id}", assignment.as_str()),
            &scope,
            assigned,
        );
        Ok(())
    }

    /// A scope that the client has in the other way is moved.
    pub fn assign_scope(
        &mut self,
        client_id: &str,
        id: &str,
        assignment: Assignment,
        assigned: bool,
    ) -> Result<()> {
        let (mut client, scope) = (self.client_to_change(client_id)?.clone(), self.scope_to_change(id)?);
        let link = (scope.id.clone(), assignment);
        if assigned != client.scopes.contains(&link) {
            let links = std::sync::Arc::make_mut(&mut client.scopes);
            links.retain(|(linked, _)| *linked != scope.id);
            links.extend(assigned.then_some(link));
            store::clients::update(self.tx, self.realm.id, &client)?;
        }
        self.record_assignment(
            format!("clients/{client_id}/{}-client-scopes/{id}", assignment.as_str()),
            scope,
            assigned,
        );
        Ok(())
    }

    fn record_assignment(&mut self, path: String, scope: &ClientScope, assigned: bool) {
        let (operation, values) = Operation::of_link(assigned, was(&views::brief_client_scope(scope)));
        self.record(operation, ("CLIENT_SCOPE_CLIENT_MAPPING", path), values);
    }
}

fn resource(scope: &ClientScope) -> (&'static str, String) {
    ("CLIENT_SCOPE", format!("client-scopes/{}", scope.id))
}
