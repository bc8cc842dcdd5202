//! What a person does in a browser: signing in, and looking after their account.

pub mod account;
pub mod authorize;
pub mod broker;
pub mod mail_link;
pub mod steps;
