//! The parts of pages that both the console and the portal have.

pub mod calls;
pub mod history;
pub mod keys;
pub mod members;
pub mod receivers;
