//! Every query, by subject. `engine` is below the queries and knows none of them; `db` is above them.

pub mod audit;
pub mod clients;
pub mod db;
pub mod engine;
pub mod exchange;
pub mod login;
pub mod moph;
pub mod operations;
pub mod people;
pub mod protocol;
pub mod realm;
pub mod sources;

pub use self::login::{counters, tickets};
pub use self::people::{consents, credentials, groups, passwords, role_holders, roles, user_search, users};
pub use self::protocol::{grants, logouts, revoked_tokens, session_search, sessions};
pub use self::realm::{configuration, footprint, keys, realms};
pub use self::sources::{identity_links, retired_subjects};

/// Rows per `INSERT`, well inside PostgreSQL's 65,535 parameters.
pub const BATCH: usize = 1000;
