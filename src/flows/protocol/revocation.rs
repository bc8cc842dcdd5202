//! Token revocation (RFC 7009).

use chrono::DateTime;

use super::client_auth::ClientCredentials;
use super::{bearer, client_auth};
use crate::flows::Call;
use crate::flows::audit::attempt::{Step, audited};
use crate::model::audit::event::EventKind;
use crate::model::clients::client::Client;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::token::{Token, TokenKind};
use crate::store;

pub async fn revoke(call: &Call, credentials: &ClientCredentials, params: &Params) -> Result<(), Failure> {
    audited(call, EventKind::RevokeGrant, async |attempt| {
        let client = client_auth::authenticate(attempt, credentials, params).await?;
        let token = call.own_token(params.require("token")?).ok_or(Refusal::BadToken)?;
        attempt.event.presented(&token);
        match token.kind {
            TokenKind::Id => Err(Refusal::UnsupportedTokenType.into()),
            _ if token.azp != client.client_id => Err(Refusal::TokenOfOtherClient.into()),
            TokenKind::Access => attempt.commit(move |step| block(step, &token)).await,
            TokenKind::Refresh | TokenKind::Offline => {
                attempt.commit(move |step| leave(step, &client, &token)).await
            }
        }
    })
    .await
}

/// An access token goes alone.
fn block(step: &mut Step<'_, '_>, token: &Token) -> Result<(), Failure> {
    let until =
        token.exp.and_then(|exp| DateTime::from_timestamp(exp, 0)).filter(|until| step.tx.now < *until);
    Ok(store::revoked_tokens::insert(
        step.tx,
        step.call.realm.id,
        token.jti,
        until.ok_or(Refusal::TokenExpired)?,
    )?)
}

/// A refresh token takes its client's whole part of the session along, and the session if no other client is in it.
fn leave(step: &mut Step<'_, '_>, client: &Client, token: &Token) -> Result<(), Failure> {
    let realm = step.call.realm.id;
    let session = bearer::lock_session(step, token)?;
    store::grants::by_id(step.tx, realm, session.id, token.grant())?.ok_or(Refusal::GrantEnded)?;
    if !store::grants::revoke_for_client(step.tx, realm, &session, &client.id)? {
        store::sessions::end(step.tx, realm, &session)?;
    }
    Ok(())
}
