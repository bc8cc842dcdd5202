//! Storing a user as a directory or an upstream provider describes them.

use crate::model::base::limits::{SANDBOX_BYTES, SANDBOX_THINGS};
use crate::model::login::mail::MailLink;
use crate::model::people::user::User;
use crate::model::protocol::refusal::{Failure, Refusal, UpstreamFailure};
use crate::model::realm::Realm;
use crate::store;
use crate::store::engine::tx::Tx;

/// `old` is the user as stored and locked, if there is one. An address that is someone else's is not taken over.
pub fn save(
    tx: &mut Tx<'_>,
    realm: &Realm,
    user: &mut User,
    old: Option<&User>,
    trust_email: bool,
) -> Result<(), Failure> {
    let before = old.and_then(|old| old.email.clone());
    if let Some(email) = user
        .email
        .clone()
        .filter(|email| Some(email) != before.as_ref() && !realm.settings.duplicate_emails_allowed)
        && store::user_search::known_by(tx, realm.id, &[&email], &[])?.iter().any(|other| other.id != user.id)
    {
        user.email.clone_from(&before);
    }
    if user.email != before {
        user.email_verified = trust_email && user.email.is_some();
        store::tickets::delete_all::<MailLink>(tx, realm.id, Some(&user.id))?;
    }
    if let Some(breach) = realm.static_breach_by(user, tx.now) {
        return Err(Refusal::Upstream(UpstreamFailure::Refused, breach.to_string()).into());
    }
    let Some(old) = old else { return add(tx, realm, user) };
    if user.profile_differs(old) || user.origin != old.origin || user.email_verified != old.email_verified {
        store::users::update(tx, realm, user)?;
    }
    let lost = Vec::from_iter(old.roles.iter().filter(|id| !user.roles.contains(id)).cloned());
    if !lost.is_empty() {
        store::users::unassign_roles(tx, realm.id, &user.id, &lost)?;
    }
    old.groups
        .iter()
        .filter(|id| !user.groups.contains(id))
        .try_for_each(|id| store::users::leave_group(tx, realm.id, &user.id, id))?;
    store::users::assign_roles(
        tx,
        realm.id,
        user.roles.iter().filter(|id| !old.roles.contains(id)).map(|id| (&user.id, id)),
    )?;
    Ok(store::users::join_groups(
        tx,
        realm.id,
        user.groups.iter().filter(|id| !old.groups.contains(id)).map(|id| (&user.id, id)),
    )?)
}

/// Stores a user whom no administrator made.
pub fn add(tx: &mut Tx<'_>, realm: &Realm, user: &User) -> Result<(), Failure> {
    if realm.template.is_some() {
        let held = store::footprint::of(tx, realm.id)?;
        if held.users >= SANDBOX_THINGS as i64 || held.bytes >= SANDBOX_BYTES as i64 {
            return Err(Refusal::SwitchedOff("registration in a full sandbox").into());
        }
    }
    Ok(store::users::insert(tx, realm, std::slice::from_ref(user))?)
}
