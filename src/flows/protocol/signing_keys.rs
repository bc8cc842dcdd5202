//! Making a signing key that a realm turns out to lack.

use std::sync::Arc;

use crate::flows::Services;
use crate::keycloak::views;
use crate::model::audit::event::{Change, Event, Operation};
use crate::model::base::fault::Fault;
use crate::model::clients::algorithm::Algorithm;
use crate::model::moph::Dialect;
use crate::model::realm::key::RealmKey;
use crate::store::engine::cache::LiveRealm;
use crate::store::engine::tx::Tx;
use crate::{crypto, store};

/// Its kind and its path in the audit log.
pub fn resource(key: &RealmKey) -> (&'static str, String) {
    ("COMPONENT", format!("components/{}", key.id))
}

/// The realm, with a key for this algorithm or dialect.
pub async fn ensure(
    services: &Services,
    realm: &Arc<LiveRealm>,
    algorithm: Algorithm,
    dialect: Option<Dialect>,
) -> Result<Arc<LiveRealm>, Fault> {
    let is_missing = move |realm: &LiveRealm, now| match dialect {
        Some(_) => realm.keys.of(dialect).next().is_none(),
        None => realm.keys.signing_key(algorithm, now).is_none(),
    };
    let (now, known, replaced) =
        (services.db.now(), realm.clone(), || Fault::Busy("the realm is being replaced"));
    if !is_missing(realm, now) {
        return Ok(known);
    }
    let generate = move || crypto::keys::generate(algorithm, crypto::keys::RSA_BITS, now);
    let mut key = tokio::task::spawn_blocking(generate).await.map_err(Fault::internal)??;
    if let Some(dialect) = dialect {
        (key.settings.name, key.settings.dialect) = (dialect.as_str().to_owned(), Some(dialect));
    }
    let add = move |tx: &mut Tx<'_>| {
        let realm = store::realms::lock(tx, &known)?.ok_or_else(replaced)?;
        if is_missing(&realm, tx.now) {
            store::keys::insert(tx, realm.id, &key)?;
            let ((kind, path), after) =
                (resource(&key), Some(views::to_json(&views::key_component(&realm, &key))));
            let mut event = Event::of_change(
                realm.id,
                Change { operation: Operation::Create, kind, path, before: None, after },
                tx.now,
            );
            event.detail("source", if dialect.is_some() { "first use" } else { "client setting" });
            tx.record(event);
        }
        // Either way, this node's copy of the realm is out of date.
        store::realms::publish_change(tx, realm.id)
    };
    services.db.write(add).await?;
    services.db.realm(&realm.name).await?.filter(|reloaded| reloaded.id == realm.id).ok_or_else(replaced)
}
