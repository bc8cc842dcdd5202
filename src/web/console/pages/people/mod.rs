//! Pages about users, groups and roles.

pub mod groups;
pub mod health_workers;
pub mod roles;
pub mod sessions;
mod user_table;
pub mod users;
