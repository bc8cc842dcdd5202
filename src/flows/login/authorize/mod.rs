//! The authorization endpoint and its forms.
//!
//! Showing the first form stores nothing. Every form carries the request back, where it is checked again
//! from the start, so any number of tabs can each finish their own login, however long they were left.

mod first_factor;
mod journey;
mod register;
mod reset;
mod respond;
pub mod session;

use std::sync::Arc;

pub use self::first_factor::passkey_challenge;
use self::journey::{Journey, Progress};
use super::broker;
use super::steps::{Answer, Content, Screen, Submission};
use crate::flows::Call;
use crate::flows::audit::attempt::{Attempt, audited};
use crate::flows::protocol::authorization_request::{Origin, parse};
use crate::flows::protocol::{device, pushed};
use crate::flows::visitor::Visitor;
use crate::model::audit::event::EventKind;
use crate::model::base::ids::SessionId;
use crate::model::base::secret::Secret;
use crate::model::clients::client::Client;
use crate::model::protocol::authorization::{EXECUTION, IDP_HINT, PAGE, Prompt, ReplyTo, USER_CODE};
use crate::model::protocol::device_grant::{Verdict, user_code};
use crate::model::protocol::moph_request;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};

/// The `tgix_page` of a provider's button, which is followed even in a browser that is signed in.
pub const UPSTREAM_PAGE: &str = "provider";

/// The pages that need nobody to be known yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstPage {
    Login,
    Register,
    Reset,
}

impl FirstPage {
    /// Its `tgix_page`, and the `step` of its form.
    pub fn name(self) -> &'static str {
        match self {
            Self::Login => "login",
            Self::Register => "register",
            Self::Reset => "reset",
        }
    }

    fn named(name: &str) -> Option<Self> {
        [Self::Login, Self::Register, Self::Reset].into_iter().find(|page| page.name() == name)
    }

    fn check(self, call: &Call) -> Result<(), Refusal> {
        match self {
            Self::Register if !call.realm.settings.registration_allowed => {
                Err(Refusal::SwitchedOff("registration"))
            }
            Self::Reset if !call.realm.settings.reset_password_allowed => {
                Err(Refusal::SwitchedOff("password reset"))
            }
            _ => Ok(()),
        }
    }
}

