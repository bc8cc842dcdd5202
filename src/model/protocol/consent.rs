//! What a person has allowed one client.

use super::scopes::Scopes;
use crate::model::Time;
use crate::model::base::ids::ClientUid;
use crate::model::clients::scope::ClientScope;
use crate::model::realm::Realm;

#[derive(Debug, Clone)]
pub struct Consent {
    pub client: ClientUid,
    /// Names of client scopes.
    pub scopes: Vec<String>,
    pub created_at: Time,
    pub updated_at: Time,
}

/// The scopes of a request that the person is asked about.
pub fn shown_scopes<'r>(realm: &'r Realm, scopes: &Scopes) -> Vec<&'r ClientScope> {
    let all = scopes.0.iter().filter_map(|name| realm.scope_named(name));
    all.filter(|scope| scope.attributes.get("display.on.consent.screen") != Some("false")).collect()
}

impl Consent {
    pub fn covers(&self, realm: &Realm, scopes: &Scopes) -> bool {
        shown_scopes(realm, scopes).iter().all(|scope| self.scopes.contains(&scope.name))
    }
}
