//! Bringing a realm's configuration in line with a file. The change is made and then compared,
//! so the difference that is shown includes whatever a deletion takes along.

use serde_json::Value;

use super::check_retention;
use crate::flows::admin::error::{AdminError, Clash};
use crate::flows::admin::{Admin, Result, Widened, was};
use crate::flows::realm::{RealmPlan, adopt};
use crate::keycloak::difference::Difference;
use crate::keycloak::directories::STORAGE_PROVIDER;
use crate::keycloak::views::to_json;
use crate::keycloak::{PROFILE_PROVIDER, RealmRep, RoleRep, difference, export};
use crate::model::Time;
use crate::model::audit::event::Operation;
use crate::model::base::invalid::Notes;
use crate::model::base::limits::SANDBOX_BYTES;
use crate::model::base::memory::Room;
use crate::model::base::reason;
use crate::model::base::secret::Secrets;
use crate::model::clients::client::{Client, Clients};
use crate::model::people::role::Role;
use crate::model::people::user::User;
use crate::model::realm::settings::UNCONFINED_TOKENS;
use crate::model::realm::{MASTER, Realm};
use crate::store;
use crate::store::engine::cache::LiveRealm;

fn state(realm: &Realm, now: Time) -> Value {
    let mut rep = export::configuration(realm, Secrets::Shown);
    // Keycloak lists scopes in no fixed order.
    let of_clients = rep
        .clients
        .iter_mut()
        .flatten()
        .flat_map(|own| [&mut own.default_client_scopes, &mut own.optional_client_scopes]);
    let of_realm = [&mut rep.default_default_client_scopes, &mut rep.default_optional_client_scopes];
    of_clients.chain(of_realm).flatten().for_each(|names| names.sort());
    rep.tgix = Some(export::exchange(realm, Secrets::Omitted, now));
    rep.default_role = rep.default_role.map(|role| RoleRep { name: role.name, ..RoleRep::default() });
    rep.other
        .insert("directories".into(), export::components(realm, Secrets::Shown)[STORAGE_PROVIDER].take());
    rep.other.insert("userProfile".into(), to_json(&realm.user_profile));
    let mut accounts: Vec<&String> =
        realm.service_accounts.values().map(|account| &account.username).collect();
    accounts.sort();
    rep.other.insert("serviceAccounts".into(), to_json(&accounts));
    to_json(&rep)
}

impl Admin<'_, '_> {
    /// Users and keys stay as they are, and so do the exchange's records, the directories and the user profile unless the file has them.
    pub fn update_from(&mut self, rep: RealmRep, dry_run: bool) -> Result<Vec<Difference>> {
        if self.realm.name == MASTER {
            return Err(AdminError::invalid("realm", reason::import::update_master()));
        }
        if rep.keycloak_version.is_some() && (rep.clients.is_none() || rep.roles.is_none()) {
            let reason = reason::import::partial_export();
            return Err(AdminError::invalid("", reason));
        }
        store::configuration::mark(self.tx)?;
        let (after, notes) = self.reconfigure(rep)?;
        self.notes = notes;
        self.keep_separations()?;
        let found = difference::between(&state(self.realm, self.tx.now), &state(&after, self.tx.now));
        if dry_run || found.is_empty() {
            store::configuration::undo(self.tx)?;
        } else {
            self.record(Operation::Update, ("REALM", ""), [None, was(&found)]);
        }
        Ok(found)
    }

