//! Refreshing (RFC 6749 §6), with rotation and reuse detection (RFC 9700 §4.14.2).

use crate::model::protocol::grant::Grant;
use crate::model::protocol::session::Session;
use std::sync::Arc;

use crate::flows::Call;
use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::protocol::gate::{Pass, Wanted};
use crate::flows::protocol::tokens::Draft;
use crate::flows::protocol::{bearer, gate};
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::clients::client::Client;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::{OFFLINE_ACCESS, Scopes};
use crate::model::protocol::token::Token;
use crate::model::realm::Realm;
use crate::store;
use crate::store::protocol::renewals::Renewal;
use crate::store::protocol::token_state;
use crate::store::protocol::token_state::{TokenKey, TokenState};

pub async fn renew(attempt: &mut Attempt, client: Arc<Client>, params: &Params) -> Result<Draft, Failure> {
    let token = bearer::refresh_token(attempt, &client, params)?;
    let issue = |pass: &Pass<'_>, session: &Session, grant: &mut Grant, event: &mut Event| {
        pass.tokens(session, grant, Wanted::ALL, event)
    };
    renew_for(attempt, client, (token, params.owned("scope")), issue).await
}

/// Makes the tokens of a dialect, once the refresh token has been found good.
pub trait Issue<T>:
    Fn(&Pass<'_>, &Session, &mut Grant, &mut Event) -> Result<T, Refusal> + Send + 'static
{
}

impl<T, F: Fn(&Pass<'_>, &Session, &mut Grant, &mut Event) -> Result<T, Refusal> + Send + 'static> Issue<T>
    for F
{
}

pub async fn renew_for<T: Send + 'static>(
    attempt: &mut Attempt,
    client: Arc<Client>,
    (token, scope): (Token, Option<String>),
    issue: impl Issue<T>,
) -> Result<T, Failure> {
    if client.policy.no_refresh_tokens {
        return Err(Refusal::RefreshTokensOff.into());
    }
    if token.is_expired(attempt.event.at) {
        return Err(Refusal::TokenExpired.into());
    }
    if !token.cnf.is_within(&attempt.call.binding) {
        return Err(Refusal::NotHolder.into());
    }
    let request = Request { client, token, scope, issue: Box::new(issue) };
    match request.without_lock(attempt).await? {
        Some(draft) => Ok(draft),
        None => attempt.commit(move |step| request.under_lock(step)).await,
    }
}

struct Request<T> {
    client: Arc<Client>,
    token: Token,
    scope: Option<String>,
    issue: Box<dyn Issue<T>>,
}

enum Decision<T> {
    Renewed(Box<T>),
    /// The token was spent before, so its family must end.
    Reused(Refusal),
}

impl<T> Request<T> {
    /// The usual case: a success that nothing else is racing. Whatever gives `None` here is decided under the lock.
    async fn without_lock(&self, attempt: &mut Attempt) -> Result<Option<T>, Fault> {
        let call = &attempt.call;
        let Some(session) = self.token.sid.filter(|_| !self.client.settings.consent_required) else {
            return Ok(None);
        };
        let key = TokenKey { realm: call.realm.id, session, id: self.token.jti };
        let Some(mut token_state) = call.services.db.token_state(key).await? else { return Ok(None) };
        let mut event = Event { at: call.now(), ..attempt.event.clone() };
        let Ok(Decision::Renewed(draft)) = self.decide(call, &mut token_state, true, &mut event) else {
            return Ok(None);
        };
        Ok(attempt.commit_renewal(Renewal { token_state, event }).await?.then_some(*draft))
    }

    fn under_lock(&self, step: &mut Step<'_, '_>) -> Result<T, Failure> {
        let realm = &step.call.realm;
        let session = match bearer::lock_session(step, &self.token) {
            Err(Failure::Refused(ended)) => {
                return Err(bearer::why_ended(step.tx, realm.id, self.token.sub.clone(), ended)?.into());
            }
            session => session?.id,
        };
        let key = TokenKey { realm: realm.id, session, id: self.token.jti };
        let mut token_state = token_state::of(step.tx, key)?.ok_or(Refusal::GrantEnded)?;
        let needs_consent =
            self.client.settings.consent_required && token_state.user.service_account_of.is_none();
        let has_consent = !needs_consent
            || store::consents::find(step.tx, realm.id, &token_state.user.id, &self.client.id)?
                .is_some_and(|consent| consent.covers(realm, &token_state.grant.scopes));
        match self.decide(step.call, &mut token_state, has_consent, step.event)? {
            Decision::Renewed(draft) => {
                store::grants::update(step.tx, realm.id, &token_state.session, &token_state.grant)?;
                Ok(*draft)
            }
            Decision::Reused(refusal) => {
                store::grants::revoke(step.tx, realm.id, &token_state.grant)?;
                Err(refusal.into())
            }
        }
    }

    /// At the time of `event`. It leaves the session and the grant as they are to be stored.
    fn decide(
        &self,
        call: &Call,
        token_state: &mut TokenState,
        has_consent: bool,
        event: &mut Event,
    ) -> Result<Decision<T>, Refusal> {
        let (realm, client, now) = (&call.realm, &*self.client, event.at);
        bearer::check_state(realm, client, &self.token, token_state, now)?;
        let TokenState { grant, session, user, .. } = token_state;
        if user.service_account_of.is_some() && realm.service_account(client).is_none() {
            return Err(Refusal::ServiceAccountOff);
        }
        if !has_consent {
            return Err(Refusal::ConsentMissing);
        }
        let scopes = narrowed(realm, client, &grant.scopes, self.scope.as_deref());
        let pass = gate::admit(call, client, (user, &grant.login.notes), &scopes, now)?;
        session.touch(realm, now);
        Ok(match grant.spend_refresh_token(self.token.jti, (realm, client, session), now) {
            Ok(()) => Decision::Renewed(Box::new((self.issue)(&pass, session, grant, event)?)),
            Err(refusal) => Decision::Reused(refusal),
        })
    }
}

/// A `scope` parameter can only take away. It cannot drop `offline_access`, which the gate must see
/// in order to check that the user still has it.
fn narrowed(realm: &Realm, client: &Client, granted: &Scopes, scope: Option<&str>) -> Scopes {
    let Some(scope) = scope else { return granted.clone() };
    let mut scopes = Scopes::selected(realm, client, scope);
    scopes.0.push(OFFLINE_ACCESS.to_owned());
    scopes.within(granted)
}
