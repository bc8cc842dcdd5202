//! Token introspection (RFC 7662), for the token's own client, an audience of it, or a provider that its
//! client has an agreement with.

use super::bearer::Bearer;
use super::client_auth::ClientCredentials;
use super::{bearer, client_auth};
use crate::flows::Call;
use crate::flows::audit::attempt::audited;
use crate::model::audit::event::EventKind;
use crate::model::clients::claim_name::Claims;
use crate::model::clients::client::Client;
use crate::model::clients::mapper::Target;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::token::{Token, TokenKind};
use crate::model::protocol::token_reach::unfit_for_provider;
use crate::model::protocol::{claims, resource};

/// `None` is an inactive token. Why it is inactive goes to the audit log and not to the caller.
pub async fn introspect(
    call: &Call,
    credentials: &ClientCredentials,
    params: &Params,
) -> Result<Option<Claims>, Failure> {
    let mut understood = false;
    let result = audited(call, EventKind::IntrospectToken, async |attempt| {
        attempt.unremarkable();
        let caller = client_auth::authenticate(attempt, credentials, params).await?;
        if caller.settings.public_client {
            return Err(Refusal::PublicClientIntrospects.into());
        }
        let jwt = params.require("token")?;
        understood = true;
        let token =
            call.own_token(jwt).filter(|token| token.kind != TokenKind::Id).ok_or(Refusal::BadToken)?;
        attempt.event.presented(&token);
        let bearer = bearer::inspect(call, &token).await?;
        Ok(describe(call, &token, &bearer, &caller)?)
    });
    match result.await {
        Err(Failure::Refused(_)) if understood => Ok(None),
        other => other.map(Some),
    }
}

/// The token's own fixed claims, and the mapped ones as they would be today.
fn describe(call: &Call, token: &Token, bearer: &Bearer, caller: &Client) -> Result<Claims, Refusal> {
    let subject = bearer.subject(call);
    let mut claims = subject.mapped_claims(Target::Introspection, &bearer.login)?;
    // A lightweight token leaves its audience to be worked out here.
    if !bearer.client.policy.lightweight || token.kind.is_refresh() {
        claims::set_audience(&mut claims, token.aud.as_slice());
    }
    let (realm, exchange) = (&call.realm, &call.realm.exchange);
    let is_unfit = exchange.is_provider(&caller.id) && unfit_for_provider(realm, token, &caller.id).is_some();
    let is_audience = token.kind == TokenKind::Access
        && !is_unfit
        && (claims::has_audience(&claims, &caller.client_id)
            || exchange.is_agreed(&bearer.client.id, &caller.id, call.now()));
    if caller.id != bearer.client.id && !is_audience {
        return Err(Refusal::TokenOfOtherClient);
    }
    let session = token.sid.map(|id| id.to_string());
    claims.extend(token.exp.map(|exp| ("exp".to_owned(), exp.into())));
    claims.insert("iat".into(), token.iat.into());
    claims.extend(token.cnf.claim());
    claims.shift_remove(resource::CLAIM);
    let kind = if token.kind == TokenKind::Access { token.cnf.scheme() } else { token.kind.as_str() };
    let texts = [
        ("jti", Some(token.jti.to_string())),
        ("iss", Some(token.iss.clone())),
        ("typ", Some(kind.to_owned())),
        ("azp", Some(token.azp.clone())),
        ("session_state", session.clone()),
        ("sid", session),
        (resource::CLAIM, token.resource.clone()),
        ("scope", Some(subject.entitlement.listed())),
        ("client_id", Some(token.azp.clone())),
        ("username", Some(bearer.user.username.clone())),
        ("token_type", Some(kind.to_owned())),
    ];
    claims.extend(texts.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?.into()))));
    claims.insert("active".into(), true.into());
    Ok(claims::ordered(&claims).map(|(name, value)| (name.clone(), value.clone())).collect())
}
