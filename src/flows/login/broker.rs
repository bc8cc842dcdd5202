//! Signing in through an upstream provider: sending the browser there, and taking it back.
//! However that ends, the browser returns to the application's request.

use super::steps;
use crate::flows::audit::attempt::{Attempt, Step, audited};
use crate::flows::protocol::tokens::able_to_sign;
use crate::flows::sources::{card, directory, upstream_users};
use crate::flows::throttle::Allowance;
use crate::flows::visitor::Visitor;
use crate::flows::{Call, ROW_BYTES};
use crate::model::audit::event::EventKind;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::secret::{Digest, Secret};
use crate::model::base::text;
use crate::model::login::progress::LoginProgress;
use crate::model::people::user::User;
use crate::model::protocol::authorization::{AuthorizationRequest, Prompt};
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal, UpstreamFailure};
use crate::model::realm::connections::{Kind, Upstream};
use crate::model::sources::upstream::identity::{Departure, Identity};
use crate::model::sources::upstream::{PROVIDER_NOTE, identity};
use crate::model::{Time, after};
use crate::outbound::oidc::Trip;
use crate::outbound::{OutboundError, health_id};
use crate::store::engine::tx::Tx;
use crate::store::login::tickets::Held;
use crate::store::login::{counters, tickets};
use crate::{crypto, store};

/// A departure is remembered for longer than it is good, so that a late return still finds its application.
const REMEMBERED_SECONDS: i64 = 86_400;

const CLOCK_SKEW_SECONDS: i64 = 30;

/// Where a browser goes on from, and what it is to be told or to present there.
pub struct Arrival {
    pub request: String,
    pub outcome: Result<Secret, Refusal>,
}

fn key(state: &Secret, browser: &Secret) -> Digest {
    Digest(crypto::sha256([state, browser].map(|part| crypto::digest(part).0).as_flattened()))
}

fn trip<'a>(call: &Call, upstream: &'a Upstream, state: &'a Secret) -> Result<Trip<'a>, Fault> {
    let derived = |purpose: &[u8]| call.derive(&[purpose, state.expose().as_bytes()]);
    let redirect_uri = call.urls().broker(&upstream.alias);
    Ok(Trip {
        upstream,
        redirect_uri,
        state,
        nonce: derived(b"nonce")?,
        verifier: derived(b"verifier")?,
        now: call.now(),
    })
}

fn unavailable(upstream: &Upstream) -> impl Fn(OutboundError) -> Refusal {
    |error| {
        let cause = text::for_log(&format!("provider {}: {error}", upstream.alias));
        tracing::warn!("{cause}");
        UpstreamFailure::Unavailable.because(cause)
    }
}

/// How old the login at the provider may be.
fn max_age(call: &Call, request: &AuthorizationRequest) -> Option<i64> {
    let for_change = request.action.as_ref().map(|_| call.realm.settings.passwords().max_auth_age());
    let afresh = (request.prompt == Prompt::Always).then_some(0);
    [request.max_age.map(i64::from), for_change, afresh].into_iter().flatten().min()
}

