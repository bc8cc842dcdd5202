//! Ending a session: from the browser (RP-Initiated Logout 1.0), or with a refresh token.

use crate::flows::sources::upstream_logout::Notice;
use crate::model::sources::upstream::identity::Farewell;
use std::sync::Arc;

use url::Url;

use super::client_auth::ClientCredentials;
use super::{bearer, client_auth};
use crate::flows::Call;
use crate::flows::audit::attempt::{Step, audited};
use crate::model::audit::event::EventKind;
use crate::model::base::ids::SessionId;
use crate::model::base::secret::Secret;
use crate::model::clients::client::Client;
use crate::model::clients::redirect::RedirectUri;
use crate::model::protocol::authorization::browser_client;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::token::TokenKind;
use crate::{crypto, store};

/// The parameters that make up a request. The confirmation form carries them along.
pub const PARAMETERS: [&str; 6] =
    ["id_token_hint", "client_id", "post_logout_redirect_uri", "state", "ui_locales", "kc_locale"];

pub enum Outcome {
    /// Nothing proves that the person wants this browser's session ended, so they are asked.
    Ask,
    SignedOut {
        client: Option<Arc<Client>>,
        redirect: Option<String>,
        /// The URLs by which clients ask to be told in the browser (Front-Channel Logout 1.0).
        frames: Vec<Url>,
    },
}

struct Request {
    client: Option<Arc<Client>>,
    hinted_session: Option<SessionId>,
    target: Option<RedirectUri>,
}

pub async fn from_browser(
    call: &Call,
    params: &Params,
    cookie: Option<Secret>,
    confirmed: bool,
) -> Result<Outcome, Failure> {
    audited(call, EventKind::Logout, async |attempt| {
        if let Some(client_id) = params.get("client_id") {
            attempt.event.client(client_id);
        }
        let Request { client, hinted_session, target } = Request::parse(call, params)?;
        if let Some(client) = &client {
            attempt.event.client(&client.client_id);
        }
        let end =
            move |step: &mut Step<'_, '_>| end_sessions(step, cookie.as_ref(), hinted_session, confirmed);
        let has_ended = |ended: &Option<Ended>| ended.as_ref().is_some_and(|own| own.count > 0);
        let Some(Ended { frames, notices, .. }) = attempt.commit_if(end, has_ended).await? else {
            return Ok(Outcome::Ask);
        };
        let state = Vec::from_iter(params.owned("state").map(|state| ("state", state)));
        let mut redirect = target.map(|target| target.with(&state, false));
        for notice in notices {
            if notice.is_sent_by_us {
                notice.send(call).await;
            } else {
                let onward =
                    Farewell { client_id: client.as_ref().map(|own| own.client_id.clone()), redirect };
                redirect = Some(notice.for_browser(call, onward).await?);
            }
        }
        Ok(Outcome::SignedOut { client, frames, redirect })
    })
    .await
}

impl Request {
    fn parse(call: &Call, params: &Params) -> Result<Self, Refusal> {
        params.check()?;
        // An expired hint is fine: people sign out long after their ID token has run out.
        let verify =
            |jwt| call.own_token(jwt).filter(|token| token.kind == TokenKind::Id).ok_or(Refusal::BadHint);
        let hint = params.get("id_token_hint").map(verify).transpose()?;
        let client_id = params.get("client_id").or(hint.as_ref().map(|hint| hint.azp.as_str()));
        if hint.as_ref().is_some_and(|hint| Some(hint.azp.as_str()) != client_id) {
            return Err(Refusal::BadHint);
        }
        let client = client_id.map(|id| browser_client(&call.realm, id).cloned()).transpose()?;
        let parameter = "post_logout_redirect_uri";
        let check = |uri: &str| {
            let registered = client
                .as_ref()
                .ok_or(Refusal::LogoutTargetWithoutClient)?
                .post_logout_uris(&call.services.public);
            RedirectUri::check(uri, &registered).map_err(|flaw| Refusal::BadRedirect {
                parameter,
                uri: uri.to_owned(),
                flaw,
            })
        };
        let target = params.get(parameter).map(check).transpose()?;
        Ok(Self { client, hinted_session: hint.and_then(|hint| hint.sid), target })
    }
}

#[derive(Default)]
struct Ended {
    count: usize,
    frames: Vec<Url>,
    notices: Vec<Notice>,
}

/// `None` when the person must be asked first.
fn end_sessions(
    step: &mut Step<'_, '_>,
    cookie: Option<&Secret>,
    hinted: Option<SessionId>,
    confirmed: bool,
) -> Result<Option<Ended>, Failure> {
    let realm = &step.call.realm;
    let own =
        cookie.map(|cookie| store::sessions::lock_by_cookie(step.tx, realm.id, &crypto::digest(cookie)));
    let own = own.transpose()?.flatten().filter(|own| own.is_alive(realm, step.tx.now));
    let browsers = own.as_ref().map(|own| own.id);
    let own = own.filter(|own| Some(own.id) != hinted);
    if own.is_some() && !confirmed {
        return Ok(None);
    }
    let hinted = hinted.map(|id| store::sessions::lock(step.tx, realm.id, id, false)).transpose()?.flatten();
    let mut ended = Ended::default();
    for session in [own, hinted].into_iter().flatten() {
        let clients = store::logouts::clients_in(step.tx, realm.id, session.id)?;
        ended
            .frames
            .extend(clients.iter().filter_map(|id| frame(step.call, realm.clients.get(id)?, session.id)));
        // Its URL holds the provider's ID token, which a client that has only our own must not get.
        let notice =
            Notice::of(step, &session)?.filter(|own| own.is_sent_by_us || browsers == Some(session.id));
        ended.notices.extend(notice);
        ended.count += 1;
        store::sessions::end(step.tx, realm.id, &session)?;
        if step.event.session.is_some() {
            step.tx.record(step.event.clone());
        }
        (step.event.session, step.event.user) = (Some(session.id), Some(session.user));
    }
    Ok(Some(ended))
}

fn frame(call: &Call, client: &Client, session: SessionId) -> Option<Url> {
    let mut url =
        Url::parse(&client.front_channel()?).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    if client.attributes.get("frontchannel.logout.session.required") != Some("false") {
        url.query_pairs_mut().extend_pairs([("sid", session.to_string()), ("iss", call.urls().issuer)]);
    }
    Some(url)
}

/// Ends the whole session, for every client in it. One that has ended already is no error.
pub async fn with_refresh_token(
    call: &Call,
    credentials: &ClientCredentials,
    params: &Params,
) -> Result<(), Failure> {
    audited(call, EventKind::Logout, async |attempt| {
        let client = client_auth::authenticate(attempt, credentials, params).await?;
        let token = bearer::refresh_token(attempt, &client, params)?;
        let end = move |step: &mut Step<'_, '_>| match bearer::lock_session(step, &token) {
            Ok(session) => {
                store::sessions::end(step.tx, step.call.realm.id, &session)?;
                Ok(Some(Notice::of(step, &session)?.filter(|own| own.is_sent_by_us && !session.offline)))
            }
            Err(Failure::Refused(_)) => Ok(None),
            Err(fault) => Err(fault),
        };
        if let Some(notice) = attempt.commit_if(end, Option::is_some).await?.flatten() {
            notice.send(call).await;
        }
        Ok(())
    })
    .await
}