    /// Stores the configuration, and returns the realm as it then is. It records nothing.
    pub(in crate::flows::admin) fn reconfigure(&mut self, mut rep: RealmRep) -> Result<(LiveRealm, Notes)> {
        let old = self.realm;
        self.caller.require_all(&old.name)?;
        adopt::ids(&mut rep, old)?;
        let has_profile = rep.other.get("components").is_some_and(|all| all.get(PROFILE_PROVIDER).is_some());
        let has_components = rep.other.contains_key("components");
        // An upgrade set it, so no file from before knows of it.
        if let Some(value) = old.attributes.get(UNCONFINED_TOKENS) {
            rep.attributes
                .get_or_insert_default()
                .0
                .entry(UNCONFINED_TOKENS.into())
                .or_insert_with(|| value.into());
        }
        let has_exchange = rep.tgix.is_some();
        rep.users.get_or_insert_default().retain(|user| user.service_account_client_id.is_some());
        let RealmPlan { realm: mut new, people, notes, .. } = RealmPlan::new(rep, self.tx.now)?;
        if old.template.is_some() {
            // Before it is stored, which would leave as much behind even if it were rolled back.
            Room::new(4 * SANDBOX_BYTES, reason::memory::sandbox_configuration).take(new.size())?;
        }
        if !has_components {
            new.connections.directories.clone_from(&old.connections.directories);
        }
        new.connections.vouch(&old.connections, self.caller.trust());
        for gone in old
            .connections
            .upstreams
            .iter()
            .filter(|own| new.connections.upstream(&own.alias).is_none_or(|kept| kept.kind != own.kind))
        {
            store::identity_links::delete(self.tx, old.id, &gone.alias, None)?;
        }
        for (old_one, kept) in old
            .connections
            .upstreams
            .iter()
            .filter_map(|own| Some((own, new.connections.upstream(&own.alias)?)))
        {
            if store::identity_links::has_any(self.tx, old.id, &kept.alias)? {
                kept.check_heir_of(old_one).map_err(|invalid| invalid.at("identityProviders"))?;
            }
        }
        check_retention(self.caller, self.usual_retention, old.retention(), new.retention())?;
        new.version = old.version;
        if !has_profile {
            new.user_profile = old.user_profile.clone();
        }
        new.clients = with_changeovers(&new.clients, old)?;
        new.clients.vouch(&old.clients, self.caller.trust());
        if !has_exchange {
            let owner = |realm: &Realm, role: &Role| {
                Some(realm.clients.get(role.client.as_ref()?)?.client_id.clone())
            };
            let keeps_name = |role: &Role| {
                new.roles
                    .get(&role.id)
                    .is_some_and(|kept| kept.name == role.name && owner(&new, kept) == owner(old, role))
            };
            let mut gone = old.roles.iter().filter(|role| !keeps_name(role));
            gone.try_for_each(|role| self.refuse_if_separated(role))?;
        }
        if new.settings.duplicate_emails_allowed != old.settings.duplicate_emails_allowed {
            store::users::set_emails_unique(self.tx, old.id, !new.settings.duplicate_emails_allowed)?;
        }
        store::configuration::replace(self.tx, old, &new)?;
        self.protect_people(&new)?;
        if has_exchange {
            store::configuration::replace_exchange(self.tx, old, &new)?;
        }
        let is_new = |user: &User| {
            user.service_account_of.as_ref().is_some_and(|id| !old.service_accounts.contains_key(id))
        };
        store::users::insert(self.tx, &new, &Vec::from_iter(people.users.into_iter().filter(is_new)))?;
        self.widened = Widened::Anyone;
        Ok((self.reloaded()?, notes))
    }
}

/// A client that keeps its secret keeps the one before it too.
fn with_changeovers(planned: &Clients, old: &Realm) -> Result<Clients> {
    let mut clients = Clients::default();
    for client in planned.iter() {
        let secret = |client: &Client| client.secret.as_ref().map(|secret| secret.expose().clone());
        let unchanged = old.clients.get(&client.id).filter(|old| secret(old) == secret(client));
        let previous_secret = unchanged.and_then(|old| old.previous_secret.clone());
        let added = clients.add(Client { previous_secret, ..(**client).clone() });
        added.map_err(|_| AdminError::Conflict(Clash::Client(client.client_id.clone())))?;
    }
    Ok(clients)
}
