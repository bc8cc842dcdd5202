//! The client credentials grant (RFC 6749 §4.4). All that it reads is in the realm cache.

use std::sync::Arc;

use crate::flows::audit::attempt::Attempt;
use crate::flows::protocol::tokens::Draft;
use crate::flows::protocol::{gate, grants};
use crate::model::clients::client::Client;
use crate::model::protocol::grant::Login;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::Scopes;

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
            .commit(move |step| grants::start_session(step, &client, &account, scopes, login.notes))
            .await;
    }
    let pass = gate::admit(call, &client, (account, &login.notes), &scopes, attempt.event.at)?;
    Ok(pass.sessionless_tokens(&login, &mut attempt.event)?)
}
