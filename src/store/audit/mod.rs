//! Reading, pruning, verifying and sending out the audit log and the call log. `engine` writes them.

pub mod calls;
pub mod checkpoints;
pub mod feed;
mod gaps;
pub mod prune;
pub mod receivers;
pub mod rotation;
mod rows;
pub mod search;
pub mod settings;
pub mod tally;
pub mod verify;
mod walk;
pub mod weeks;
