//! What the page of a step shows.

use std::sync::Arc;

use super::LoginSteps;
use crate::crypto;
use crate::crypto::{otp, recovery, webauthn};
use crate::flows::audit::attempt::Step;
use crate::flows::people::second_factor::relying_party;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::clients::client::Client;
use crate::model::clients::scope::ClientScope;
use crate::model::login::progress::{Need, Shown};
use crate::model::login::self_service;
use crate::model::people::credential::{Credential, RECOVERY_CODES};
use crate::model::people::form_error::FormError;
use crate::model::people::required_action::Action;
use crate::model::people::user_profile::OwnField;
use crate::model::protocol::consent;
use crate::model::protocol::refusal::{Failure, Refusal};

pub struct Screen {
    /// What its forms post as `step`.
    pub step: &'static str,
    pub username: String,
    pub locale: Option<String>,
    pub content: Content,
    pub mistake: Option<FormError>,
    /// What was typed along with the mistake.
    pub typed: Option<TextMap>,
    pub optional: bool,
}

/// A `key` holds the options for the browser's WebAuthn call. `or_other` offers the other kind of factor.
pub enum Content {
    /// A mailed link, before it has changed anything.
    Confirm {
        only_verifies: bool,
    },
    SecondFactor {
        code: bool,
        recovery: bool,
        key: Option<String>,
    },
    Terms,
    Profile(Vec<OwnField>),
    VerifyEmail {
        address: String,
        editable: bool,
    },
    Password {
        ends_sessions: bool,
    },
    Totp {
        secret: String,
        uri: String,
        or_other: bool,
    },
    Key {
        key: String,
        alone: bool,
        or_other: bool,
    },
    RecoveryCodes(String),
    /// No page: the browser goes to the provider of this alias.
    Departure(String),
    /// The names of the provider, and of the person there.
    Link {
        provider: String,
        person: String,
    },
    Delete {
        kind: String,
        label: Option<String>,
    },
    Consent {
        device: Option<String>,
        client: Arc<Client>,
        scopes: Vec<ClientScope>,
    },
}

fn drafted(shown: &mut Shown, make: impl FnOnce() -> Result<String, Fault>) -> Result<String, Fault> {
    let draft = shown.draft.take().map_or_else(make, Ok)?;
    Ok(shown.draft.insert(draft).clone())
}

impl LoginSteps {
    pub fn screen(&mut self, step: &mut Step<'_, '_>) -> Result<Option<Screen>, Failure> {
        if self.user.email_verified && self.demands.action == Some(Action::VerifyEmail) {
            self.pending.asked_status.get_or_insert_with(|| "success".into());
        }
        let Some((need, optional)) = self.need(step)? else { return Ok(None) };
        let earlier = self.pending.shown.take().filter(|shown| shown.need == need);
        let mut shown = earlier.unwrap_or(Shown { need, draft: None, mistake: None, typed: None });
        let content = self.content(step, &mut shown, optional)?;
        let Shown { mistake, typed, .. } = self.pending.shown.insert(shown).clone();
        Ok(Some(Screen {
            step: need.name(),
            username: self.user.username.clone(),
            locale: self.user.locale().cloned(),
            content,
            mistake,
            typed,
            optional,
        }))
    }

    /// For a link that has only been opened. It stores nothing, so it shows nothing that needs a draft.
    pub fn preview(&self, step: &mut Step<'_, '_>) -> Result<Screen, Failure> {
        let (name, content) = match self.need(step)? {
            Some((need @ Need::Action(Action::UpdatePassword), _)) => {
                (need.name(), Content::Password { ends_sessions: true })
            }
            next => ("confirm", Content::Confirm { only_verifies: next.is_none() }),
        };
        Ok(Screen {
            step: name,
            username: self.user.username.clone(),
            locale: self.user.locale().cloned(),
            content,
            mistake: None,
            typed: None,
            optional: false,
        })
    }

    fn content(
        &self,
        step: &mut Step<'_, '_>,
        shown: &mut Shown,
        optional: bool,
    ) -> Result<Content, Failure> {
        let (call, realm, user) = (step.call, &step.call.realm, &self.user);
        let action = match shown.need {
            Need::Action(action) => action,
            Need::SecondFactor => {
                let keys: Vec<Credential> =
                    self.credentials.iter().filter(|own| own.is_key()).cloned().collect();
                let party = relying_party(call, false).filter(|_| !keys.is_empty());
                let challenge =
                    party.map(|party| drafted(shown, || party.start_authentication(&keys))).transpose()?;
                return Ok(Content::SecondFactor {
                    code: self.credentials.iter().any(Credential::is_totp),
                    recovery: self.credentials.iter().any(|own| own.kind == RECOVERY_CODES),
                    key: challenge.as_deref().map(webauthn::options),
                });
            }
            Need::Link => {
                let (upstream, offer) = self.offer(call).ok_or(Refusal::NotOwn)?;
                return Ok(Content::Link {
                    provider: upstream.name().to_owned(),
                    person: offer.identity.display_name(upstream),
                });
            }
            Need::Consent => {
                let scopes =
                    consent::shown_scopes(realm, &self.demands.scopes).into_iter().cloned().collect();
                return Ok(Content::Consent {
                    device: self.demands.device.clone(),
                    client: self.demands.client.clone().ok_or(Refusal::NoClient)?,
                    scopes,
                });
            }
        };
        // Only where any second factor will do, and not where this one was named.
        let is_named = optional
            || self.pending.errands.contains(&action)
            || user.required_actions.iter().any(|own| own == action.alias());
        let or_other = !is_named && self.can_do(call, Action::RegisterKey);
        Ok(match action {
            Action::Terms => Content::Terms,
            Action::Link => Content::Departure(self.demands.upstream.clone().unwrap_or_default()),
            Action::UpdateProfile | Action::VerifyProfile => {
                Content::Profile(self_service::fields(realm, user, false))
            }
            Action::VerifyEmail => {
                let address = user.email.clone().unwrap_or_default();
                if shown.draft.replace(address.clone()).as_ref() != Some(&address)
                    && !self.mail_verification(step)?
                {
                    shown.mistake = Some(FormError::TooManyMails);
                }
                Content::VerifyEmail { address, editable: self.edits_email(call) }
            }
            Action::UpdatePassword => Content::Password { ends_sessions: self.pending.link.is_some() },
            Action::ConfigureTotp => {
                let seed = drafted(shown, || Ok(crypto::random_secret(otp::SEED_CHARS)?.expose().clone()))?;
                let uri = otp::uri(&seed, realm.display_name(), &user.username, &realm.settings);
                Content::Totp { secret: otp::base32(&seed), uri, or_other }
            }
            Action::RegisterKey | Action::RegisterPasskey => {
                let alone = action == Action::RegisterPasskey;
                let party = relying_party(call, alone).ok_or(Refusal::ActionPending)?;
                let challenge = drafted(shown, || party.start_registration(user, &self.credentials))?;
                Content::Key { key: webauthn::options(&challenge), alone, or_other }
            }
            Action::RecoveryCodes => Content::RecoveryCodes(drafted(shown, recovery::generate)?),
            Action::DeleteCredential(id) => {
                let own = self.credentials.iter().find(|own| own.id == id).ok_or(Refusal::NotOwn)?;
                Content::Delete { kind: own.kind.clone(), label: own.label.clone() }
            }
        })
    }
}
