//! Checking a second factor. It is spent under the user's row lock, so each code works once.

use super::need::relying_party;
use super::{Answer, Walk};
use crate::crypto::{otp, recovery};
use crate::flows::attempt::Step;
use crate::flows::lockout;
use crate::model::action::Action;
use crate::model::assurance::CODE;
use crate::model::credential::{Credential, RECOVERY_CODES};
use crate::model::event::EventKind;
use crate::model::lockout::Guess;
use crate::model::mistake::Mistake;
use crate::model::refusal::Failure;
use crate::model::user::User;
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
        credentials.iter().find_map(spend).map(|spent| (spent, CODE)).ok_or(Mistake::WrongCode)
    };
    let checked = match given {
        Given::Code(code) => {
            by_code(&|own| otp::spend(own, code, realm.settings.otp_policy_look_ahead_window, now))
        }
        Given::RecoveryCode(code) => by_code(&|own| recovery::spend(own, code)),
        Given::Key { challenge, answer, alone } => relying_party(call, alone)
            .ok_or_else(|| Mistake::KeyFailed("the public URL has no domain name".into()))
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

impl Walk {
    pub(super) fn prove(
        &mut self,
        step: &mut Step<'_, '_>,
        answer: &Answer,
        challenge: Option<&str>,
    ) -> Result<(), Failure> {
        lockout::check_address(step.tx, step.call)?;
        let given = match (answer.fields.get("credential"), answer.fields.get("recoveryCodeInput")) {
            (Some(signed), _) => {
                Given::Key { challenge: challenge.unwrap_or_default(), answer: signed, alone: false }
            }
            (None, Some(code)) => Given::RecoveryCode(code),
            (None, None) => Given::Code(answer.field("otp")),
        };
        let method = check(step, &mut self.user, &self.credentials, given, Some(answer.fingerprint.clone()))?;
        self.strengthen(method);
        if !self.pending.by_cookie {
            self.pending.authenticated_at = step.tx.now;
        }
        step.note(EventKind::LoginStep, &[("amr", &self.pending.proof.0.join(" "))]);
        Ok(lockout::clear(step.tx, &step.call.realm, &mut self.user)?)
    }

    pub(super) fn strengthen(&mut self, method: &str) {
        self.pending.strengthened |= !self.pending.proof.is_strong();
        self.pending.proof.strengthen(method);
    }
}
