//! The resource owner password grant (RFC 6749 §4.3).

use std::sync::Arc;

use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::people::second_factor::Given;
use crate::flows::people::{lockout, second_factor};
use crate::flows::protocol::tokens::Draft;
use crate::flows::protocol::{grants, password_check};
use crate::model::base::attributes::TextMap;
use crate::model::base::secret::Secret;
use crate::model::clients::client::Client;
use crate::model::people::assurance;
use crate::model::people::assurance::Proof;
use crate::model::people::credential::Credential;
use crate::model::people::form_error::FormError;
use crate::model::people::user::User;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::Scopes;
use crate::store;

pub async fn sign_in(attempt: &mut Attempt, client: Arc<Client>, params: &Params) -> Result<Draft, Failure> {
    if !client.settings.direct_access_grants_enabled {
        return Err(Refusal::DirectGrantsOff.into());
    }
    if client.settings.consent_required {
        return Err(Refusal::ConsentImpossible.into());
    }
    let scopes = Scopes::requested(&attempt.call.realm, &client, params.get("scope"))?;
    let password = params.get("password").unwrap_or_default().into();
    let checked = password_check::check(attempt, params.require("username")?, password).await?;
    let code = params.secret("otp").or_else(|| params.secret("totp"));
    attempt
        .commit(move |step| {
            let mut user = checked.confirm(step, None)?;
            let mut notes = TextMap::default();
            second_factor(step, &mut user, code)?.write(&mut notes);
            lockout::clear(step.tx, &step.call.realm, &mut user)?;
            grants::start_session(step, &client, &user, scopes, notes)
        })
        .await
}

/// A user whose only second factor is a key cannot use this grant at all.
fn second_factor(step: &mut Step<'_, '_>, user: &mut User, code: Option<Secret>) -> Result<Proof, Failure> {
    let mut proof = Proof::by(assurance::PASSWORD);
    let credentials = store::credentials::of_user(step.tx, step.call.realm.id, &user.id)?;
    if credentials.iter().any(Credential::is_second_factor) {
        let code = code.ok_or(FormError::WrongCode)?;
        proof.strengthen(second_factor::check(step, user, &credentials, Given::Code(code.expose()), None)?);
    }
    Ok(proof)
}
