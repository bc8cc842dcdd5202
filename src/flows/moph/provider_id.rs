//! Provider ID: its own login, exchanging a Health ID token, and a health worker's profile.

use crate::flows::protocol::grants::{code, refresh};
use crate::flows::protocol::tokens::Draft;
use crate::model::moph::person::Account;
use crate::model::protocol::session::Session;
use serde_json::Value;

use super::{Issued, Request};
use crate::flows::Call;
use crate::flows::audit::attempt::{Step, audited};
use crate::flows::protocol::bearer::Bearer;
use crate::flows::protocol::gate::{MophDraft, Pass, Wanted};
use crate::flows::protocol::{bearer, gate, grants};
use crate::model::audit::event::{Event, EventKind};
use crate::model::base::ids::GrantId;
use crate::model::base::text;
use crate::model::clients::client::Client;
use crate::model::moph::replies::Flags;
use crate::model::moph::{Dialect, replies};
use crate::model::people::national_id::NationalId;
use crate::model::protocol::grant::Grant;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::Scopes;
use crate::model::protocol::token::Token;
use crate::store;
use crate::store::protocol::token_state::TokenKey;

/// The note that names the Health ID grant behind a token. Revoking that grant, as a replayed code does, ends the token.
const ORIGIN: &str = "tgix.healthIdGrant";

/// The token, and the person's username.
pub async fn token(request: &Request) -> Result<(Issued, String), Failure> {
    let (draft, username) = audited(&request.call, EventKind::TokenExchange, async |attempt| {
        let client = request.authenticate(attempt).await?;
        let (token_by, jwt) = (request.params.require("token_by")?, request.params.require("token")?);
        if token_by != "Health ID" {
            return Err(Refusal::InvalidParameter("token_by").into());
        }
        let token = request.token_of(Dialect::HealthId, jwt)?;
        attempt.event.presented(&token);
        if !client.policy.moph.paired.contains(&token.azp) {
            return Err(Refusal::NotPaired.into());
        }
        bearer::check(&Call { dialect: Some(Dialect::HealthId), ..request.call.clone() }, &token).await?;
        attempt.commit(move |step| exchange(step, &client, &token)).await
    })
    .await?;
    Ok((request.sign(draft)?, username))
}

/// The client joins the session that the Health ID token came from.
fn exchange(step: &mut Step<'_, '_>, client: &Client, token: &Token) -> Result<(MophDraft, String), Failure> {
    let (call, realm, now) = (step.call, &step.call.realm, step.tx.now);
    let mut session = bearer::lock_session(step, token)?;
    let user = store::users::by_id(step.tx, realm.id, &session.user)?;
    let user = user.filter(|_| session.is_alive(realm, now)).ok_or(Refusal::SessionEnded)?;
    step.event.user(&user);
    let mut origin =
        store::grants::by_id(step.tx, realm.id, session.id, token.grant())?.ok_or(Refusal::GrantEnded)?;
    let pass = gate::admit(call, client, (&user, &origin.login.notes), &Scopes::default(), now)?;
    let account = store::moph::of_user(step.tx, realm.id, &user.id)?;
    let account = account.filter(|account| account.provider.is_some()).ok_or(Refusal::NotProvider)?;
    session.touch(realm, now);
    let mut grant = Grant::new(&session, client, Scopes::default(), true, now);
    grant.login.notes.clone_from(&origin.login.notes);
    let draft = pass.moph_token((Dialect::ProviderId, &account), &session, &mut grant, step.event);
    origin.keep_until(grant.expires_at);
    grant.login.notes.set(ORIGIN, origin.id);
    store::grants::update(step.tx, realm.id, &session, &origin)?;
    grants::keep(step, client, &session, &grant, None)?;
    Ok((draft, text::mask_national_ids(&user.username)))
}

