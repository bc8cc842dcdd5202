//! Counting failures, against a user and against an address. A verdict takes effect only under the
//! user's row lock, so however many guesses arrive at once, none counts after the one that locks.

use super::Call;
use super::attempt::Step;
use crate::model::event::EventKind;
use crate::model::fault::Fault;
use crate::model::lockout::{ADDRESS_SECONDS, DISABLED_REASON, Guess, sender};
use crate::model::realm::Realm;
use crate::model::refusal::{Failure, Refusal};
use crate::model::user::User;
use crate::store::db::Tx;
use crate::store::{self, counters};

fn failures_from(call: &Call) -> String {
    format!("failures from {}", sender(call.address))
}

pub fn check_address(tx: &mut Tx<'_>, call: &Call) -> Result<(), Failure> {
    let realm = &call.realm;
    if realm.settings.brute_force_protected
        && counters::get(tx, realm.id, &failures_from(call))? >= realm.policy.address_failure_limit
    {
        return Err(Refusal::AddressLimited.into());
    }
    Ok(())
}

/// For what anyone may ask for, and costs us a user or a mail.
pub fn count_request(step: &mut Step<'_, '_>) -> Result<(), Failure> {
    let (realm, name) = (&step.call.realm, format!("requests from {}", sender(step.call.address)));
    let count = counters::add(step.tx, realm.id, &name, ADDRESS_SECONDS)?;
    if count > realm.policy.address_request_limit { Err(Refusal::AddressLimited.into()) } else { Ok(()) }
}

/// `user` is locked for update. Guesses during a lock do not lengthen it.
pub fn count_failure(step: &mut Step<'_, '_>, user: Option<&mut User>, guess: Guess) -> Result<(), Fault> {
    let (call, realm, now) = (step.call, &step.call.realm, step.tx.now);
    let protected = realm.settings.brute_force_protected;
    if protected {
        counters::add(step.tx, realm.id, &failures_from(call), ADDRESS_SECONDS)?;
    }
    let Some(user) =
        user.filter(|user| (protected || guess.second_factor) && user.enabled && !user.is_locked(now))
    else {
        return Ok(());
    };
    let failures = user.failures.get_or_insert_default();
    failures.add(&realm.settings, guess, call.address, now);
    let count = failures.count.to_string();
    if failures.permanent {
        user.enabled = false;
        store::logouts::release(step.tx, realm.id, &user.id, None)?;
        user.attributes.0.insert(DISABLED_REASON.0.into(), vec![DISABLED_REASON.1.into()]);
        store::users::update(step.tx, realm, user)?;
        step.note(EventKind::PermanentLockout, &[("num_failures", &count)]);
    } else if let Some(end) = failures.locked_until.filter(|end| now < *end) {
        step.note(
            EventKind::TemporaryLockout,
            &[("num_failures", &count), ("not_before", &end.to_rfc3339())],
        );
    }
    store::users::save_failures(step.tx, realm.id, user)
}

/// Only for a whole login: a right password must not buy more guesses at the second factor.
pub fn clear(tx: &mut Tx<'_>, realm: &Realm, user: &mut User) -> Result<(), Fault> {
    user.failures.take().map_or(Ok(()), |_| store::users::save_failures(tx, realm.id, user))
}
