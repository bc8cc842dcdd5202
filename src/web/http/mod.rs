//! What all routes read and answer with.

pub mod admission;
pub mod allocator;
pub mod certificate;
pub mod connection;
pub mod cookies;
pub mod cors;
pub mod oauth_error;
pub mod request;
