//! The exchange at work: the gateway's check, and what it counts.

pub mod check;
pub mod meter;
