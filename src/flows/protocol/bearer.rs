//! Whether a token that we issued is still good, judged by what is stored now.

use std::sync::Arc;

use super::{gate, token_binding};
use crate::flows::Call;
use crate::flows::audit::attempt::{Attempt, Step};
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::clients::client::Client;
use crate::model::clients::mapper::Target;
use crate::model::people::user::User;
use crate::model::protocol::claims::Subject;
use crate::model::protocol::grant::Login;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::{Entitlement, OwnApi, Scopes, WITHOUT_ACCOUNT};
use crate::model::protocol::session::Session;
use crate::model::protocol::token::{Token, TokenKind};
use crate::model::protocol::token_reach::TokenReach;
use crate::model::realm::Realm;
use crate::model::realm::rights::{ACCOUNT_CLIENT, Power};
use crate::store;
use crate::store::engine::tx::Tx;
use crate::store::protocol::token_state::{TokenKey, TokenState};

/// Whom a live token speaks for.
pub struct Bearer {
    pub client: Arc<Client>,
    pub user: User,
    pub login: Login,
    pub scopes: Scopes,
    pub reach: TokenReach,
    /// The one that the token was asked for, with `resource`.
    pub provider: Option<Arc<Client>>,
}

impl Bearer {
    pub fn entitlement<'c>(&self, call: &'c Call) -> Entitlement<'c> {
        let whole = Entitlement::of(&call.realm, &self.client, &self.user, &self.scopes, call.now())
            .narrowed(&call.realm, &self.login.notes);
        match self.provider.as_ref().and_then(|provider| call.realm.clients.get(&provider.id)) {
            Some(provider) => whole.for_provider(provider),
            None => whole,
        }
    }

    /// Whether it speaks for its user as a member of an agency. As with admin roles, that takes a client which
    /// only the operator controls, and a token that nobody has narrowed.
    pub fn speaks_for_member(&self, realm: &Realm) -> bool {
        self.reach.includes(OwnApi::AdminApi)
            && self.client.settings.full_scope_allowed
            && !self.client.policy.without_admin_rights
            && self.login.sources.is_empty()
            && realm.exchange.agency_of(&self.client.id).is_none()
    }

    /// Its rights in the admin API.
    pub fn power(&self, call: &Call) -> Power {
        if self.reach.includes(OwnApi::AdminApi) {
            Power::of(&call.realm, &self.entitlement(call).roles)
        } else {
            Power::default()
        }
    }

    /// Its roles of client `account`. As in Keycloak, only those count that the client's tokens show.
    pub fn account_roles(&self, call: &Call) -> Result<Vec<String>, Refusal> {
        let (realm, subject) = (&call.realm, self.subject(call));
        let target = if self.client.policy.lightweight { Target::Introspection } else { Target::AccessToken };
        let claims = subject.mapped_claims(target, &self.login)?;
        let shown = claims.get("resource_access").and_then(|all| all[ACCOUNT_CLIENT]["roles"].as_array());
        let is_shown = |name: &str| {
            realm.policy.unconfined_tokens || shown.is_some_and(|shown| shown.iter().any(|own| own == name))
        };
        let owner = realm.clients.named(ACCOUNT_CLIENT).map(|client| &client.id);
        let own = subject
            .entitlement
            .roles
            .values()
            .filter(|role| owner.is_some() && role.client.as_ref() == owner);
        Ok(own.map(|role| role.name.clone()).filter(|name| is_shown(name)).collect())
    }

    /// Whether it may do what its roles of client `account` allow, and not only read the profile.
    pub fn reaches_account(&self) -> bool {
        self.reach.includes(OwnApi::Account) && self.login.notes.get(WITHOUT_ACCOUNT).is_none()
    }

    pub fn subject<'a>(&'a self, call: &'a Call) -> Subject<'a> {
        let (public, entitlement) = (&call.services.public, self.entitlement(call));
        Subject { public, realm: &call.realm, client: &self.client, user: &self.user, entitlement }
    }
}

/// For a token whose signature has been verified, and whose sender says that it is theirs.
pub async fn check(call: &Call, token: &Token) -> Result<Bearer, Failure> {
    token_binding::check(call, token).await?;
    inspect(call, token).await
}

