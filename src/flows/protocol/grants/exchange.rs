//! Token exchange (RFC 8693), as far as Keycloak's standard one goes: a client that an access token is meant for
//! gets a token of its own for the same person and session. The wordings are Keycloak's.

use std::sync::Arc;

use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::protocol::bearer::Bearer;
use crate::flows::protocol::gate::Wanted;
use crate::flows::protocol::tokens::Draft;
use crate::flows::protocol::{bearer, gate, grants};
use crate::model::Time;
use crate::model::clients::client::Client;
use crate::model::clients::mapper::Target;
use crate::model::protocol::grant::Grant;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::{
    AUDIENCE, Entitlement, OFFLINE_ACCESS, OPENID, Scopes, WITHOUT_ACCOUNT, WITHOUT_RIGHTS,
};
use crate::model::protocol::session::Session;
use crate::model::protocol::token::Token;
use crate::model::protocol::{claims, claims_request, resource};
use crate::model::realm::rights::Power;
use crate::store;

const ACCESS: &str = "urn:ietf:params:oauth:token-type:access_token";
const REFRESH: &str = "urn:ietf:params:oauth:token-type:refresh_token";
const ID: &str = "urn:ietf:params:oauth:token-type:id_token";

const LONGEST_CHAIN: usize = 8;

struct Request {
    token: Token,
    subject: Bearer,
    scopes: Scopes,
    audience: Vec<String>,
    wanted: &'static str,
}

fn refuse(why: impl Into<std::borrow::Cow<'static, str>>) -> Failure {
    Refusal::ExchangeRefused(why.into()).into()
}

pub async fn exchange(attempt: &mut Attempt, client: Arc<Client>, params: &Params) -> Result<Draft, Failure> {
    let call = &attempt.call.clone();
    if let Some(name) = ["requested_subject", "requested_issuer", "subject_issuer", "actor_token", "resource"]
        .iter()
        .find(|name| params.get(name).is_some())
    {
        return Err(refuse(format!("Parameter '{name}' is not supported for standard token exchange")));
    }
    if !client.policy.exchanges_tokens || client.settings.public_client {
        return Err(refuse("Standard token exchange is not enabled for the requested client"));
    }
    let need = |name| {
        params
            .get(name)
            .ok_or_else(|| refuse(format!("Parameter '{name}' required for standard token exchange")))
    };
    let jwt = need("subject_token")?;
    if need("subject_token_type")? != ACCESS {
        return Err(refuse("Parameter 'subject_token' supports access tokens only"));
    }
    let may_refresh = client.attributes.get("standard.token.exchange.enableRefreshRequestedTokenType")
        == Some("SAME_SESSION");
    let offered = [Some(ACCESS), Some(ID), may_refresh.then_some(REFRESH)].into_iter().flatten();
    let wanted = offered.into_iter().find(|own| params.get("requested_token_type").unwrap_or(ACCESS) == *own);
    let wanted = wanted.ok_or_else(|| refuse("requested_token_type unsupported"))?;

    let token = call.access_token(jwt).ok_or_else(|| refuse("Invalid token"))?;
    attempt.event.presented(&token);
    attempt.event.detail("subject_token_client_id", &token.azp);
    // Or a bound token could be turned into one that is not.
    if !token.cnf.is_within(&call.binding) {
        return Err(Refusal::NotHolder.into());
    }
    let subject = bearer::inspect(call, &token).await.map_err(|failure| match failure {
        Failure::Refused(_) => refuse("Invalid token"),
        fault => fault,
    })?;
    let as_introspected = || subject.subject(call).mapped_claims(Target::Introspection, &subject.login);
    let is_audience = token.aud.as_slice().contains(&client.client_id)
        || (subject.client.policy.lightweight
            && claims::has_audience(&as_introspected()?, &client.client_id));
    if subject.client.id != client.id && !is_audience {
        return Err(Refusal::NotAudience.into());
    }
    let mut scopes = Scopes::requested(&call.realm, &client, params.get("scope"))?;
    if scopes.contains(OFFLINE_ACCESS) {
        return Err(refuse("Scope offline_access not allowed for token exchange"));
    }
    if subject.client.id == client.id {
        scopes = scopes.within(&subject.scopes);
    }
    if subject.login.sources.len() >= 2 * LONGEST_CHAIN {
        return Err(refuse(format!("A token can be exchanged {LONGEST_CHAIN} times in a row")));
    }
    scopes.0.extend((wanted == ID && !scopes.contains(OPENID)).then(|| OPENID.to_owned()));
    let request = Request { token, subject, scopes, audience: params.all("audience"), wanted };
    attempt.commit(move |step| issue(step, &client, request)).await
}

