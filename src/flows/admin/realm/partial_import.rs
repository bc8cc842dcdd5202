//! Keycloak's partial import: clients, roles, groups and users, added to a realm that exists. All or nothing.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::flows::admin::error::{AdminError, Clash};
use crate::flows::admin::{Admin, AdminContext, Result, sandbox_limits, was};
use crate::flows::realm::{People, list_of};
use crate::keycloak::large::Large;
use crate::keycloak::{
    ClientRep, GroupRep, RealmRep, RolesRep, UpstreamMapperRep, UpstreamRep, UserRep, export, large,
};
use crate::model::audit::event::Operation;
use crate::model::base::ids::UserId;
use crate::model::base::invalid::{At, Author, Invalid, Notes};
use crate::model::base::limits::{SANDBOX_THINGS, SOURCES};
use crate::model::base::memory::Room;
use crate::model::base::reason;
use crate::model::base::secret::Secrets;
use crate::model::base::{ids, secret, text};
use crate::model::people::password::{NewPassword, PasswordHash};
use crate::model::realm::{MASTER, Realm};
use crate::store;

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum IfExists {
    #[default]
    Fail,
    Skip,
    Overwrite,
}

/// A whole realm file will do; the rest of it is passed over.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PartialImport {
    if_resource_exists: Option<IfExists>,
    users: Option<Vec<UserRep>>,
    clients: Option<Vec<ClientRep>>,
    groups: Option<Vec<GroupRep>>,
    roles: Option<RolesRep>,
    identity_providers: Option<Vec<UpstreamRep>>,
    identity_provider_mappers: Option<Vec<UpstreamMapperRep>>,
}

impl PartialImport {
    fn longest_list(&self) -> usize {
        fn groups(list: &Option<Vec<GroupRep>>) -> usize {
            list.iter().flatten().map(|group| 1 + groups(&group.sub_groups)).sum()
        }
        let roles = self
            .roles
            .iter()
            .flat_map(|all| all.realm.iter().chain(all.client.iter().flat_map(|own| own.values())));
        let others = [
            self.clients.as_ref().map(Vec::len),
            self.identity_providers.as_ref().map(Vec::len),
            self.identity_provider_mappers.as_ref().map(Vec::len),
        ];
        others
            .into_iter()
            .flatten()
            .fold(roles.map(Vec::len).sum::<usize>().max(groups(&self.groups)), usize::max)
    }
}

/// An import's users, of which a long list stays text until each one's turn.
struct Users {
    read: Vec<UserRep>,
    unread: large::Users,
    /// In place of clear passwords, by the position of the user and of the credential.
    hashes: HashMap<(usize, usize), PasswordHash>,
}

impl Users {
    fn iter(&self) -> impl Iterator<Item = std::result::Result<UserRep, Invalid>> {
        self.read.iter().cloned().map(Ok).chain(self.unread.iter()).enumerate().map(|(i, user)| {
            let mut user = user?;
            for (j, rep) in user.credentials.iter_mut().flatten().enumerate() {
                if let Some(hash) = self.hashes.get(&(i, j)) {
                    (rep.value, rep.secret_data) = (None, Some(hash.secret_data()));
                    rep.credential_data = Some(hash.credential_data().to_string());
                }
            }
            Ok(user)
        })
    }
}

