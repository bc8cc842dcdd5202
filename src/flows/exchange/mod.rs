//! The exchange at work: the gateway's check, and what it counts.

mod call_log;
pub mod check;
pub mod meter;
