//! The login form's answer: checks the password, and starts or continues the browser's session.

use uuid::Uuid;

use super::respond::{self, Answer};
use crate::crypto;
use crate::flows::attempt::{Attempt, Step};
use crate::flows::{gate, password_check};
use crate::model::authorization::AuthorizationRequest;
use crate::model::fault::Fault;
use crate::model::params::Params;
use crate::model::refusal::{Failure, Refusal};
use crate::model::secret::Secret;
use crate::model::session::Session;
use crate::model::user::User;
use crate::store;

pub struct Submission {
    /// Unique to one showing of the form in one browser, or why the form cannot be trusted.
    pub form_id: Result<Secret, Refusal>,
    pub fields: Params,
}

/// Refusals that the person can do something about, as opposed to those that the client must hear of.
pub fn may_try_again(refusal: &Refusal) -> bool {
    !matches!(refusal, Refusal::OtherUserThanHinted | Refusal::OfflineNotAllowed)
}

pub async fn with_password(
    attempt: &mut Attempt,
    request: AuthorizationRequest,
    submission: Submission,
    old_cookie: Option<Secret>,
) -> Result<Answer, Failure> {
    let Submission { form_id, fields } = submission;
    let form_id = form_id?;
    fields.check()?;
    let field = |name| fields.get(name).unwrap_or_default();
    let checked = password_check::check(attempt, field("username"), field("password").into()).await?;
    attempt
        .commit(move |step| {
            let cookie = session_cookie(step, &form_id, checked.password_id)?;
            let user = checked.confirm(step)?;
            let pass = gate::admit(step.call, &request.reply_to.client, &user, &request.scopes, step.tx.now)?;
            if request.hinted_subject.as_ref().is_some_and(|subject| *subject != user.id.0) {
                return Err(Refusal::OtherUserThanHinted.into());
            }
            let session = open_session(step, &user, &cookie, old_cookie.as_ref())?;
            Ok(respond::grant(step, &request, &pass, &session, Some(cookie))?)
        })
        .await
}

/// New at every login, but the same for a form that is sent twice, so that a double click
/// leads to one session, and to a good cookie whichever answer the browser keeps.
fn session_cookie(step: &Step<'_, '_>, form_id: &Secret, password_id: Uuid) -> Result<Secret, Fault> {
    let key = &step.call.services.db.vault().form_key;
    let mac = key.mac(&[b"session", form_id.expose().as_bytes(), password_id.as_bytes()])?;
    Ok(Secret::new(crypto::base64url(&mac)))
}

/// The same person carries on in the browser's session. Anyone else's session ends: one browser, one user.
fn open_session(
    step: &mut Step<'_, '_>,
    user: &User,
    cookie: &Secret,
    old_cookie: Option<&Secret>,
) -> Result<Session, Fault> {
    let (realm, now, digest) = (&step.call.realm, step.tx.now, crypto::digest(cookie));
    let mut current = store::sessions::lock_by_cookie(step.tx, realm.id, &digest)?;
    if let (None, Some(old_cookie)) = (&current, old_cookie) {
        current = store::sessions::lock_by_cookie(step.tx, realm.id, &crypto::digest(old_cookie))?;
    }
    match current {
        Some(mut session) if session.user == user.id && session.is_alive(realm, now) => {
            session.authenticated_in_browser(now);
            session.touch(realm, now);
            store::sessions::reauthenticate(step.tx, realm.id, &session, &digest)?;
            return Ok(session);
        }
        Some(other) => {
            store::sessions::end(step.tx, realm.id, &other)?;
            step.event.details.insert("replaced_session".into(), other.id.to_string());
        }
        None => {}
    }
    let mut session = Session::start(realm, &user.id, step.call.address.to_string(), false, now);
    session.authenticated_in_browser(now);
    store::sessions::insert(step.tx, realm.id, &session, Some(&digest))?;
    Ok(session)
}
