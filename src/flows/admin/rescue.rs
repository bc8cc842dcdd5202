//! Letting a locked-out operator back in, from the command line.

use super::error::{AdminError, Thing};
use super::role_mappings::{Among, Assignee};
use super::{Admin, Mandate, Result};
use crate::model::client::ClientRep;
use crate::model::ids::UserId;
use crate::model::rep::{CredentialRep, RoleRep, UserRep};
use crate::model::rights::ADMIN_ROLE;
use crate::model::secret::Secret;
use crate::store;

impl Mandate {
    /// Sets the password, enables the user, clears their pending actions and lock, and ends their sessions.
    /// With `restore`, which is for `master`, it also brings back the user, their role and `admin-cli`.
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
        let on = Some(true);
        let cli = ClientRep {
            client_id: Some("admin-cli".into()),
            enabled: on,
            public_client: on,
            direct_access_grants_enabled: on,
            full_scope_allowed: on,
            bearer_only: Some(false),
            ..ClientRep::default()
        };
        match self.realm.clients.named("admin-cli") {
            Some(client) => self.update_client(&client.id.0, &cli),
            None => self.create_client(&cli).map(drop),
        }
    }
}