/// The subject token's session, locked; or, for a system's token that has none, a new one.
fn session(step: &mut Step<'_, '_>, request: &Request) -> Result<Session, Failure> {
    let (realm, now) = (&step.call.realm, step.tx.now);
    let Some(id) = request.token.sid else {
        return Ok(Session::start(
            realm,
            &request.subject.user.id,
            step.call.address.to_string(),
            false,
            now,
        ));
    };
    let grant = store::grants::by_id(step.tx, realm.id, id, request.token.grant())?;
    let session =
        grant.map(|grant| store::sessions::lock(step.tx, realm.id, id, grant.offline)).transpose()?;
    // It may have been revoked while the lock was waited for.
    let stands = store::grants::by_id(step.tx, realm.id, id, request.token.grant())?.is_some();
    session.flatten().filter(|own| stands && own.is_alive(realm, now)).ok_or_else(|| refuse("Invalid token"))
}

fn issue(step: &mut Step<'_, '_>, client: &Client, request: Request) -> Result<Draft, Failure> {
    let (call, realm, now) = (step.call, &step.call.realm, step.tx.now);
    let (session, user, refresh) =
        (session(step, &request)?, &request.subject.user, request.wanted == REFRESH);
    if refresh && (session.offline || user.service_account_of.is_some()) {
        return Err(refuse(
            "Refresh token not valid as requested_token_type because creating a new session is needed",
        ));
    }
    if client.settings.consent_required
        && !store::consents::find(step.tx, realm.id, &user.id, &client.id)?
            .is_some_and(|given| given.covers(realm, &request.scopes))
    {
        return Err(Refusal::ConsentMissing.into());
    }
    let mut grant = Grant::new(&session, client, request.scopes.clone(), false, now);
    grant.login = request.subject.login.clone();
    grant.login.sources.extend([request.token.grant().0.to_string(), request.subject.client.id.0.clone()]);
    claims_request::forget(&mut grant.login.notes);
    // A client that has narrowed its own token cannot widen it again.
    grant.login.notes.0.retain(|name, _| name != AUDIENCE || request.subject.client.id == client.id);
    resource::write(&[], &mut grant.login.notes);
    if let Some(provider) =
        request.subject.provider.as_ref().filter(|_| request.subject.client.id == client.id)
    {
        grant.login.notes.set(AUDIENCE, &provider.client_id);
    }
    if !request.audience.is_empty() {
        let wide = gate::admit(call, client, (user, &grant.login.notes), &request.scopes, now)?
            .audience(&grant.login)?;
        if let Some(missing) = request.audience.iter().find(|one| !claims::has_audience(&wide, one)) {
            return Err(refuse(format!("Requested audience not available: {missing}")));
        }
        grant.login.notes.set(AUDIENCE, request.audience.join("\n"));
    }
    // Or whoever manages clients could make one that turns an administrator's narrow token into a full one.
    let offered =
        Entitlement::of(realm, client, user, &request.scopes, now).narrowed(realm, &grant.login.notes);
    if !request.subject.power(call).covers(&Power::of(realm, &offered.roles)) {
        grant.login.notes.set(WITHOUT_RIGHTS, "true");
    }
    let manages_account = request.subject.account_roles(call)?.iter().any(|role| role == "manage-account");
    if !(manages_account && request.subject.reaches_account())
        || request.subject.client.policy.without_admin_rights
    {
        grant.login.notes.set(WITHOUT_ACCOUNT, "true");
    }
    let pass = gate::admit(call, client, (user, &grant.login.notes), &request.scopes, now)?;
    if refresh {
        grant.renew(realm, client, &session, now);
    }
    // No session bounds a system's token, so a chain of exchanges would never end.
    let until = request
        .token
        .exp
        .and_then(|exp| Time::from_timestamp(exp, 0))
        .filter(|_| user.service_account_of.is_some());
    let mut draft = pass.tokens(
        &session,
        &mut grant,
        Wanted { access: request.wanted != ID, refresh, until, ..Wanted::ALL },
        step.event,
    )?;
    draft.reply.issued_token_type = Some(request.wanted);
    draft.answers_with_id = request.wanted == ID;
    if request.token.sid.is_none() {
        store::sessions::insert(step.tx, realm.id, &session, None)?;
    }
    Ok(grants::keep(step, client, &session, &grant, None).map(|()| draft)?)
}
