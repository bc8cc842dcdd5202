//! The outside servers that a realm uses. They hold secrets, so they are stored sealed, as one document.

use serde::{Deserialize, Serialize};

use crate::model::base::attributes::TextMap;
use crate::model::base::egress::Trust;
use crate::model::clients::mapper::MapperData;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Connections {
    pub mail: Option<Connection>,
    pub upstreams: Vec<Upstream>,
    pub directories: Vec<Directory>,
}

/// One server's settings, under Keycloak's names.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Connection {
    pub config: TextMap,
    pub trust: Trust,
}

impl Connections {
    pub fn upstream(&self, alias: &str) -> Option<&Upstream> {
        self.upstreams.iter().find(|own| own.alias == alias)
    }

    pub fn directory(&self, id: &str) -> Option<&Directory> {
        self.directories.iter().find(|own| own.id == id)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Directory {
    pub id: String,
    pub name: String,
    pub connection: Connection,
    pub mappers: Vec<MapperData>,
}

/// Keycloak's `providerId`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Oidc,
    KeycloakOidc,
    Thaid,
    Nhso,
    HealthId,
    SmartCard,
    #[serde(alias = "entra", alias = "entra-id")]
    Microsoft,
    Google,
    Line,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Upstream {
    pub id: String,
    pub alias: String,
    pub display_name: String,
    pub kind: Kind,
    pub enabled: bool,
    /// The addresses that it gives count as verified.
    pub trust_email: bool,
    /// It can be linked to an account, and signs nobody in.
    pub link_only: bool,
    pub hidden: bool,
    pub connection: Connection,
    pub mappers: Vec<MapperData>,
}
