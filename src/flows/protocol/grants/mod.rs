//! The token endpoint: authenticates the client, and hands over to the grant that it names.

mod client_credentials;
pub mod code;
mod device_code;
mod exchange;
mod password;
pub mod refresh;

use super::client_auth::ClientCredentials;
use super::gate::Wanted;
use super::tokens::{Draft, Tokens};
use super::{client_auth, gate, token_binding};
use crate::flows::Call;
use crate::flows::audit::attempt::{Step, audited};
use crate::keycloak::client_registration::{DEVICE_GRANT, TOKEN_EXCHANGE};
use crate::model::audit::event::EventKind;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Digest;
use crate::model::clients::client::Client;
use crate::model::people::user::User;
use crate::model::protocol::grant::Grant;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::resource;
use crate::model::protocol::scopes::{OFFLINE_ACCESS, Scopes};
use crate::model::protocol::session::Session;
use crate::store;

#[derive(Clone, Copy)]
pub enum GrantType {
    AuthorizationCode,
    Password,
    ClientCredentials,
    RefreshToken,
    DeviceCode,
    TokenExchange,
}

impl GrantType {
    pub const ALL: [Self; 6] = [
        Self::AuthorizationCode,
        Self::Password,
        Self::ClientCredentials,
        Self::RefreshToken,
        Self::DeviceCode,
        Self::TokenExchange,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::AuthorizationCode => "authorization_code",
            Self::Password => "password",
            Self::ClientCredentials => "client_credentials",
            Self::RefreshToken => "refresh_token",
            Self::DeviceCode => DEVICE_GRANT,
            Self::TokenExchange => TOKEN_EXCHANGE,
        }
    }

    fn parse(params: &Params) -> Result<Self, Refusal> {
        params.check_only(["grant_type"])?;
        let name = params.require("grant_type")?;
        Self::ALL.into_iter().find(|grant| grant.as_str() == name).ok_or(Refusal::UnsupportedGrantType)
    }

    fn event(self) -> EventKind {
        match self {
            Self::AuthorizationCode => EventKind::CodeToToken,
            Self::Password => EventKind::Login,
            Self::ClientCredentials => EventKind::ClientLogin,
            Self::RefreshToken => EventKind::RefreshToken,
            Self::DeviceCode => EventKind::DeviceCodeToToken,
            Self::TokenExchange => EventKind::TokenExchange,
        }
    }
}

pub async fn token(call: &Call, credentials: &ClientCredentials, params: &Params) -> Result<Tokens, Failure> {
    let grant_type = GrantType::parse(params);
    let kind = grant_type.as_ref().map_or(EventKind::Login, |grant_type| grant_type.event());
    let draft = audited(call, kind, async |attempt| {
        let client = client_auth::authenticate(attempt, credentials, params).await;
        let (grant_type, client) = (grant_type?, client?);
        attempt.event.detail("grant_type", grant_type.as_str());
        if client.settings.bearer_only {
            return Err(Refusal::BearerOnlyClient.into());
        }
        attempt.call.binding = token_binding::binding(call, &client).await?;
        if !matches!(grant_type, GrantType::TokenExchange) {
            attempt.call.resources =
                resource::read(&call.realm, &client, &params.all(resource::PARAMETER), call.now())?;
        }
        match grant_type {
            GrantType::DeviceCode => device_code::poll(attempt, client, params).await,
            GrantType::TokenExchange => exchange::exchange(attempt, client, params).await,
            GrantType::AuthorizationCode => code::redeem(attempt, client, params).await,
            GrantType::Password => password::sign_in(attempt, client, params).await,
            GrantType::ClientCredentials => client_credentials::sign_in(attempt, client, params).await,
            GrantType::RefreshToken => refresh::renew(attempt, client, params).await,
        }
    });
    Ok(draft.await?.sign(call).await?)
}

/// Starts a session that no browser holds, with its one grant.
fn start_session(
    step: &mut Step<'_, '_>,
    client: &Client,
    user: &User,
    scopes: Scopes,
    notes: TextMap,
) -> Result<Draft, Failure> {
    let (call, now) = (step.call, step.tx.now);
    let pass = gate::admit(call, client, (user, &notes), &scopes, now)?;
    let offline = scopes.contains(OFFLINE_ACCESS);
    let session =
        Session { notes, ..Session::start(&call.realm, &user.id, call.address.to_string(), offline, now) };
    let mut grant = Grant::new(&session, client, scopes, false, now);
    resource::write(&call.resources, &mut grant.login.notes);
    grant.renew(&call.realm, client, &session, now);
    let draft = pass.tokens(&session, &mut grant, Wanted::ALL, step.event)?;
    store::sessions::insert(step.tx, call.realm.id, &session, None)?;
    keep(step, client, &session, &grant, None)?;
    Ok(draft)
}

/// Stores a new grant, and notes that its client is to hear of the session's end.
pub fn keep(
    step: &mut Step<'_, '_>,
    client: &Client,
    session: &Session,
    grant: &Grant,
    code: Option<&Digest>,
) -> Result<(), Fault> {
    if client.back_channel().or_else(|| client.front_channel()).is_some() {
        store::logouts::expect(step.tx, step.call.realm.id, session, &client.id)?;
    }
    store::grants::insert(step.tx, step.call.realm.id, grant, code)
}
