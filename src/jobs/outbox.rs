//! Delivering mail and logout notices. A message is tried until it is taken, refused for good, or out of date.

use crate::model::base::ids::RealmId;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::pump::pump;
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

/// Longer than a logout notice takes. A mail's is renewed for as long as it is being sent.
const LEASE_SECONDS: i64 = 120;
const RENEWAL: Duration = Duration::from_secs(30);
/// So that a server that hangs holds up few other messages.
const NOTICES_AT_ONCE: usize = 16;
/// A mail server may take many minutes, so one realm gets only a few of the places.
const MAILS_AT_ONCE: usize = 256;
const MAILS_OF_ONE_REALM: usize = 4;

pub async fn run(services: &Arc<Services>) {
    // The realm of each mail that is being sent.
    let sending = Mutex::new(Vec::<RealmId>::new());
    let sending = || sending.lock().unwrap_or_else(PoisonError::into_inner);
    let mail = pump(
        MAILS_AT_ONCE,
        async || {
            let all = sending().clone();
            let is_busy =
                |realm: &RealmId| all.iter().filter(|own| *own == realm).count() >= MAILS_OF_ONE_REALM;
            let busy = Vec::from_iter(all.iter().copied().filter(is_busy));
            let claimed = services.db.write(move |tx| outbox::claim(tx, LEASE_SECONDS, &busy)).await?;
            sending().extend(claimed.as_ref().map(|own| own.realm));
            Ok(claimed)
        },
        async |claimed: Claimed| {
            let (realm, outcome) = (claimed.realm, deliver(services, claimed).await);
            let mut all = sending();
            let place = all.iter().position(|own| *own == realm);
            place.map(|place| all.swap_remove(place));
            outcome
        },
    );
    let notices = pump(
        NOTICES_AT_ONCE,
        async || services.db.write(|tx| logouts::claim(tx, LEASE_SECONDS)).await,
        async |(notice, realm): (_, String)| logout_notice::deliver(services, notice, &realm).await,
    );
    tokio::join!(mail, notices);
}

/// A renewal is never cut short, since it could then land after the outcome has been stored.
async fn under_lease<T>(services: &Services, id: uuid::Uuid, work: impl Future<Output = T>) -> T {
    let mut work = std::pin::pin!(work);
    loop {
        if let Ok(outcome) = tokio::time::timeout(RENEWAL, &mut work).await {
            return outcome;
        }
        drop(
            services.db.write(move |tx| outbox::reschedule(tx, id, Some(after(tx.now, LEASE_SECONDS)))).await,
        );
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
        Some(server) => under_lease(services, id, services.outbound.send_mail(server, mail, id)).await,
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
