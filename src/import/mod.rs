//! Reading realms from files.

pub mod realm_files;
pub mod sandbox;
