//! Realms in memory. One is loaded on first use and forgotten when it changes, on this node or another.
//! Only realms that exist get an entry, so no request can make the cache grow.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::ops::Deref;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::{Duration, Instant};

use crate::crypto::jose::KeyRing;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::clients::algorithm;
use crate::model::realm::{Realm, key};

/// How long an entry is believed without word from the listener.
const TRUST: Duration = Duration::from_secs(1);
const LONGEST_LOAD: Duration = Duration::from_secs(60);

/// A realm's configuration with its keys parsed.
pub struct LiveRealm {
    pub config: Realm,
    pub keys: KeyRing,
}

impl LiveRealm {
    /// Those that a client's settings name, and that no key can sign with.
    pub fn missing_algorithms(&self, now: Time) -> Vec<algorithm::Algorithm> {
        let mut named = self.named_algorithms();
        named.retain(|algorithm| self.keys.signing_key(*algorithm, now).is_none());
        named
    }

    pub fn rotation_is_due(&self, now: Time) -> bool {
        let rsa =
            self.keys.of(None).filter(|parsed| parsed.key.settings.algorithm == algorithm::Algorithm::RS256);
        key::rotation_is_due(
            self.policy.key_rotation_days,
            rsa.map(|parsed| parsed.key.created_at).max(),
            now,
        )
    }
}

impl Deref for LiveRealm {
    type Target = Realm;

    fn deref(&self) -> &Realm {
        &self.config
    }
}

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Change {
    pub realm: RealmId,
    pub version: i64,
    /// Its keys as they were must not be published any more, even while the database is down.
    pub withdraws: bool,
}

#[derive(Default)]
pub struct Cache {
    state: RwLock<State>,
    /// Lets one request load a realm while others that want it wait.
    loading: [tokio::sync::Mutex<()>; 32],
    hasher: RandomState,
}

#[derive(Default)]
struct State {
    /// Each with when it was loaded, unless it has changed since.
    realms: HashMap<String, (Arc<LiveRealm>, Option<Instant>)>,
    /// When each realm last changed, and to which version, so that a load which a change overtook is not kept.
    changes: HashMap<RealmId, (Instant, i64)>,
    doubted_at: Option<Instant>,
    heard_at: Option<Instant>,
}

impl State {
    fn overtook(&self, realm: &Realm, began_at: Instant) -> bool {
        began_at.elapsed() >= LONGEST_LOAD
            || self.doubted_at.is_some_and(|at| at >= began_at)
            || self
                .changes
                .get(&realm.id)
                .is_some_and(|(at, version)| *at >= began_at && *version > realm.version)
    }
}

impl Cache {
    pub async fn get_or_load(
        &self,
        name: &str,
        load: impl AsyncFnOnce() -> Result<Option<LiveRealm>, Fault>,
    ) -> Result<Option<Arc<LiveRealm>>, Fault> {
        if let Some(realm) = self.get(name) {
            return Ok(Some(realm));
        }
        let _turn = self.loading[self.hasher.hash_one(name) as usize % self.loading.len()].lock().await;
        if let Some(realm) = self.get(name) {
            return Ok(Some(realm));
        }
        let began_at = Instant::now();
        let realm = load().await?.map(Arc::new);
        let mut state = self.write();
        if realm.is_none() {
            state.realms.remove(name);
        }
        if let Some(realm) = realm.as_ref().filter(|realm| !state.overtook(realm, began_at)) {
            state.realms.insert(name.to_owned(), (realm.clone(), Some(began_at)));
        }
        Ok(realm)
    }

    pub fn get(&self, name: &str) -> Option<Arc<LiveRealm>> {
        let state = self.read();
        let (realm, loaded_at) = state.realms.get(name)?;
        let loaded_at = loaded_at.as_ref()?;
        let known_good_at = state.heard_at.map_or(*loaded_at, |heard_at| heard_at.max(*loaded_at));
        (known_good_at.elapsed() < TRUST && state.doubted_at < Some(*loaded_at)).then(|| realm.clone())
    }

    /// Has the realm loaded anew unless it is at `version` already.
    pub fn changed(&self, Change { realm: id, version, withdraws }: Change) {
        let mut state = self.write();
        let highest = state.changes.get(&id).map_or(version, |(_, earlier)| version.max(*earlier));
        state.changes.retain(|_, (at, _)| at.elapsed() < LONGEST_LOAD);
        state.changes.insert(id, (Instant::now(), highest));
        state.realms.retain(|_, (realm, loaded_at)| {
            let is_outdated = realm.id == id && realm.version < version;
            loaded_at.take_if(|_| is_outdated);
            !(is_outdated && withdraws)
        });
    }

    /// The realms that are believed, each with its version.
    pub fn versions(&self) -> Vec<(RealmId, i64)> {
        let state = self.read();
        state
            .realms
            .values()
            .filter(|(_, loaded_at)| loaded_at.is_some())
            .map(|(realm, _)| (realm.id, realm.version))
            .collect()
    }

    /// Drops a realm that is still believed at a version which the database no longer has.
    pub fn forget(&self, outdated: (RealmId, i64)) {
        self.write()
            .realms
            .retain(|_, (realm, loaded_at)| loaded_at.is_none() || (realm.id, realm.version) != outdated);
    }

    pub fn doubt_all(&self) {
        self.write().doubted_at = Some(Instant::now());
    }

    /// However old it is, so long as none of its keys is known to be withdrawn.
    pub fn last_known(&self, name: &str) -> Option<Arc<LiveRealm>> {
        self.read().realms.get(name).map(|(realm, _)| realm.clone())
    }

    /// Every realm that is still believed had its version at `moment`.
    pub fn heard_until(&self, moment: Instant) {
        self.write().heard_at = Some(moment);
    }

    fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, State> {
        self.state.write().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[actix_web::test]
    async fn names_of_no_realm_add_no_entries() {
        let cache = Cache::default();
        for n in 0..10_000 {
            assert!(cache.get_or_load(&format!("realm-{n}"), async || Ok(None)).await.unwrap().is_none());
        }
        assert!(cache.read().realms.is_empty());
    }
}
