//! The browser's session: finding it, and starting or renewing it at the end of a login.

use crate::flows::audit::attempt::Step;
use crate::flows::login::steps::LoginSteps;
use crate::flows::protocol::gate;
use crate::flows::visitor::Visitor;
use crate::model::base::fault::Fault;
use crate::model::base::ids::SessionId;
use crate::model::base::secret::{Digest, Secret};
use crate::model::people::user::User;
use crate::model::people::user_agent::DEVICE;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::session::Session;
use crate::{crypto, store};

/// The cookie's session, locked, and its user, if they need do nothing before they are served.
pub fn signed_in(step: &mut Step<'_, '_>, cookie: &Secret) -> Result<Option<(Session, User)>, Fault> {
    let (realm, now) = (&step.call.realm, step.tx.now);
    let session = store::sessions::lock_by_cookie(step.tx, realm.id, &crypto::digest(cookie))?;
    let Some(session) = session.filter(|session| session.is_alive(realm, now)) else { return Ok(None) };
    let user = store::users::by_id(step.tx, realm.id, &session.user)?.filter(|user| {
        let not_before = realm.settings.not_before.max(user.not_before);
        gate::check_user(realm, user, now).and(gate::check_sources(realm, user, &session.notes)).is_ok()
            && session.authenticated_at.timestamp() >= not_before
    });
    Ok(user.map(|user| (session, user)))
}

/// A login that went on from a session ends with it.
pub fn lock_live(step: &mut Step<'_, '_>, id: SessionId) -> Result<Session, Failure> {
    let (realm, now) = (&step.call.realm, step.tx.now);
    let session = store::sessions::lock(step.tx, realm.id, id, false)?;
    let is_live = |session: &Session| {
        session.is_alive(realm, now) && session.authenticated_at.timestamp() >= realm.settings.not_before
    };
    Ok(session.filter(is_live).ok_or(Refusal::FormExpired)?)
}

/// The session as this login leaves it, and its new cookie if anything was proven. The cookie is the same
/// for a form that is sent twice, so that a double click leaves a good one whichever answer the browser keeps.
pub fn settle(
    step: &mut Step<'_, '_>,
    walk: &LoginSteps,
    earlier: Option<Session>,
    (visitor, execution): (&Visitor, &Secret),
) -> Result<(Session, Option<Secret>), Fault> {
    let (call, realm, now, pending) = (step.call, &step.call.realm, step.tx.now, &walk.pending);
    let cookie = call.derive(&[b"session", execution.expose().as_bytes()])?;
    let digest = crypto::digest(&cookie);
    let current = earlier
        .map_or_else(|| browsers_own(step, &walk.user, &digest, visitor), |earlier| Ok(Some(earlier)))?;
    let is_new = current.is_none();
    let mut session =
        current.unwrap_or_else(|| Session::start(realm, &walk.user.id, call.address.to_string(), false, now));
    session.touch(realm, now);
    session.notes = walk.notes();
    if pending.by_cookie && !pending.strengthened {
        return store::sessions::touch(step.tx, realm.id, &session).map(|()| (session, None));
    }
    session.authenticated_in_browser(pending.authenticated_at);
    session.notes.set(DEVICE, &visitor.device);
    if is_new {
        store::sessions::insert(step.tx, realm.id, &session, Some(&digest))?;
    } else {
        store::sessions::reauthenticate(step.tx, realm.id, &session, &digest)?;
    }
    Ok((session, Some(cookie)))
}

/// The same person carries on in the browser's session. Anyone else's session ends: one browser, one user.
fn browsers_own(
    step: &mut Step<'_, '_>,
    user: &User,
    new_cookie: &Digest,
    visitor: &Visitor,
) -> Result<Option<Session>, Fault> {
    let (realm, now) = (&step.call.realm, step.tx.now);
    let mut current = store::sessions::lock_by_cookie(step.tx, realm.id, new_cookie)?;
    if let (None, Some(old_cookie)) = (&current, &visitor.cookie) {
        current = store::sessions::lock_by_cookie(step.tx, realm.id, &crypto::digest(old_cookie))?;
    }
    if let Some(other) = current.take_if(|session| session.user != user.id || !session.is_alive(realm, now)) {
        store::sessions::end(step.tx, realm.id, &other)?;
        step.event.details.insert("replaced_session".into(), other.id.to_string());
    }
    Ok(current)
}
