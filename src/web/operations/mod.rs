//! What holds for every request, and what monitoring reads.

pub mod checkpoints;
pub mod guard;
pub mod health;
pub mod metrics;
mod rate_limit;
