//! Clients, and the service accounts that come and go with them.

mod guard;
mod initial_access;
pub mod mappers;
pub mod preview;
pub mod registration;
mod scopes;
mod secrets;

use super::error::{AdminError, Clash, Thing};
use super::{Admin, Result, was};
use crate::flows::admin::reads::Read;
use crate::flows::realm::ensure_secret;
use crate::keycloak::{ClientRep, unsupported, views};
use crate::model::audit::event::Operation;
use crate::model::base::ids::ClientUid;
use crate::model::base::reason;
use crate::model::base::secret::MASK;
use crate::model::base::text;
use crate::model::clients::client::Client;
use crate::model::clients::scope::Assignment;
use crate::model::people::user::User;
use crate::model::realm::rights::{Rights, managed_realm};
use crate::{crypto, store};

impl<'a> Admin<'a, '_> {
    /// For reaching a client's roles. It says no more than that the client exists.
    pub fn any_client(&self, id: &str) -> Result<&'a Client> {
        self.require(Rights::VIEW_ROLES)?;
        Ok(self.realm.clients.get(&ClientUid(id.to_owned())).ok_or(AdminError::NotFound(Thing::Client))?)
    }

    pub fn client(&self, id: &str) -> Result<&'a Client> {
        self.require(Rights::VIEW_CLIENTS)?;
        self.any_client(id)
    }

    /// Whoever controls a client can act as its service account.
    pub(super) fn controls(&self, client: &Client) -> bool {
        self.realm
            .service_accounts
            .get(&client.id)
            .is_none_or(|account| self.covers(&self.realm.roles_of(account)))
    }

    pub(super) fn client_to_change(&self, id: &str) -> Result<&'a Client> {
        self.require(Rights::MANAGE_CLIENTS)?;
        let client = self.client(id)?;
        self.require_control_of_admin_client(client)?;
        if self.controls(client) { Ok(client) } else { Err(AdminError::Outranked) }
    }

    /// As much of the clients as the caller may see.
    pub fn client_views<'c>(
        &mut self,
        clients: impl IntoIterator<Item = &'c Client>,
        with_secrets: bool,
    ) -> Vec<ClientRep> {
        let views = Vec::from_iter(clients.into_iter().map(|client| self.client_view(client, with_secrets)));
        let told = views.iter().filter(|rep| rep.secret.is_some()).filter_map(|rep| rep.id.as_deref());
        self.note_reads(Read::Secret, "clients", told);
        views
    }

    fn client_view(&self, client: &Client, with_secret: bool) -> ClientRep {
        if !self.may(Rights::VIEW_CLIENTS) {
            return views::brief_client(client);
        }
        let secret = client
            .secret
            .clone()
            .filter(|_| with_secret && !client.settings.public_client && self.controls(client));
        let mut rep = ClientRep { secret, ..views::client(self.realm, client) };
        let manage = self.client_to_change(&client.id.0).is_ok();
        rep.other.insert(
            "access".into(),
            serde_json::json!({ "view": true, "configure": manage, "manage": manage }),
        );
        rep
    }

    pub fn create_client(&mut self, rep: &ClientRep) -> Result<ClientUid> {
        self.add_client(rep).map(|client| client.id)
    }

    pub(super) fn add_client(&mut self, rep: &ClientRep) -> Result<Client> {
        self.require(Rights::CREATE_CLIENT)?;
        unsupported::client_guard(rep).map_or(Ok(()), Err)?;
        let client = Client::from_rep(rep, self.realm, &mut self.notes)?;
        self.store_new_client(client)
    }

    /// This, `store_changed_client` and `remove_client` are for a caller whose right to the client has been checked.
    pub(super) fn store_new_client(&mut self, mut client: Client) -> Result<Client> {
        self.check_client(&mut client, None)?;
        store::clients::insert(self.tx, self.realm.id, [&client])?;
        self.settle_service_account(&client)?;
        self.record(Operation::Create, resource(&client), [None, was(&views::client(self.realm, &client))]);
        Ok(client)
    }

    /// The lists of client scopes have routes of their own, and are passed over here, as in Keycloak.
    pub fn update_client(&mut self, id: &str, rep: &ClientRep) -> Result<()> {
        let old = self.client_to_change(id)?;
        unsupported::client_guard(rep).map_or(Ok(()), Err)?;
        let mut client = old.clone();
        client.apply(rep, &mut self.notes)?;
        let before = views::client(self.realm, old);
        let differs = |sent: &Option<Vec<String>>, own| sent.is_some() && sent != own;
        if differs(&rep.default_client_scopes, &before.default_client_scopes)
            || differs(&rep.optional_client_scopes, &before.optional_client_scopes)
        {
            self.notes.add("defaultClientScopes", reason::client::scopes_ignored());
        }
        self.store_changed_client(old, client)
    }

    pub(super) fn store_changed_client(&mut self, old: &Client, mut client: Client) -> Result<()> {
        self.check_client(&mut client, Some(old))?;
        // The tokens that the client already holds would gain every admin role of their users.
        if client.settings.full_scope_allowed && !old.settings.full_scope_allowed {
            self.caller.require_all(&self.realm.name)?;
        }
        let new_secret = client
            .secret
            .as_ref()
            .is_some_and(|new| !old.secret.as_ref().is_some_and(|old| crypto::same_secret(old, new)));
        client.previous_secret.take_if(|_| new_secret);
        if new_secret && client.policy.secret_expires_at == old.policy.secret_expires_at {
            client.forget_secret_expiry();
        }
        if let Some(scope) = self.realm.scope_named("service_account")
            && client.settings.service_accounts_enabled != old.settings.service_accounts_enabled
        {
            let links = std::sync::Arc::make_mut(&mut client.scopes);
            links.retain(|(id, _)| *id != scope.id);
            links.extend(
                client.settings.service_accounts_enabled.then(|| (scope.id.clone(), Assignment::Default)),
            );
        }
        store::clients::update(self.tx, self.realm.id, &client)?;
        self.settle_service_account(&client)?;
        let after =
            ClientRep { secret: new_secret.then(|| MASK.into()), ..views::client(self.realm, &client) };
        self.record(Operation::Update, resource(old), [was(&views::client(self.realm, old)), was(&after)]);
        Ok(())
    }

    pub fn delete_client(&mut self, id: &str) -> Result<()> {
        self.remove_client(self.client_to_change(id)?)
    }

    pub(super) fn remove_client(&mut self, client: &Client) -> Result<()> {
        if managed_realm(self.realm, client).is_some() {
            return Err(AdminError::invalid("", reason::client::holds_admin_roles()));
        }
        self.require_cover_of(self.realm.roles.owned_by(Some(&client.id)).map(|role| &role.id))?;
        self.release_name(client)?;
        let exchange = &self.realm.exchange;
        self.remember_agreements(
            exchange.apis_of(&client.id).flat_map(|api| exchange.agreements_on(&api.id)),
        )?;
        store::clients::delete(self.tx, self.realm.id, &client.client_id)?;
        self.record(Operation::Delete, resource(client), [was(&views::client(self.realm, client)), None]);
        Ok(())
    }

    /// An update is checked as a creation is.
    fn check_client(&mut self, client: &mut Client, old: Option<&Client>) -> Result<()> {
        if old.is_none_or(|old| old.client_id != client.client_id) {
            let mut others =
                self.realm.clients.iter().filter(|other| old.is_none_or(|old| old.id != other.id));
            if others.any(|other| text::look_alike(&other.client_id, &client.client_id)) {
                return Err(AdminError::Conflict(Clash::Client(client.client_id.clone())));
            }
            // Rights follow from such a client's name.
            if [Some(&*client), old]
                .into_iter()
                .flatten()
                .any(|client| managed_realm(self.realm, client).is_some())
            {
                return Err(AdminError::invalid("clientId", reason::client::reserved_id()));
            }
            self.require_control_of_admin_client(client)?;
            old.map_or(Ok(()), |old| self.release_name(old))?;
        }
        self.confine(client, old)?;
        client.vouch(old, self.caller.trust());
        client.mappers.iter().try_for_each(|mapper| self.check_mapper(mapper))?;
        Ok(ensure_secret(client)?)
    }

    fn settle_service_account(&mut self, client: &Client) -> Result<()> {
        let wanted = client
            .settings
            .service_accounts_enabled
            .then(|| User::service_account(client, self.realm, self.tx.now));
        match (self.realm.service_accounts.get(&client.id), wanted) {
            (None, Some(account)) => {
                self.require_cover(&self.realm.roles_of(&account))?;
                self.widen(&account.id);
                store::users::insert(self.tx, self.realm, &[account])?;
            }
            (Some(account), Some(User { username, .. })) => {
                store::users::update(self.tx, self.realm, &User { username, ..User::clone(account) })?
            }
            (Some(account), None) => store::users::delete(self.tx, self.realm.id, &account.id)?,
            (None, None) => {}
        }
        Ok(())
    }

    pub fn service_account(&self, id: &str) -> Result<&'a User> {
        let account = self.realm.service_account(self.client(id)?);
        account.ok_or_else(|| {
            AdminError::invalid("serviceAccountsEnabled", reason::client::no_service_account())
        })
    }
}

fn resource(client: &Client) -> (&'static str, String) {
    ("CLIENT", format!("clients/{}", client.id))
}
