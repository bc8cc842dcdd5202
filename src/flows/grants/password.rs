//! The resource owner password grant (RFC 6749 §4.3).

use std::sync::Arc;

use crate::flows::attempt::Attempt;
use crate::flows::password_check;
use crate::flows::tokens::Draft;
use crate::model::client::Client;
use crate::model::params::Params;
use crate::model::refusal::{Failure, Refusal};
use crate::model::rep::TextMap;
use crate::model::scopes::Scopes;

pub async fn sign_in(attempt: &mut Attempt, client: Arc<Client>, params: &Params) -> Result<Draft, Failure> {
    if !client.settings.direct_access_grants_enabled {
        return Err(Refusal::DirectGrantsOff.into());
    }
    let scopes = Scopes::requested(&attempt.call.realm, &client, params.get("scope"))?;
    let password = params.get("password").unwrap_or_default().into();
    let checked = password_check::check(attempt, params.require("username")?, password).await?;
    attempt
        .commit(move |step| {
            let user = checked.confirm(step)?;
            super::start_session(step, &client, &user, scopes, TextMap::default())
        })
        .await
}
