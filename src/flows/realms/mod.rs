//! Creating realms from Keycloak's realm JSON: plan, prepare, store.

pub mod adopt;
pub mod builtin;
pub mod management;
pub mod master;
mod plan;
mod plan_components;
mod plan_exchange;
mod plan_flows;
mod plan_providers;
mod plan_sources;
mod plan_users;
mod upgrade;

use std::collections::BTreeSet;

use uuid::Uuid;

pub use self::plan::RealmPlan;
pub use self::plan_sources::check_upstream;
pub use self::plan_users::{People, insert_users};
pub use self::upgrade::list_of;
use super::Services;
use super::admin::caller::Caller;
use crate::crypto::keys::RSA_BITS;
use crate::model::client::Client;
use crate::model::event::{Change, Operation};
use crate::model::fault::Fault;
use crate::model::ids::RealmId;
use crate::model::key::{Algorithm, RealmKey};
use crate::model::realm::{MASTER, Realm};
use crate::model::rep::views;
use crate::store::db::Tx;
use crate::{crypto, store};

/// A plan with the slow work done: keys made and passwords hashed.
pub struct NewRealm {
    realm: Realm,
    keys: Vec<RealmKey>,
    people: People,
}

const CLIENT_SECRET_CHARS: usize = 32;

/// Gives a confidential client a secret if it has none.
pub fn ensure_secret(client: &mut Client) -> Result<(), Fault> {
    if client.secret.is_none() && !client.settings.public_client {
        client.secret = Some(crypto::random_secret(CLIENT_SECRET_CHARS)?);
    }
    Ok(())
}

/// Creates those of the realms that do not exist yet, all or none, and returns their names.
pub async fn create_missing(services: &Services, plans: Vec<RealmPlan>) -> Result<Vec<String>, Fault> {
    let mut prepared = Vec::new();
    for plan in plans {
        prepared.extend(prepare_if_missing(services, plan).await?);
    }
    let store_all = move |tx: &mut Tx<'_>| {
        let (caller, mut created) = (Caller::local("start"), Vec::new());
        for mut new in prepared {
            created.extend(new.store(tx, &caller)?.map(|_| new.realm.name));
        }
        Ok(created)
    };
    services.db.write(store_all).await
}

pub async fn prepare_if_missing(services: &Services, plan: RealmPlan) -> Result<Option<NewRealm>, Fault> {
    let name = plan.realm.name.clone();
    if services.db.read(move |tx| store::realms::exists(tx, &name)).await? {
        return Ok(None);
    }
    prepare(services, plan).await.map(Some)
}

pub async fn prepare(services: &Services, plan: RealmPlan) -> Result<NewRealm, Fault> {
    let now = services.db.now();
    let RealmPlan { realm, mut people, mut keys, .. } = plan;
    let named = realm.named_algorithms();
    let generate = tokio::task::spawn_blocking(move || {
        for algorithm in [Algorithm::RS256, Algorithm::HS512].into_iter().chain(named) {
            let own = keys
                .iter()
                .filter(|key| key.settings.algorithm == algorithm && key.settings.dialect.is_none());
            if !own.clone().any(|key| key.signing_rank(now).is_some() && key.signs_until.is_none()) {
                keys.push(crypto::keys::generate(algorithm, RSA_BITS, now)?);
            }
        }
        Ok::<_, Fault>(keys)
    });
    people.hash_passwords(services).await?;
    Ok(NewRealm { realm, keys: generate.await.map_err(Fault::internal)??, people })
}

impl NewRealm {
    /// `None` when a realm of this name exists.
    pub fn store(&mut self, tx: &mut Tx<'_>, caller: &Caller) -> Result<Option<management::Entry>, Fault> {
        // A file may carry the id of another realm, or of a deleted one, whose audit log is not for this one to read.
        if store::audit::settings::knows_realm(tx, self.realm.id)? {
            self.realm.id = RealmId(Uuid::new_v4());
        }
        self.realm.connections.vouch(&Default::default(), caller.trust());
        self.realm.clients.vouch(&Default::default(), caller.trust());
        let realm = &self.realm;
        if !store::realms::insert(tx, realm)? {
            return Ok(None);
        }
        for key in &self.keys {
            store::keys::insert(tx, realm.id, key)?;
        }
        self.people.store(tx, realm)?;
        let entry = match realm.name.as_str() {
            MASTER => management::Entry { master: realm.id, roles: Vec::new() },
            name => management::add(tx, name)?,
        };
        for log in BTreeSet::from([realm.id, entry.master]) {
            let mut after = views::to_json(&views::realm(realm));
            after["cameWith"] = serde_json::json!({ "users": self.people.users.len(), "clients": realm.clients.iter().count() });
            let after = Some(after);
            let change = Change {
                operation: Operation::Create,
                kind: "REALM",
                path: realm.name.clone(),
                before: None,
                after,
            };
            tx.record(caller.event(log, change, tx.now));
        }
        Ok(Some(entry))
    }
}
