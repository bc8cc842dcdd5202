//! Pushed authorization requests (RFC 9126).

use super::client_auth::ClientCredentials;
use super::{authorization_request, client_auth, token_binding};
use crate::crypto;
use crate::flows::Call;
use crate::flows::audit::attempt::audited;
use crate::model::after;
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::model::protocol::authorization::{EXECUTION, PAGE, PARAMETERS, Pushed, USER_CODE};
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store::engine::tx::Tx;
use crate::store::login::tickets;
use crate::store::login::tickets::Held;

pub const PREFIX: &str = "urn:ietf:params:oauth:request_uri:";
/// For a form that is sent twice.
const ANSWERED_SECONDS: i64 = 30;

/// Returns the `request_uri`, and for how many seconds it is good.
pub async fn push(
    call: &Call,
    credentials: &ClientCredentials,
    sent: &Params,
) -> Result<(String, i64), Failure> {
    audited(call, EventKind::PushedRequest, async |attempt| {
        let (client, mut params) =
            (client_auth::authenticate(attempt, credentials, sent).await?, sent.clone());
        if params.get("request_uri").is_some() {
            return Err(Refusal::InvalidParameter("request_uri").into());
        }
        params.set("client_id", Some(&client.client_id));
        [EXECUTION, PAGE, USER_CODE].into_iter().for_each(|ours| params.set(ours, None));
        if let Some(key) = token_binding::proven_key(call).await? {
            if params.get("dpop_jkt").is_some_and(|named| named != key) {
                return Err(
                    Refusal::BadProof("DPoP Proof public key thumbprint does not match dpop_jkt").into()
                );
            }
            params.set("dpop_jkt", Some(&key));
        }
        authorization_request::parse(attempt, &params, authorization_request::Origin::Pushed, &mut None)?;
        let (uri, seconds) = (
            format!("{PREFIX}{}", crypto::random_token()?.expose()),
            call.realm.policy.pushed_request_lifespan,
        );
        let state = Pushed {
            client_id: client.client_id.clone(),
            query: params.encode(&PARAMETERS),
            browser: None,
            is_answered: false,
        };
        call.store_for(&client, state.query.len())?;
        let (key, held) = (
            crypto::digest(&uri.as_str().into()),
            Held { user: None, state, expires_at: after(call.now(), seconds) },
        );
        attempt.commit(move |step| Ok(tickets::save(step.tx, step.call.realm.id, &key, &held)?)).await?;
        Ok((uri, seconds))
    })
    .await
}

/// The request's parameters. The first browser to come has it to itself, until it is answered.
pub async fn open(
    call: &Call,
    carried: &Params,
    browser: &Secret,
    is_posted: bool,
) -> Result<Params, Failure> {
    let (key, browser) =
        (crypto::digest(&carried.require("request_uri")?.into()), crypto::hex_digest(browser));
    let (realm, client_id) = (call.realm.clone(), carried.require("client_id")?.to_owned());
    let claim = move |tx: &mut Tx<'_>| {
        let found =
            tickets::lock::<Pushed>(tx, realm.id, &key)?.filter(|held| held.state.client_id == client_id);
        let Some(mut held) = found else { return Ok::<_, Fault>(None) };
        if held.state.browser.is_none() {
            (held.state.browser, held.expires_at) =
                (Some(browser.clone()), after(tx.now, realm.settings.access_code_lifespan_login));
            tickets::save(tx, realm.id, &key, &held)?;
        }
        Ok(Some(held.state).filter(|own| own.browser == Some(browser) && (is_posted || !own.is_answered)))
    };
    Ok(Params::parse(
        call.services.db.write(claim).await?.ok_or(Refusal::UnknownPushedRequest)?.query.as_bytes(),
    ))
}

pub async fn close(call: &Call, uri: &str) -> Result<(), Fault> {
    let (realm, key) = (call.realm.id, crypto::digest(&uri.into()));
    let close = move |tx: &mut Tx<'_>| {
        let Some(mut held) = tickets::lock::<Pushed>(tx, realm, &key)?.filter(|held| !held.state.is_answered)
        else {
            return Ok(());
        };
        (held.state.is_answered, held.expires_at) = (true, after(tx.now, ANSWERED_SECONDS));
        tickets::save(tx, realm, &key, &held)
    };
    call.services.db.write(close).await
}
