//! Doing an action, and giving consent.

use super::{Answer, LoginSteps, profile};
use crate::crypto::{otp, recovery};
use crate::flows::audit::attempt::Step;
use crate::flows::people::mail::Purpose;
use crate::flows::people::second_factor::relying_party;
use crate::flows::people::{credentials, mail};
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::base::limits::FACTORS;
use crate::model::base::validate;
use crate::model::login::mail::MailLink;
use crate::model::login::progress::{Need, Shown};
use crate::model::login::self_service;
use crate::model::people::assurance::CODE;
use crate::model::people::credential::{Credential, OLD_PASSWORD, PASSKEY, RECOVERY_CODES};
use crate::model::people::form_error::FormError;
use crate::model::people::required_action::Action;
use crate::model::protocol::consent;
use crate::model::protocol::consent::Consent;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store;

pub fn event(action: Action) -> EventKind {
    match action {
        Action::Terms => EventKind::AcceptTerms,
        Action::UpdateProfile | Action::VerifyProfile => EventKind::UpdateProfile,
        Action::VerifyEmail => EventKind::VerifyEmail,
        Action::DeleteCredential(_) => EventKind::RemoveCredential,
        _ => EventKind::UpdateCredential,
    }
}

impl LoginSteps {
    /// `draft` is what the step's page was made with.
    pub fn perform(
        &mut self,
        step: &mut Step<'_, '_>,
        action: Action,
        answer: Answer,
        draft: Option<&str>,
    ) -> Result<(), Failure> {
        let (call, realm, now) = (step.call, &step.call.realm, step.tx.now);
        if answer.fields.mentions("other-factor") {
            self.pending.prefers_key = action == Action::ConfigureTotp;
            return Ok(());
        }
        match action {
            Action::Terms if answer.fields.mentions("accept") => {
                self.user
                    .attributes
                    .0
                    .insert("terms_and_conditions".into(), vec![now.timestamp().to_string()]);
                step.note(EventKind::AcceptTerms, &[("custom_required_action", action.alias())]);
            }
            Action::Terms => return Err(Refusal::Declined.into()),
            Action::UpdateProfile | Action::VerifyProfile => {
                let user = self_service::edited(realm, &self.user, &answer.fields.texts(), false)?;
                if user.email.is_none()
                    && user.required_actions.iter().any(|own| own == Action::VerifyEmail.alias())
                {
                    return Err(FormError::Required("email".into()).into());
                }
                profile::save(step, &user, &self.user)?;
                self.user = user;
                self.user.clear_action(Action::VerifyProfile);
            }
            Action::VerifyEmail if self.user.email_verified => {}
            Action::VerifyEmail => return self.await_verification(step, &answer),
            Action::UpdatePassword => self.set_password(step, &answer)?,
            Action::ConfigureTotp => {
                let fresh = otp::credential(draft.ok_or(FormError::WrongCode)?, &realm.settings, now);
                let proven = otp::spend(
                    &fresh,
                    answer.field("totp"),
                    realm.settings.otp_policy_look_ahead_window,
                    now,
                );
                self.add(step, proven.ok_or(FormError::WrongCode)?, &answer)?;
                self.strengthen(CODE);
            }
            Action::RegisterKey | Action::RegisterPasskey => {
                let party =
                    relying_party(call, action == Action::RegisterPasskey).ok_or(Refusal::ActionPending)?;
                let (key, method) =
                    party.register(draft.unwrap_or_default(), answer.field("credential"), now)?;
                if store::credentials::key_owner(step.tx, realm.id, &key.key_id().unwrap_or_default())?
                    .is_some()
                {
                    return Err(FormError::KeyFailed("it is registered already".into()).into());
                }
                self.add(step, key, &answer)?;
                self.strengthen(method);
            }
            Action::RecoveryCodes => {
                let codes = draft.filter(|_| answer.fields.get("kcRecoveryCodesConfirmationCheck").is_some());
                self.add(step, recovery::credential(codes.ok_or(FormError::NotSaved)?, now), &answer)?;
                self.strengthen(CODE);
            }
            // It has no form: the browser is sent to the provider.
            Action::Link => return Ok(()),
            Action::DeleteCredential(id) => self.remove(step, id)?,
        }
        self.user.clear_action(action);
        self.pending.errands.retain(|errand| *errand != action);
        if self.demands.action == Some(action) {
            self.pending.asked_status = Some("success".into());
        }
        store::users::update(step.tx, realm, &self.user)?;
        Ok(self.spend_link(step)?)
    }

