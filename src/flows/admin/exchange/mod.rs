//! Administering the exchange: by the operator, whose admin roles reach every record, and by agencies' members.

mod agency_list;
mod agreements;
pub mod api_keys;
pub mod apis;
pub mod joining;
mod members;
pub mod notices;
pub mod records;
pub mod reports;
mod separations;
mod standing;
mod systems;
