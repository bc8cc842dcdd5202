//! The login form's answers: a password, or a passkey.

use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;

use super::journey::{Journey, Progress, is_granted};
use crate::crypto::webauthn;
use crate::crypto::webauthn::RelyingParty;
use crate::flows::Call;
use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::login::steps::{Answer, LoginSteps};
use crate::flows::people::second_factor::Given;
use crate::flows::people::{lockout, second_factor};
use crate::flows::protocol::password_check;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::model::login::lockout::Guess;
use crate::model::people::assurance;
use crate::model::people::assurance::Proof;
use crate::model::people::form_error::FormError;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::{crypto, store};

/// The same for a form that is sent twice, so that a double click leads to one login.
pub fn execution(call: &Call, answer: &Answer) -> Result<Secret, Fault> {
    call.derive(&[b"execution", answer.fingerprint.as_bytes()])
}

pub async fn password(
    attempt: &mut Attempt,
    journey: Arc<Journey>,
    answer: Answer,
) -> Result<Progress, Failure> {
    let checked =
        password_check::check(attempt, answer.field("username"), answer.field("password").into()).await?;
    let begin = move |step: &mut Step<'_, '_>| {
        let user = checked.confirm(step, Some(answer.fingerprint.clone()))?;
        journey.begin(step, (user, Proof::by(assurance::PASSWORD)), execution(step.call, &answer)?, None)
    };
    attempt.commit_if(begin, is_granted).await
}

fn relying_party(call: &Call) -> Option<RelyingParty> {
    RelyingParty::of(&call.realm, &call.services.public, true)
        .filter(|_| call.realm.settings.web_authn_policy_passwordless_passkeys_enabled)
}

fn place(form_id: &Secret) -> String {
    format!("passkey challenge {}", crypto::hex_digest(form_id))
}

/// The options for the browser, and the challenge sealed for this one form to carry back.
pub fn passkey_challenge(call: &Call, form_id: &Secret) -> Result<Option<(String, String)>, Fault> {
    let Some(party) = relying_party(call) else { return Ok(None) };
    let challenge = party.start_authentication(&[])?;
    let sealed = call.services.db.vault().seal(&place(form_id), challenge.as_bytes())?;
    Ok(Some((webauthn::options(&challenge), crypto::base64url(&sealed))))
}

pub async fn passkey(
    attempt: &mut Attempt,
    journey: Arc<Journey>,
    answer: Answer,
) -> Result<Progress, Failure> {
    relying_party(&attempt.call).ok_or(Refusal::SwitchedOff("passkeys"))?;
    attempt.commit_if(move |step| with_passkey(step, &journey, &answer), is_granted).await
}

fn with_passkey(step: &mut Step<'_, '_>, journey: &Journey, answer: &Answer) -> Result<Progress, Failure> {
    let (call, realm, signed) = (step.call, &step.call.realm, answer.field("credential"));
    let failed = |cause: &str| FormError::KeyFailed(cause.to_owned());
    lockout::check_address(step.tx, call)?;
    let sealed = BASE64_URL_SAFE_NO_PAD.decode(answer.field("challenge")).unwrap_or_default();
    let challenge = call
        .services
        .db
        .vault()
        .unseal(&place(&answer.form_id), &sealed)
        .map_err(|_| failed("its challenge is not this form's"))?;
    let owner = store::credentials::key_owner(step.tx, realm.id, &webauthn::claimed_key(signed)?)?;
    let Some(mut user) = owner.map(|id| store::users::lock(step.tx, realm.id, &id)).transpose()?.flatten()
    else {
        lockout::count_failure(step, None, Guess { second_factor: false, fingerprint: None })?;
        return Err(failed("nobody has it").into());
    };
    step.event.user(&user);
    let (execution, fingerprint) = (execution(call, answer)?, Some(answer.fingerprint.clone()));
    let repeated =
        LoginSteps::load(step, journey.visitor.key(&execution), journey.demands(call, Some(&execution)))?;
    if let Some(walk) = repeated.filter(|walk| walk.is_open_to(Some(answer))) {
        return journey.proceed(step, (walk, execution), None, fingerprint);
    }
    if user.is_locked(step.tx.now) {
        return Err(failed("the account is locked").into());
    }
    if user.origin.is_some() {
        return Err(failed("the user comes from a directory").into());
    }
    if store::counters::add(
        step.tx,
        realm.id,
        &place(&answer.form_id),
        realm.settings.access_code_lifespan_login,
    )? > 1
    {
        return Err(failed("its challenge has been used").into());
    }
    let keys = store::credentials::of_user(step.tx, realm.id, &user.id)?;
    let given = Given::Key { challenge: &String::from_utf8_lossy(&challenge), answer: signed, alone: true };
    let mut proof = Proof::default();
    proof.strengthen(second_factor::check(step, &mut user, &keys, given, fingerprint.clone())?);
    journey.begin(step, (user, proof), execution, fingerprint)
}
