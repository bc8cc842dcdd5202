//! A log's rows as they are read back.

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Bool, Bytea, Integer, Jsonb, Nullable, Text, Timestamptz, Uuid};

use crate::crypto::audit_keys::AuditKeys;
use crate::crypto::same;
use crate::model::Time;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, SessionId, UserId};
use crate::store::engine::audit_chain::Chain;

/// What `Log::selection` gives.
#[derive(QueryableByName)]
pub struct EventRow {
    #[diesel(sql_type = Integer)]
    pub chain: i32,
    #[diesel(sql_type = BigInt)]
    pub position: i64,
    #[diesel(sql_type = Timestamptz)]
    pub at: Time,
    #[diesel(sql_type = Uuid)]
    pub realm_id: RealmId,
    #[diesel(sql_type = Bool)]
    pub admin: bool,
    #[diesel(sql_type = Text)]
    kind: String,
    #[diesel(sql_type = Nullable<Text>)]
    client_id: Option<String>,
    #[diesel(sql_type = Nullable<Text>)]
    user_id: Option<UserId>,
    #[diesel(sql_type = Nullable<Uuid>)]
    session_id: Option<SessionId>,
    #[diesel(sql_type = Nullable<Text>)]
    ip_address: Option<String>,
    #[diesel(sql_type = Nullable<Text>)]
    error: Option<String>,
    #[diesel(sql_type = Jsonb)]
    details: serde_json::Value,
    #[diesel(sql_type = Bytea)]
    pub mac: Vec<u8>,
}

impl EventRow {
    pub fn id(&self) -> uuid::Uuid {
        uuid::Uuid::from_u64_pair(self.chain as u64, self.position as u64)
    }

    pub fn event(&self) -> Event {
        // Details that someone has bent out of shape must not read as none.
        let unreadable = || [("unreadable".to_owned(), self.details.to_string())].into();
        Event {
            at: self.at,
            realm: self.realm_id,
            admin: self.admin,
            kind: self.kind.clone(),
            client_id: self.client_id.clone(),
            user: self.user_id.clone(),
            session: self.session_id,
            ip_address: self.ip_address.clone(),
            error: self.error.clone(),
            details: serde::Deserialize::deserialize(&self.details).unwrap_or_else(|_| unreadable()),
        }
    }

    /// Whether this is the row that was written here, after the row with that MAC.
    pub fn follows(&self, keys: &AuditKeys, previous_mac: &[u8]) -> Result<bool, Fault> {
        let mut chain =
            Chain { id: self.chain, length: self.position.saturating_sub(1), mac: previous_mac.to_vec() };
        chain.advance(keys.of_chain(self.chain), &self.event())?;
        Ok(same(&chain.mac, &self.mac))
    }
}
