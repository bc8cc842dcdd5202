//! Accounting: how many calls were allowed and refused.

use chrono::NaiveDate;

use crate::model::Time;
use crate::model::base::ids::RealmId;

/// What calls are counted by. A part that is not known is empty. Names stay readable after their records are deleted.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Account {
    pub realm: RealmId,
    /// In Bangkok.
    pub day: NaiveDate,
    pub api: String,
    pub consumer: String,
    pub agreement: String,
    pub api_key: String,
    pub key_prefix: String,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Calls {
    pub allowed: i64,
    pub refused: i64,
}

/// The names of an agency's APIs and systems, each with since when it is theirs: a name that falls free can be taken.
#[derive(Debug, Clone, Default)]
pub struct Holdings {
    pub apis: Vec<(String, Time)>,
    pub systems: Vec<(String, Time)>,
}

#[derive(Debug, Clone, Default)]
pub struct UsageFilter {
    /// Only calls to these APIs, or by these systems.
    pub within: Option<Holdings>,
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    pub api: Option<String>,
    pub consumer: Option<String>,
    pub agreement: Option<String>,
    pub api_key: Option<String>,
}
