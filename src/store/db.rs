//! The async face of the database. Work is handed over as a closure and runs on a blocking thread,
//! so no query holds up an async worker.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use diesel::connection::{AnsiTransactionManager, TransactionManager};
use diesel::prelude::*;
use tokio::sync::Semaphore;

use super::cache::{Cache, LiveRealm};
use super::connection::{self, Manager, Pooled};
use super::group_commit::GroupCommit;
use super::setup::Installation;
use super::{audit, listener, realms};
use crate::clock::Clock;
use crate::crypto::vault::Vault;
use crate::model::Time;
use crate::model::event::Event;
use crate::model::fault::{Fault, MayBeFault};
use crate::model::ids::RealmId;
use crate::model::secret::Secret;

/// How long a request waits for its turn, and then for a connection, before it is told to retry.
const TURN_TIMEOUT: Duration = Duration::from_secs(10);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

pub struct Db {
    pool: Arc<Pool>,
    /// One per connection, which bounds the blocking threads too.
    turns: Arc<Semaphore>,
    group_commit: GroupCommit,
}

/// What a unit of work has at hand. The time is read once, when it begins.
pub struct Tx<'a> {
    pub(super) pg: &'a mut PgConnection,
    pub(super) installation: &'a Installation,
    pub now: Time,
    events: Vec<Event>,
    pub(super) changed_realms: Vec<(RealmId, i64)>,
}

impl Tx<'_> {
    /// The event is written last, in the same commit.
    pub fn record(&mut self, event: Event) {
        self.events.push(event);
    }

    pub(super) fn vault(&self) -> &Vault {
        &self.installation.vault
    }
}

impl Db {
    pub fn start(
        url: Secret,
        connections: u32,
        installation: Installation,
        clock: Clock,
    ) -> Result<Self, Fault> {
        let outages = Arc::new(AtomicU64::new(0));
        let cache = Arc::new(Cache::default());
        listener::start(url.clone(), Arc::downgrade(&cache), outages.clone())?;
        let connections_pool = r2d2::Pool::builder()
            // One more for the group commit, so that it never waits behind requests.
            .max_size(connections + 1)
            .min_idle(Some(0))
            // Each new connection starts an audit chain, so sound ones are kept.
            .idle_timeout(None)
            .max_lifetime(None)
            .connection_timeout(CONNECT_TIMEOUT)
            .error_handler(Box::new(r2d2::NopErrorHandler))
            .build_unchecked(Manager { url, outages });
        let pool = Arc::new(Pool { connections: connections_pool, installation, clock, cache });
        let turns = Arc::new(Semaphore::new(connections as usize));
        Ok(Self { group_commit: GroupCommit::start(pool.clone())?, pool, turns })
    }

    pub fn now(&self) -> Time {
        self.pool.clock.now()
    }

    pub fn vault(&self) -> &Vault {
        &self.pool.installation.vault
    }

    /// One transaction: `Ok` commits it, with the events recorded in it, and `Err` rolls it back.
    pub async fn write<T, E>(
        &self,
        work: impl FnOnce(&mut Tx<'_>) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E>
    where
        T: Send + 'static,
        E: MayBeFault + Send + 'static,
    {
        self.in_turn(|pool| pool.transaction("BEGIN", work)).await?
    }

    /// Several reads that see the database as it was at one moment.
    pub async fn snapshot<T, E>(
        &self,
        work: impl FnOnce(&mut Tx<'_>) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E>
    where
        T: Send + 'static,
        E: MayBeFault + Send + 'static,
    {
        self.in_turn(|pool| pool.transaction("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", work)).await?
    }

    /// Reads without a transaction around them, which saves two round trips.
    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Tx<'_>) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, Fault> {
        self.in_turn(|pool| pool.with_connection(|pooled| work(&mut pool.tx(&mut pooled.pg)))).await
    }

    /// Commits an event that has no transaction of its own, together with any others that are waiting.
    pub async fn record(&self, event: Event) -> Result<(), Fault> {
        self.group_commit.record(event).await
    }

    /// The realm's configuration, from the cache when it is there.
    pub async fn realm(&self, name: &str) -> Result<Option<Arc<LiveRealm>>, Fault> {
        let load = async || {
            let name = name.to_owned();
            self.snapshot(move |tx| realms::load(tx, &name)).await
        };
        self.pool.cache.get_or_load(name, load).await
    }

    pub async fn require_writable(&self) -> Result<(), Fault> {
        self.read(|tx| connection::require_writable(tx.pg)).await
    }

    async fn in_turn<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Pool) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, Fault> {
        let turn = tokio::time::timeout(TURN_TIMEOUT, self.turns.clone().acquire_owned()).await;
        let turn = turn.map_err(|_| Fault::Busy("every database connection is in use"))?;
        let pool = self.pool.clone();
        let task = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work(&pool)
        });
        task.await.map_err(Fault::internal)?
    }
}

pub(super) struct Pool {
    connections: r2d2::Pool<Manager>,
    pub installation: Installation,
    clock: Clock,
    cache: Arc<Cache>,
}

impl Pool {
    fn tx<'a>(&'a self, pg: &'a mut PgConnection) -> Tx<'a> {
        Tx {
            pg,
            installation: &self.installation,
            now: self.clock.now(),
            events: Vec::new(),
            changed_realms: Vec::new(),
        }
    }

    /// A connection that turns out dead or read-only is dropped, not returned to the pool.
    pub fn with_connection<T>(&self, work: impl FnOnce(&mut Pooled) -> Result<T, Fault>) -> Result<T, Fault> {
        let mut pooled = self.connections.get().map_err(|_| Fault::Unavailable(connection::UNREACHABLE))?;
        let result = work(&mut pooled);
        pooled.failed |= matches!(result, Err(Fault::Unavailable(_)));
        pooled.used_at = Instant::now();
        result
    }

    /// The outer error is the transaction's own, and the inner one the work's.
    pub fn transaction<T, E: MayBeFault>(
        &self,
        begin: &str,
        work: impl FnOnce(&mut Tx<'_>) -> Result<T, E>,
    ) -> Result<Result<T, E>, Fault> {
        self.with_connection(|pooled| {
            AnsiTransactionManager::begin_transaction_sql(&mut pooled.pg, begin)?;
            let mut tx = self.tx(&mut pooled.pg);
            let result = work(&mut tx);
            let Tx { mut events, changed_realms, .. } = tx;
            if let Err(error) = &result {
                pooled.failed = matches!(error.as_fault(), Some(Fault::Unavailable(_)));
                AnsiTransactionManager::rollback_transaction(&mut pooled.pg)?;
                return Ok(result);
            }
            // Until the commit is known to have succeeded, nobody knows where the chain ends.
            let committed =
                audit::append(&mut pooled.pg, &self.installation, pooled.chain.take(), &mut events).and_then(
                    |chain| Ok(AnsiTransactionManager::commit_transaction(&mut pooled.pg).map(|()| chain)?),
                );
            changed_realms.into_iter().for_each(|(realm, version)| self.cache.changed(realm, version));
            pooled.chain = committed?;
            Ok(result)
        })
    }
}
