//! Delivering to webhooks and syslog servers. Agencies' have places of their own, so that they hold up no realm's.

use super::pump::pump;
use crate::flows::Services;
use crate::flows::audit::delivery::{self, LEASE_SECONDS};
use crate::store::audit::feed;

const OF_REALMS_AT_ONCE: usize = 16;
const OF_AGENCIES_AT_ONCE: usize = 128;

async fn serve(services: &Services, of_realm: bool, at_once: usize) {
    let claim = async || services.db.write(move |tx| feed::claim(tx, of_realm, LEASE_SECONDS)).await;
    pump(at_once, claim, async |key| delivery::deliver(services, key).await).await;
}

pub async fn run(services: &Services) {
    tokio::join!(serve(services, true, OF_REALMS_AT_ONCE), serve(services, false, OF_AGENCIES_AT_ONCE));
}
