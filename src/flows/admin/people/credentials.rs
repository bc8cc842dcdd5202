//! Users' passwords and other credentials.

use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::reads::Read;
use crate::flows::admin::{Admin, AdminContext, Result, was};
use crate::flows::people::credentials::Candidate;
use crate::flows::people::mail::Change;
use crate::flows::people::{credentials, mail};
use crate::keycloak::{CredentialRep, LinkRep, views};
use crate::model::audit::event::Operation;
use crate::model::base::ids::UserId;
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::validate;
use crate::model::people::credential::{Credential, OLD_PASSWORD};
use crate::model::people::password::{NewPassword, Password};
use crate::model::people::required_action::Action;
use crate::model::people::user::User;
use crate::model::realm::rights::Rights;
use crate::store;

/// Hashed before the transaction begins, so that the slow part holds no connection and no lock.
pub struct HashedPassword {
    candidate: Candidate,
    temporary: bool,
}

fn read(rep: &CredentialRep) -> std::result::Result<(NewPassword, Option<String>), Invalid> {
    if rep.kind.as_ref().is_some_and(|kind| kind != "password") {
        return Err(reason::password::kind().at("type"));
    }
    Ok((
        NewPassword::from_rep(rep)?,
        rep.user_label.as_deref().map(validate::label).transpose().at("userLabel")?,
    ))
}

impl AdminContext {
    /// `user` is whose history it is held against.
    pub async fn hash_password(&self, user: Option<&str>, rep: &CredentialRep) -> Result<HashedPassword> {
        self.require(Rights::MANAGE_USERS)?;
        let (password, label) = read(rep)?;
        let user = user.map(|id| UserId(id.to_owned()));
        let mut candidate = Candidate::prepare(&self.services, &self.realm, user, password).await?;
        candidate.password.label = label;
        Ok(HashedPassword { candidate, temporary: rep.temporary == Some(true) })
    }

    /// The password among a user's `credentials`, if there is one.
    pub async fn hash_credentials(
        &self,
        user: Option<&str>,
        reps: &Option<Vec<CredentialRep>>,
    ) -> Result<Option<HashedPassword>> {
        Notes::default().each("credentials", reps, |rep, _| read(rep))?;
        match reps.as_deref().unwrap_or_default() {
            [] => Ok(None),
            [rep] => self.hash_password(user, rep).await.map(Some),
            _ => Err(AdminError::invalid("credentials", reason::password::only_one())),
        }
    }
}

impl Admin<'_, '_> {
    pub fn credentials(&mut self, user: &str) -> Result<Vec<CredentialRep>> {
        let user = self.user(user)?;
        let password = store::passwords::of_user(self.tx, self.realm.id, &user.id)?;
        let others = store::credentials::of_user(self.tx, self.realm.id, &user.id)?;
        let others = others.iter().filter(|other| other.kind != OLD_PASSWORD).map(Credential::view);
        Ok(password.iter().map(views::password).chain(others).collect())
    }

    pub fn identity_links(&mut self, user: &str) -> Result<Vec<LinkRep>> {
        let user = self.user(user)?;
        let links = store::identity_links::of_users(self.tx, self.realm.id, &[&user.id])?;
        if !links.is_empty() {
            self.note_read(Read::Person, format!("users/{}/federated-identity", user.id));
        }
        Ok(links.into_iter().map(|(_, link)| link.view()).collect())
    }

    pub fn reset_password(&mut self, user: &str, new: HashedPassword) -> Result<()> {
        let user = self.user_to_change(user)?;
        self.store_password(user, new)
    }

    pub(in crate::flows::admin) fn store_password(
        &mut self,
        mut user: User,
        new: HashedPassword,
    ) -> Result<()> {
        if user.service_account_of.is_some() {
            return Err(AdminError::invalid("", reason::password::service_account()));
        }
        if user.origin.is_some() {
            return Err(AdminError::invalid("", reason::password::in_directory()));
        }
        // The command line's rescue must work whatever the policy is.
        if self.caller.bearer().is_some() {
            new.candidate.check(self.realm, &user).map_err(AdminError::Policy)?;
        }
        credentials::set_password(self.tx, self.realm, &mut user, new.candidate.password)?;
        if new.temporary {
            user.require_action(Action::UpdatePassword);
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
        let (realm, label) = (self.realm.id, label.map(validate::label).transpose().at("userLabel")?);
        let before = self.credentials(&user.id.0)?.into_iter().find(|own| own.id.as_deref() == Some(id));
        let before = before.ok_or(AdminError::NotFound(Thing::Credential))?;
        let others = store::credentials::of_user(self.tx, realm, &user.id)?;
        if let Some(old) = others.into_iter().find(|other| other.id.to_string() == id) {
            match &label {
                Some(_) => store::credentials::replace(
                    self.tx,
                    realm,
                    &user.id,
                    &Credential { label: label.clone(), ..old },
                )?,
                None => credentials::remove(self.tx, self.realm, &user, &old)?,
            }
        } else if let Some(old) = store::passwords::of_user(self.tx, realm, &user.id)? {
            store::passwords::delete(self.tx, realm, &user.id)?;
            let new = label.is_some().then(|| (user.id.clone(), Password { label: label.clone(), ..old }));
            store::passwords::insert(self.tx, realm, new.as_slice())?;
            if label.is_none() {
                mail::notify(self.tx, self.realm, &user, Change::Removed("password"))?;
            }
        }
        let operation = if label.is_some() { Operation::Update } else { Operation::Delete };
        let after = label.and_then(|label| was(&CredentialRep { user_label: Some(label), ..before.clone() }));
        self.record_for(
            &user,
            operation,
            ("USER", format!("users/{}/credentials/{id}", user.id)),
            [was(&before), after],
        );
        Ok(())
    }
}
