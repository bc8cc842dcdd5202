//! Key rotation on each realm's schedule, and the removal of retired keys. Only realms that are due get loaded.

use std::sync::Arc;

use crate::flows::Services;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::realm::keys::Rotation;
use crate::flows::admin::{AdminContext, Result};
use crate::model::realm::key::rotation_is_due;
use crate::store;

/// One realm's failure does not hold up the others.
pub async fn rotate_and_retire(services: &Arc<Services>) -> Result<()> {
    let (db, caller) = (&services.db, Caller::local("schedule"));
    let context = async |name: &str| AdminContext::over(services, &caller, name).await;
    let mut outcome = Ok(());
    for (name, days, newest) in db.read(store::keys::schedules).await? {
        if rotation_is_due(days.parse().unwrap_or(0), newest, db.now()) {
            let rotate =
                async { context(&name).await?.rotate_keys(None, Rotation::Orderly(None), true).await };
            outcome = rotate.await.and(outcome);
        }
    }
    for name in db.read(store::keys::realms_with_retired).await? {
        let retire = async { context(&name).await?.change(|admin| admin.remove_retired_keys()).await };
        outcome = retire.await.and(outcome);
    }
    outcome
}
