//! Users who come from a directory, an identity provider or a smart card.

pub mod card;
pub mod directory;
pub mod provisioning;
pub mod upstream_logout;
pub mod upstream_users;
