//! Checking a second factor. It is spent under the user's row lock, so each code works once.

use super::lockout;
use crate::crypto::webauthn::RelyingParty;
use crate::crypto::{otp, recovery};
use crate::flows::Call;
use crate::flows::audit::attempt::Step;
use crate::model::login::lockout::Guess;
use crate::model::people::assurance::CODE;
use crate::model::people::credential::{Credential, RECOVERY_CODES};
use crate::model::people::form_error::FormError;
use crate::model::people::required_action::Action;
use crate::model::people::user::User;
use crate::model::protocol::refusal::Failure;
use crate::store;

pub enum Given<'a> {
    Code(&'a str),
    RecoveryCode(&'a str),
    /// `alone` is for a passkey in place of the password.
    Key {
        challenge: &'a str,
        answer: &'a str,
        alone: bool,
    },
}

/// Returns the method, for `amr`. A failure is counted.
pub fn check(
    step: &mut Step<'_, '_>,
    user: &mut User,
    credentials: &[Credential],
    given: Given<'_>,
    fingerprint: Option<String>,
) -> Result<&'static str, Failure> {
    let (call, realm, now) = (step.call, &step.call.realm, step.tx.now);
    let by_code = |spend: &dyn Fn(&Credential) -> Option<Credential>| {
        credentials.iter().find_map(spend).map(|spent| (spent, CODE)).ok_or(FormError::WrongCode)
    };
    let checked = match given {
        Given::Code(code) => {
            by_code(&|own| otp::spend(own, code, realm.settings.otp_policy_look_ahead_window, now))
        }
        Given::RecoveryCode(code) => by_code(&|own| recovery::spend(own, code)),
        Given::Key { challenge, answer, alone } => relying_party(call, alone)
            .ok_or_else(|| FormError::KeyFailed("the public URL has no domain name".into()))
            .and_then(|party| party.authenticate(challenge, answer, (user, credentials))),
    };
    let (spent, method) = match checked {
        Ok(right) => right,
        Err(mistake) => {
            let second_factor = !matches!(given, Given::Key { alone: true, .. });
            lockout::count_failure(step, Some(user), Guess { second_factor, fingerprint })?;
            return Err(mistake.into());
        }
    };
    step.event.detail("credential_type", &spent.kind);
    if spent.kind == RECOVERY_CODES && spent.fact("remainingCodes") == 0 {
        store::credentials::delete(step.tx, realm.id, &user.id, spent.id)?;
        user.require_action(Action::RecoveryCodes);
        store::users::update(step.tx, realm, user)?;
    } else {
        store::credentials::replace(step.tx, realm.id, &user.id, &spent)?;
    }
    Ok(method)
}

pub fn relying_party(call: &Call, alone: bool) -> Option<RelyingParty> {
    RelyingParty::of(&call.realm, &call.services.public, alone)
}
