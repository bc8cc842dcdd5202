//! Where people come from besides the realm itself, and the other servers that a realm uses.

pub mod connection;
pub mod directory;
pub mod mail_server;
pub mod mapped;
mod mapper_binding;
mod realm_connections;
pub mod upstream;
