//! Storing a realm that has been planned and prepared.

use std::collections::BTreeSet;

use uuid::Uuid;

use crate::flows::Services;
use crate::flows::admin::caller::Caller;
use crate::flows::realm::plan::RealmPlan;
use crate::flows::realm::{NewRealm, management, prepare_if_missing};
use crate::keycloak::views;
use crate::model::audit::event::{Change, Operation};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::realm::MASTER;
use crate::store;
use crate::store::engine::tx::Tx;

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
