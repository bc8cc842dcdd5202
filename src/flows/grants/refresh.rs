//! Refreshing (RFC 6749 §6), with rotation and reuse detection (RFC 9700 §4.14.2).

use std::sync::Arc;

use crate::flows::attempt::{Attempt, Step};
use crate::flows::bearer;
use crate::flows::gate::{self, Wanted};
use crate::flows::tokens::Draft;
use crate::model::client::Client;
use crate::model::params::Params;
use crate::model::refusal::{Failure, Refusal};
use crate::model::scopes::{OFFLINE_ACCESS, Scopes};
use crate::model::token::Token;
use crate::store;
use crate::store::standing::{self, Standing, TokenKey};

pub async fn renew(attempt: &mut Attempt, client: Arc<Client>, params: &Params) -> Result<Draft, Failure> {
    let token = bearer::refresh_token(attempt, &client, params)?;
    if client.policy.no_refresh_tokens {
        return Err(Refusal::RefreshTokensOff.into());
    }
    if token.is_expired(attempt.event.at) {
        return Err(Refusal::TokenExpired.into());
    }
    if !token.cnf.is_within(&attempt.call.binding) {
        return Err(Refusal::NotHolder.into());
    }
    let scope = params.owned("scope");
    attempt.commit(move |step| rotate(step, &client, &token, scope.as_deref())).await
}

fn rotate(
    step: &mut Step<'_, '_>,
    client: &Client,
    token: &Token,
    scope: Option<&str>,
) -> Result<Draft, Failure> {
    let (call, realm, now) = (step.call, &step.call.realm, step.tx.now);
    let mut session = bearer::lock_session(step, token)?;
    let standing = standing::of(step.tx, TokenKey { realm: realm.id, session: session.id, id: token.jti })?
        .ok_or(Refusal::GrantEnded)?;
    bearer::check_standing(realm, client, token, &standing, now)?;
    let Standing { mut grant, user, .. } = standing;
    if user.service_account_of.is_some() && realm.service_account(client).is_none() {
        return Err(Refusal::ServiceAccountOff.into());
    }
    if client.settings.consent_required && user.service_account_of.is_none() {
        let consent = store::consents::find(step.tx, realm.id, &user.id, &client.id)?;
        consent.filter(|consent| consent.covers(realm, &grant.scopes)).ok_or(Refusal::ConsentMissing)?;
    }
    let pass = gate::admit(
        call,
        client,
        (&user, &grant.login.notes),
        &narrowed(step, client, &grant.scopes, scope),
        now,
    )?;
    session.touch(realm, now);
    if let Err(reuse) = grant.spend_refresh_token(token.jti, (realm, client, &session), now) {
        store::grants::revoke(step.tx, realm.id, &grant)?;
        return Err(reuse.into());
    }
    let draft = pass.tokens(&session, &mut grant, Wanted::ALL, step.event);
    store::grants::update(step.tx, realm.id, &session, &grant)?;
    Ok(draft)
}

/// A `scope` parameter can only take away. It cannot drop `offline_access`, which the gate must see
/// in order to check that the user still has it.
fn narrowed(step: &Step<'_, '_>, client: &Client, granted: &Scopes, scope: Option<&str>) -> Scopes {
    let Some(scope) = scope else { return granted.clone() };
    let mut scopes = Scopes::selected(&step.call.realm, client, scope);
    scopes.0.push(OFFLINE_ACCESS.to_owned());
    scopes.within(granted)
}
