//! Creating realms from Keycloak's realm JSON: plan, prepare, store.

pub mod adopt;
pub mod builtin;
pub mod management;
pub mod plan;
mod plan_components;
pub mod plan_exchange;
mod plan_flows;
mod plan_providers;
mod plan_sources;
mod plan_users;
mod upgrade;

pub use self::plan::RealmPlan;
pub use self::plan_sources::check_upstream;
pub use self::plan_users::{People, insert_users};
pub use self::upgrade::list_of;
use super::Services;
use crate::crypto::keys::RSA_BITS;
use crate::model::base::fault::Fault;
use crate::model::clients::algorithm::Algorithm;
use crate::model::clients::client::Client;
use crate::model::realm::Realm;
use crate::model::realm::key::RealmKey;
use crate::{crypto, store};

/// A plan with the slow work done: keys made and passwords hashed.
pub struct NewRealm {
    pub realm: Realm,
    pub keys: Vec<RealmKey>,
    pub people: People,
}

const CLIENT_SECRET_CHARS: usize = 32;

/// Gives a confidential client a secret if it has none.
pub fn ensure_secret(client: &mut Client) -> Result<(), Fault> {
    if client.secret.is_none() && !client.settings.public_client {
        client.secret = Some(crypto::random_secret(CLIENT_SECRET_CHARS)?);
    }
    Ok(())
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
