//! Hears, by `LISTEN`, of realms that other nodes have changed, and tells the cache.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use diesel::sql_types::Text;

use super::cache::Cache;
use super::connection;
use super::db::Tx;
use crate::model::fault::Fault;
use crate::model::ids::RealmId;
use crate::model::secret::Secret;

const CHANNEL: &str = "realm_changed";
/// Diesel cannot block on a notification, but asking for one costs no round trip.
const POLL: Duration = Duration::from_millis(50);
/// A connection that died in silence shows only when something is sent over it.
const HEARTBEAT: Duration = Duration::from_millis(400);

/// Tells every node, once the transaction commits, that the realm is now at `version`.
pub(super) fn announce(tx: &mut Tx<'_>, realm: RealmId, version: i64) -> Result<(), Fault> {
    let notify = diesel::sql_query("SELECT pg_notify($1, $2)").bind::<Text, _>(CHANNEL);
    notify.bind::<Text, _>(format!("{realm} {version}")).execute(tx.pg)?;
    tx.changed_realms.push((realm, version));
    Ok(())
}

/// The thread ends when the cache is dropped.
pub fn start(url: Secret, cache: Weak<Cache>, outages: Arc<AtomicU64>) -> Result<(), Fault> {
    let mut pg = subscribe(&url)?;
    let run = move || {
        while let Err(fault) = relay(&mut pg, &cache) {
            tracing::warn!("{fault}; reconnecting");
            outages.fetch_add(1, Ordering::SeqCst);
            let Some(fresh) = resubscribe(&url, &cache) else { return };
            pg = fresh;
            tracing::info!("the database is back");
        }
    };
    std::thread::Builder::new().name("listener".into()).spawn(run).map(drop).map_err(Fault::internal)
}

fn subscribe(url: &Secret) -> Result<PgConnection, Fault> {
    let mut pg = connection::connect(url)?;
    pg.batch_execute(&format!("LISTEN {CHANNEL}"))?;
    Ok(pg)
}

fn resubscribe(url: &Secret, cache: &Weak<Cache>) -> Option<PgConnection> {
    loop {
        let subscribed = subscribe(url);
        let cache = cache.upgrade()?;
        if let Ok(pg) = subscribed {
            // Anything may have changed while nobody was listening.
            cache.clear();
            return Some(pg);
        }
        std::thread::park_timeout(HEARTBEAT);
    }
}

fn relay(pg: &mut PgConnection, cache: &Weak<Cache>) -> Result<(), Fault> {
    let mut beat_at = Instant::now();
    while let Some(cache) = cache.upgrade() {
        if beat_at.elapsed() >= HEARTBEAT {
            beat_at = Instant::now();
            pg.batch_execute("SHOW transaction_read_only")?;
        }
        for notification in pg.notifications_iter() {
            let payload = notification?.payload;
            let change = payload
                .split_once(' ')
                .and_then(|(id, version)| Some((id.parse().ok()?, version.parse().ok()?)));
            match change {
                Some((id, version)) => cache.changed(RealmId(id), version),
                None => cache.clear(),
            }
        }
        cache.heard_until(beat_at);
        std::thread::park_timeout(POLL);
    }
    Ok(())
}
