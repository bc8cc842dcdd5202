//! The five kinds of record, as they are stored.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::Time;
use crate::model::base::ids::{ClientUid, RoleId};
use crate::model::realm::api_path::PathPattern;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Agency {
    pub id: String,
    pub code: String,
    pub name: String,
    pub clients: Vec<ClientUid>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = AgreementStatus)]
pub enum Status {
    Requested,
    Active,
    Suspended,
    Ended,
    Rejected,
}

/// In whose name something is done to an agreement.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = AgreementSide)]
pub enum Side {
    Consumer,
    Provider,
    Operator,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Agreement {
    pub id: String,
    pub api: String,
    /// The API's, which never changes.
    pub provider: ClientUid,
    pub consumer: ClientUid,
    pub roles: Vec<RoleId>,
    pub status: Status,
    pub valid_from: Option<Time>,
    pub valid_until: Option<Time>,
    pub rate_per_minute: Option<i64>,
    pub reference: Option<String>,
    pub purpose: Option<String>,
    pub legal_basis: Option<String>,
    /// The operator's outlasts the agreement's end, so that the parties cannot simply make another.
    pub suspended_by: Option<Side>,
    #[serde(default)]
    pub confidential: bool,
    /// Known for one that a member asked for.
    pub created_at: Option<Time>,
}

impl Agreement {
    /// It is in force, or will be without anyone doing anything.
    pub fn is_binding(&self, now: Time) -> bool {
        self.status == Status::Active && self.valid_until.is_none_or(|end| now < end)
    }

    pub fn is_in_force(&self, now: Time) -> bool {
        self.is_binding(now) && self.valid_from.is_none_or(|start| start <= now)
    }

    /// A suspension that names nobody is from a time when only the operator could make one.
    pub fn suspender(&self) -> Option<Side> {
        self.suspended_by.or((self.status == Status::Suspended).then_some(Side::Operator))
    }
}

/// What is kept of the calls to an API.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Accounting {
    #[default]
    Counts,
    /// A row for each, besides the counts.
    Calls,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Api {
    pub id: String,
    pub name: String,
    pub title: Option<String>,
    pub description: Option<String>,
    pub provider: ClientUid,
    pub rules: Vec<Rule>,
    /// In its one spelling.
    pub base_url: Option<String>,
    pub contact: Option<String>,
    #[serde(default)]
    pub published: bool,
    #[serde(default)]
    pub require_audience: bool,
    #[serde(default)]
    pub gateway_passes_certificate: bool,
    #[serde(default)]
    pub accounting: Accounting,
    /// Known for one that a member made. What was counted under its name before then is someone else's.
    pub created_at: Option<Time>,
    /// What the catalogue finds it by, worked out at the first search.
    #[serde(skip)]
    pub search_key: OnceLock<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Rule {
    pub methods: Vec<String>,
    pub path: PathPattern,
    pub roles: Vec<RoleId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub summary: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Issued {
    pub prefix: String,
    /// SHA-256 of the whole key, in hexadecimal.
    pub hash: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: String,
    pub agreement: String,
    pub label: Option<String>,
    /// `None` for all of the agreement's, whatever they become.
    pub roles: Option<Vec<RoleId>>,
    pub expires_at: Option<Time>,
    pub allow_writes: bool,
    pub revoked: bool,
    pub created_at: Time,
    /// `None` until a key that is handed over by link has been collected.
    pub current: Option<Issued>,
    /// The key before, and the end of its overlap.
    pub previous: Option<(Issued, Time)>,
    /// The hash of a collection link's code, and when the link expires.
    pub link: Option<(String, Time)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = SeparationKind)]
pub enum Kind {
    Static,
    Dynamic,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Separation {
    pub id: String,
    pub name: String,
    pub kind: Kind,
    pub roles: Vec<RoleId>,
    pub max: usize,
}