/// The access token of its own login, and a draft that holds only the refresh token.
fn login_tokens(
    (pass, account): (&Pass<'_>, &Account),
    session: &Session,
    grant: &mut Grant,
    event: &mut Event,
) -> Result<(MophDraft, Draft), Refusal> {
    account.provider.as_ref().ok_or(Refusal::NotProvider)?;
    let mut refresh =
        pass.tokens(session, grant, Wanted { access: false, id: false, ..Wanted::ALL }, event)?;
    // A user's id may hold a national ID, which this client may not be allowed to see.
    refresh.refresh.iter_mut().for_each(|claims| drop(claims.remove("sub")));
    Ok((pass.moph_token((Dialect::ProviderId, account), session, grant, event), refresh))
}

/// `/v1/oauth2/token`. Also returns the refresh token.
pub async fn login_token(request: &Request) -> Result<(Issued, Option<String>), Failure> {
    let (call, params) = (&request.call, &request.params);
    let is_refresh = params.get("grant_type") == Some("refresh_token");
    let kind = if is_refresh { EventKind::RefreshToken } else { EventKind::CodeToToken };
    let (access, refresh) = audited(call, kind, async |attempt| {
        let client = request.authenticate(attempt).await?;
        if is_refresh {
            let (token, realm) = (bearer::refresh_token(attempt, &client, params)?, call.realm.id);
            let key = TokenKey { realm, session: token.sid.ok_or(Refusal::BadRefreshToken)?, id: token.jti };
            let user = call.services.db.token_state(key).await?.ok_or(Refusal::GrantEnded)?.user.id;
            let account = call.services.db.read(move |tx| store::moph::of_user(tx, realm, &user)).await?;
            let account = account.ok_or(Refusal::NotProvider)?;
            let issue = move |pass: &Pass<'_>, session: &Session, grant: &mut Grant, event: &mut Event| {
                login_tokens((pass, &account), session, grant, event)
            };
            return refresh::renew_for(attempt, client, (token, None), issue).await;
        } else if params.require("grant_type")? != "authorization_code" {
            return Err(Refusal::UnsupportedGrantType.into());
        }
        code::redeem_for(attempt, client, params, |step, pass, session, grant| {
            let account = store::moph::of_user(step.tx, step.call.realm.id, &session.user)?;
            Ok(login_tokens((pass, &account.ok_or(Refusal::NotProvider)?), session, grant, step.event)?)
        })
        .await
    })
    .await?;
    Ok((request.sign(access)?, refresh.sign(call).await?.refresh_token))
}

/// A token from an exchange lasts only while the Health ID grant behind it does, and its client is still paired.
async fn check_origin(call: &Call, client: &Client, token: &Token, origin: &str) -> Result<(), Failure> {
    let (realm, (session, origin)) =
        (call.realm.id, token.sid.zip(origin.parse().ok().map(GrantId)).ok_or(Refusal::BadToken)?);
    let origin = call.services.db.read(move |tx| store::grants::by_id(tx, realm, session, origin)).await?;
    let source = call.realm.clients.get(&origin.ok_or(Refusal::GrantEnded)?.client);
    let is_paired =
        source.is_some_and(|own| own.settings.enabled && client.policy.moph.paired.contains(&own.client_id));
    if is_paired { Ok(()) } else { Err(Refusal::NotPaired.into()) }
}

/// `profile-staff` always comes `with_center_tokens`.
pub async fn profile(request: &Request, with_center_tokens: bool) -> Result<Value, Failure> {
    let call = &request.call;
    let is_set = |flag| request.params.get(flag) == Some("1");
    let flags = Flags {
        center_tokens: with_center_tokens || is_set("moph_center_token"),
        permissions: is_set("moph_idp_permission"),
        position_type: is_set("position_type"),
    };
    audited(call, EventKind::UserInfoRequest, async |attempt| {
        let jwt = request.bearer.as_ref().ok_or(Refusal::NoBearerToken)?;
        let client = request.authenticate(attempt).await?;
        let token = request.token_of(Dialect::ProviderId, jwt.expose())?;
        attempt.event.presented(&token);
        if token.azp != client.client_id {
            return Err(Refusal::TokenOfOtherClient.into());
        }
        let Bearer { user, login, .. } = bearer::check(call, &token).await?;
        attempt.event.user(&user);
        if let Some(origin) = login.notes.get(ORIGIN) {
            check_origin(call, &client, &token, origin).await?;
        }
        let (realm, id) = (call.realm.id, user.id.clone());
        let account = call.services.db.read(move |tx| store::moph::of_user(tx, realm, &id)).await?;
        let account = account.ok_or(Refusal::NotProvider)?;
        let provider = account.provider.as_ref().ok_or(Refusal::NotProvider)?;
        if provider.organization.is_empty() || NationalId::of(&user).is_none() {
            return Err(Refusal::ProviderIncomplete.into());
        }
        let pass = gate::admit(call, &client, (&user, &login.notes), &Scopes::default(), call.now())?;
        let person = pass.person(&account);
        let mut organization = Vec::new();
        for workplace in &provider.organization {
            let mut shown = replies::workplace(workplace, flags);
            let end = token.exp.filter(|_| flags.center_tokens);
            let tokens = end.map(|end| pass.account_center_tokens((&person, provider, workplace), end));
            for (field, claims) in tokens.into_iter().flatten() {
                shown[field] = claims.map(|claims| request.key()?.sign_rs512(&claims)).transpose()?.into();
            }
            organization.push(shown);
        }
        if flags.center_tokens {
            attempt.event.detail("issued", "moph_access_token_idp");
        } else {
            attempt.unremarkable();
        }
        Ok(replies::provider_profile(&person, provider, organization))
    })
    .await
}