/// For an access or refresh token that someone asks about. Whatever key it is bound to is for them to check.
pub async fn inspect(call: &Call, token: &Token) -> Result<Bearer, Failure> {
    let (realm, now) = (&call.realm, call.now());
    if token.is_expired(now) {
        return Err(Refusal::TokenExpired.into());
    }
    let client = realm.clients.named(&token.azp).filter(|client| client.settings.enabled);
    let client = client.ok_or(Refusal::TokenClientGone)?.clone();
    call.check_dialect(&client).map_err(|_| Refusal::TokenClientGone)?;
    let scopes = Scopes::selected(realm, &client, &token.scope);
    let reach = TokenReach::of(realm, &client, token);
    let named = || {
        realm.clients.named(token.aud.as_slice().first()?).filter(|own| realm.exchange.is_provider(&own.id))
    };
    let provider =
        token.resource.as_ref().map(|_| named().cloned().ok_or(Refusal::TokenClientGone)).transpose()?;
    let (db, realm_id, token_id) = (&call.services.db, realm.id, token.jti);
    let Some(session) = token.sid else {
        let account =
            realm.service_account(&client).filter(|account| token.sub.as_ref() == Some(&account.id.0));
        let user = account.ok_or(Refusal::TokenClientGone)?.clone();
        let revoked = db.read(move |tx| store::revoked_tokens::contains(tx, realm_id, token_id)).await?;
        check_token(realm, &client, &user, token, revoked)?;
        return Ok(Bearer { login: Login::of_client(&client, None), client, user, scopes, reach, provider });
    };
    let token_state = db.token_state(TokenKey { realm: realm_id, session, id: token_id }).await?;
    let Some(token_state) = token_state else {
        let user = token.sub.clone();
        return Err(db.read(move |tx| why_ended(tx, realm_id, user, Refusal::SessionEnded)).await?.into());
    };
    check_state(realm, &client, token, &token_state, now)?;
    let TokenState { grant, user, .. } = token_state;
    let newest = grant.refresh.as_ref().map(|newest| newest.token_id);
    if token.kind.is_refresh() && realm.settings.revoke_refresh_token && newest != Some(token_id) {
        return Err(Refusal::TokenRevoked.into());
    }
    Ok(Bearer { scopes: scopes.within(&grant.scopes), client, user, login: grant.login, reach, provider })
}

pub fn check_state(
    realm: &Realm,
    client: &Client,
    token: &Token,
    token_state: &TokenState,
    now: Time,
) -> Result<(), Refusal> {
    if !token_state.session.is_alive(realm, now) {
        return Err(session_ended(token));
    }
    if token_state.grant.client != client.id || !token_state.grant.is_alive(realm, client, now) {
        return Err(Refusal::GrantEnded);
    }
    check_token(realm, client, &token_state.user, token, token_state.revoked)?;
    // Rights are looked up as they are now, so what they require must be too.
    gate::check_login(realm, client, &token_state.user, &token_state.grant.login.notes)
}

fn check_token(
    realm: &Realm,
    client: &Client,
    user: &User,
    token: &Token,
    revoked: bool,
) -> Result<(), Refusal> {
    if revoked {
        Err(Refusal::TokenRevoked)
    } else if !user.enabled {
        Err(Refusal::UserDisabled)
    } else if token.iat < realm.not_before(client, user) {
        Err(Refusal::TokenStale)
    } else {
        Ok(())
    }
}

/// The `refresh_token` parameter, if this realm issued it to this client.
pub fn refresh_token(attempt: &mut Attempt, client: &Client, params: &Params) -> Result<Token, Refusal> {
    let token =
        attempt.call.own_token(params.require("refresh_token")?).filter(|token| token.kind.is_refresh());
    let token = token.ok_or(Refusal::BadRefreshToken)?;
    attempt.event.presented(&token);
    if token.azp == client.client_id { Ok(token) } else { Err(Refusal::RefreshOfOtherClient) }
}

/// The session that a refresh token belongs to, locked. It may have run out.
pub fn lock_session(step: &mut Step<'_, '_>, token: &Token) -> Result<Session, Failure> {
    let id = token.sid.ok_or(Refusal::BadRefreshToken)?;
    let session = store::sessions::lock(step.tx, step.call.realm.id, id, token.kind == TokenKind::Offline)?;
    Ok(session.ok_or_else(|| session_ended(token))?)
}

/// Disabling a user ends their sessions, and is then the cause to name.
pub fn why_ended(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: Option<String>,
    usual: Refusal,
) -> Result<Refusal, Fault> {
    let user = store::users::by_id(tx, realm, &UserId(user.unwrap_or_default()))?;
    Ok(if user.is_some_and(|user| !user.enabled) { Refusal::UserDisabled } else { usual })
}

fn session_ended(token: &Token) -> Refusal {
    if token.kind == TokenKind::Offline { Refusal::OfflineSessionEnded } else { Refusal::SessionEnded }
}
