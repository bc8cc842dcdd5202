//! As much of the server's `flows` as reads a realm file.

pub mod realm;
