//! Pages about the exchange.

pub mod accounting;
pub mod agencies;
pub mod agreements;
pub mod api_keys;
pub mod apis;
pub mod separations;
mod terms;
