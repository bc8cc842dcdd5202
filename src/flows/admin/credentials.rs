//! Users' passwords.

use super::error::{AdminError, Thing};
use super::{Admin, Mandate, Result, was};
use crate::model::event::Operation;
use crate::model::invalid::{At, Invalid, Notes};
use crate::model::password::{NewPassword, Password};
use crate::model::rep::{CredentialRep, views};
use crate::model::rights::Rights;
use crate::model::text;
use crate::model::user::{UPDATE_PASSWORD, User};
use crate::store;

/// Hashed before the transaction begins, so that the slow part holds no connection and no lock.
pub struct HashedPassword {
    password: Password,
    temporary: bool,
}

fn read(rep: &CredentialRep) -> std::result::Result<(NewPassword, Option<String>), Invalid> {
    if rep.kind.as_ref().is_some_and(|kind| kind != "password") {
        return Err(Invalid::new("must be password").at("type"));
    }
    Ok((NewPassword::from_rep(rep)?, rep.user_label.as_deref().map(text::label).transpose().at("userLabel")?))
}

impl Mandate {
    pub async fn hash_password(&self, rep: &CredentialRep) -> Result<HashedPassword> {
        self.require(Rights::MANAGE_USERS)?;
        let (password, label) = read(rep)?;
        let password = self.services.passwords.settle(password, label, self.services.db.now()).await?;
        Ok(HashedPassword { password, temporary: rep.temporary == Some(true) })
    }

    /// The password among a user's `credentials`, if there is one.
    pub async fn hash_credentials(
        &self,
        reps: &Option<Vec<CredentialRep>>,
    ) -> Result<Option<HashedPassword>> {
        Notes::default().each("credentials", reps, |rep, _| read(rep))?;
        match reps.as_deref().unwrap_or_default() {
            [] => Ok(None),
            [rep] => self.hash_password(rep).await.map(Some),
            _ => Err(AdminError::invalid("credentials", "may hold only one password")),
        }
    }
}

impl Admin<'_, '_> {
    pub fn password(&mut self, user: &str) -> Result<Option<Password>> {
        let user = self.user(user)?;
        Ok(store::passwords::of_user(self.tx, self.realm.id, &user.id)?)
    }

    pub fn reset_password(&mut self, user: &str, new: HashedPassword) -> Result<()> {
        let user = self.user_to_change(user)?;
        self.store_password(user, new)
    }

    pub(super) fn store_password(&mut self, mut user: User, new: HashedPassword) -> Result<()> {
        if user.service_account_of.is_some() {
            return Err(AdminError::invalid("", "a service account has no password"));
        }
        store::passwords::delete(self.tx, self.realm.id, &user.id)?;
        store::passwords::insert(self.tx, self.realm.id, &[(user.id.clone(), new.password)])?;
        if new.temporary {
            user.require_action(UPDATE_PASSWORD);
        } else {
            user.required_actions.retain(|action| action != UPDATE_PASSWORD);
        }
        store::users::update(self.tx, self.realm, &user)?;
        let after = serde_json::json!({ "type": "password", "temporary": new.temporary });
        self.record_for(
            &user,
            Operation::Action,
            ("USER", format!("users/{}/reset-password", user.id)),
            [None, Some(after)],
        );
        Ok(())
    }

    /// Relabels the credential, or with `None` deletes it.
    pub fn change_credential(&mut self, user: &str, id: &str, label: Option<&str>) -> Result<()> {
        let user = self.user_to_change(user)?;
        let old = store::passwords::of_user(self.tx, self.realm.id, &user.id)?
            .filter(|password| password.id.to_string() == id);
        let old = old.ok_or(AdminError::NotFound(Thing::Credential))?;
        let new = label
            .map(text::label)
            .transpose()
            .at("userLabel")?
            .map(|label| Password { label: Some(label), ..old.clone() });
        store::passwords::delete(self.tx, self.realm.id, &user.id)?;
        store::passwords::insert(
            self.tx,
            self.realm.id,
            &Vec::from_iter(new.clone().map(|new| (user.id.clone(), new))),
        )?;
        let operation = if new.is_some() { Operation::Update } else { Operation::Delete };
        let values = [Some(old), new].map(|password| was(&views::password(&password?)));
        self.record_for(&user, operation, ("USER", format!("users/{}/credentials/{id}", user.id)), values);
        Ok(())
    }
}
