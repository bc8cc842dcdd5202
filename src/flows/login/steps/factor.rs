//! The step that asks for a second factor.

use super::{Answer, LoginSteps};
use crate::flows::audit::attempt::Step;
use crate::flows::people::lockout;
use crate::flows::people::second_factor::{Given, check};
use crate::model::audit::event::EventKind;
use crate::model::protocol::refusal::Failure;

impl LoginSteps {
    pub fn prove(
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

    pub fn strengthen(&mut self, method: &str) {
        self.pending.strengthened |= !self.pending.proof.is_strong();
        self.pending.proof.strengthen(method);
    }
}
