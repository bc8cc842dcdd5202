//! Checking a person's password, for the login page and the password grant alike.

use crate::model::protocol::refusal::UpstreamFailure;
use crate::outbound::ldap::Bind;
use uuid::Uuid;

use crate::crypto::password::Verdict;
use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::people::lockout;
use crate::flows::sources::directory;
use crate::flows::sources::directory::Found;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::secret::Secret;
use crate::model::base::text;
use crate::model::login::lockout::Guess;
use crate::model::login::self_service;
use crate::model::people::password;
use crate::model::people::password::PasswordHash;
use crate::model::people::required_action::Action;
use crate::model::people::user::User;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::Realm;
use crate::store;
use crate::store::engine::tx::Tx;

/// What came of a password a moment ago. Hashing holds no connection, so it needs confirming.
pub struct Checked {
    user: Option<UserId>,
    /// What guesses are counted under. A new password starts the count again.
    account: String,
    /// The id of the password that it matched.
    right: Option<Uuid>,
    rehashed: Option<PasswordHash>,
    /// What the directories said, where the realm has any and no local password matched.
    outside: Result<Option<Found>, Refusal>,
}

fn account_of(user: &UserId, password: Option<Uuid>) -> String {
    format!("{user} {password:?}")
}

/// Known, unknown and locked names take the same queries and the same hashing.
pub async fn check(attempt: &mut Attempt, username: &str, password: Secret) -> Result<Checked, Failure> {
    if password::is_too_long(&password) {
        return Err(Refusal::PasswordTooLong.into());
    }
    let (services, call, typed) = (&attempt.call.services, attempt.call.clone(), username.to_owned());
    let find = move |tx: &mut Tx<'_>| {
        let found = store::passwords::for_login(tx, &call.realm, &typed)?;
        let account = match &found {
            Some(found) => account_of(&found.user, found.password.as_ref().map(|own| own.id)),
            None => text::spellings(&typed).pop().unwrap_or_default(),
        };
        let allowed =
            lockout::check_address(tx, &call).and_then(|()| lockout::check_guesses(tx, &call, &account));
        Ok((allowed.map(|()| account), found))
    };
    let (allowed, found) = services.db.read(find).await?;
    let account = allowed?;
    let stored = found
        .as_ref()
        .filter(|found| !found.is_locked && found.directory.is_none())
        .and_then(|found| found.password.clone());
    let ((id, hash), user) = (
        stored.map(|stored| (stored.id, stored.hash)).unzip(),
        found.as_ref().map(|found| found.user.clone()),
    );
    Ok(match services.passwords.verify(password.clone(), hash).await? {
        Verdict::Right { rehashed } => Checked { user, account, right: id, rehashed, outside: Ok(None) },
        Verdict::Wrong => {
            let outside = directory::look_up(&attempt.call, username, found.as_ref(), Some(&password)).await;
            let under_other_name = outside.as_ref().ok().and_then(|found| found.as_ref()?.user.as_ref());
            let account = under_other_name.map_or(account, |user| account_of(user, None));
            Checked { user, account, right: None, rehashed: None, outside }
        }
    })
}

impl Checked {
    /// The user, locked for update, provided that the password is still theirs. A failure is counted.
    pub fn confirm(self, step: &mut Step<'_, '_>, fingerprint: Option<String>) -> Result<User, Failure> {
        let (realm, now) = (&step.call.realm, step.tx.now);
        let found = self.outside.as_ref().ok().and_then(Option::as_ref);
        let adopted = found
            .and_then(|found| Some((realm.connections.directory(&found.directory)?, found)))
            .map(|(own, found)| directory::adopt(step.tx, realm, own, &found.entry));
        // Why a directory's entry cannot be taken in is told only to someone who has its password.
        let (adopted, withheld) = match adopted.transpose() {
            Err(Failure::Refused(refusal)) => (None, Some(refusal)),
            other => (other?, None),
        };
        let (user, current) = match adopted {
            Some(user) => (user, None),
            None => {
                let id = self.user.unwrap_or_else(|| UserId(String::new()));
                (
                    store::users::lock(step.tx, realm.id, &id)?,
                    store::passwords::of_user(step.tx, realm.id, &id)?,
                )
            }
        };
        user.iter().for_each(|user| step.event.user(user));
        // Again under the user's lock, so that guesses which arrive together stop at the limit too.
        lockout::check_guesses(step.tx, step.call, &self.account)?;
        let bind =
            found.map(|found| &found.bind).filter(|_| !user.as_ref().is_some_and(|own| own.is_locked(now)));
        if let Some(Bind::Refused(Some(code))) = bind {
            step.event.detail("directory_code", code);
        }
        if bind.is_some_and(Bind::needs_new_password) && user.is_some() {
            return Err(UpstreamFailure::PasswordExpired
                .because("the password must be changed in the directory")
                .into());
        }
        let is_bound = bind == Some(&Bind::Accepted);
        if let Some(refusal) = withheld.filter(|_| is_bound) {
            return Err(refusal.into());
        }
        let current = current.filter(|current| Some(current.id) == self.right);
        let mut user = match user {
            Some(user) if (current.is_some() || is_bound) && !user.is_locked(now) => user,
            mut user => {
                let known =
                    |user: &User| if user.is_locked(now) { Refusal::Locked } else { Refusal::WrongPassword };
                let refusal = user.as_ref().map_or(Refusal::UnknownUser, known);
                // A password that no directory could judge was no guess.
                user.take_if(|user| user.origin.is_some() && self.outside.is_err());
                lockout::count_guess(step.tx, step.call, &self.account)?;
                lockout::count_failure(step, user.as_mut(), Guess { second_factor: false, fingerprint })?;
                return Err(self.outside.err().unwrap_or(refusal).into());
            }
        };
        if !user.enabled || found.is_some_and(|found| found.entry.is_disabled(now)) {
            return Err(Refusal::AccountDisabled.into());
        }
        if let Some(hash) = self.rehashed {
            store::passwords::rehash(step.tx, realm.id, &user.id, hash)?;
        }
        let expired =
            current.is_some_and(|current| realm.settings.passwords().has_expired(current.created_at, now));
        require_due_actions(step.tx, realm, &mut user, expired)?;
        Ok(user)
    }
}

/// The actions that a login itself finds to be due. `user` is locked for update.
pub fn require_due_actions(
    tx: &mut Tx<'_>,
    realm: &Realm,
    user: &mut User,
    password_has_expired: bool,
) -> Result<(), Fault> {
    let pending = user.required_actions.clone();
    if password_has_expired {
        user.require_action(Action::UpdatePassword);
    }
    if realm.settings.allows(Action::VerifyProfile) && self_service::is_incomplete(realm, user) {
        user.require_action(Action::VerifyProfile);
    } else {
        user.clear_action(Action::VerifyProfile);
    }
    if user.required_actions == pending { Ok(()) } else { store::users::update(tx, realm, user) }
}
