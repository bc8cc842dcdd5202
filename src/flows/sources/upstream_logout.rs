//! Logout between us and an upstream provider, in both directions.

use url::Url;

use crate::flows::Call;
use crate::flows::audit::attempt::{Step, audited};
use crate::model::after;
use crate::model::audit::event::EventKind;
use crate::model::base::egress::Trust;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::secret::{Digest, Secret};
use crate::model::base::text;
use crate::model::base::urls::check_url;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal, UpstreamFailure};
use crate::model::protocol::session::Session;
use crate::model::realm::connections::Upstream;
use crate::model::sources::upstream::identity::{self, Farewell, Identity, LogoutHint};
use crate::model::sources::upstream::issuers::Issuers;
use crate::model::sources::upstream::{PROVIDER_ID_NOTE, PROVIDER_NOTE, PROVIDER_SESSION_NOTE};
use crate::store::engine::tx::Tx;
use crate::store::login::tickets::{self, Held};
use crate::{crypto, store};

const FAREWELL_SECONDS: i64 = 1800;
/// How often a logout token, which anyone can send, may have a provider's keys fetched anew.
const REFETCH_SECONDS: i64 = 10;
const CLOCK_SKEW_SECONDS: i64 = 30;

fn hint_key(upstream: &Upstream, user: &UserId, session: Option<&str>) -> Digest {
    let parts =
        [&upstream.id, &user.0, session.unwrap_or_default()].map(|part| crypto::sha256(part.as_bytes()));
    Digest(crypto::sha256(parts.as_flattened()))
}

/// Sealed, and not among the session's notes, which a client's mapper can read. `user` is locked for update.
pub fn keep_hint(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    identity: &Identity,
    user: &UserId,
) -> Result<(), Fault> {
    let Some(jwt) = identity.id_token.clone() else { return Ok(()) };
    let (realm, key) = (&step.call.realm, hint_key(upstream, user, identity.session().as_deref()));
    let seconds = realm.settings.sso_session_max_lifespan + realm.settings.access_code_lifespan_login;
    let held =
        Held { user: Some(user.clone()), state: LogoutHint(jwt), expires_at: after(step.tx.now, seconds) };
    tickets::save(step.tx, realm.id, &key, &held)
}

/// The request that ends a login at the provider that it came from (RP-Initiated Logout 1.0).
pub struct Notice {
    url: Url,
    alias: String,
    trust: Trust,
    /// The server opens the URL, and not the browser.
    pub is_sent_by_us: bool,
}

impl Notice {
    pub fn of(step: &mut Step<'_, '_>, session: &Session) -> Result<Option<Self>, Fault> {
        let realm = &step.call.realm;
        let is_its = |own: &&Upstream| own.enabled && session.notes.get(PROVIDER_ID_NOTE) == Some(&own.id);
        let upstream = realm.connections.upstreams.iter().find(is_its);
        let found = upstream.and_then(|own| Some((own, check_url(&own.get("logoutUrl")?).ok()?)));
        let Some((upstream, mut url)) = found else { return Ok(None) };
        let key = hint_key(upstream, &session.user, session.notes.get(PROVIDER_SESSION_NOTE));
        let hint = tickets::find::<LogoutHint>(step.tx, realm.id, &key)?.map(|held| held.state.0);
        let hint = hint.filter(|_| upstream.get("sendIdTokenOnLogout").is_none_or(|own| own != "false"));
        let client_id =
            upstream.get("clientId").filter(|_| hint.is_none() || upstream.is_on("sendClientIdOnLogout"));
        url.query_pairs_mut()
            .extend_pairs(hint.map(|own| ("id_token_hint", own)))
            .extend_pairs(client_id.map(|own| ("client_id", own)));
        let (alias, trust) = (upstream.alias.clone(), upstream.connection.trust);
        Ok(Some(Self { url, alias, trust, is_sent_by_us: upstream.is_on("backchannelSupported") }))
    }

