//! Sessions, grants and revocations.

pub mod grants;
pub mod logouts;
mod notes;
pub mod renewals;
pub mod revoked_tokens;
pub mod session_search;
pub mod sessions;
pub mod token_state;
