//! What every subject is written with: ids, errors, limits, text, secrets and URLs.

pub mod attributes;
pub mod egress;
pub mod fault;
pub mod ids;
pub mod invalid;
pub mod json;
pub mod limits;
pub mod memory;
pub mod pattern;
pub mod reason;
pub mod search;
pub mod secret;
pub mod settings;
pub mod spreadsheet;
pub mod text;
pub mod urls;
pub mod validate;
