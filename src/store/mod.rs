//! Every query, the realm cache, and the private PostgreSQL cluster.

pub mod audit;
mod availability;
pub mod backup;
pub mod cache;
pub mod client_scopes;
pub mod clients;
pub mod cluster;
mod columns;
pub mod configuration;
mod connection;
pub mod consents;
pub mod counters;
pub mod credentials;
pub mod db;
pub mod exchange;
pub mod footprint;
pub mod grants;
mod group_commit;
pub mod groups;
pub mod identity_links;
pub mod installation;
pub mod job_turns;
pub mod keys;
mod listener;
pub mod logouts;
pub mod moph_accounts;
pub mod outbox;
pub mod passwords;
mod pool;
pub mod realms;
pub mod revoked_tokens;
pub mod role_holders;
pub mod roles;
mod schema;
pub mod session_search;
pub mod sessions;
pub mod setup;
pub mod stats;
pub mod sweep;
pub mod tickets;
pub mod usage;
pub mod user_search;
pub mod users;

/// Rows per `INSERT`, well inside PostgreSQL's 65,535 parameters.
pub const BATCH: usize = 1000;
