//! Counting failures, against a user and against an address. A verdict takes effect only under the
//! user's row lock, so however many guesses arrive at once, none counts after the one that locks.

use crate::flows::Call;
use crate::flows::audit::attempt::Step;
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::login::lockout::Guess;
use crate::model::login::mail::MailLink;
use crate::model::people::lockout::{ADDRESS_SECONDS, DISABLED_REASON, sender};
use crate::model::people::user::User;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::{MASTER, Realm};
use crate::store;
use crate::store::engine::tx::Tx;
use crate::store::login::{counters, tickets};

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

/// Wrong passwords for one account of `master` from one IP address: how many, in how many seconds.
const MASTER_GUESSES: [(i64, i64); 2] = [(10, ADDRESS_SECONDS), (50, 86_400)];

/// The counters of guesses at `account` from the sender. Only `master` has them. They stop a guesser
/// whatever the realm's lockout says, and unlike a lock they leave the account open to everyone else.
fn guess_counters(call: &Call, account: &str) -> impl Iterator<Item = (String, i64, i64)> {
    let limits = MASTER_GUESSES.into_iter().filter(|_| call.realm.name == MASTER);
    limits.map(move |(most, seconds)| {
        (format!("guesses in {seconds} from {} at {account}", sender(call.address)), most, seconds)
    })
}

pub fn check_guesses(tx: &mut Tx<'_>, call: &Call, account: &str) -> Result<(), Failure> {
    for (name, most, _) in guess_counters(call, account) {
        if counters::get(tx, call.realm.id, &name)? >= most {
            return Err(Refusal::AddressLimited.into());
        }
    }
    Ok(())
}

pub fn count_guess(tx: &mut Tx<'_>, call: &Call, account: &str) -> Result<(), Fault> {
    guess_counters(call, account)
        .try_for_each(|(name, _, seconds)| counters::add(tx, call.realm.id, &name, seconds).map(drop))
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
        shut_out(step.tx, realm, user)?;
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

/// Ends all that a user had open when they were disabled, so that none of it comes back with them.
/// `user` is locked for update, and must be stored afterwards.
pub fn shut_out(tx: &mut Tx<'_>, realm: &Realm, user: &mut User) -> Result<(), Fault> {
    if !user.enabled {
        tickets::delete_all::<MailLink>(tx, realm.id, Some(&user.id))?;
        // No session stands behind a system's tokens.
        if user.service_account_of.is_some() {
            user.not_before = user.not_before.max(tx.now.timestamp());
        }
    }
    store::sessions::end_all(tx, realm.id, Some(&user.id), None)
}

/// Only for a whole login: a right password must not buy more guesses at the second factor.
pub fn clear(tx: &mut Tx<'_>, realm: &Realm, user: &mut User) -> Result<(), Fault> {
    user.failures.take().map_or(Ok(()), |_| store::users::save_failures(tx, realm.id, user))
}
