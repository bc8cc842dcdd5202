//! A login under way, and what people do for themselves in it.

pub mod console;
pub mod lockout;
pub mod mail;
pub mod progress;
pub mod self_service;
