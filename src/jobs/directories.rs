//! Ending the sessions of people whom their directory has disabled or removed.

use crate::flows::Services;
use crate::flows::sources::directory;
use crate::model::base::fault::Fault;
use crate::store;

pub async fn recheck(services: &Services) -> Result<(), Fault> {
    for name in services.db.read(store::user_search::realms_with_directory_users).await? {
        let Some(realm) = services.db.realm(&name).await? else { continue };
        for own in realm.connections.enabled_directories() {
            if let Err(failure) = directory::recheck(services, &realm, own).await {
                tracing::warn!("realm {name}: sessions were not checked against the directory: {failure}");
            }
        }
    }
    Ok(())
}
