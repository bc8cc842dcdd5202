//! What has happened in a realm, and what in it needs looking at.

pub mod event;
pub mod findings;
