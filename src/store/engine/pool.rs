//! The pool of connections, and transactions on them. All of it blocks.

use std::cell::Cell;
use std::mem::take;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use diesel::connection::{AnsiTransactionManager, InstrumentationEvent, TransactionManager};
use diesel::prelude::*;
use diesel::r2d2::R2D2Connection;

use super::audit_chain::Chains;
use super::availability::Availability;
use super::cache::Cache;
use super::connection;
use super::installation::Installation;
use super::stats::Stats;
use super::tx::Tx;
use crate::clock::Clock;
use crate::model::audit::event::Event;
use crate::model::base::fault::{Fault, MayBeFault};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

thread_local! {
    static STATEMENTS: Cell<u64> = const { Cell::new(0) };
    pub static IS_FOR_JOB: Cell<bool> = const { Cell::new(false) };
}

pub(in crate::store) struct Pool {
    connections: r2d2::Pool<Manager>,
    pub installation: Installation,
    pub clock: Clock,
    pub cache: Arc<Cache>,
    pub availability: Arc<Availability>,
    pub stats: Stats,
}

impl Pool {
    pub fn new(availability: Availability, size: u32, installation: Installation, clock: Clock) -> Self {
        let availability = Arc::new(availability);
        let connections = r2d2::Pool::builder()
            .max_size(size)
            .min_idle(Some(0))
            // Each new connection starts an audit chain, so sound ones are kept.
            .idle_timeout(None)
            .max_lifetime(None)
            .connection_timeout(CONNECT_TIMEOUT)
            .error_handler(Box::new(r2d2::NopErrorHandler))
            .build_unchecked(Manager(availability.clone()));
        Self {
            connections,
            installation,
            clock,
            cache: Arc::default(),
            availability,
            stats: Stats::default(),
        }
    }

    fn tx<'a>(&'a self, pg: &'a mut PgConnection) -> Tx<'a> {
        Tx {
            pg,
            installation: &self.installation,
            now: self.clock.now(),
            events: Vec::new(),
            changed_realms: Vec::new(),
            withdraws_keys: false,
        }
    }

    fn check_out(&self) -> Result<r2d2::PooledConnection<Manager>, Fault> {
        for _ in 0..10 {
            self.availability.check()?;
            if let Ok(pooled) = self.connections.get_timeout(CONNECT_TIMEOUT / 10) {
                return Ok(pooled);
            }
        }
        Err(Fault::Unavailable(connection::UNREACHABLE))
    }

    /// A connection that turns out dead or read-only is dropped, not returned to the pool.
    fn with_connection<T>(&self, work: impl FnOnce(&mut Pooled) -> Result<T, Fault>) -> Result<T, Fault> {
        let mut pooled = self.check_out()?;
        STATEMENTS.set(0);
        let result = work(&mut pooled);
        self.stats.sent(STATEMENTS.get(), IS_FOR_JOB.get());
        pooled.failed |= matches!(result, Err(Fault::Unavailable(_)));
        pooled.used_at = Instant::now();
        result
    }

    pub fn read<T>(&self, work: impl FnOnce(&mut Tx<'_>) -> Result<T, Fault>) -> Result<T, Fault> {
        self.with_connection(|pooled| work(&mut self.tx(&mut pooled.pg)))
    }

    pub fn commit_events(&self, mut events: Vec<Event>) -> Result<Vec<()>, Fault> {
        self.with_connection(|pooled| {
            pooled.chains =
                take(&mut pooled.chains).append(&mut pooled.pg, &self.installation, &mut events)?;
            self.stats.committed(&events);
            Ok(vec![(); events.len()])
        })
    }

    /// The outer error is the transaction's own, and the inner one the work's.
    pub fn transaction<T, E: MayBeFault>(
        &self,
        begin: &str,
        work: impl FnOnce(&mut Tx<'_>) -> Result<T, E>,
    ) -> Result<Result<T, E>, Fault> {
        let (mut work, mut outcome) = (Some(work), None);
        self.within(begin, &mut |tx| match work.take().map(|work| outcome.insert(work(tx))) {
            Some(Err(error)) => Err(matches!(error.as_fault(), Some(Fault::Unavailable(_)))),
            _ => Ok(()),
        })?;
        outcome.ok_or_else(|| Fault::internal("a transaction did no work"))
    }

    /// `work` fails with whether the connection is lost, and is then rolled back.
    fn within(
        &self,
        begin: &str,
        work: &mut dyn FnMut(&mut Tx<'_>) -> Result<(), bool>,
    ) -> Result<(), Fault> {
        self.with_connection(|pooled| {
            AnsiTransactionManager::begin_transaction_sql(&mut pooled.pg, begin)?;
            let mut tx = self.tx(&mut pooled.pg);
            let result = work(&mut tx);
            let Tx { mut events, changed_realms, .. } = tx;
            if let Err(is_lost) = result {
                pooled.failed = is_lost;
                return Ok(AnsiTransactionManager::rollback_transaction(&mut pooled.pg)?);
            }
            // Until the commit is known to have succeeded, nobody knows where the chains end.
            let committed =
                take(&mut pooled.chains).append(&mut pooled.pg, &self.installation, &mut events).and_then(
                    |chains| Ok(AnsiTransactionManager::commit_transaction(&mut pooled.pg).map(|()| chains)?),
                );
            changed_realms.into_iter().for_each(|change| self.cache.changed(change));
            pooled.chains = committed?;
            self.stats.committed(&events);
            Ok(())
        })
    }
}

pub struct Pooled {
    pub pg: PgConnection,
    chains: Chains,
    used_at: Instant,
    failed: bool,
    outages_seen: u64,
}

struct Manager(Arc<Availability>);

impl r2d2::ManageConnection for Manager {
    type Connection = Pooled;
    type Error = Fault;

    fn connect(&self) -> Result<Pooled, Fault> {
        let (outages_seen, mut pg) = (self.0.outages.load(Ordering::SeqCst), self.0.connect()?);
        pg.set_instrumentation(|event: InstrumentationEvent<'_>| {
            STATEMENTS
                .set(STATEMENTS.get() + u64::from(matches!(event, InstrumentationEvent::StartQuery { .. })));
        });
        Ok(Pooled { pg, chains: Chains::default(), used_at: Instant::now(), failed: false, outages_seen })
    }

    /// A ping at every checkout would cost a busy server 7% of its tokens, so only doubtful connections get one.
    fn is_valid(&self, pooled: &mut Pooled) -> Result<(), Fault> {
        let outages = self.0.outages.load(Ordering::SeqCst);
        if pooled.outages_seen != outages || pooled.used_at.elapsed() > Duration::from_secs(1) {
            connection::require_writable(&mut pooled.pg)?;
            pooled.outages_seen = outages;
        }
        Ok(())
    }

    fn has_broken(&self, pooled: &mut Pooled) -> bool {
        if pooled.failed {
            self.0.outages.fetch_add(1, Ordering::SeqCst);
        }
        pooled.failed || pooled.pg.is_broken()
    }
}
