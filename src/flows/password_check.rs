//! Checking a person's password, for the login page and the password grant alike.

use uuid::Uuid;

use super::attempt::{Attempt, Step};
use crate::crypto::password::Verdict;
use crate::model::ids::UserId;
use crate::model::password::{self, PasswordHash};
use crate::model::refusal::{Failure, Refusal};
use crate::model::secret::Secret;
use crate::model::user::User;
use crate::store;

/// A password that was right a moment ago. Hashing holds no connection, so it needs confirming.
pub struct Checked {
    user: UserId,
    pub password_id: Uuid,
    rehashed: Option<PasswordHash>,
}

/// Known and unknown names take the same queries and the same hashing.
pub async fn check(attempt: &mut Attempt, username: &str, password: Secret) -> Result<Checked, Failure> {
    if password::is_too_long(&password) {
        return Err(Refusal::PasswordTooLong.into());
    }
    let (services, realm, username) =
        (&attempt.call.services, attempt.call.realm.clone(), username.to_owned());
    let found = services.db.read(move |tx| store::passwords::for_login(tx, &realm, &username)).await?;
    let (user, stored) = found.unzip();
    let (password_id, hash) = stored.flatten().map(|stored| (stored.id, stored.hash)).unzip();
    let verdict = services.passwords.verify(password, hash).await?;
    attempt.event.user.clone_from(&user);
    match (user, password_id, verdict) {
        (Some(user), Some(password_id), Verdict::Right { rehashed }) => {
            Ok(Checked { user, password_id, rehashed })
        }
        (Some(_), ..) => Err(Refusal::WrongPassword.into()),
        (None, ..) => Err(Refusal::UnknownUser.into()),
    }
}

impl Checked {
    /// The user, locked, provided that the password is still theirs.
    pub fn confirm(self, step: &mut Step<'_, '_>) -> Result<User, Failure> {
        let realm = step.call.realm.id;
        let user = store::users::lock(step.tx, realm, &self.user)?.ok_or(Refusal::UnknownUser)?;
        step.event.user(&user);
        if store::passwords::of_user(step.tx, realm, &user.id)?
            .is_none_or(|current| current.id != self.password_id)
        {
            return Err(Refusal::WrongPassword.into());
        }
        if let Some(hash) = self.rehashed {
            store::passwords::rehash(step.tx, realm, &user.id, hash)?;
        }
        if user.enabled && store::credentials::has_second_factor(step.tx, realm, &user.id)? {
            return Err(Refusal::SecondFactorUnsupported.into());
        }
        if user.enabled { Ok(user) } else { Err(Refusal::AccountDisabled.into()) }
    }
}
