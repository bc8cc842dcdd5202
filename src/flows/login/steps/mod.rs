//! The steps between a first factor and the end of a login: a second factor, actions, and consent.
//!
//! The browser never says where it is. [`Walk::need`] works that out, under the user's row lock,
//! and an answer to any other step is passed over.

mod actions;
mod address_proof;
mod factor;
mod linking;
mod need;
pub mod profile;
mod screen;
mod submission;

use std::sync::Arc;

pub use self::screen::{Content, Screen};
pub use self::submission::{Answer, Submission};
use crate::flows::audit::attempt::Step;
use crate::flows::people::lockout;
use crate::model::audit::event::EventKind;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Digest;
use crate::model::clients::client::Client;
use crate::model::login::mail::{MailLink, Resume};
use crate::model::login::progress::{LoginProgress, Need, Shown};
use crate::model::people::credential::Credential;
use crate::model::people::form_error::FormError;
use crate::model::people::required_action::Action;
use crate::model::people::user::User;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::Scopes;
use crate::model::sources::upstream::identity::Offer;
use crate::model::{Time, after};
use crate::store;
use crate::store::login::tickets;
use crate::store::login::tickets::Held;

/// For how long the answer that ended a login may come again.
const REPEAT_SECONDS: i64 = 30;

/// What the request asks for, beside what the realm and the user's own state do. A mailed link asks for nothing.
#[derive(Default)]
pub struct Demands {
    pub client: Option<Arc<Client>>,
    pub scopes: Scopes,
    pub level: u8,
    pub action: Option<Action>,
    /// Even if it has been given before.
    pub consent: bool,
    /// The user code of a device, which the person is always asked about.
    pub device: Option<String>,
    /// The provider that [`Action::Link`] is for.
    pub upstream: Option<String>,
    /// An identity that waits in this browser, for this request, and its key.
    pub offer: Option<(Offer, Digest)>,
    /// The way back to this login, for a link that it mails.
    pub resume: Option<Resume>,
}

pub struct LoginSteps {
    pub user: User,
    pub pending: LoginProgress,
    pub demands: Demands,
    credentials: Vec<Credential>,
    key: Digest,
    expires_at: Time,
}

impl LoginSteps {
    /// `user` is locked for update. Nothing is stored until there is a step to show.
    pub fn begin(
        step: &mut Step<'_, '_>,
        key: Digest,
        user: User,
        pending: LoginProgress,
        demands: Demands,
    ) -> Result<Self, Fault> {
        step.event.user(&user);
        let (realm, now) = (&step.call.realm, step.tx.now);
        let credentials = store::credentials::of_user(step.tx, realm.id, &user.id)?;
        Ok(Self {
            user,
            pending,
            demands,
            credentials,
            key,
            expires_at: after(now, realm.settings.access_code_lifespan_login),
        })
    }

    pub fn load(step: &mut Step<'_, '_>, key: Digest, demands: Demands) -> Result<Option<Self>, Fault> {
        let Some((user, held)) = lock_ticket::<LoginProgress>(step, &key)? else { return Ok(None) };
        Ok(Some(Self { expires_at: held.expires_at, ..Self::begin(step, key, user, held.state, demands)? }))
    }

    /// What its session and its tokens will say of it.
    pub fn notes(&self) -> TextMap {
        let mut notes = self.pending.notes.clone();
        self.pending.proof.write(&mut notes);
        notes
    }

    pub fn save(&self, step: &mut Step<'_, '_>) -> Result<(), Fault> {
        let held = Held {
            user: Some(self.user.id.clone()),
            state: self.pending.clone(),
            expires_at: self.expires_at,
        };
        tickets::save(step.tx, step.call.realm.id, &self.key, &held)
    }

    /// Keeps it just long enough for a double click. With no `fingerprint` nothing can repeat it.
    pub fn end(&mut self, step: &mut Step<'_, '_>, fingerprint: Option<String>) -> Result<(), Fault> {
        if self.pending.ended_by.is_none() {
            (self.pending.ended_by, self.pending.shown) = (Some(fingerprint.unwrap_or_default()), None);
            self.expires_at = after(step.tx.now, REPEAT_SECONDS);
            self.save(step)?;
        }
        Ok(())
    }

    /// Whether it is under way, or `answer` is the very one that ended it.
    pub fn is_open_to(&self, answer: Option<&Answer>) -> bool {
        self.pending
            .ended_by
            .as_ref()
            .is_none_or(|last| answer.is_some_and(|answer| answer.fingerprint == *last))
    }