/// What of the application's request the provider should honour too.
fn passed_on(
    call: &Call,
    upstream: &Upstream,
    request: &AuthorizationRequest,
) -> Vec<(&'static str, String)> {
    let max_age = max_age(call, request);
    // Google and LINE have no `login` prompt, and go by `max_age`.
    let is_afresh = request.prompt == Prompt::Always && !matches!(upstream.kind, Kind::Google | Kind::Line);
    let prompt = is_afresh.then(|| "login".to_owned()).or_else(|| upstream.get("prompt"));
    let domains = upstream.get("hostedDomain").filter(|_| upstream.kind == Kind::Google);
    let all = [
        ("prompt", prompt),
        ("max_age", max_age.map(|age| age.to_string())),
        ("login_hint", request.login_hint.clone().filter(|_| upstream.is_on("loginHint"))),
        ("hd", domains.map(|own| if own.contains(',') { "*".to_owned() } else { own })),
    ];
    all.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

/// The URL to send the browser to. `linking` is the login that wants a link, if one does.
pub async fn depart(
    call: &Call,
    upstream: &Upstream,
    (request, visitor): (&AuthorizationRequest, &Visitor),
    linking: Option<&Secret>,
) -> Result<String, Failure> {
    call.store_for_stranger(visitor.request.len())?;
    // Under a flood a late return finds no application, and nothing worse happens.
    let is_remembered = call.spend(Allowance::Lasting, ROW_BYTES + visitor.request.len()).is_ok();
    let state = crypto::random_token()?;
    let trip = trip(call, upstream, &state)?;
    let url = match upstream.kind {
        // A path of its own, so that a proxy can ask for a certificate there alone.
        Kind::SmartCard => Ok(format!("{}?state={}", trip.redirect_uri, state.expose())),
        Kind::HealthId => health_id::start_url(&trip, passed_on(call, upstream, request)).map(String::from),
        _ => call
            .services
            .outbound
            .openid_start(&trip, passed_on(call, upstream, request))
            .await
            .map(String::from),
    };
    let url = url.map_err(unavailable(upstream))?;
    let departure = Departure {
        upstream: upstream.id.clone(),
        request: visitor.request.clone(),
        linking: linking.map(|execution| execution.expose().clone()),
        fresh_since: max_age(call, request).map(|age| after(trip.now, -age - CLOCK_SKEW_SECONDS)),
        good_until: after(trip.now, call.realm.settings.access_code_lifespan_login.min(REMEMBERED_SECONDS)),
    };
    let (realm, key) = (call.realm.id, key(&state, &visitor.browser));
    let held = Held {
        user: None,
        expires_at: after(departure.good_until, if is_remembered { REMEMBERED_SECONDS } else { 0 }),
        state: departure,
    };
    call.services.db.write(move |tx| tickets::save(tx, realm, &key, &held)).await?;
    Ok(url)
}

/// An `Err` means that there is no request to go back to.
pub async fn arrive(call: &Call, alias: &str, params: &Params, visitor: Visitor) -> Result<Arrival, Failure> {
    let mut back = None;
    let result = audited(call, EventKind::ProviderLogin, async |attempt| {
        attempt.event.detail(PROVIDER_NOTE, alias);
        let state = params.secret("state").ok_or(Refusal::UnknownState)?;
        let (realm, key) = (call.realm.id, key(&state, &visitor.browser));
        let (departure, is_first) =
            call.services.db.write(move |tx| spend(tx, realm, &key)).await?.ok_or(Refusal::UnknownState)?;
        let visitor = Visitor { request: departure.request.clone(), ..visitor };
        let query = Params::parse(departure.request.split_once('?').unwrap_or_default().1.as_bytes());
        query.get("client_id").into_iter().for_each(|id| attempt.event.client(id));
        let linking = departure.linking.as_deref().map(Secret::from);
        back = Some((visitor.clone(), linking.clone()));
        if !is_first || call.now() >= departure.good_until {
            return Err(Refusal::FormExpired.into());
        }
        let upstream = call.realm.connections.upstream(alias).filter(|own| {
            own.id == departure.upstream && own.enabled && (linking.is_some() || own.signs_in())
        });
        let upstream = upstream.ok_or_else(|| {
            UpstreamFailure::Refused
                .because("the provider is disabled, or not the one that the browser was sent to")
        })?;
        come_in(attempt, upstream, (&state, params, departure.fresh_since), visitor, linking).await
    })
    .await;
    match (back, result) {
        (Some((visitor, Some(execution))), Err(Failure::Refused(refusal))) => {
            let (realm, key, status) = (
                call.realm.id,
                visitor.key(&execution),
                if matches!(refusal, Refusal::Upstream(UpstreamFailure::Cancelled, _)) {
                    "cancelled"
                } else {
                    "error"
                },
            );
            let give_up = move |tx: &mut Tx<'_>| {
                let user = tickets::find::<LoginProgress>(tx, realm, &key)?.and_then(|held| held.user);
                user.map(|id| store::users::lock(tx, realm, &id)).transpose()?;
                let Some(mut held) = tickets::find::<LoginProgress>(tx, realm, &key)? else { return Ok(()) };
                held.state.asked_status.get_or_insert_with(|| status.into());
                tickets::save(tx, realm, &key, &held)
            };
            call.services.db.write(give_up).await?;
            Ok(Arrival { request: visitor.request, outcome: Ok(execution) })
        }
        (Some((visitor, _)), Err(Failure::Refused(refusal))) => {
            Ok(Arrival { request: visitor.request, outcome: Err(refusal) })
        }
        (back, result) => {
            let outcome = Ok(result?);
            Ok(Arrival { request: back.ok_or(Refusal::UnknownState)?.0.request, outcome })
        }
    }
}

/// The departure, and whether this is the first return from it.
fn spend(tx: &mut Tx<'_>, realm: RealmId, key: &Digest) -> Result<Option<(Departure, bool)>, Fault> {
    let Some(held) = tickets::find::<Departure>(tx, realm, key)? else { return Ok(None) };
    let seconds = (held.state.good_until - tx.now).num_seconds().max(0) + 1;
    Ok(Some((
        held.state,
        counters::add(tx, realm, &format!("state {}", crypto::base64url(&key.0)), seconds)? == 1,
    )))
}

