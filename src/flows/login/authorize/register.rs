//! Self-registration. It ends as a login does.

use std::sync::Arc;

use super::first_factor::execution;
use super::journey::{Journey, Progress, is_granted};
use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::login::steps::{Answer, profile};
use crate::flows::people::lockout;
use crate::flows::sources::{directory, provisioning};
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::login::self_service;
use crate::model::people::assurance;
use crate::model::people::assurance::Proof;
use crate::model::people::form_error::FormError;
use crate::model::people::password::Password;
use crate::model::people::user::User;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::{crypto, store};

pub async fn register(
    attempt: &mut Attempt,
    journey: Arc<Journey>,
    mut answer: Answer,
) -> Result<Progress, Failure> {
    attempt.event.kind = EventKind::Register.as_str().to_owned();
    answer.hash_password(&attempt.call, "password", None).await?;
    // A local user would stand in the way of the directory's own.
    for name in ["username", "email"] {
        if directory::look_up(&attempt.call, answer.field(name), None, None).await?.is_some() {
            return Err(FormError::Taken(name.into()).into());
        }
    }
    let begin = move |step: &mut Step<'_, '_>| {
        let user = create(step, &answer)?;
        step.event.kind = EventKind::Login.as_str().to_owned();
        journey.begin(step, (user, Proof::by(assurance::PASSWORD)), execution(step.call, &answer)?, None)
    };
    match attempt.commit_if(begin, is_granted).await {
        // Someone else took the name between the check and the insert.
        Err(Failure::Fault(Fault::Duplicate(_))) => Err(FormError::Taken("username".into()).into()),
        other => other,
    }
}

/// The ids of the user and the password follow from the form, so a double click finds the first click's user.
fn create(step: &mut Step<'_, '_>, answer: &Answer) -> Result<User, Failure> {
    let (call, realm) = (step.call, &step.call.realm);
    lockout::count_request(step)?;
    let seed = crypto::digest(&call.derive(&[b"user", answer.fingerprint.as_bytes()])?).0;
    let id = uuid::Builder::from_random_bytes(std::array::from_fn(|i| seed[i])).into_uuid();
    let mut blank = User { enabled: true, ..User::blank(UserId(id.to_string()), "", step.tx.now) };
    if let Some(user) = store::users::lock(step.tx, realm.id, &blank.id)? {
        let unchanged =
            store::passwords::of_user(step.tx, realm.id, &user.id)?.is_some_and(|own| own.id == id);
        return if unchanged { Ok(user) } else { Err(Refusal::FormExpired.into()) };
    }
    blank.take_defaults(realm);
    let user = self_service::edited(realm, &blank, &answer.fields.texts(), true)?;
    let password = Password { id, ..answer.new_password(call, &user)? };
    profile::check_names(step, &user, &blank)?;
    if realm.static_breach_by(&user, step.tx.now).is_some() {
        return Err(Refusal::SwitchedOff("registration").into());
    }
    provisioning::add(step.tx, realm, &user)?;
    store::passwords::insert(step.tx, realm.id, &[(user.id.clone(), password)])?;
    step.event.user(&user);
    step.note(EventKind::Register, &[]);
    Ok(user)
}