    /// Notes that a first factor was right.
    pub fn first_factor_passed(&mut self, step: &mut Step<'_, '_>) -> Result<(), Failure> {
        let need = self.need(step)?.map(|(need, _)| need);
        if let Some(need) = need {
            step.note(
                EventKind::LoginStep,
                &[("amr", &self.pending.proof.0.join(" ")), ("next", need.name())],
            );
        }
        if need != Some(Need::SecondFactor) {
            lockout::clear(step.tx, &step.call.realm, &mut self.user)?;
        }
        Ok(())
    }

    /// Takes the answer, and returns the next step; or `None` when there is none left. A refusal ends the login.
    pub fn advance(
        &mut self,
        step: &mut Step<'_, '_>,
        answer: Option<Answer>,
    ) -> Result<Option<Screen>, Failure> {
        let next = answer.map_or(Ok(()), |answer| self.take(step, answer)).and_then(|()| self.screen(step));
        match &next {
            Ok(Some(_)) => self.save(step)?,
            Err(Failure::Refused(_)) => {
                tickets::delete::<LoginProgress>(step.tx, step.call.realm.id, &self.key)?
            }
            _ => {}
        }
        next
    }

    fn take(&mut self, step: &mut Step<'_, '_>, answer: Answer) -> Result<(), Failure> {
        let Some((need, optional)) = self.need(step)?.filter(|(need, _)| need.name() == answer.step) else {
            return Ok(());
        };
        let draft =
            self.pending.shown.take().filter(|shown| shown.need == need).and_then(|shown| shown.draft);
        if optional && answer.fields.mentions("cancel-aia") {
            self.pending.asked_status = Some("cancelled".into());
            return Ok(());
        }
        let mut typed = answer.fields.texts();
        if !matches!(need, Need::Action(Action::UpdateProfile | Action::VerifyProfile)) {
            // No password or code is kept, only that a recovery code was tried.
            typed
                .0
                .retain(|name, _| ["userLabel", "logout-sessions", "recoveryCodeInput"].contains(&&**name));
            typed.0.entry("recoveryCodeInput".into()).and_modify(String::clear);
        }
        let (kind, done) = match need {
            Need::SecondFactor => (EventKind::Login, self.prove(step, &answer, draft.as_deref())),
            Need::Action(action) => {
                (actions::event(action), self.perform(step, action, answer, draft.as_deref()))
            }
            Need::Link => (EventKind::Link, self.link(step, &answer)),
            Need::Consent => (EventKind::GrantConsent, self.consent(step, &answer)),
        };
        if let Err(Failure::Refused(Refusal::FormError(mistake))) = done {
            step.note_refusal(kind, &mistake.clone().into());
            // A WebAuthn challenge is good for one answer.
            let draft = draft.filter(|_| !matches!(mistake, FormError::KeyFailed(_)));
            self.pending.shown = Some(Shown { need, draft, mistake: Some(mistake), typed: Some(typed) });
            return Ok(());
        }
        self.credentials = store::credentials::of_user(step.tx, step.call.realm.id, &self.user.id)?;
        done
    }

    /// The first change that a link makes spends it, and shows that the address is the user's.
    /// What else it asked for stays pending on the user, should this browser go no further.
    pub fn spend_link(&mut self, step: &mut Step<'_, '_>) -> Result<(), Fault> {
        let Some(digest) = self.pending.link_digest.take() else { return Ok(()) };
        let realm = &step.call.realm;
        tickets::delete::<MailLink>(step.tx, realm.id, &Digest(digest))?;
        step.note(EventKind::ExecuteActionToken, &[]);
        if self.pending.link.as_ref().map(|link| &link.email) == self.user.email.as_ref() {
            self.prove_address(step)?;
        }
        self.pending.errands.iter().for_each(|action| self.user.require_action(*action));
        store::users::update(step.tx, realm, &self.user)
    }
}

/// The ticket as it is once its user has been locked for update.
pub fn lock_ticket<T: tickets::Ticket>(
    step: &mut Step<'_, '_>,
    key: &Digest,
) -> Result<Option<(User, Held<T>)>, Fault> {
    let realm = step.call.realm.id;
    let Some(id) = tickets::find::<T>(step.tx, realm, key)?.and_then(|held| held.user) else {
        return Ok(None);
    };
    let user = store::users::lock(step.tx, realm, &id)?;
    Ok(user
        .zip(tickets::find::<T>(step.tx, realm, key)?)
        .filter(|(user, held)| held.user.as_ref() == Some(&user.id)))
}
