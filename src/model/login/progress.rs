//! A login between its first factor and its end. It records only what has been proven and done:
//! what is still needed is worked out anew at every request, from the configuration as it is then.

use serde::{Deserialize, Serialize};

use super::mail::MailLink;
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::ids::SessionId;
use crate::model::people::assurance::Proof;
use crate::model::people::form_error::FormError;
use crate::model::people::required_action::Action;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Need {
    SecondFactor,
    Action(Action),
    /// Whether to link an upstream identity that is on offer.
    Link,
    Consent,
}

impl Need {
    /// The `step` that its form posts.
    pub fn name(self) -> &'static str {
        match self {
            Self::SecondFactor => "second-factor",
            Self::Action(action) => action.alias(),
            Self::Consent => "consent",
            Self::Link => "link",
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct LoginProgress {
    pub proof: Proof,
    /// From an upstream provider, or from the session that it went on from.
    pub notes: TextMap,
    pub authenticated_at: Time,
    /// It went on from a session's cookie, with no first factor given.
    pub by_cookie: bool,
    /// A second factor was given in it.
    pub strengthened: bool,
    /// The first factor is too old for changing how the person signs in.
    pub stale: bool,
    /// The session that it went on from, or that it ended in.
    pub session: Option<SessionId>,
    /// The mailed link that began it.
    pub link: Option<MailLink>,
    /// The link was opened in the browser that asked for it.
    pub link_came_home: bool,
    /// Set until this browser has spent the link.
    pub link_digest: Option<[u8; 32]>,
    /// Actions of this login alone, as opposed to those pending on the user.
    pub errands: Vec<Action>,
    /// `kc_action_status`, once the application's action has been dealt with.
    pub asked_status: Option<String>,
    pub consented: bool,
    pub prefers_key: bool,
    pub shown: Option<Shown>,
    /// The fingerprint of the answer that ended it, by which a double click is known.
    pub ended_by: Option<String>,
}

/// What belongs to the step on screen, and goes when the step does.
#[derive(Clone, Serialize, Deserialize)]
pub struct Shown {
    pub need: Need,
    /// A seed, recovery codes or a WebAuthn challenge; or the address that was mailed.
    pub draft: Option<String>,
    pub mistake: Option<FormError>,
    pub typed: Option<TextMap>,
}