/// Returns the token of the login to go on with.
async fn come_in(
    attempt: &mut Attempt,
    upstream: &Upstream,
    (state, params, fresh_since): (&Secret, &Params, Option<Time>),
    visitor: Visitor,
    linking: Option<Secret>,
) -> Result<Secret, Failure> {
    let call = attempt.call.clone();
    let (identity, known) = if upstream.kind == Kind::SmartCard {
        (Identity::default(), Some(card::holder(&call, upstream).await?))
    } else {
        let identity = ask(&call, upstream, state, params).await?;
        if identity.authenticated_at().zip(fresh_since).is_some_and(|(then, since)| then < since) {
            return Err(UpstreamFailure::Refused
                .because("the login at the provider is older than was asked for")
                .into());
        }
        let (realm, own, described) = (call.realm.clone(), upstream.clone(), identity.clone());
        let known = call
            .services
            .db
            .snapshot(move |tx| upstream_users::recognise(tx, &realm, &own, &described))
            .await?;
        (identity, known)
    };
    if let Some(user) = known.as_ref().filter(|_| linking.is_none()) {
        attempt.event.user(user);
        directory::confirm(&call, user).await?;
    }
    let upstream = upstream.clone();
    attempt
        .commit(move |step| match linking {
            Some(execution) => {
                let (user, _) = steps::lock_ticket::<LoginProgress>(step, &visitor.key(&execution))?
                    .ok_or(Refusal::FormExpired)?;
                step.event.user(&user);
                upstream_users::offer(step, &upstream, identity, vec![user.id], &visitor)?;
                Ok(execution)
            }
            None => {
                let at = identity.authenticated_at().map_or(step.tx.now, |then| then.min(step.tx.now));
                let (user, notes) =
                    upstream_users::settle(step, &upstream, identity, known.map(|user| user.id), &visitor)?;
                Ok(begin_login(step, &upstream, (user, notes, at), &visitor)?)
            }
        })
        .await
}

/// Who the provider says that the person is.
async fn ask(call: &Call, upstream: &Upstream, state: &Secret, params: &Params) -> Result<Identity, Failure> {
    if let Some(error) = params.get("error") {
        let trouble = match error.to_lowercase().as_str() {
            // ThaID has a word of its own for a person who says no.
            "access_denied" if upstream.kind == Kind::Thaid => UpstreamFailure::Refused,
            "access_denied" | "user_denied" => UpstreamFailure::Cancelled,
            "server_error" | "temporarily_unavailable" => UpstreamFailure::Unavailable,
            _ => UpstreamFailure::Refused,
        };
        let why = params.get("error_description").map(|own| format!(": {own:.300}")).unwrap_or_default();
        return Err(trouble
            .because(text::for_log(&format!("provider {} answered {error:.64}{why}", upstream.alias)))
            .into());
    }
    let code =
        params.get("code").ok_or_else(|| UpstreamFailure::Unavailable.because("the answer has no code"))?;
    let (trip, outbound) = (trip(call, upstream, state)?, &call.services.outbound);
    let identity = if upstream.kind == Kind::HealthId {
        outbound.health_id_finish(&trip, code).await
    } else {
        let realm = able_to_sign(&call.services, &call.realm, &[upstream.assertion_algorithm()]).await?;
        outbound.openid_finish(&trip, (code, params.get("iss")), &realm.keys).await
    };
    let identity = identity.map_err(unavailable(upstream))?;
    if identity.passes_filter(upstream) {
        Ok(identity)
    } else {
        Err(UpstreamFailure::Refused.because("the person does not pass the provider's claim filter").into())
    }
}

/// The provider is the first factor. Every other step is still to come.
fn begin_login(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    (user, notes, authenticated_at): (User, TextMap, Time),
    visitor: &Visitor,
) -> Result<Secret, Fault> {
    let (realm, now, execution) = (&step.call.realm, step.tx.now, crypto::random_token()?);

    let state = LoginProgress {
        proof: identity::proof(upstream),
        notes,
        authenticated_at,
        ..LoginProgress::default()
    };
    let held = Held {
        user: Some(user.id),
        state,
        expires_at: after(now, realm.settings.access_code_lifespan_login),
    };
    tickets::save(step.tx, realm.id, &visitor.key(&execution), &held).map(|()| execution)
}
