//! Identity providers and directories.

pub mod directories;
mod upstreams;
