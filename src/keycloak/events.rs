//! The audit log's rows as Keycloak shows them.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::model::audit::event::Event;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct EventRep {
    pub id: Uuid,
    /// Milliseconds since 1970.
    pub time: i64,
    #[serde(rename = "type")]
    pub kind: String,
    pub realm_id: Uuid,
    pub client_id: Option<String>,
    pub user_id: Option<String>,
    pub session_id: Option<Uuid>,
    pub ip_address: Option<String>,
    pub error: Option<String>,
    pub details: BTreeMap<String, String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AdminEventRep {
    pub id: Uuid,
    pub time: i64,
    pub realm_id: Uuid,
    pub auth_details: AuthDetailsRep,
    pub operation_type: String,
    pub resource_type: Option<String>,
    pub resource_path: Option<String>,
    /// JSON in a string: the value after the change, or what was deleted.
    pub representation: Option<String>,
    /// Set when the request was refused.
    pub error: Option<String>,
    /// `before` and `after` as JSON in strings, and the caller's `username`.
    pub details: BTreeMap<String, String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AuthDetailsRep {
    pub realm_id: Option<String>,
    pub client_id: Option<String>,
    pub user_id: Option<String>,
    pub ip_address: Option<String>,
}

impl From<(Uuid, Event)> for EventRep {
    fn from((id, event): (Uuid, Event)) -> Self {
        Self {
            id,
            time: event.at.timestamp_millis(),
            kind: event.kind,
            realm_id: event.realm.0,
            client_id: event.client_id,
            user_id: event.user.map(|id| id.0),
            session_id: event.session.map(|id| id.0),
            ip_address: event.ip_address,
            error: event.error,
            details: event.details,
        }
    }
}

impl From<EventRep> for AdminEventRep {
    fn from(
        EventRep { id, time, kind, realm_id, user_id, ip_address, error, mut details, .. }: EventRep,
    ) -> Self {
        Self {
            id,
            time,
            realm_id,
            auth_details: AuthDetailsRep {
                realm_id: details.remove("authRealmId"),
                client_id: details.remove("authClientId"),
                user_id,
                ip_address,
            },
            operation_type: kind,
            resource_type: details.remove("resourceType"),
            resource_path: details.remove("resourcePath"),
            representation: details.get("after").or(details.get("before")).cloned(),
            error,
            details,
        }
    }
}
