//! Tests through real parts: each starts a server on its own PostgreSQL database and talks to it over HTTP.

#![expect(clippy::unwrap_used, reason = "in a test and its helpers, a panic is the report")]

mod accounts;
mod admin;
mod console;
mod exchange;
mod extensions;
mod guarantees;
mod layers;
mod logs;
mod members;
mod moph;
mod moving;
mod operations;
mod pages;
mod protocol;
mod releases;
mod sources;
mod support;
