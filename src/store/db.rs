//! The async face of the database. Work is handed over as a closure and runs on a blocking thread,
//! so no query holds up an async worker.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

use super::audit::calls;
use super::engine::availability::Availability;
use super::engine::batcher::Batcher;
use super::engine::cache::LiveRealm;
use super::engine::installation::Installation;
use super::engine::listener;
use super::engine::pool::{IS_FOR_JOB, Pool};
use super::engine::stats::Stats;
use super::engine::tx::Tx;
use super::operations::upgrade;
use super::protocol::renewals::Renewal;
use super::protocol::token_state::{TokenKey, TokenState};
use super::protocol::{renewals, token_state};
use super::realm::realms;
use crate::clock::Clock;
use crate::crypto::vault::Vault;
use crate::model::Time;
use crate::model::audit::event::Event;
use crate::model::base::fault::{Fault, MayBeFault};
use crate::model::base::ids::RealmId;
use crate::model::base::secret::Secret;
use crate::model::exchange::call_log::Subject;
use std::any::Any;

/// Our locks rely on this level, whatever the database's default is. A pooler would not keep a session's setting.
const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";
/// How long a request waits for its turn before it is told to retry.
const TURN_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a realm's public documents wait for the database, if they are known from before.
const PATIENCE: Duration = Duration::from_millis(500);

