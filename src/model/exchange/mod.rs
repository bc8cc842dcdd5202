//! The TGIX exchange (DGA 10-2:2566): agencies, their APIs, the service agreements between them,
//! the API keys issued under those, and the roles that must be kept apart.

pub mod access;
pub mod agency;
pub mod agency_list;
pub mod agreement;
pub mod api;
pub mod api_key;
pub mod base_url;
pub mod call_log;
pub mod catalogue;
pub mod decision;
pub mod denial;
mod fields;
pub mod member;
pub mod openapi;
pub mod ownership;
pub mod review;
pub mod separation;
pub mod system;
pub mod usage;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Time;
use super::base::invalid::Invalid;
use super::realm::Realm;
use super::realm::exchange_records::Record;

/// A record as the admin API and realm files read and show it.
pub trait Editable: Record {
    /// Its `resourceType` in the audit log.
    const RESOURCE: &str;
    type Rep: Serialize + DeserializeOwned + Send + 'static;

    /// With `old`, what `rep` omits stays.
    fn read(rep: &Self::Rep, old: Option<&Self>, realm: &Realm, now: Time) -> Result<Self, Invalid>;
    /// The rules that hold when a value is set. A later change elsewhere may break them, so an export is not held to them.
    fn check_change(&self, _old: Option<&Self>, _realm: &Realm) -> Result<(), Invalid> {
        Ok(())
    }

    fn view(&self, realm: &Realm, now: Time) -> Self::Rep;
}
