//! Reading, pruning and verifying the audit log. `engine` writes it.

pub mod prune;
mod rows;
pub mod search;
pub mod settings;
pub mod tally;
pub mod verify;