/// An `Err` beside this means that the client cannot be answered, and the person gets a page.
pub enum Outcome {
    /// `cookie` is set when the person has just proven something.
    Granted {
        to: ReplyTo,
        fields: Vec<(&'static str, String)>,
        cookie: Option<Secret>,
        session: Option<SessionId>,
        /// The language of the person who has just signed in, if they have one.
        locale: Option<String>,
    },
    Denied {
        to: ReplyTo,
        refusal: Refusal,
    },
    /// With a refusal, the form is shown again.
    Form {
        client: Arc<Client>,
        page: FirstPage,
        refusal: Option<Refusal>,
        login_hint: Option<String>,
    },
    /// Said whether or not there is such an account.
    ResetSent {
        client: Arc<Client>,
    },
    /// The browser goes to an upstream provider.
    Departure(String),
    Step {
        execution: Secret,
        screen: Screen,
    },
}

/// `submission` is a filled-in form, when that is what the browser sent.
pub async fn authorize(
    call: &Call,
    params: &Params,
    visitor: Visitor,
    submission: Option<Submission>,
) -> Result<Outcome, Failure> {
    let carried =
        &if call.dialect.is_some() { params.clone().only(&moph_request::PARAMETERS) } else { params.clone() };
    let (mut reply_to, mut page, mut login_hint, mut origin) = (None, None, None, Origin::Browser);
    let result = audited(call, EventKind::Login, async |attempt| {
        let params;
        (params, origin) = resolve(call, carried, &visitor, submission.is_some()).await?;
        let journey =
            Arc::new(Journey { request: parse(attempt, &params, origin.clone(), &mut reply_to)?, visitor });
        login_hint.clone_from(&journey.request.login_hint);
        attempt.unremarkable();
        dispatch(attempt, journey, (&params, submission), &mut page).await
    })
    .await;

    let Some(to) = reply_to else { return Err(result.err().unwrap_or(Refusal::NoClient.into())) };
    let outcome = match (result, page) {
        (Ok(Some(Progress::Granted(granted))), _) => granted.finish(call, to).await?,
        (Ok(Some(Progress::Step { execution, screen })), _) => Outcome::Step { execution, screen },
        (Ok(Some(Progress::Departure(url))), _) => Outcome::Departure(url),
        (Ok(Some(Progress::ResetSent)), _) => Outcome::ResetSent { client: to.client },
        (Ok(None), page) => Outcome::Form {
            client: to.client,
            page: page.unwrap_or(FirstPage::Login),
            refusal: None,
            login_hint,
        },
        (
            Err(
                failure @ (Failure::Fault(_)
                | Failure::Refused(Refusal::SwitchedOff(_) | Refusal::RateLimited(_))),
            ),
            _,
        ) => {
            return Err(failure);
        }
        (Err(Failure::Refused(refusal)), Some(page)) if may_try_again(&refusal) => {
            Outcome::Form { client: to.client, page, refusal: Some(refusal), login_hint }
        }
        (Err(Failure::Refused(refusal)), _) => Outcome::Denied { to, refusal },
    };
    match (&outcome, origin) {
        (Outcome::Granted { .. } | Outcome::Denied { .. }, Origin::Pushed) => {
            pushed::close(call, carried.require("request_uri")?).await?
        }
        (Outcome::Denied { refusal: Refusal::Declined, .. }, Origin::Device(code)) => {
            let realm = call.realm.id;
            call.services.db.write(move |tx| device::decide(tx, realm, &code, Verdict::Declined)).await?;
        }
        _ => {}
    }
    Ok(outcome)
}

/// The request that the browser's parameters make up or name. To a named one it adds only where it is in the login.
async fn resolve(
    call: &Call,
    carried: &Params,
    visitor: &Visitor,
    is_posted: bool,
) -> Result<(Params, Origin), Failure> {
    let (mut params, origin) = match (carried.get(USER_CODE), carried.get("request_uri")) {
        (Some(code), _) => {
            (Params::parse(device::open(call, code).await?.query.as_bytes()), Origin::Device(user_code(code)))
        }
        (_, Some(uri)) if uri.starts_with(pushed::PREFIX) => {
            (pushed::open(call, carried, &visitor.browser, is_posted).await?, Origin::Pushed)
        }
        _ => return Ok((carried.clone(), Origin::Browser)),
    };
    for name in
        [EXECUTION, PAGE, IDP_HINT, "kc_locale"].into_iter().filter(|name| carried.get(name).is_some())
    {
        params.set(name, carried.get(name));
    }
    Ok((params, origin))
}

/// Sets `page` as soon as a refusal belongs on one. `None` is that page itself.
async fn dispatch(
    attempt: &mut Attempt,
    journey: Arc<Journey>,
    (params, submission): (&Params, Option<Submission>),
    page: &mut Option<FirstPage>,
) -> Result<Option<Progress>, Failure> {
    let call = &attempt.call.clone();
    if journey.request.prompt == Prompt::Never {
        return journey.single_sign_on(attempt).await?.ok_or(Refusal::LoginRequired.into()).map(Some);
    }
    let named = submission
        .as_ref()
        .map_or(params.get(PAGE), |submission| submission.step.as_deref())
        .and_then(FirstPage::named);
    let named = named
        .or(Some(FirstPage::Register).filter(|_| journey.request.asks_to_register && submission.is_none()));
    page.insert(named.unwrap_or(FirstPage::Login)).check(call)?;
    let answer = submission.map(|submission| Answer::of(call, submission)).transpose()?;
    let hinted = params
        .get(IDP_HINT)
        .and_then(|alias| call.realm.connections.upstream(alias))
        .filter(|own| own.signs_in());
    let is_chosen = params.get(PAGE) == Some(UPSTREAM_PAGE) && answer.is_none();
    let way = journey.clone();
    let progress = match (named, answer, params.secret(EXECUTION)) {
        (None, None, None) if is_chosen => Ok(None),
        (Some(FirstPage::Register), Some(answer), _) => {
            register::register(attempt, journey, answer).await.map(Some)
        }
        (Some(FirstPage::Reset), Some(answer), _) => {
            reset::mail_link(attempt, journey, answer).await.map(Some)
        }
        (_, Some(answer), _) if answer.step == "passkey" => {
            first_factor::passkey(attempt, journey, answer).await.map(Some)
        }
        (_, Some(answer), _) if answer.step.is_empty() => {
            first_factor::password(attempt, journey, answer).await.map(Some)
        }
        (None, answer, Some(execution)) => journey.go_on(attempt, execution, answer).await,
        (_, Some(_), _) => Err(Refusal::FormExpired.into()),
        (Some(_), None, _) => Ok(None),
        (None, None, None) => journey.single_sign_on(attempt).await,
    }?;
    let (upstream, linking) = match &progress {
        None if named.is_none() => (hinted, None),
        Some(Progress::Step { execution, screen: Screen { content: Content::Departure(alias), .. } }) => {
            (call.realm.connections.upstream(alias), Some(execution))
        }
        _ => (None, None),
    };
    match upstream {
        Some(upstream) => broker::depart(call, upstream, (&way.request, &way.visitor), linking)
            .await
            .map(|url| Some(Progress::Departure(url))),
        None => Ok(progress),
    }
}

/// Refusals that the person can do something about, as opposed to those that the client must hear of.
fn may_try_again(refusal: &Refusal) -> bool {
    use Refusal::*;
    !matches!(
        refusal,
        OtherUserThanHinted
            | UnknownUserCode
            | OfflineNotAllowed
            | Declined
            | LevelUnreachable
            | ClaimsTooLarge
            | BearerOnlyClient
    )
}
