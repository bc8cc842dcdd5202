//! Reading realms from files.

mod document;
pub mod realm_files;
pub mod sandbox;
mod variables;
