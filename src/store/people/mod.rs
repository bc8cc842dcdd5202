//! Users, their credentials, roles and groups.

pub(super) mod attributes;
pub mod consents;
pub mod credentials;
pub mod groups;
pub mod passwords;
pub mod role_holders;
pub mod roles;
pub mod user_search;
pub mod users;
