//! Creating realms from Keycloak's realm JSON: plan, prepare, store.

mod builtin;
pub mod master;
mod plan;
mod plan_users;

use futures_util::{StreamExt, TryStreamExt, stream};
use uuid::Uuid;

pub use self::plan::RealmPlan;
use super::Services;
use crate::crypto;
use crate::model::event::Event;
use crate::model::fault::Fault;
use crate::model::ids::{RealmId, UserId};
use crate::model::key::{Algorithm, RealmKey};
use crate::model::password::{NewPassword, Password};
use crate::model::realm::Realm;
use crate::model::user::User;
use crate::store;
use crate::store::db::Tx;

/// A plan with the slow work done: keys made and passwords hashed.
pub struct NewRealm {
    realm: Realm,
    keys: Vec<RealmKey>,
    users: Vec<User>,
    passwords: Vec<(UserId, Password)>,
}

/// Creates those of the realms that do not exist yet, all or none, and returns their names.
pub async fn create_missing(services: &Services, plans: Vec<RealmPlan>) -> Result<Vec<String>, Fault> {
    let mut prepared = Vec::new();
    for plan in plans {
        let name = plan.realm.name.clone();
        if !services.db.read(move |tx| store::realms::exists(tx, &name)).await? {
            prepared.push(prepare(services, plan).await?);
        }
    }
    let store_all = move |tx: &mut Tx<'_>| {
        let mut created = Vec::new();
        for mut new in prepared {
            if new.store(tx)? {
                tx.record(Event::realm_created(new.realm.id, &new.realm.name, tx.now));
                created.push(new.realm.name);
            }
        }
        Ok(created)
    };
    services.db.write(store_all).await
}

async fn prepare(services: &Services, plan: RealmPlan) -> Result<NewRealm, Fault> {
    let now = services.db.now();
    let generate =
        move || [Algorithm::RS256, Algorithm::HS512].map(|algorithm| crypto::keys::generate(algorithm, now));
    let keys = tokio::task::spawn_blocking(generate);
    let hash = async |(user, label, password)| {
        let hash = match password {
            NewPassword::Clear(password) => services.passwords.hash(password).await?,
            NewPassword::Hashed(hash) => hash,
        };
        Ok::<_, Fault>((user, Password { id: Uuid::new_v4(), label, hash, created_at: now }))
    };
    // No more at once than there are threads, which leaves the queue to people signing in.
    let passwords =
        stream::iter(plan.passwords).map(hash).buffered(services.passwords.threads).try_collect().await?;
    let keys = keys.await.map_err(Fault::internal)?.into_iter().collect::<Result<_, _>>()?;
    Ok(NewRealm { realm: plan.realm, keys, users: plan.users, passwords })
}

impl NewRealm {
    /// False when a realm of this name exists.
    fn store(&mut self, tx: &mut Tx<'_>) -> Result<bool, Fault> {
        // A copy of an export under another name still has the original's id.
        if store::realms::id_is_taken(tx, self.realm.id)? {
            self.realm.id = RealmId(Uuid::new_v4());
        }
        if !store::realms::insert(tx, &self.realm)? {
            return Ok(false);
        }
        for key in &self.keys {
            store::keys::insert(tx, self.realm.id, key)?;
        }
        store::users::insert(tx, &self.realm, &self.users)?;
        store::passwords::insert(tx, self.realm.id, &self.passwords)?;
        Ok(true)
    }
}
