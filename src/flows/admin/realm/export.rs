//! Writing a realm as Keycloak's realm JSON.

use std::collections::HashMap;
use std::io::Write;

use serde_json::{Value, json};

use crate::flows::admin::{Admin, AdminContext, Result};
use crate::keycloak::views::to_json;
use crate::keycloak::{CredentialRep, KEY_PROVIDER, TGIX_RECORDS, UserRep, export, views};
use crate::model::audit::event::Operation;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::secret::Secrets;
use crate::model::exchange::member::{Membership, MembershipRep};
use crate::model::moph::provider::ProviderRep;
use crate::model::people::user::User;
use crate::model::realm::rights::Rights;
use crate::{crypto, store};

fn by_user<T>(pairs: Vec<(UserId, T)>) -> HashMap<UserId, Vec<T>> {
    let mut found: HashMap<UserId, Vec<T>> = HashMap::new();
    pairs.into_iter().for_each(|(user, item)| found.entry(user).or_default().push(item));
    found
}

impl AdminContext {
    /// Leaves a trace before slow work such as an export begins, so that work that is cut short leaves one too.
    pub async fn record_action(&self, path: &'static str, what: Value) -> Result<()> {
        let record = move |admin: &mut Admin<'_, '_>| {
            admin.record_uncached(Operation::Action, ("REALM", path), [None, Some(what)]);
            Ok(())
        };
        self.change(record).await.map(drop)
    }
}

impl Admin<'_, '_> {
    /// As the console's export: no people, and masks for secrets.
    pub fn partial_export(&mut self, clients: bool, groups_and_roles: bool) -> Result<Value> {
        self.require(Rights::MANAGE_REALM)?;
        let mut rep = export::configuration(self.realm, Secrets::Masked);
        if clients {
            self.require(Rights::VIEW_CLIENTS)?;
            let accounts = self.realm.clients.iter().filter_map(|client| self.realm.service_account(client));
            rep.users = Some(accounts.map(|account| export::user(self.realm, account)).collect());
        } else {
            (rep.clients, rep.client_scope_mappings) = (None, None);
            rep.roles.get_or_insert_default().client = None;
            rep.scope_mappings.get_or_insert_default().retain(|mapping| mapping.client.is_none());
        }
        if groups_and_roles {
            self.require(Rights::QUERY_GROUPS)?;
        } else {
            (rep.roles, rep.groups, rep.default_groups) = (None, None, None);
        }
        rep.other.insert("components".into(), export::components(self.realm, Secrets::Masked));
        let what = json!({ "clients": clients, "groupsAndRoles": groups_and_roles });
        self.record_uncached(Operation::Action, ("REALM", "partial-export"), [None, Some(what)]);
        Ok(to_json(&rep))
    }

    /// Users go out a batch at a time, one to a line. Without `people`, only service accounts do.
    pub fn export(&mut self, secrets: Secrets, people: bool, out: &mut dyn Write) -> Result<()> {
        self.caller.require_all(&self.realm.name)?;
        let mut write = |text: &str| {
            out.write_all(text.as_bytes()).map_err(|error| Fault::internal(format!("cannot write: {error}")))
        };
        write("{\n  \"users\": [")?;
        let (mut last, mut joint, mut providers) = (String::new(), "", Vec::new());
        loop {
            let mut batch = store::user_search::after(self.tx, self.realm.id, &last)?;
            let Some(end) = batch.last() else { break };
            last.clone_from(&end.username);
            batch.retain(|user| people || user.service_account_of.is_some());
            for user in self.exported_users(&batch, secrets, &mut providers)? {
                write(&format!("{}\n    {}", std::mem::replace(&mut joint, ","), to_json(&user)))?;
            }
        }
        let mut rep = export::configuration(self.realm, secrets);
        let mut records = export::exchange(self.realm, secrets, self.tx.now);
        records.providers = Some(providers);
        let retired = store::retired_subjects::all(self.tx, self.realm.id)?;
        records.retired_subjects =
            Some(Vec::from_iter(retired.iter().map(|digest| crypto::base64url(digest))))
                .filter(|all| people && !all.is_empty());
        if people {
            let member = |(own, user): (Membership, User)| MembershipRep {
                agency: own.agency,
                username: user.username,
                role: own.role,
                email: own.invited_as,
                joined_at: Some(own.joined_at),
            };
            let members = store::exchange::members::with_users(self.tx, self.realm.id, None)?;
            records.members =
                Some(Vec::from_iter(members.into_iter().map(member))).filter(|all| !all.is_empty());
            records.history =
                Some(store::exchange::history::all(self.tx, self.realm.id)?).filter(|all| !all.is_empty());
        }
        let records = to_json(&records);
        if records.as_object().into_iter().flatten().any(|(_, list)| *list != json!([])) {
            rep.attributes.get_or_insert_default().set(TGIX_RECORDS, records);
        }
        let mut components = export::components(self.realm, secrets);
        if secrets == Secrets::Shown {
            let mut keys: Vec<_> = self.keys()?.collect();
            keys.sort_by_key(|key| &key.id);
            components[KEY_PROVIDER] = keys.into_iter().map(export::key_component).collect();
        }
        rep.other.insert("components".into(), components);
        Ok(write(&format!("\n  ],{}\n", format!("{:#}", to_json(&rep)).trim_start_matches('{')))?)
    }

    fn exported_users(
        &mut self,
        users: &[User],
        secrets: Secrets,
        providers: &mut Vec<ProviderRep>,
    ) -> Result<Vec<UserRep>> {
        let (realm, ids) = (self.realm, Vec::from_iter(users.iter().map(|user| &user.id)));
        let with_secrets = if secrets == Secrets::Shown { &ids[..] } else { &[] };
        let passwords = store::passwords::of_users(self.tx, realm.id, with_secrets)?.into_iter();
        let passwords = passwords.map(|(user, own)| {
            (user, CredentialRep { secret_data: Some(own.hash.secret_data()), ..views::password(&own) })
        });
        let others = store::credentials::of_users(self.tx, realm.id, with_secrets)?.into_iter();
        let others = others
            .map(|(user, own)| (user, CredentialRep { secret_data: Some(own.secret.clone()), ..own.view() }));
        let mut credentials = by_user(
            passwords.chain(others).map(|(user, rep)| (user, CredentialRep { id: None, ..rep })).collect(),
        );
        let mut links = by_user(store::identity_links::of_users(self.tx, realm.id, &ids)?);
        let mut consents = by_user(store::consents::of_users(self.tx, realm.id, &ids)?);
        let accounts: HashMap<_, _> = store::moph::of_users(self.tx, realm.id, &ids)?.into_iter().collect();
        providers.extend(users.iter().filter_map(|user| {
            let account = accounts.get(&user.id)?;
            let (username, account_id) = (Some(user.username.clone()), Some(account.number.clone()));
            Some(ProviderRep {
                username,
                account_id,
                user_id: None,
                ..views::provider(user, account).unwrap_or_default()
            })
        }));
        let whole = |user: &User| UserRep {
            credentials: credentials.remove(&user.id),
            client_consents: consents
                .remove(&user.id)
                .map(|all| all.iter().map(|own| own.view(realm)).collect()),
            federated_identities: links
                .remove(&user.id)
                .map(|links| links.into_iter().map(|link| link.view()).collect()),
            ..export::user(realm, user)
        };
        Ok(users.iter().map(whole).collect())
    }
}
