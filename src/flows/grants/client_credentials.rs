//! The client credentials grant (RFC 6749 §4.4). All that it reads is in the realm cache.

use std::sync::Arc;

use crate::flows::attempt::Attempt;
use crate::flows::gate;
use crate::flows::tokens::Draft;
use crate::model::client::Client;
use crate::model::grant::Login;
use crate::model::params::Params;
use crate::model::refusal::{Failure, Refusal};
use crate::model::scopes::Scopes;

pub async fn sign_in(attempt: &mut Attempt, client: Arc<Client>, params: &Params) -> Result<Draft, Failure> {
    let call = &attempt.call;
    if client.settings.public_client {
        return Err(Refusal::PublicServiceAccount.into());
    }
    let account = call.realm.service_account(&client).ok_or(Refusal::ServiceAccountOff)?;
    let scopes = Scopes::requested(&call.realm, &client, params.get("scope"))?;
    let login = Login::of_client(&client, Some(call.address));
    if client.policy.refreshes_client_credentials {
        let account = account.clone();
        return attempt
            .commit(move |step| super::start_session(step, &client, &account, scopes, login.notes))
            .await;
    }
    let pass = gate::admit(call, &client, (account, &login.notes), &scopes, attempt.event.at)?;
    Ok(pass.sessionless_tokens(&login, &mut attempt.event)?)
}
