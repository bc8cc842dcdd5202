//! Following a mailed link. Opening it changes nothing, so a mail scanner cannot spend it. It works in
//! any browser, and is spent by the first change that it makes.

use super::steps;
use super::steps::{Answer, Demands, LoginSteps, Screen, Submission};
use crate::crypto;
use crate::flows::Call;
use crate::flows::audit::attempt::{Step, audited};
use crate::flows::visitor::Visitor;
use crate::model::after;
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::base::secret::{Digest, Secret};
use crate::model::login::mail::{MailLink, Resume};
use crate::model::login::progress::LoginProgress;
use crate::model::people::assurance::{MAIL_LINK, Proof};
use crate::model::people::required_action::Action;
use crate::model::protocol::authorization::EXECUTION;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store::engine::tx::Tx;
use crate::store::login::tickets;
use crate::store::login::tickets::Held;

pub enum Outcome {
    Step(Screen),
    /// The URL of the login that asked for the link.
    Resume(String),
    Done(MailLink),
}

pub async fn follow(
    call: &Call,
    key: Secret,
    visitor: Visitor,
    submission: Option<Submission>,
) -> Result<Outcome, Failure> {
    audited(call, EventKind::ExecuteActionToken, async |attempt| {
        attempt.unremarkable();
        // A form that is stale or foreign answers nothing, and the step is shown again.
        let submission = submission.filter(|submission| submission.form_id.is_ok());
        let mut answer = submission.map(|submission| Answer::of(call, submission)).transpose()?;
        if let Some(answer) = answer.as_mut().filter(|answer| answer.step == Action::UpdatePassword.alias()) {
            let (realm, own, link) = (call.realm.id, visitor.key(&key), crypto::digest(&key));
            let find = move |tx: &mut Tx<'_>| {
                let begun = tickets::find::<LoginProgress>(tx, realm, &own)?.and_then(|held| held.user);
                Ok(begun.or(tickets::find::<MailLink>(tx, realm, &link)?.and_then(|held| held.user)))
            };
            let user = call.services.db.read(find).await?.ok_or(Refusal::MailLinkSpent)?;
            answer.hash_password(call, "password-new", Some(user)).await?;
        }
        attempt.commit_if(move |step| proceed(step, &key, &visitor, answer), |_| false).await
    })
    .await
}

fn proceed(
    step: &mut Step<'_, '_>,
    key: &Secret,
    visitor: &Visitor,
    answer: Option<Answer>,
) -> Result<Outcome, Failure> {
    let (own, digest) = (visitor.key(key), crypto::digest(key));
    let unspent = steps::lock_ticket::<MailLink>(step, &digest)?
        .filter(|(user, held)| user.enabled && user.email.as_ref() == Some(&held.state.email));
    let mut walk = match (LoginSteps::load(step, own.clone(), Demands::default())?, unspent) {
        (Some(walk), unspent)
            if walk.is_open_to(answer.as_ref())
                && (unspent.is_some() || walk.pending.link_digest.is_none()) =>
        {
            walk
        }
        (None, Some((user, held))) => {
            let walk = LoginSteps::begin(
                step,
                own,
                user,
                begun_by(held.state, &digest, visitor, step),
                Demands::default(),
            )?;
            if answer.is_none() {
                return Ok(Outcome::Step(walk.preview(step)?));
            }
            walk
        }
        _ => return Err(Refusal::MailLinkSpent.into()),
    };
    let (is_repeat, fingerprint) =
        (walk.pending.ended_by.is_some(), answer.as_ref().map(|answer| answer.fingerprint.clone()));
    if let Some(screen) = walk.advance(step, answer)? {
        return Ok(Outcome::Step(screen));
    }
    walk.spend_link(step)?;
    walk.end(step, fingerprint)?;
    let link = walk.pending.link.clone().ok_or(Refusal::MailLinkSpent)?;
    match link.resume.as_ref().filter(|resume| visitor.began(resume)) {
        Some(resume) => Ok(Outcome::Resume(resume_login(step, (&walk, is_repeat), resume, visitor, key)?)),
        None => Ok(Outcome::Done(link)),
    }
}

fn begun_by(link: MailLink, digest: &Digest, visitor: &Visitor, step: &Step<'_, '_>) -> LoginProgress {
    let mut errands: Vec<Action> =
        link.actions.iter().copied().filter(|action| *action != Action::VerifyEmail).collect();
    errands.sort();
    LoginProgress {
        proof: Proof::by(MAIL_LINK),
        authenticated_at: step.tx.now,
        link_came_home: link.resume.as_ref().is_some_and(|resume| visitor.began(resume)),
        link: Some(link),
        link_digest: Some(digest.0),
        errands,
        ..LoginProgress::default()
    }
}

/// After a reset, what the link's steps proved begins a new login, which has all of its own steps still to pass.
fn resume_login(
    step: &mut Step<'_, '_>,
    (walk, is_repeat): (&LoginSteps, bool),
    resume: &Resume,
    visitor: &Visitor,
    key: &Secret,
) -> Result<String, Fault> {
    let (realm, now) = (&step.call.realm, step.tx.now);
    let execution = match &resume.execution {
        Some(waiting) => waiting.as_str().into(),
        None => step.call.derive(&[b"after link", key.expose().as_bytes()])?,
    };
    let was_reset =
        walk.pending.link.as_ref().is_some_and(|link| link.actions.contains(&Action::UpdatePassword));
    if was_reset && !is_repeat {
        let state = LoginProgress {
            proof: walk.pending.proof.clone(),
            authenticated_at: now,
            ..LoginProgress::default()
        };
        let held = Held {
            user: Some(walk.user.id.clone()),
            state,
            expires_at: after(now, realm.settings.access_code_lifespan_login),
        };
        tickets::save(
            step.tx,
            realm.id,
            &Visitor { request: resume.request.clone(), ..visitor.clone() }.key(&execution),
            &held,
        )?;
    }
    Ok(format!("{}&{EXECUTION}={}", resume.request, execution.expose()))
}
