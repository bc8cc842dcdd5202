//! The authorization endpoint and its login form.
//!
//! Showing the form stores nothing. The form carries the request back, where it is checked again from
//! the start, so any number of tabs can each finish their own login, however long they were left.

mod respond;
mod sign_in;

use std::sync::Arc;

use self::respond::Answer;
use super::Call;
use super::attempt::{Attempt, Step, audited};
use super::gate;
use crate::crypto;
use crate::model::authorization::{AuthorizationRequest, Prompt, ReplyTo};
use crate::model::client::Client;
use crate::model::event::EventKind;
use crate::model::moph;
use crate::model::params::Params;
use crate::model::refusal::{Failure, Refusal};
use crate::model::secret::Secret;
use crate::model::token::TokenKind;
use crate::store;

pub use self::sign_in::Submission;

/// An `Err` beside this means that the client cannot be answered, and the person gets a page.
pub enum Outcome {
    /// `cookie` is set when the person has just signed in.
    Granted {
        to: ReplyTo,
        fields: Vec<(&'static str, String)>,
        cookie: Option<Secret>,
    },
    Denied {
        to: ReplyTo,
        refusal: Refusal,
    },
    /// With a refusal, the form is shown again.
    Form {
        client: Arc<Client>,
        refusal: Option<Refusal>,
    },
}

/// `submission` is the filled-in form, when that is what the browser sent.
pub async fn authorize(
    call: &Call,
    params: &Params,
    cookie: Option<Secret>,
    submission: Option<Submission>,
) -> Result<Outcome, Failure> {
    let params =
        &if call.dialect.is_some() { params.clone().only(&moph::PARAMETERS) } else { params.clone() };
    let mut reply_to = None;
    let mut at_form = false;
    let result = audited(call, EventKind::Login, async |attempt| {
        let request = parse(attempt, params, &mut reply_to)?;
        match submission.filter(|_| request.prompt != Prompt::Never) {
            Some(submission) => {
                at_form = true;
                sign_in::with_password(attempt, request, submission, cookie).await.map(Some)
            }
            None => single_sign_on(attempt, request, cookie).await,
        }
    })
    .await;
    let Some(to) = reply_to else { return Err(result.err().unwrap_or(Refusal::NoClient.into())) };
    Ok(match result {
        Ok(Some(answer)) => answer.finish(call, to)?,
        Ok(None) => Outcome::Form { client: to.client, refusal: None },
        Err(Failure::Refused(refusal)) if at_form && sign_in::may_try_again(&refusal) => {
            Outcome::Form { client: to.client, refusal: Some(refusal) }
        }
        Err(Failure::Refused(refusal)) => Outcome::Denied { to, refusal },
        Err(fault) => return Err(fault),
    })
}

/// Sets `reply_to` as soon as it is safe to send errors there.
fn parse(
    attempt: &mut Attempt,
    params: &Params,
    reply_to: &mut Option<ReplyTo>,
) -> Result<AuthorizationRequest, Refusal> {
    let call = &attempt.call;
    if let Some(client_id) = params.get("client_id") {
        attempt.event.client(client_id);
    }
    let to = ReplyTo::parse(params, &call.realm, &call.services.public)?;
    call.check_dialect(&to.client)?;
    let to = reply_to.insert(to);
    attempt.event.uri_detail("redirect_uri", to.redirect_uri.as_str());
    let mut request = AuthorizationRequest::parse(params, &call.realm, to.clone())?;
    if let Some(jwt) = params.get("id_token_hint") {
        let hint =
            call.own_token(jwt).filter(|hint| hint.kind == TokenKind::Id && hint.azp == to.client.client_id);
        request.hinted_subject = hint.ok_or(Refusal::BadHint)?.sub;
    }
    Ok(request)
}

/// `None` when the person has to sign in first.
async fn single_sign_on(
    attempt: &mut Attempt,
    request: AuthorizationRequest,
    cookie: Option<Secret>,
) -> Result<Option<Answer>, Failure> {
    let silent = request.prompt == Prompt::Never;
    attempt.unremarkable();
    let answer = match cookie {
        Some(cookie) => {
            attempt.commit_if(move |step| resume(step, &request, &cookie), Option::is_some).await?
        }
        None => None,
    };
    if silent && answer.is_none() { Err(Refusal::LoginRequired.into()) } else { Ok(answer) }
}

fn resume(
    step: &mut Step<'_, '_>,
    request: &AuthorizationRequest,
    cookie: &Secret,
) -> Result<Option<Answer>, Failure> {
    let (realm, now) = (&step.call.realm, step.tx.now);
    let session = store::sessions::lock_by_cookie(step.tx, realm.id, &crypto::digest(cookie))?;
    let Some(mut session) =
        session.filter(|session| session.is_alive(realm, now) && request.accepts(session, now))
    else {
        return Ok(None);
    };
    let user = store::users::by_id(step.tx, realm.id, &session.user)?.filter(|user| {
        let not_before = realm.settings.not_before.max(user.not_before);
        gate::check_user(realm, user).is_ok() && session.authenticated_at.timestamp() >= not_before
    });
    let Some(user) = user else { return Ok(None) };
    let pass = gate::admit(step.call, &request.reply_to.client, &user, &request.scopes, now)?;
    session.touch(realm, now);
    store::sessions::touch(step.tx, realm.id, &session)?;
    Ok(Some(respond::grant(step, request, &pass, &session, None)?))
}
