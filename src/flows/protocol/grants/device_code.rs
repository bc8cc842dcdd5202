//! A device asks whether its person has answered (RFC 8628 §3.4).

use std::sync::Arc;

use super::code;
use crate::crypto;
use crate::flows::audit::attempt::Attempt;
use crate::flows::protocol::device::{interval, key};
use crate::flows::protocol::tokens::Draft;
use crate::model::base::fault::Fault;
use crate::model::clients::client::Client;
use crate::model::protocol::device_grant::{DeviceRequest, Verdict};
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store::engine::tx::Tx;
use crate::store::login::{counters, tickets};

pub async fn poll(attempt: &mut Attempt, client: Arc<Client>, params: &Params) -> Result<Draft, Failure> {
    if !client.policy.device_grant {
        return Err(Refusal::DeviceGrantOff.into());
    }
    let (sent, realm) = (params.require("device_code")?, attempt.call.realm.id);
    let (key, digest) = (key(sent.split('.').next().unwrap_or_default()), crypto::hex_digest(&sent.into()));
    // A second is allowed for requests that bunch up on the way.
    let (client_id, pause) = (client.client_id.clone(), interval(&attempt.call, &client) - 1);
    let take = move |tx: &mut Tx<'_>| {
        let found = tickets::lock::<DeviceRequest>(tx, realm, &key)?.map(|held| held.state);
        Ok::<_, Fault>(
            match found.filter(|own| {
                own.client_id == client_id && crypto::same(own.digest.as_bytes(), digest.as_bytes())
            }) {
                None => Err(Refusal::UnknownDeviceCode),
                Some(request) if tx.now >= request.good_until => Err(Refusal::DeviceCodeExpired),
                Some(_) if pause > 0 && counters::add(tx, realm, &digest, pause)? > 1 => {
                    Err(Refusal::SlowDown)
                }
                Some(DeviceRequest { verdict: None, .. }) => Err(Refusal::DevicePending),
                Some(DeviceRequest { verdict: Some(Verdict::Declined), .. }) => Err(Refusal::DeviceDeclined),
                Some(DeviceRequest { verdict: Some(Verdict::Approved(code)), .. }) => {
                    tickets::delete::<DeviceRequest>(tx, realm, &key).map(|()| Ok(code))?
                }
            },
        )
    };
    let mut redemption = params.clone().only(&["code_verifier"]);
    redemption.set("code", Some(&attempt.call.services.db.write(take).await??));
    code::redeem(attempt, client, &redemption).await
}