/// Work is boxed, and its outcome too, so that the machinery around it is compiled once and not for each query.
type Work<T, E> = Box<dyn FnOnce(&mut Tx<'_>) -> Result<T, E> + Send>;
type Job<T> = Box<dyn FnOnce(&Pool) -> Result<T, Fault> + Send>;

tokio::task_local! {
    static JOB: ();
}

/// Has the statements of `work` counted apart from those of requests.
pub async fn as_job<T>(work: impl Future<Output = T>) -> T {
    JOB.scope((), work).await
}

pub struct Db {
    pool: Arc<Pool>,
    /// One per connection, which bounds the blocking threads too.
    turns: Arc<Semaphore>,
    connections: usize,
    group_commit: Batcher<Event, ()>,
    token_states: Batcher<TokenKey, Option<TokenState>>,
    renewals: Batcher<Renewal, bool>,
}

impl Db {
    pub fn start(
        url: Secret,
        connections: u32,
        installation: Installation,
        clock: Clock,
    ) -> Result<Self, Fault> {
        // One more for each batcher, so that it never waits behind requests.
        let pool = Arc::new(Pool::new(
            Availability::new(url, installation.key_id),
            connections + 3,
            installation,
            clock,
        ));
        listener::start(pool.availability.clone(), Arc::downgrade(&pool.cache))?;
        pool.transaction(BEGIN, upgrade::finish)??;
        let ([writer, reader, renewer], connections) = ([(); 3].map(|()| pool.clone()), connections as usize);
        Ok(Self {
            group_commit: Batcher::start("audit", move |events| writer.commit_events(events))?,
            token_states: Batcher::start("tokens", move |tokens| {
                reader.read(|tx| token_state::of_each(tx, &tokens))
            })?,
            renewals: Batcher::start("refreshes", move |all| {
                renewer.transaction(BEGIN, |tx| renewals::store_each(tx, all))?
            })?,
            turns: Arc::new(Semaphore::new(connections)),
            connections,
            pool,
        })
    }

    pub fn now(&self) -> Time {
        self.pool.clock.now()
    }

    pub fn vault(&self) -> &Vault {
        &self.pool.installation.vault
    }

    /// What the call log has in place of whom a call is about.
    pub fn pseudonym(&self, realm: RealmId, subject: &Subject) -> String {
        calls::pseudonym(self.pool.installation.audit_keys.newest(), realm, subject)
    }

    /// A JWK set.
    pub fn checkpoint_keys(&self) -> Result<serde_json::Value, Fault> {
        self.pool.installation.audit_keys.published()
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
        self.transaction(BEGIN, Box::new(work)).await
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
        self.transaction("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", Box::new(work)).await
    }

    /// Reads without a transaction around them, which saves two round trips.
    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Tx<'_>) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, Fault> {
        let work: Work<T, Fault> = Box::new(work);
        self.in_turn(Box::new(|pool| pool.read(work))).await
    }

    /// Commits an event that has no transaction of its own, together with any others that are waiting.
    pub async fn record(&self, event: Event) -> Result<(), Fault> {
        self.pool.availability.unless_down(self.group_commit.ask(event)).await
    }

    /// Read afresh, together with any others that are waiting.
    pub async fn token_state(&self, token: TokenKey) -> Result<Option<TokenState>, Fault> {
        self.pool.availability.unless_down(self.token_states.ask(token)).await
    }

    /// False, with nothing stored, if its session or grant is no longer as it was read.
    pub async fn renew(&self, renewal: Renewal) -> Result<bool, Fault> {
        self.pool.availability.unless_down(self.renewals.ask(renewal)).await
    }

    /// The realm's configuration, from the cache when it is there.
    pub async fn realm(&self, name: &str) -> Result<Option<Arc<LiveRealm>>, Fault> {
        let load = async |known: Option<Arc<LiveRealm>>| {
            let name = name.to_owned();
            self.snapshot(move |tx| realms::load_after(tx, &name, known.as_deref())).await
        };
        self.pool.cache.get_or_load(name, load).await
    }

    /// Whether this node has loaded the realm before. It sends nothing.
    pub fn knows_realm(&self, name: &str) -> bool {
        self.pool.cache.last_known(name).is_some()
    }

    /// For what gives nothing out but public documents, and so goes on while the database is down.
    pub async fn realm_or_last_known(&self, name: &str) -> Result<Option<Arc<LiveRealm>>, Fault> {
        if let Some(fresh) = self.pool.cache.get(name) {
            return Ok(Some(fresh));
        }
        let Some(known) = self.pool.cache.last_known(name) else { return self.realm(name).await };
        match tokio::time::timeout(PATIENCE, self.realm(name)).await {
            Ok(Ok(realm)) => Ok(realm),
            _ => Ok(Some(known)),
        }
    }

    /// As it was found within the last moment. It sends nothing, so a busy node is not taken for a broken one.
    pub fn require_writable(&self) -> Result<(), Fault> {
        self.pool.availability.check()
    }

    pub fn expect_end(&self) {
        self.pool.availability.is_closing.store(true, std::sync::atomic::Ordering::SeqCst);
    }

    pub fn stats(&self) -> &Stats {
        &self.pool.stats
    }

    /// Those in use, and all.
    pub fn connections(&self) -> [usize; 2] {
        [self.connections - self.turns.available_permits(), self.connections]
    }

    async fn transaction<T: Send + 'static, E: MayBeFault + Send + 'static>(
        &self,
        begin: &'static str,
        work: Work<T, E>,
    ) -> Result<T, E> {
        self.in_turn(Box::new(|pool| pool.transaction(begin, work))).await?
    }

    async fn in_turn<T: Send + 'static>(&self, work: Job<T>) -> Result<T, Fault> {
        let outcome = self.run(Box::new(|pool| Ok(Box::new(work(pool)?)))).await?;
        outcome.downcast().map(|own| *own).map_err(|_| Fault::internal("a job gave another type"))
    }

    async fn run(&self, work: Job<Box<dyn Any + Send>>) -> Result<Box<dyn Any + Send>, Fault> {
        self.pool
            .availability
            .unless_down(async {
                let turn = tokio::time::timeout(TURN_TIMEOUT, self.turns.clone().acquire_owned()).await;
                let turn = turn.map_err(|_| Fault::Busy("every database connection is in use"))?;
                let (pool, is_for_job) = (self.pool.clone(), JOB.try_get().is_ok());
                let task = tokio::task::spawn_blocking(move || {
                    let _turn = turn;
                    IS_FOR_JOB.set(is_for_job);
                    work(&pool)
                });
                task.await.map_err(Fault::internal)?
            })
            .await
    }
}
