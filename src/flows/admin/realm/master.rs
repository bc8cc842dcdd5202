//! The first start: realm `master`, and its first administrator.

use serde_json::json;

use super::creation::create_missing;
use crate::flows::Services;
use crate::flows::realm::RealmPlan;
use crate::model::base::fault::Fault;
use crate::model::base::json;
use crate::model::base::secret::Secret;
use crate::model::realm::MASTER;
use crate::model::realm::rights::{ADMIN_ROLE, CREATE_REALM_ROLE};

pub const FIRST_ADMIN: &str = "admin";

/// True if it did anything. The realm's existence is what closes set-up, not the administrator's.
pub async fn set_up(services: &Services, password: &Secret) -> Result<bool, Fault> {
    let realm = json!({
        "realm": MASTER,
        "enabled": true,
        "accessTokenLifespan": 60,
        "roles": { "realm": [
            { "name": ADMIN_ROLE, "description": "Manages every realm", "composites": { "realm": [CREATE_REALM_ROLE] } },
            { "name": CREATE_REALM_ROLE, "description": "Creates realms, and manages those" },
        ] },
        "users": [{
            "username": FIRST_ADMIN,
            "enabled": true,
            "realmRoles": [ADMIN_ROLE, "default-roles-master"],
            "credentials": [{ "type": "password", "value": password.expose() }],
        }],
    });
    let plan =
        json::typed(realm).and_then(|rep| RealmPlan::new(rep, services.db.now())).map_err(Fault::internal)?;
    Ok(!create_missing(services, vec![plan]).await?.is_empty())
}
