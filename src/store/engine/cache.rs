//! Realms in memory. One is loaded on first use and brought up to date when it has changed, on this node or another.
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
    pub keys: Arc<KeyRing>,
    /// What [`Realm::longest_token_use`] and [`Realm::size_of_bulk`] give.
    pub(in crate::store) token_use: i64,
    pub(in crate::store) bulk: usize,
}

impl LiveRealm {
    /// As [`Realm::size`], and quicker.
    pub fn size(&self) -> usize {
        self.bulk + self.size_of_rest()
    }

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

/// The version that a deletion is announced with.
pub const DELETED: i64 = i64::MAX;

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

struct Entry {
    realm: Arc<LiveRealm>,
    read_at: Instant,
    /// No later version is known of.
    is_current: bool,
    /// A later version may have withdrawn a key, so this one is good only for reading that one.
    is_withdrawn: bool,
}

#[derive(Default)]
struct State {
    realms: HashMap<String, Entry>,
    /// When each realm last changed, and to which version, so that a load which a change overtook is not believed.
    changes: HashMap<RealmId, (Instant, i64)>,
    doubted_at: Option<Instant>,
    heard_at: Option<Instant>,
}

impl State {
    fn overtook(&self, realm: &Realm, began_at: Instant) -> bool {
        began_at.elapsed() >= LONGEST_LOAD
            || self
                .changes
                .get(&realm.id)
                .is_some_and(|(at, version)| *at >= began_at && *version > realm.version)
    }

    /// The database that answers after an outage may have lost commits, and given their versions to others.
    fn undoubted(&self, name: &str) -> Option<&Entry> {
        self.realms.get(name).filter(|entry| self.doubted_at < Some(entry.read_at))
    }
}

impl Cache {
    /// `load` is given the version that it may start from.
    pub async fn get_or_load(
        &self,
        name: &str,
        load: impl AsyncFnOnce(Option<Arc<LiveRealm>>) -> Result<Option<LiveRealm>, Fault>,
    ) -> Result<Option<Arc<LiveRealm>>, Fault> {
        if let Some(realm) = self.get(name) {
            return Ok(Some(realm));
        }
        let _turn = self.loading[self.hasher.hash_one(name) as usize % self.loading.len()].lock().await;
        if let Some(realm) = self.get(name) {
            return Ok(Some(realm));
        }
        let read_at = Instant::now();
        let known = self.read().undoubted(name).map(|entry| entry.realm.clone());
        let realm = load(known).await?.map(Arc::new);
        let mut state = self.write();
        let replaced = match realm.clone() {
            Some(realm) => {
                let is_overtaken = state.overtook(&realm, read_at);
                let entry = Entry { realm, read_at, is_current: !is_overtaken, is_withdrawn: is_overtaken };
                state.realms.insert(name.to_owned(), entry)
            }
            None => state.realms.remove(name),
        };
        // Freeing a large realm must not hold up the others.
        drop(state);
        drop(replaced);
        Ok(realm)
    }

    pub fn get(&self, name: &str) -> Option<Arc<LiveRealm>> {
        let state = self.read();
        let entry = state.undoubted(name).filter(|entry| entry.is_current)?;
        let known_good_at = state.heard_at.map_or(entry.read_at, |heard_at| heard_at.max(entry.read_at));
        (known_good_at.elapsed() < TRUST).then(|| entry.realm.clone())
    }

    /// Has the realm brought up to date unless it is at `version` already.
    pub fn changed(&self, Change { realm: id, version, withdraws }: Change) {
        let mut state = self.write();
        let highest = state.changes.get(&id).map_or(version, |(_, earlier)| version.max(*earlier));
        state.changes.retain(|_, (at, _)| at.elapsed() < LONGEST_LOAD);
        state.changes.insert(id, (Instant::now(), highest));
        state.realms.retain(|_, entry| {
            let is_outdated = entry.realm.id == id && entry.realm.version < version;
            entry.is_current &= !is_outdated;
            entry.is_withdrawn |= is_outdated && withdraws;
            !(is_outdated && version == DELETED)
        });
    }

    /// The realms that are believed, each with its version.
    pub fn versions(&self) -> Vec<(RealmId, i64)> {
        let state = self.read();
        let current = state.realms.values().filter(|entry| entry.is_current);
        current.map(|entry| (entry.realm.id, entry.realm.version)).collect()
    }

    /// For a realm that is still believed at a version which the database no longer has.
    /// It is dropped unless the database `is_ahead`.
    pub fn forget(&self, outdated: (RealmId, i64), is_ahead: bool) {
        self.write().realms.retain(|_, entry| {
            let is_it = entry.is_current && (entry.realm.id, entry.realm.version) == outdated;
            entry.is_current &= !is_it;
            entry.is_withdrawn |= is_it;
            !is_it || is_ahead
        });
    }

    pub fn doubt_all(&self) {
        self.write().doubted_at = Some(Instant::now());
    }

    /// However old it is, so long as none of its keys is known to be withdrawn.
    pub fn last_known(&self, name: &str) -> Option<Arc<LiveRealm>> {
        self.read().realms.get(name).filter(|entry| !entry.is_withdrawn).map(|entry| entry.realm.clone())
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
            assert!(cache.get_or_load(&format!("realm-{n}"), async |_| Ok(None)).await.unwrap().is_none());
        }
        assert!(cache.read().realms.is_empty());
    }
}
