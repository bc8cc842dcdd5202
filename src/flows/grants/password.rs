//! The resource owner password grant (RFC 6749 §4.3).

use std::sync::Arc;

use crate::flows::attempt::{Attempt, Step};
use crate::flows::steps::factor::{self, Given};
use crate::flows::tokens::Draft;
use crate::flows::{lockout, password_check};
use crate::model::assurance::{self, Proof};
use crate::model::client::Client;
use crate::model::credential::Credential;
use crate::model::mistake::Mistake;
use crate::model::params::Params;
use crate::model::refusal::{Failure, Refusal};
use crate::model::rep::TextMap;
use crate::model::scopes::Scopes;
use crate::model::secret::Secret;
use crate::model::user::User;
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
            super::start_session(step, &client, &user, scopes, notes)
        })
        .await
}

/// A user whose only second factor is a key cannot use this grant at all.
fn second_factor(step: &mut Step<'_, '_>, user: &mut User, code: Option<Secret>) -> Result<Proof, Failure> {
    let mut proof = Proof::by(assurance::PASSWORD);
    let credentials = store::credentials::of_user(step.tx, step.call.realm.id, &user.id)?;
    if credentials.iter().any(Credential::is_second_factor) {
        let code = code.ok_or(Mistake::WrongCode)?;
        proof.strengthen(factor::check(step, user, &credentials, Given::Code(code.expose()), None)?);
    }
    Ok(proof)
}
