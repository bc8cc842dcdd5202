//! Keycloak's JSON representations of the things in a realm. Every field is optional here;
//! what is required, and what is valid, is decided where each is turned into its model.

mod maps;

use std::collections::BTreeMap;

use serde::Deserialize;

pub use self::maps::{Attributes, TextMap};
use super::secret::Secret;

/// Fields that a representation does not know, kept so that they can be reported by name.
pub type OtherFields = serde_json::Map<String, serde_json::Value>;

/// Role names keyed by the `clientId` of the client that owns them.
pub type ClientRoleNames = BTreeMap<String, Vec<String>>;

#[derive(Clone, Default, Deserialize)]
pub struct RolesRep {
    pub realm: Option<Vec<RoleRep>>,
    pub client: Option<BTreeMap<String, Vec<RoleRep>>>,
}

#[derive(Clone, Default, Deserialize)]
pub struct RoleRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub attributes: Option<Attributes>,
    pub composites: Option<CompositesRep>,
}

#[derive(Clone, Default, Deserialize)]
pub struct CompositesRep {
    pub realm: Option<Vec<String>>,
    pub client: Option<ClientRoleNames>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct GroupRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub attributes: Option<Attributes>,
    pub realm_roles: Option<Vec<String>>,
    pub client_roles: Option<ClientRoleNames>,
    pub sub_groups: Option<Vec<GroupRep>>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ClientScopeRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub protocol: Option<String>,
    pub attributes: Option<TextMap>,
    pub protocol_mappers: Option<Vec<MapperRep>>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct MapperRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub protocol_mapper: Option<String>,
    pub config: Option<TextMap>,
}

/// Roles that a client, or a client scope, may show in tokens.
#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ScopeMappingRep {
    pub client: Option<String>,
    pub client_scope: Option<String>,
    pub roles: Option<Vec<String>>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct UserRep {
    pub id: Option<String>,
    pub username: Option<String>,
    pub email: Option<String>,
    pub email_verified: Option<bool>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub enabled: Option<bool>,
    /// Milliseconds since 1970.
    pub created_timestamp: Option<i64>,
    pub attributes: Option<Attributes>,
    pub credentials: Option<Vec<CredentialRep>>,
    pub required_actions: Option<Vec<String>>,
    pub not_before: Option<i64>,
    pub realm_roles: Option<Vec<String>>,
    pub client_roles: Option<ClientRoleNames>,
    /// Group paths.
    pub groups: Option<Vec<String>>,
    pub service_account_client_id: Option<String>,
    #[serde(flatten)]
    pub other: OtherFields,
}

#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CredentialRep {
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub user_label: Option<String>,
    /// A password in the clear.
    pub value: Option<Secret>,
    pub temporary: Option<bool>,
    /// JSON in a string: the hash and its salt.
    pub secret_data: Option<Secret>,
    /// JSON in a string: the algorithm and its cost.
    pub credential_data: Option<String>,
}

/// Whether a client or a client scope speaks OpenID Connect, as opposed to SAML.
pub fn is_openid(protocol: &Option<String>) -> bool {
    matches!(protocol.as_deref(), None | Some("" | "openid-connect"))
}
