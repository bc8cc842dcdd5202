//! Checking a person's password, for the login page and the password grant alike.

use uuid::Uuid;

use super::attempt::{Attempt, Step};
use super::lockout;
use crate::crypto::password::Verdict;
use crate::model::action::Action;
use crate::model::ids::UserId;
use crate::model::lockout::Guess;
use crate::model::password::{self, PasswordHash};
use crate::model::refusal::{Failure, Refusal};
use crate::model::secret::Secret;
use crate::model::self_service;
use crate::model::user::User;
use crate::store;
use crate::store::db::Tx;

/// What came of a password a moment ago. Hashing holds no connection, so it needs confirming.
pub struct Checked {
    user: Option<UserId>,
    /// The id of the password that it matched.
    right: Option<Uuid>,
    rehashed: Option<PasswordHash>,
}

/// Known, unknown and locked names take the same queries and the same hashing.
pub async fn check(attempt: &mut Attempt, username: &str, password: Secret) -> Result<Checked, Failure> {
    if password::is_too_long(&password) {
        return Err(Refusal::PasswordTooLong.into());
    }
    let (services, call, username) = (&attempt.call.services, attempt.call.clone(), username.to_owned());
    let find = move |tx: &mut Tx<'_>| {
        Ok((lockout::check_address(tx, &call), store::passwords::for_login(tx, &call.realm, &username)?))
    };
    let (allowed, found) = services.db.read(find).await?;
    allowed?;
    let (user, stored) = found.map(|found| (found.user, found.password.filter(|_| !found.is_locked))).unzip();
    let (id, hash) = stored.flatten().map(|stored| (stored.id, stored.hash)).unzip();
    Ok(match services.passwords.verify(password, hash).await? {
        Verdict::Right { rehashed } => Checked { user, right: id, rehashed },
        Verdict::Wrong => Checked { user, right: None, rehashed: None },
    })
}

impl Checked {
    /// The user, locked for update, provided that the password is still theirs. A failure is counted.
    pub fn confirm(self, step: &mut Step<'_, '_>, fingerprint: Option<String>) -> Result<User, Failure> {
        let (realm, now) = (&step.call.realm, step.tx.now);
        let id = self.user.unwrap_or_else(|| UserId(String::new()));
        let (user, current) =
            (store::users::lock(step.tx, realm.id, &id)?, store::passwords::of_user(step.tx, realm.id, &id)?);
        user.iter().for_each(|user| step.event.user(user));
        let (mut user, current) = match (user, current.filter(|current| Some(current.id) == self.right)) {
            (Some(user), Some(current)) if !user.is_locked(now) => (user, current),
            (mut user, _) => {
                let known =
                    |user: &User| if user.is_locked(now) { Refusal::Locked } else { Refusal::WrongPassword };
                let refusal = user.as_ref().map_or(Refusal::UnknownUser, known);
                lockout::count_failure(step, user.as_mut(), Guess { second_factor: false, fingerprint })?;
                return Err(refusal.into());
            }
        };
        if !user.enabled {
            return Err(Refusal::AccountDisabled.into());
        }
        if let Some(hash) = self.rehashed {
            store::passwords::rehash(step.tx, realm.id, &user.id, hash)?;
        }
        let pending = user.required_actions.len();
        if realm.settings.passwords().has_expired(current.created_at, now) {
            user.require_action(Action::UpdatePassword);
        }
        if realm.settings.allows(Action::VerifyProfile) && self_service::is_incomplete(realm, &user) {
            user.require_action(Action::VerifyProfile);
        }
        if user.required_actions.len() > pending {
            store::users::update(step.tx, realm, &user)?;
        }
        Ok(user)
    }
}
