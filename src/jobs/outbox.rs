//! Delivering mail and logout notices. A message is tried until it is taken, refused for good, or out of date.

use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use crate::flows::Services;
use crate::flows::protocol::logout_notice;
use crate::model::after;
use crate::model::audit::event::{Event, EventKind};
use crate::model::base::fault::Fault;
use crate::model::sources::mail_server::MailServer;
use crate::outbound::OutboundError;
use crate::store::engine::tx::Tx;
use crate::store::login::outbox;
use crate::store::login::outbox::Claimed;
use crate::store::protocol::logouts;

/// Longer than any one delivery takes.
const LEASE_SECONDS: i64 = 120;
/// So that a server that hangs holds up few other messages.
const AT_ONCE: usize = 16;
const POLL: Duration = Duration::from_secs(1);

pub async fn run(services: &Arc<Services>) {
    let mail = pump(
        async || services.db.write(|tx| outbox::claim(tx, LEASE_SECONDS)).await,
        |claimed| deliver(services, claimed),
    );
    let notices = pump(
        async || services.db.write(|tx| logouts::claim(tx, LEASE_SECONDS)).await,
        async |(notice, realm): (_, String)| logout_notice::deliver(services, notice, &realm).await,
    );
    tokio::join!(mail, notices);
}

async fn pump<T>(
    claim: impl AsyncFn() -> Result<Option<T>, Fault>,
    deliver: impl AsyncFn(T) -> Result<(), Fault>,
) {
    let mut sending = FuturesUnordered::new();
    loop {
        while sending.len() < AT_ONCE {
            // A database that is down is reported by the listener.
            let Ok(Some(claimed)) = claim().await else { break };
            sending.push(deliver(claimed));
        }
        tokio::select! {
            () = tokio::time::sleep(POLL) => {}
            Some(result) = sending.next() => {
                result.unwrap_or_else(|fault| tracing::warn!("a message may be sent twice: {fault}"));
            }
        }
    }
}

async fn deliver(services: &Services, claimed: Claimed) -> Result<(), Fault> {
    let Claimed { id, realm, realm_name, message: mail, attempts, expires_at } = claimed;
    let mut event = Event::blank(EventKind::SendMail.as_str(), realm, services.db.now());
    event.user.clone_from(&mail.user);
    event.detail("subject", &mail.subject);
    event.detail("attempt", &attempts.to_string());
    let live = services.db.realm(&realm_name).await?.filter(|live| live.id == realm);
    let sent = match live.as_ref().and_then(|live| MailServer::of(live.connections.mail.as_ref()?).ok()) {
        Some(server) => services.outbound.send_mail(server, mail, id).await,
        None => Err(OutboundError::Refused("the realm has no mail server".into())),
    };
    let settle = move |tx: &mut Tx<'_>| {
        let next_try_at = after(tx.now, logout_notice::pause(attempts));
        let retries = matches!(sent, Err(OutboundError::Unreachable(_))) && next_try_at < expires_at;
        if let Err(error) = &sent {
            event.failed("email_send_failed", &error.to_string());
            event.detail("retry", &retries.to_string());
        }
        tx.record(event);
        outbox::reschedule(tx, id, retries.then_some(next_try_at))
    };
    services.db.write(settle).await
}
