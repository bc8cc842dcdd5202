//! Realms, as wholes, and their keys.

pub mod configuration;
pub mod footprint;
pub mod keys;
pub mod realms;
