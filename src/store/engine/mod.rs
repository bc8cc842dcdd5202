//! Connections, transactions, the realm cache and the audit chain.

pub mod audit_chain;
pub mod availability;
pub mod batcher;
pub mod cache;
pub mod columns;
pub mod connection;
pub mod installation;
pub mod listener;
pub mod log;
pub mod page;
pub mod pool;
pub mod schema;
pub mod stats;
pub mod tx;
pub mod with_query;
