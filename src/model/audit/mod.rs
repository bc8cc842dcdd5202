//! What has happened in a realm, and what in it needs looking at.

pub mod call;
pub mod event;
pub mod findings;
pub mod receiver;