    /// The logout here has happened whatever comes of it.
    pub async fn send(self, call: &Call) {
        if let Err(error) = call.services.outbound.visit(self.url, self.trust).await {
            tracing::warn!(
                "{}",
                text::for_log(&format!("provider {} was not told of a logout: {error}", self.alias))
            );
        }
    }

    /// The URL for the browser, which the provider sends on to [`take_back`].
    pub async fn for_browser(mut self, call: &Call, onward: Farewell) -> Result<String, Fault> {
        let (realm, state) = (call.realm.id, crypto::random_token()?);
        let (key, held) = (
            crypto::digest(&state),
            Held { user: None, state: onward, expires_at: after(call.now(), FAREWELL_SECONDS) },
        );
        call.services.db.write(move |tx| tickets::save(tx, realm, &key, &held)).await?;
        let back = format!("{}/logout_response", call.urls().broker(&self.alias));
        self.url
            .query_pairs_mut()
            .extend_pairs([("post_logout_redirect_uri", &back), ("state", state.expose())]);
        Ok(self.url.into())
    }
}

/// Where a browser that has signed out at a provider goes now, once.
pub async fn take_back(call: &Call, state: &Secret) -> Result<Option<Farewell>, Fault> {
    let (realm, key) = (call.realm.id, crypto::digest(state));
    let spend = move |tx: &mut Tx<'_>| {
        let held = tickets::lock::<Farewell>(tx, realm, &key)?;
        tickets::delete::<Farewell>(tx, realm, &key).map(|()| held.map(|held| held.state))
    };
    call.services.db.write(spend).await
}

/// A provider says that someone has signed out there (Back-Channel Logout 1.0). Only sessions that came through it end.
pub async fn receive(call: &Call, params: &Params) -> Result<(), Failure> {
    audited(call, EventKind::Logout, async |attempt| {
        params.check()?;
        let jwt = params.require("logout_token")?;
        let unchecked = crypto::id_token::part(jwt, 1).ok_or(Refusal::BadToken)?;
        let is_sender = |own: &&Upstream| {
            Issuers::of(own).include(unchecked["iss"].as_str().unwrap_or_default())
                && own.get("clientId").is_some_and(|id| crypto::id_token::is_for(&id, &unchecked))
        };
        let mut senders = call.realm.connections.upstreams.iter().filter(|own| own.enabled).filter(is_sender);
        let upstream = senders.next().ok_or(Refusal::BadToken)?.clone();
        attempt.event.detail(PROVIDER_NOTE, &upstream.alias);
        let may_refetch = call.is_first(format!("keys of provider {}", upstream.id), REFETCH_SECONDS).await?;
        let claims = call.services.outbound.logout_claims(&upstream, jwt, may_refetch, call.now()).await;
        let claims =
            claims.map_err(|error| UpstreamFailure::Refused.because(text::for_log(&error.to_string())))?;
        attempt.commit(move |step| Ok(end_sessions(step, &upstream, &claims)?)).await
    })
    .await
}

fn end_sessions(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    claims: &serde_json::Value,
) -> Result<(), Fault> {
    let (realm, session) = (step.call.realm.id, claims["sid"].as_str());
    let owner = claims["sub"]
        .as_str()
        .map(|subject| store::identity_links::owner(step.tx, realm, &upstream.alias, subject));
    let user = match owner.transpose()? {
        Some(None) => return Ok(()),
        owner => owner.flatten(),
    };
    // Sent again, it must not end a later login.
    let sent_at = identity::seconds(&claims["iat"]).unwrap_or(0) + CLOCK_SKEW_SECONDS;
    let found = store::sessions::lock_from_provider(step.tx, realm, &upstream.id, (user.as_ref(), session))?;
    for session in found.into_iter().filter(|own| own.authenticated_at.timestamp() <= sent_at) {
        store::sessions::end(step.tx, realm, &session)?;
        if step.event.session.is_some() {
            step.tx.record(step.event.clone());
        }
        (step.event.session, step.event.user) = (Some(session.id), Some(session.user));
    }
    Ok(())
}
