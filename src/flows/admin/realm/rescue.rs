//! Letting a locked-out operator back in, from the command line.

use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::people::role_mappings::{Among, Assignee};
use crate::flows::admin::{Admin, AdminContext, Result, was};
use crate::flows::realm::builtin;
use crate::keycloak::{ClientRep, CredentialRep, RoleRep, UserRep, views};
use crate::model::audit::event::Operation;
use crate::model::base::ids::UserId;
use crate::model::base::secret::Secret;
use crate::model::clients::client::Client;
use crate::model::realm::MASTER;
use crate::model::realm::rights::{ADMIN_CLIENTS, ADMIN_ROLE};
use crate::model::realm::settings::{RealmSettings, SHARED_ACCOUNTS};
use crate::store;

/// In seconds.
const SHORTEST_LIFESPAN: i64 = 30;

impl AdminContext {
    /// Sets the password, enables the user, clears their pending actions and lock, and ends their sessions.
    /// With `restore`, which is for `master`, it also brings back the user, their role, the clients of the
    /// console and the command line, and lifetimes that are long enough to sign in.
    pub async fn rescue(
        &self,
        username: String,
        password: Secret,
        (restore, remove_factors): (bool, bool),
    ) -> Result<()> {
        let password = self
            .hash_password(None, &CredentialRep { value: Some(password), ..CredentialRep::default() })
            .await?;
        let work = move |admin: &mut Admin<'_, '_>| {
            let id = match store::passwords::for_login(admin.tx, admin.realm, &username)? {
                Some(found) => found.user,
                None if restore => {
                    admin.create_user(UserRep { username: Some(username), ..UserRep::default() }, None)?
                }
                None => return Err(AdminError::NotFound(Thing::User)),
            };
            let email_verified = admin.realm.settings.verify_email.then_some(true);
            let usable = UserRep {
                enabled: Some(true),
                required_actions: Some(Vec::new()),
                email_verified,
                ..UserRep::default()
            };
            admin.update_user(&id.0, &usable, Some(password))?;
            admin.log_out_user(&id.0)?;
            admin.clear_lock(&id.0)?;
            while let Some(factor) = admin
                .credentials(&id.0)?
                .into_iter()
                .find(|own| remove_factors && own.kind.as_deref() != Some("password"))
            {
                admin.change_credential(&id.0, &factor.id.unwrap_or_default(), None)?;
            }
            if restore { admin.restore_access(&id) } else { Ok(()) }
        };
        self.change(work).await.map(drop)
    }
}

impl Admin<'_, '_> {
    fn restore_access(&mut self, id: &UserId) -> Result<()> {
        let user = Assignee::User(self.user(&id.0)?.into());
        self.map_roles(
            &user,
            Among::Realm,
            &[RoleRep { name: Some(ADMIN_ROLE.into()), ..RoleRep::default() }],
            true,
        )?;
        let mut realm = self.realm.outline();
        let (own, usual) = (&mut realm.settings, RealmSettings::default());
        for (lifespan, usual) in [
            (&mut own.access_token_lifespan, usual.access_token_lifespan),
            (&mut own.access_code_lifespan, usual.access_code_lifespan),
            (&mut own.access_code_lifespan_login, usual.access_code_lifespan_login),
            (&mut own.sso_session_idle_timeout, usual.sso_session_idle_timeout),
            (&mut own.sso_session_max_lifespan, usual.sso_session_max_lifespan),
        ] {
            *lifespan = if *lifespan < SHORTEST_LIFESPAN { usual } else { *lifespan };
        }
        realm.attributes.0.remove(SHARED_ACCOUNTS);
        store::realms::update(self.tx, &realm)?;
        builtin::clients(MASTER)?.iter().try_for_each(|rep| self.restore_client(rep))
    }

    /// Its id, name, scopes and mappers stay. Every setting that could stop a login is as it was at the first start.
    fn restore_client(&mut self, rep: &ClientRep) -> Result<()> {
        let Some(client_id) = rep.client_id.as_deref().filter(|id| ADMIN_CLIENTS.contains(id)) else {
            return Ok(());
        };
        let Some(old) = self.realm.clients.named(client_id) else { return self.create_client(rep).map(drop) };
        let mut new = Client::from_rep(rep, self.realm, &mut self.notes)?;
        (new.id, new.scopes, new.mappers) = (old.id.clone(), old.scopes.clone(), old.mappers.clone());
        new.settings.name.clone_from(&old.settings.name);
        store::clients::update(self.tx, self.realm.id, &new)?;
        let values = [&**old, &new].map(|client| was(&views::client(self.realm, client)));
        self.record(Operation::Update, ("CLIENT", format!("clients/{}", old.id)), values);
        Ok(())
    }
}
