//! Setting a database up, upgrading it, backing it up and keeping it tidy.

pub mod backup;
pub mod cluster;
pub mod error;
pub mod job_turns;
pub mod master_key;
pub mod sealing;
pub mod setup;
pub mod sweep;
pub mod unsealed;
pub mod upgrade;
