//! Every protocol flow leaves its audit row through these.

pub mod attempt;
pub mod delivery;
pub mod refusal_log;
