//! Pages about a realm as a whole.

pub mod audit;
pub mod import;
pub mod keys;
pub mod list;
pub mod overview;
pub mod receivers;
pub mod settings;
mod staff_plan;
