//! Realms, as wholes, and their keys.

pub mod configuration;
mod contents;
pub mod footprint;
pub mod keys;
pub mod realms;
