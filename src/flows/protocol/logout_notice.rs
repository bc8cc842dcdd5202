//! Telling a client that a session has ended (OpenID Connect Back-Channel Logout 1.0).

use std::sync::Arc;

use serde_json::json;

use super::tokens::able_to_sign;
use crate::flows::Services;
use crate::model::after;
use crate::model::audit::event::{Event, EventKind};
use crate::model::base::fault::Fault;
use crate::outbound::OutboundError;
use crate::store::engine::tx::Tx;
use crate::store::protocol::logouts;
use crate::store::protocol::logouts::Notice;

const LOGOUT_EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";
const TOKEN_SECONDS: i64 = 120;
/// With the pauses between them, about six hours.
const TRIES: i32 = 16;

/// Seconds to wait after this many tries.
pub fn pause(attempts: i32) -> i64 {
    (5 << (attempts - 1).min(10)).min(3600)
}

/// The token is signed anew for each try.
pub async fn deliver(services: &Arc<Services>, notice: Notice, realm_name: &str) -> Result<(), Fault> {
    let realm = services.db.realm(realm_name).await?.filter(|realm| realm.id == notice.realm_id);
    let target = realm.as_ref().and_then(|realm| {
        let client = realm.clients.get(&notice.client_id)?;
        Some((realm, client, client.back_channel()?))
    });
    let Some((realm, client, url)) = target else {
        return services.db.write(move |tx| logouts::reschedule(tx, notice.id, None)).await;
    };
    let ([_, algorithm], now) = (client.policy.algorithms(), services.db.now());
    let mut claims = json!({
        "exp": now.timestamp() + TOKEN_SECONDS,
        "iat": now.timestamp(),
        "jti": uuid::Uuid::new_v4(),
        "iss": services.public.realm(realm_name).issuer,
        "aud": client.client_id,
        "sub": notice.user_id,
        "typ": "Logout",
        "sid": notice.sid,
        "events": { LOGOUT_EVENT: {} },
    });
    if client.attributes.get("backchannel.logout.revoke.offline.tokens") == Some("true") {
        claims["events"]["revoke_offline_access"] = true.into();
    }
    let claims = claims.as_object().cloned().unwrap_or_default();
    let token = able_to_sign(services, realm, &[algorithm]).await?.keys.sign(
        algorithm,
        "logout+jwt",
        &claims,
        now,
    )?;
    let sent = services.outbound.send_logout((&url, client.trust), &token).await;

    let mut event = Event::blank(EventKind::SendLogout.as_str(), realm.id, now);
    (event.user, event.session) = (Some(notice.user_id), Some(notice.sid));
    event.client(&client.client_id);
    event.detail("attempt", &notice.attempts.to_string());
    let retries = matches!(sent, Err(OutboundError::Unreachable(_))) && notice.attempts < TRIES;
    if let Err(error) = &sent {
        event.failed("logout_failed", &error.to_string());
        event.detail("retry", &retries.to_string());
    }
    let settle = move |tx: &mut Tx<'_>| {
        tx.record(event);
        logouts::reschedule(tx, notice.id, retries.then(|| after(tx.now, pause(notice.attempts))))
    };
    services.db.write(settle).await
}
