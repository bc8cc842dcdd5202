//! Why a database cannot be prepared for use.

use crate::crypto::master_key::MasterKeyError;
use crate::model::base::fault::Fault;
use crate::store::engine::connection::NoConnection;

pub const OLDEST_POSTGRESQL: i32 = 14;

#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    #[error(transparent)]
    Fault(#[from] Fault),
    #[error(transparent)]
    NoConnection(#[from] NoConnection),
    #[error(transparent)]
    MasterKey(#[from] MasterKeyError),
    #[error("cannot migrate the database: {0}")]
    Migration(String),
    #[error("the data was written by a newer release (it has migration {0}); run that release")]
    Newer(String),
    #[error("the database's encoding is {0}; create it with ENCODING 'UTF8'")]
    Encoding(String),
    #[error("the database runs PostgreSQL {0}, and {OLDEST_POSTGRESQL} or later is needed")]
    OldPostgresql(i32),
    #[error("this database holds no tgix-idp data; start the server on it first")]
    Empty,
    #[error("a server or a command is using this database; stop every node first")]
    InUse,
}

pub fn failed(error: Box<dyn std::error::Error + Send + Sync>) -> SetupError {
    SetupError::Migration(error.to_string())
}
