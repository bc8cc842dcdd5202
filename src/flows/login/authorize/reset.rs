//! "Forgot your password?". The answer is the same whoever is named; only the audit log says what came of it.

use std::sync::Arc;

use super::journey::{Journey, Progress};
use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::login::steps::Answer;
use crate::flows::people::mail::Purpose;
use crate::flows::people::{lockout, mail};
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::login::mail::MailLink;
use crate::model::people::required_action::Action;
use crate::model::protocol::refusal::Failure;
use crate::store;

pub async fn mail_link(
    attempt: &mut Attempt,
    journey: Arc<Journey>,
    answer: Answer,
) -> Result<Progress, Failure> {
    attempt.event.kind = EventKind::SendResetPassword.as_str().to_owned();
    let work = move |step: &mut Step<'_, '_>| {
        lockout::count_request(step)?;
        if let Err((error, reason)) = send(step, &journey, answer.field("username"))? {
            step.event.failed(error, reason);
        }
        Ok(Progress::ResetSent)
    };
    attempt.commit(work).await
}

/// The inner error says why nothing was sent.
fn send(
    step: &mut Step<'_, '_>,
    journey: &Journey,
    name: &str,
) -> Result<Result<(), (&'static str, &'static str)>, Fault> {
    let (call, realm) = (step.call, &step.call.realm);
    let id = store::passwords::for_login(step.tx, realm, name)?
        .map_or_else(|| UserId(String::new()), |found| found.user);
    let Some(user) = store::users::lock(step.tx, realm.id, &id)? else {
        return Ok(Err(("user_not_found", "no such user")));
    };
    step.event.user(&user);
    if !user.enabled || call.accounts_are_shared() {
        return Ok(Err(("user_disabled", "the account is disabled or shared")));
    }
    // An address that only an upstream provider has claimed may be anyone's.
    let has_no_password = store::passwords::of_user(step.tx, realm.id, &user.id)?.is_none();
    let is_linked = !store::identity_links::of_user(step.tx, realm.id, &user.id)?.is_empty();
    if user.origin.is_some() || (has_no_password && is_linked && !user.email_verified) {
        return Ok(Err(("not_allowed", "the user signs in through a directory or a provider")));
    }
    if !mail::can_reach(realm, &user) {
        return Ok(Err(("email_send_failed", "the user has no address, or the realm no mail server")));
    }
    if !mail::is_within_ration(step.tx, realm, &user, Purpose::Reset)? {
        return Ok(Err(("too_many_attempts", "the user has had such mail too lately or too often")));
    }
    let link = MailLink {
        email: user.email.clone().unwrap_or_default(),
        actions: vec![Action::UpdatePassword],
        resume: Some(journey.visitor.resume(None)),
        client: Some(journey.request.reply_to.client.id.clone()),
        redirect_uri: None,
    };
    let seconds =
        realm.policy.reset_link_lifespan.unwrap_or(realm.settings.action_token_generated_by_user_lifespan);
    mail::send_link(step.tx, (realm, &call.services.public), &user, link, (Purpose::Reset, seconds)).map(Ok)
}
