//! The device grant (RFC 8628). The person's part is an ordinary login, whose code stays on the server
//! until the device comes for it.

use super::client_auth::ClientCredentials;
use super::{authorization_request, client_auth};
use crate::crypto;
use crate::flows::Call;
use crate::flows::audit::attempt::{Step, audited};
use crate::model::after;
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::secret::Digest;
use crate::model::clients::client::Client;
use crate::model::people::lockout::{ADDRESS_SECONDS, sender};
use crate::model::protocol::device_grant;
use crate::model::protocol::device_grant::{CODE_LETTERS, DeviceRequest, LETTERS, Verdict};
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store::engine::tx::Tx;
use crate::store::login::tickets::Held;
use crate::store::login::{counters, tickets};

/// A request is remembered for longer than it is good, so that its device learns that it has expired.
const REMEMBERED_SECONDS: i64 = 600;
const PARAMETERS: [&str; 8] = [
    "client_id",
    "response_type",
    "scope",
    "nonce",
    "code_challenge",
    "code_challenge_method",
    "acr_values",
    "resource",
];

pub struct Started {
    pub device_code: String,
    pub user_code: String,
    pub expires_in: i64,
    pub interval: i64,
}

pub fn key(user_code: &str) -> Digest {
    crypto::digest(&device_grant::user_code(user_code).as_str().into())
}

pub fn interval(call: &Call, client: &Client) -> i64 {
    client.policy.polling_interval.unwrap_or(call.realm.settings.oauth2_device_polling_interval)
}

fn new_user_code() -> Result<String, Fault> {
    let mut letters = String::new();
    while letters.len() < CODE_LETTERS {
        letters.extend(crypto::random_token()?.expose().chars().filter(|c| LETTERS.contains(*c)));
    }
    Ok(device_grant::user_code(&letters[..CODE_LETTERS]))
}

pub async fn start(call: &Call, credentials: &ClientCredentials, sent: &Params) -> Result<Started, Failure> {
    audited(call, EventKind::DeviceAuthorization, async |attempt| {
        let (client, mut params) =
            (client_auth::authenticate(attempt, credentials, sent).await?, sent.clone().only(&PARAMETERS));
        params.set("client_id", Some(&client.client_id));
        params.set("response_type", Some("code"));
        authorization_request::parse(
            attempt,
            &params,
            authorization_request::Origin::Device(String::new()),
            &mut None,
        )?;
        call.store_for(&client, params.encode(&PARAMETERS).len())?;
        let expires_in =
            client.policy.device_code_lifespan.unwrap_or(call.realm.settings.oauth2_device_code_lifespan);
        let store = move |step: &mut Step<'_, '_>| {
            let (realm, mut user_code) = (step.call.realm.id, new_user_code()?);
            while tickets::find::<DeviceRequest>(step.tx, realm, &key(&user_code))?.is_some() {
                user_code = new_user_code()?;
            }
            let (device_code, good_until) =
                (format!("{user_code}.{}", crypto::random_token()?.expose()), after(step.tx.now, expires_in));
            let digest = crypto::hex_digest(&device_code.as_str().into());
            let state = DeviceRequest {
                client_id: client.client_id.clone(),
                query: params.encode(&PARAMETERS),
                digest,
                good_until,
                verdict: None,
            };
            tickets::save(
                step.tx,
                realm,
                &key(&user_code),
                &Held { user: None, state, expires_at: after(good_until, REMEMBERED_SECONDS) },
            )?;
            Ok(Started { device_code, user_code, expires_in, interval: interval(step.call, &client) })
        };
        attempt.commit(store).await
    })
    .await
}

/// The request that waits under this code. The code is short, so wrong ones are counted.
pub async fn open(call: &Call, user_code: &str) -> Result<DeviceRequest, Failure> {
    let (realm, key, guesses) =
        (call.realm.clone(), key(user_code), format!("user codes {}", sender(call.address)));
    let find = move |tx: &mut Tx<'_>| {
        if counters::get(tx, realm.id, &guesses)? >= realm.policy.address_request_limit {
            return Ok::<_, Fault>(Err(Refusal::AddressLimited));
        }
        let found = tickets::find::<DeviceRequest>(tx, realm.id, &key)?.map(|held| held.state);
        match found.filter(|own| own.verdict.is_none() && tx.now < own.good_until) {
            Some(request) => Ok(Ok(request)),
            None => {
                counters::add(tx, realm.id, &guesses, ADDRESS_SECONDS).map(|_| Err(Refusal::UnknownUserCode))
            }
        }
    };
    Ok(call.services.db.write(find).await??)
}

/// The id of the client whose device shows this code.
pub async fn verify(call: &Call, user_code: &str) -> Result<String, Failure> {
    audited(call, EventKind::VerifyUserCode, async |attempt| {
        let request = open(call, user_code).await?;
        attempt.event.client(&request.client_id);
        call.store_for_stranger(0)?;
        Ok(request.client_id)
    })
    .await
}

/// Only the first verdict counts. Returns the request if this was it.
pub fn decide(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user_code: &str,
    verdict: Verdict,
) -> Result<Option<DeviceRequest>, Fault> {
    let found = tickets::lock::<DeviceRequest>(tx, realm, &key(user_code))?;
    let Some(mut held) = found.filter(|held| held.state.verdict.is_none()) else { return Ok(None) };
    held.state.verdict = Some(verdict);
    tickets::save(tx, realm, &key(user_code), &held).map(|()| Some(held.state))
}
