//! What a person has allowed one client.

use serde::{Deserialize, Serialize};

use super::Time;
use super::client_scope::ClientScope;
use super::ids::ClientUid;
use super::invalid::{At, Invalid, required};
use super::realm::Realm;
use super::scopes::Scopes;

#[derive(Debug, Clone)]
pub struct Consent {
    pub client: ClientUid,
    /// Names of client scopes.
    pub scopes: Vec<String>,
    pub created_at: Time,
    pub updated_at: Time,
}

#[derive(Clone, Default, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ConsentRep {
    pub client_id: Option<String>,
    pub granted_client_scopes: Option<Vec<String>>,
    pub created_date: Option<i64>,
    pub last_updated_date: Option<i64>,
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

    pub fn from_rep(rep: &ConsentRep, realm: &Realm, now: Time) -> Result<Self, Invalid> {
        let time = |millis: Option<i64>| {
            millis.filter(|millis| (0..1 << 45).contains(millis)).and_then(Time::from_timestamp_millis)
        };
        Ok(Self {
            client: realm.clients.require(required(&rep.client_id, "clientId")?).at("clientId")?.id.clone(),
            scopes: rep.granted_client_scopes.clone().unwrap_or_default(),
            created_at: time(rep.created_date).unwrap_or(now),
            updated_at: time(rep.last_updated_date).unwrap_or(now),
        })
    }

    pub fn view(&self, realm: &Realm) -> ConsentRep {
        ConsentRep {
            client_id: realm.clients.get(&self.client).map(|client| client.client_id.clone()),
            granted_client_scopes: Some(
                self.scopes.iter().filter(|name| realm.scope_named(name).is_some()).cloned().collect(),
            ),
            created_date: Some(self.created_at.timestamp_millis()),
            last_updated_date: Some(self.updated_at.timestamp_millis()),
        }
    }
}
