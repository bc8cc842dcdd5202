//! What a login still needs.

use super::{Demands, LoginSteps};
use crate::flows::Call;
use crate::flows::audit::attempt::Step;
use crate::flows::people::mail;
use crate::flows::people::second_factor::relying_party;
use crate::model::base::fault::Fault;
use crate::model::login::progress::Need;
use crate::model::login::self_service;
use crate::model::people::assurance::Proof;
use crate::model::people::credential::{Credential, OLD_PASSWORD, RECOVERY_CODES};
use crate::model::people::required_action::Action;
use crate::model::people::user::User;
use crate::model::protocol::assurance;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::connections::Kind;
use crate::store;

impl Demands {
    fn wants_two_factors(&self, call: &Call, user: &User) -> bool {
        (self.level >= 2 && !call.accounts_are_shared())
            || assurance::needs_second_factor(&call.realm, self.client.as_deref(), user)
    }

    fn wants_consent(&self, step: &mut Step<'_, '_>, user: &User, just_given: bool) -> Result<bool, Fault> {
        let Some(client) =
            self.client.as_ref().filter(|client| client.settings.consent_required || self.device.is_some())
        else {
            return Ok(false);
        };
        let realm = &step.call.realm;
        Ok((self.consent && !just_given)
            || !store::consents::find(step.tx, realm.id, &user.id, &client.id)?
                .is_some_and(|given| given.covers(realm, &self.scopes)))
    }

    /// Whether a session's cookie is all that they take.
    pub fn are_met_by(&self, step: &mut Step<'_, '_>, user: &User, proof: &Proof) -> Result<bool, Fault> {
        Ok(self.action.is_none()
            && (proof.is_strong() || !self.wants_two_factors(step.call, user))
            && !self.wants_consent(step, user, false)?)
    }
}

impl LoginSteps {
    /// The next step, and whether the person may cancel it.
    pub fn need(&self, step: &mut Step<'_, '_>) -> Result<Option<(Need, bool)>, Failure> {
        let (call, pending) = (step.call, &self.pending);
        let is_locked = self.user.is_locked(step.tx.now);
        // A mailed link is no guess, so a temporary lock stops only its second factor.
        if is_locked && pending.link.is_none() {
            return Err(Refusal::Locked.into());
        }
        if !self.user.enabled {
            return Err(Refusal::AccountDisabled.into());
        }
        let only_verifies = pending.link.as_ref().is_some_and(|link| link.actions == [Action::VerifyEmail]);
        let lacks_factor = !pending.proof.is_strong() && !only_verifies;
        let wants_factor = lacks_factor && self.demands.wants_two_factors(call, &self.user);
        let asked =
            self.demands.action.filter(|action| pending.asked_status.is_none() && self.can_do(call, *action));
        let due = self.due_action(call, wants_factor);

        // Whoever has a second factor gives it at every login, and before every change. A passkey is asked
        // for before a change of factors, or a password alone could put another factor in its place.
        let has_offer = self.offer(call).is_some();
        let changes_factors = has_offer || due.or(asked).is_some_and(Action::changes_factors);
        let guards = |own: &Credential| own.is_second_factor() || (changes_factors && own.is_key());
        let is_guarded = lacks_factor && self.credentials.iter().any(guards);
        let changes = due.or(asked).is_some() || has_offer;
        if (is_guarded && (!pending.by_cookie || changes)) || (wants_factor && self.can_prove(call)) {
            return if is_locked {
                Err(Refusal::Locked.into())
            } else if !self.can_prove(call) {
                Err(Refusal::SecondFactorUnsupported.into())
            } else if pending.stale && asked.is_some() {
                Err(Refusal::LoginTooOld.into())
            } else {
                Ok(Some((Need::SecondFactor, false)))
            };
        }
        if has_offer && due.is_none() {
            return if pending.stale {
                Err(Refusal::LoginTooOld.into())
            } else {
                Ok(Some((Need::Link, false)))
            };
        }
        match due.or(asked) {
            Some(_) if pending.stale => Err(Refusal::LoginTooOld.into()),
            Some(action) if !self.can_do(call, action) => Err(Refusal::ActionPending.into()),
            Some(action) => Ok(Some((Need::Action(action), due.is_none()))),
            None if self.demands.wants_consent(step, &self.user, pending.consented)? => {
                Ok(Some((Need::Consent, false)))
            }
            None => Ok(None),
        }
    }

    /// The first action that cannot be put off. A link sees to its own, and leaves the rest to a login.
    fn due_action(&self, call: &Call, wants_factor: bool) -> Option<Action> {
        let (user, pending) = (&self.user, &self.pending);
        if pending.link.is_some() || !pending.errands.is_empty() {
            return pending.errands.first().copied();
        }
        let known = user.required_actions.iter().filter_map(|alias| Action::required(alias));
        let unverified =
            (call.realm.settings.verify_email && !user.email_verified).then_some(Action::VerifyEmail);
        let enrol = wants_factor.then_some(if pending.prefers_key {
            Action::RegisterKey
        } else {
            Action::ConfigureTotp
        });
        match known.chain(unverified).min().or(enrol) {
            Some(Action::VerifyEmail) if user.email.is_none() && self.edits_email(call) => {
                Some(Action::UpdateProfile)
            }
            action => action,
        }
    }

    pub fn edits_email(&self, call: &Call) -> bool {
        self_service::fields(&call.realm, &self.user, false)
            .iter()
            .any(|field| field.name == "email" && field.editable)
    }

    fn can_prove(&self, call: &Call) -> bool {
        self.credentials.iter().any(|own| {
            own.is_totp()
                || own.kind == RECOVERY_CODES
                || (own.is_key() && relying_party(call, false).is_some())
        })
    }

    pub fn can_do(&self, call: &Call, action: Action) -> bool {
        !call.accounts_are_shared()
            && match action {
                Action::VerifyEmail => mail::can_reach(&call.realm, &self.user),
                // The directory has the password, and must be asked at every login.
                Action::UpdatePassword | Action::RegisterPasskey if self.user.origin.is_some() => false,
                Action::Link => self
                    .demands
                    .upstream
                    .as_ref()
                    .and_then(|alias| call.realm.connections.upstream(alias))
                    .is_some_and(|own| own.enabled && own.kind != Kind::SmartCard),
                Action::RegisterKey | Action::RegisterPasskey => relying_party(call, false).is_some(),
                Action::DeleteCredential(id) => {
                    self.credentials.iter().any(|own| own.id == id && own.kind != OLD_PASSWORD)
                }
                _ => true,
            }
    }
}
