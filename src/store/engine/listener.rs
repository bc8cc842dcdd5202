//! Hears, by `LISTEN`, of realms that other nodes have changed, and tells the cache.
//! A notification only makes that quick. A pooler such as PgBouncer may lose it, so each heartbeat also compares
//! the cached versions with the database's, and only that keeps the cache believed.
//! Its connection also shows whether the database is there and writable.

use std::collections::HashMap;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use diesel::sql_types::Text;

use super::availability::Availability;
use super::cache::{Cache, Change};
use super::tx::Tx;
use super::{connection, schema};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;

const CHANNEL: &str = "realm_changed";
/// Diesel cannot block on a notification, but asking for one costs no round trip.
const POLL: Duration = Duration::from_millis(50);
/// A connection that died in silence shows only when something is sent over it.
const HEARTBEAT: Duration = Duration::from_millis(400);
const RETRY: Duration = Duration::from_millis(200);

/// Tells every node, once the transaction commits, that the realm is now at `version`.
pub(in crate::store) fn announce(tx: &mut Tx<'_>, realm: RealmId, version: i64) -> Result<(), Fault> {
    let notify = diesel::sql_query("SELECT pg_notify($1, $2)").bind::<Text, _>(CHANNEL);
    let change = Change { realm, version, withdraws: tx.withdraws_keys };
    notify.bind::<Text, _>(serde_json::to_string(&change).map_err(Fault::internal)?).execute(tx.pg)?;
    tx.changed_realms.push(change);
    Ok(())
}

/// The thread ends when the cache is dropped.
pub fn start(availability: Arc<Availability>, cache: Weak<Cache>) -> Result<(), Fault> {
    let mut pg = subscribe(&availability)?;
    let run = move || {
        while let Err(fault) = relay(&mut pg, &availability, &cache)
            && !availability.is_closing.load(Ordering::SeqCst)
        {
            tracing::warn!("{fault}; reconnecting");
            availability.outages.fetch_add(1, Ordering::SeqCst);
            let Some(fresh) = resubscribe(&availability, &cache) else { return };
            pg = fresh;
            tracing::info!("the database is back");
        }
    };
    std::thread::Builder::new().name("listener".into()).spawn(run).map(drop).map_err(Fault::internal)
}

fn subscribe(availability: &Availability) -> Result<PgConnection, Fault> {
    let mut pg = availability.connect()?;
    connection::require_commits(&mut pg)?;
    pg.batch_execute(&format!("LISTEN {CHANNEL}"))?;
    Ok(pg)
}

fn resubscribe(availability: &Availability, cache: &Weak<Cache>) -> Option<PgConnection> {
    let mut said = String::new();
    loop {
        let (subscribed, cache) = (subscribe(availability), cache.upgrade()?);
        match subscribed {
            Ok(pg) => {
                // Anything may have changed while nobody was listening.
                cache.doubt_all();
                availability.report(Ok(()));
                return Some(pg);
            }
            Err(fault) => {
                if std::mem::replace(&mut said, fault.to_string()) != said {
                    tracing::error!("{fault}");
                }
                availability.report(Err(fault));
            }
        }
        std::thread::park_timeout(RETRY);
    }
}

fn relay(pg: &mut PgConnection, availability: &Availability, cache: &Weak<Cache>) -> Result<(), Fault> {
    let (mut beat_at, mut beats) = (Instant::now(), 0_u64);
    while let Some(cache) = cache.upgrade() {
        let mut compared = None;
        if beat_at.elapsed() >= HEARTBEAT {
            beat_at = Instant::now();
            connection::require_writable(pg)?;
            compared = Some(outdated(pg, cache.versions())?);
            beats += 1;
            if beats.is_multiple_of(4) {
                connection::require_commits(pg)?;
            }
            availability.report(Ok(()));
        }
        for notification in pg.notifications_iter() {
            match serde_json::from_str(&notification?.payload) {
                Ok(change) => cache.changed(change),
                Err(_) => cache.doubt_all(),
            }
        }
        if let Some(outdated) = compared {
            outdated.into_iter().for_each(|(realm, is_ahead)| cache.forget(realm, is_ahead));
            cache.heard_until(beat_at);
        }
        std::thread::park_timeout(POLL);
    }
    Ok(())
}

type Version = (RealmId, i64);

/// Those of these realms that the database has at another version, or not at all; each with whether it has a later one.
fn outdated(pg: &mut PgConnection, cached: Vec<Version>) -> Result<Vec<(Version, bool)>, Fault> {
    if cached.is_empty() {
        return Ok(Vec::new());
    }
    let own = schema::realms::table
        .filter(schema::realms::id.eq_any(Vec::from_iter(cached.iter().map(|(id, _)| *id))));
    let stored = HashMap::<RealmId, i64>::from_iter(
        own.select((schema::realms::id, schema::realms::version)).load(pg)?,
    );
    let differing = cached.into_iter().filter(|(id, version)| stored.get(id) != Some(version));
    Ok(differing.map(|(id, version)| ((id, version), stored.get(&id) > Some(&version))).collect())
}
