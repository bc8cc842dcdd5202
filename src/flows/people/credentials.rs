//! Changing how a user signs in, whoever does it. The user is told of each change by mail.

use super::mail::Change;
use super::{lockout, mail};
use crate::crypto::password::Verdict;
use crate::flows::Services;
use crate::keycloak::credentials;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::secret::Secret;
use crate::model::login::mail::MailLink;
use crate::model::login::progress::LoginProgress;
use crate::model::people::credential::{Credential, OLD_PASSWORD, PASSKEY, RECOVERY_CODES};
use crate::model::people::password::{NewPassword, Password};
use crate::model::people::password_policy::Rule;
use crate::model::people::required_action::Action;
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::store;
use crate::store::engine::tx::Tx;

/// A new password with the slow work done, so that storing it holds a lock only briefly.
pub struct Candidate {
    pub password: Password,
    /// Absent for one that came as a hash, which no rule can be applied to.
    clear: Option<Secret>,
    reused: bool,
}

/// The newest first.
fn history(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Vec<Credential>, Fault> {
    let current = store::passwords::of_user(tx, realm, user)?.map(|current| current.retired());
    let earlier = store::credentials::of_user(tx, realm, user)?.into_iter().rev();
    Ok(current.into_iter().chain(earlier.filter(|own| own.kind == OLD_PASSWORD)).collect())
}

impl Candidate {
    /// The whole history is tried whatever comes of it, so that the time taken tells nothing.
    pub async fn prepare(
        services: &Services,
        realm: &Realm,
        user: Option<UserId>,
        new: NewPassword,
    ) -> Result<Self, Fault> {
        let clear = if let NewPassword::Clear(clear) = &new { Some(clear.clone()) } else { None };
        let (depth, realm, mut reused) = (realm.settings.passwords().history(), realm.id, false);
        if let Some((clear, user)) = clear.as_ref().zip(user).filter(|_| depth > 0) {
            for old in services.db.read(move |tx| history(tx, realm, &user)).await?.into_iter().take(depth) {
                let verdict = services
                    .passwords
                    .verify(clear.clone(), credentials::keycloak_hash(&old.secret, &old.data).ok())
                    .await?;
                reused |= matches!(verdict, Verdict::Right { .. });
            }
        }
        Ok(Self { password: services.passwords.settle(new, None, services.db.now()).await?, clear, reused })
    }

    pub fn check(&self, realm: &Realm, user: &User) -> Result<(), Rule> {
        self.clear.as_ref().map_or(Ok(()), |clear| realm.settings.passwords().check(clear, user, self.reused))
    }
}

/// Whatever was begun with the old password ends: logins under way, mailed links, and a temporary lock.
/// `user` is locked for update, and must be stored afterwards.
pub fn set_password(tx: &mut Tx<'_>, realm: &Realm, user: &mut User, new: Password) -> Result<(), Fault> {
    let (old, kept) =
        (history(tx, realm.id, &user.id)?, realm.settings.passwords().history().saturating_sub(1));
    for (place, entry) in old.iter().enumerate() {
        if place >= kept {
            store::credentials::delete(tx, realm.id, &user.id, entry.id)?;
        } else if place == 0 {
            // Each entry is newer than the one before, even when the clock says otherwise.
            let created_at = old.get(1).map_or(entry.created_at, |next| {
                entry.created_at.max(next.created_at + chrono::TimeDelta::milliseconds(1))
            });
            store::credentials::replace(tx, realm.id, &user.id, &Credential { created_at, ..entry.clone() })?;
        }
    }
    store::passwords::delete(tx, realm.id, &user.id)?;
    store::passwords::insert(tx, realm.id, &[(user.id.clone(), new)])?;
    store::tickets::delete_all::<LoginProgress>(tx, realm.id, Some(&user.id))?;
    store::tickets::delete_all::<MailLink>(tx, realm.id, Some(&user.id))?;
    user.clear_action(Action::UpdatePassword);
    if !user.failures.as_ref().is_some_and(|failures| failures.permanent) {
        lockout::clear(tx, realm, user)?;
    }
    if old.is_empty() { Ok(()) } else { mail::notify(tx, realm, user, Change::Set("password")) }
}

/// New recovery codes replace the old.
pub fn add(tx: &mut Tx<'_>, realm: &Realm, user: &User, new: Credential) -> Result<(), Fault> {
    for old in store::credentials::of_user(tx, realm.id, &user.id)?
        .iter()
        .filter(|old| old.kind == RECOVERY_CODES && old.kind == new.kind)
    {
        store::credentials::delete(tx, realm.id, &user.id, old.id)?;
    }
    mail::notify(tx, realm, user, Change::Set(&new.kind))?;
    store::credentials::insert(tx, realm.id, &[(user.id.clone(), new)])
}

/// Recovery codes go with the last factor that they stood in for.
pub fn remove(tx: &mut Tx<'_>, realm: &Realm, user: &User, gone: &Credential) -> Result<(), Fault> {
    store::credentials::delete(tx, realm.id, &user.id, gone.id)?;
    let mut factors = store::credentials::of_user(tx, realm.id, &user.id)?;
    factors.retain(Credential::is_second_factor);
    if gone.is_second_factor() && factors.iter().all(|own| own.kind == RECOVERY_CODES) {
        factors.iter().try_for_each(|codes| store::credentials::delete(tx, realm.id, &user.id, codes.id))?;
    }
    mail::notify(tx, realm, user, Change::Removed(&gone.kind))
}

/// How many first factors the user has.
pub fn ways_in(tx: &mut Tx<'_>, realm: &Realm, user: &User) -> Result<usize, Fault> {
    let has_password = user.origin.is_some() || store::passwords::of_user(tx, realm.id, &user.id)?.is_some();
    let passkeys =
        store::credentials::of_user(tx, realm.id, &user.id)?.into_iter().filter(|own| own.kind == PASSKEY);
    let links = store::identity_links::of_user(tx, realm.id, &user.id)?.into_iter();
    let usable =
        links.filter(|link| realm.connections.upstream(&link.provider).is_some_and(|own| own.signs_in()));
    let takes_passkeys = realm.settings.web_authn_policy_passwordless_passkeys_enabled;
    Ok(usize::from(has_password) + passkeys.filter(|_| takes_passkeys).count() + usable.count())
}
