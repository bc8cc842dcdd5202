//! Pages about identity providers and directories.

pub mod directories;
pub mod upstreams;