    /// A reset ends every other session, whatever the form says.
    fn set_password(&mut self, step: &mut Step<'_, '_>, answer: &Answer) -> Result<(), Failure> {
        let realm = &step.call.realm;
        let password = answer.new_password(step.call, &self.user)?;
        credentials::set_password(step.tx, realm, &mut self.user, password)?;
        if self.pending.link.is_some() || answer.fields.get("logout-sessions").is_some() {
            store::sessions::end_all(step.tx, realm.id, Some(&self.user.id), self.pending.session)?;
        }
        step.note(EventKind::UpdateCredential, &[("credential_type", "password")]);
        Ok(())
    }

    fn add(&mut self, step: &mut Step<'_, '_>, new: Credential, answer: &Answer) -> Result<(), Failure> {
        let is_counted = |own: &Credential| ![OLD_PASSWORD, RECOVERY_CODES].contains(&own.kind.as_str());
        if is_counted(&new) && self.credentials.iter().filter(|own| is_counted(own)).count() >= FACTORS {
            return Err(FormError::TooManyFactors.into());
        }
        let label = answer.fields.get("userLabel").map(|label| validate::label(label.trim())).transpose();
        let label = label.map_err(|_| FormError::Invalid("userLabel".into()))?;
        step.note(EventKind::UpdateCredential, &[("credential_type", &new.kind)]);
        Ok(credentials::add(step.tx, &step.call.realm, &self.user, Credential { label, ..new })?)
    }

    fn remove(&mut self, step: &mut Step<'_, '_>, id: uuid::Uuid) -> Result<(), Failure> {
        let realm = &step.call.realm;
        let gone = self.credentials.iter().find(|own| own.id == id).ok_or(Refusal::NotOwn)?;
        let is_way_in = gone.kind == PASSKEY && realm.settings.web_authn_policy_passwordless_passkeys_enabled;
        if is_way_in && credentials::ways_in(step.tx, realm, &self.user)? <= 1 {
            return Err(FormError::LastWayIn.into());
        }
        step.note(EventKind::RemoveCredential, &[("credential_type", &gone.kind)]);
        Ok(credentials::remove(step.tx, realm, &self.user, gone)?)
    }

    fn await_verification(&mut self, step: &mut Step<'_, '_>, answer: &Answer) -> Result<(), Failure> {
        if answer.fields.mentions("change-address") && self.edits_email(step.call) {
            self.pending.errands.push(Action::UpdateProfile);
            return Ok(());
        }
        if !answer.fields.mentions("resend") {
            return Err(FormError::NotVerified.into());
        }
        if !self.mail_verification(step)? {
            return Err(FormError::TooManyMails.into());
        }
        self.pending.shown = Some(Shown {
            need: Need::Action(Action::VerifyEmail),
            draft: self.user.email.clone(),
            mistake: None,
            typed: None,
        });
        Ok(())
    }

    /// False when the user has had their share of such mail for now.
    pub fn mail_verification(&self, step: &mut Step<'_, '_>) -> Result<bool, Fault> {
        let (call, realm) = (step.call, &step.call.realm);
        if !mail::is_within_ration(step.tx, realm, &self.user, Purpose::Verify)? {
            return Ok(false);
        }
        let link = MailLink {
            email: self.user.email.clone().unwrap_or_default(),
            actions: vec![Action::VerifyEmail],
            resume: self.demands.resume.clone(),
            client: self.demands.client.as_ref().map(|client| client.id.clone()),
            redirect_uri: None,
        };
        let seconds = realm
            .policy
            .verify_link_lifespan
            .unwrap_or(realm.settings.action_token_generated_by_user_lifespan);
        step.note(EventKind::SendVerifyEmail, &[]);
        mail::send_link(step.tx, (realm, &call.services.public), &self.user, link, (Purpose::Verify, seconds))
            .map(|()| true)
    }

    /// Adds to what was allowed before.
    pub fn consent(&mut self, step: &mut Step<'_, '_>, answer: &Answer) -> Result<(), Failure> {
        let (realm, now) = (&step.call.realm, step.tx.now);
        let client = self
            .demands
            .client
            .as_ref()
            .filter(|_| answer.fields.mentions("accept"))
            .ok_or(Refusal::Declined)?;
        let mut scopes = store::consents::find(step.tx, realm.id, &self.user.id, &client.id)?
            .map(|old| old.scopes)
            .unwrap_or_default();
        scopes.extend(
            consent::shown_scopes(realm, &self.demands.scopes).into_iter().map(|scope| scope.name.clone()),
        );
        scopes.sort();
        scopes.dedup();
        step.note(EventKind::GrantConsent, &[("scope", &scopes.join(" "))]);
        let given = Consent { client: client.id.clone(), scopes, created_at: now, updated_at: now };
        self.pending.consented = true;
        Ok(store::consents::save(step.tx, realm.id, &[(self.user.id.clone(), given)])?)
    }
}
