//! The userinfo endpoint (OpenID Connect Core §5.3).

use std::sync::Arc;

use super::{bearer, client_auth};
use crate::flows::Call;
use crate::flows::audit::attempt::audited;
use crate::model::audit::event::EventKind;
use crate::model::clients::claim_name::Claims;
use crate::model::clients::client::Client;
use crate::model::clients::mapper::Target;
use crate::model::protocol::grant::Login;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::OPENID;

/// Also returns the token's client when that is known, so that its web origins can read a refusal too.
pub async fn userinfo(
    call: &Call,
    header: Option<&str>,
    form: &Params,
) -> (Option<Arc<Client>>, Result<Claims, Failure>) {
    let mut client = None;
    let claims = audited(call, EventKind::UserInfoRequest, async |attempt| {
        attempt.unremarkable();
        form.check()?;
        let jwt = match (header, form.get("access_token")) {
            (Some(jwt), None) | (None, Some(jwt)) => jwt,
            (None, None) => return Err(Refusal::NoBearerToken.into()),
            (Some(_), Some(_)) => return Err(Refusal::TwoBearerTokens.into()),
        };
        let token = call.access_token(jwt).ok_or(Refusal::BadToken)?;
        attempt.event.presented(&token);
        client = call.realm.clients.named(&token.azp).cloned();
        let bearer = bearer::check(call, &token).await?;
        client_auth::check_origin(call, &bearer.client)?;
        if !bearer.scopes.contains(OPENID) {
            return Err(Refusal::NoOpenidScope.into());
        }
        // Without a session Keycloak has no notes to show here.
        let login = if token.sid.is_some() { bearer.login.clone() } else { Login::default() };
        Ok(bearer.subject(call).mapped_claims(Target::UserInfo, &login)?)
    })
    .await;
    (client, claims)
}