#[derive(Default, Serialize, ToSchema)]
pub struct PartialImportResults {
    pub overwritten: usize,
    pub added: usize,
    pub skipped: usize,
    pub results: Vec<PartialImportResult>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PartialImportResult {
    pub action: &'static str,
    pub resource_type: &'static str,
    pub resource_name: String,
    pub id: String,
}

impl PartialImportResults {
    /// The id to store the entry under, unless it is skipped. One that overwrites takes the old one's.
    fn admit(
        &mut self,
        policy: IfExists,
        (kind, name): (&'static str, &str),
        given: &Option<String>,
        existing: Option<String>,
    ) -> Result<Option<String>> {
        let (action, count) = match existing.as_ref().map(|_| policy) {
            None => ("ADDED", &mut self.added),
            Some(IfExists::Skip) => ("SKIPPED", &mut self.skipped),
            Some(IfExists::Overwrite) => ("OVERWRITTEN", &mut self.overwritten),
            Some(IfExists::Fail) => {
                return Err(AdminError::Conflict(Clash::Imported(match kind {
                    "USER" => reason::conflict::imported_user(name),
                    "CLIENT" => reason::conflict::imported_client(name),
                    "IDP" => reason::conflict::imported_provider(name),
                    "IDP_MAPPER" => reason::conflict::imported_provider_mapper(name),
                    "GROUP" => reason::conflict::imported_group(name),
                    "REALM_ROLE" => reason::conflict::imported_realm_role(name),
                    _ => {
                        let (client, role) = name.split_once("-->").unwrap_or_default();
                        reason::conflict::imported_client_role(role, client)
                    }
                })));
            }
        };
        *count += 1;
        let id = existing.map_or_else(|| ids::given_or_new(given.as_deref()), Ok)?;
        self.results.push(PartialImportResult {
            action,
            resource_type: kind,
            resource_name: name.to_owned(),
            id: id.clone(),
        });
        Ok((action != "SKIPPED").then_some(id))
    }

    /// Puts each entry into `list`, in the place of its namesake if it has one.
    fn merge<T>(
        &mut self,
        policy: IfExists,
        (kind, prefix): (&'static str, &str),
        (list, entries): (&mut Vec<T>, Vec<T>),
        name_and_id: fn(&mut T) -> (&Option<String>, &mut Option<String>),
    ) -> Result<()> {
        let mut places: HashMap<_, _> =
            list.iter_mut().map(|own| name_and_id(own).0.clone()).zip(0..).collect();
        for mut entry in entries {
            let (name, id) = name_and_id(&mut entry);
            let place: Option<usize> = places.get(name).copied();
            let existing = place.map(|i| name_and_id(&mut list[i]).1.clone().unwrap_or_default());
            *id = self.admit(
                policy,
                (kind, &format!("{prefix}{}", name.as_deref().unwrap_or_default())),
                id,
                existing,
            )?;
            match place {
                _ if id.is_none() => {}
                Some(i) => list[i] = entry,
                None => {
                    places.insert(name.clone(), list.len());
                    list.push(entry);
                }
            }
        }
        Ok(())
    }
}

impl AdminContext {
    /// It can grant any role, so it takes every right in the realm.
    pub async fn partial_import(
        &self,
        Large { rest: mut import, users }: Large<PartialImport>,
        dry_run: bool,
    ) -> Result<(PartialImportResults, Notes)> {
        self.caller.require_all(&self.realm.name)?;
        let mut users =
            Users { read: import.users.take().unwrap_or_default(), unread: users, hashes: HashMap::new() };
        let (mut clear, mut most) = (Vec::new(), import.longest_list());
        let mut credentials = 0;
        for (i, user) in users.iter().enumerate() {
            for (j, rep) in user?.credentials.into_iter().flatten().enumerate() {
                let is_password = rep.kind.as_deref().is_none_or(|kind| kind == "password");
                let value = rep.value.filter(|value| is_password && !secret::is_placeholder(value));
                clear.extend(
                    value
                        .and_then(|value| NewPassword::clear(&value).ok())
                        .map(|password| ((i, j), password)),
                );
                credentials += 1;
            }
            most = most.max(credentials).max(i + 1);
            if clear.len() > i + 1 {
                return Err(reason::password::second().at(format_args!("users[{i}].credentials")).into());
            }
        }
        if self.realm.template.is_some() && most > SANDBOX_THINGS {
            return Err(sandbox_limits::too_many());
        }
        for (place, password) in clear {
            let password = if dry_run { NewPassword::Hashed(PasswordHash::blank()) } else { password };
            users.hashes.insert(
                place,
                self.services.passwords.settle(password, None, self.services.db.now()).await?.hash,
            );
        }

        let work = move |admin: &mut Admin<'_, '_>| {
            store::configuration::mark(admin.tx)?;
            let results = admin.partial_import(import, &users)?;
            admin.keep_separations()?;
            if dry_run {
                admin.keep_sandbox_small(0)?;
                store::configuration::undo(admin.tx)?;
            } else {
                admin.record(Operation::Action, ("REALM", "partialImport"), [None, was(&results)]);
            }
            Ok(results)
        };
        self.change(work).await
    }
}

impl Admin<'_, '_> {
    fn partial_import(&mut self, import: PartialImport, users: &Users) -> Result<PartialImportResults> {
        let PartialImport {
            if_resource_exists,
            users: _,
            clients,
            groups,
            roles,
            identity_providers,
            identity_provider_mappers,
        } = import;
        let (policy, mut results) = (if_resource_exists.unwrap_or_default(), PartialImportResults::default());
        if policy == IfExists::Overwrite && self.realm.name == MASTER {
            return Err(AdminError::invalid("ifResourceExists", reason::import::overwrite_master()));
        }
        let mut rep = export::configuration(self.realm, Secrets::Shown);
        let lists = (rep.clients.get_or_insert_default(), clients.unwrap_or_default());
        results.merge(policy, ("CLIENT", ""), lists, |client| (&client.client_id, &mut client.id))?;
        let RolesRep { realm: own_roles, client: client_roles } = roles.unwrap_or_default();
        let by_client = client_roles.into_iter().flatten().map(|(client, list)| (Some(client), list));
        for (client, list) in own_roles.into_iter().map(|list| (None, list)).chain(by_client) {
            let prefix = client.as_ref().map(|client| format!("{client}-->")).unwrap_or_default();
            let kind = if client.is_some() { "CLIENT_ROLE" } else { "REALM_ROLE" };
            let lists = (list_of(rep.roles.get_or_insert_default(), client.as_deref()), list);
            results.merge(policy, (kind, &prefix), lists, |role| (&role.name, &mut role.id))?;
        }
        let lists = (rep.groups.get_or_insert_default(), groups.unwrap_or_default());
        results.merge(policy, ("GROUP", ""), lists, |group| (&group.name, &mut group.id))?;

        let lists = (rep.identity_providers.get_or_insert_default(), identity_providers.unwrap_or_default());
        results.merge(policy, ("IDP", ""), lists, |own| (&own.alias, &mut own.internal_id))?;
        if identity_provider_mappers.as_ref().is_some_and(|all| all.len() > SOURCES * SOURCES) {
            return Err(AdminError::invalid(
                "identityProviderMappers",
                reason::field::too_many(SOURCES * SOURCES),
            ));
        }
        for sent in identity_provider_mappers.unwrap_or_default() {
            let (mut own, mut others) =
                rep.identity_provider_mappers.take().into_iter().flatten().partition::<Vec<_>, _>(|own| {
                    own.identity_provider_alias == sent.identity_provider_alias
                });
            results
                .merge(policy, ("IDP_MAPPER", ""), (&mut own, vec![sent]), |own| (&own.name, &mut own.id))?;
            others.extend(own);
            rep.identity_provider_mappers = Some(others);
        }
        let mut accounts = Vec::new();
        for user in users.iter() {
            accounts.extend(Some(user?).filter(|user| self.is_new_service_account(user)));
        }
        let (realm, notes) = self.reconfigure(RealmRep { users: Some(accounts), ..rep })?;

        self.notes.0.extend(notes.0);
        self.import_users(&realm, users, policy, &mut results)?;
        Ok(results)
    }

    /// Such an account comes in with its client.
    fn is_new_service_account(&self, user: &UserRep) -> bool {
        let client = user.service_account_client_id.as_ref().map(|id| self.realm.clients.named(id));
        client.is_some_and(|client| {
            client.is_none_or(|client| !self.realm.service_accounts.contains_key(&client.id))
        })
    }

    fn import_users(
        &mut self,
        realm: &Realm,
        users: &Users,
        policy: IfExists,
        results: &mut PartialImportResults,
    ) -> Result<()> {
        let mut people = People::new(Author::Person, Room::for_users(realm.template.is_some()));
        for (i, rep) in users.iter().enumerate() {
            let Some(mut rep) = Some(rep?).filter(|rep| !self.is_new_service_account(rep)) else { continue };
            let (place, name) =
                (format!("users[{i}]"), text::login_name(rep.username.as_deref().unwrap_or_default()));
            let known = store::user_search::known_by(self.tx, realm.id, &[&name], &[])?;
            let existing = known.into_iter().find(|user| user.username == name).map(|user| user.id.0);
            rep.id = results.admit(policy, ("USER", &name), &rep.id, existing.clone())?;
            if rep.id.is_none() {
                continue;
            }
            existing.into_iter().try_for_each(|id| store::users::delete(self.tx, realm.id, &UserId(id)))?;
            self.notes.within(&place, |notes| people.add(&rep, realm, self.tx.now, notes))?;
            if let Some(user) = people.users.last() {
                realm.user_profile.check(user).at(&place)?;
                self.check_names(user)?;
            }
        }
        people.take_hashed_passwords();
        Ok(people.store(self.tx, realm)?)
    }
}
