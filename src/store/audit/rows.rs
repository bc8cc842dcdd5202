//! Audit rows as they are read back: events, and the gaps that pruning has left.

use diesel::prelude::*;

use crate::crypto::same;
use crate::crypto::vault::MacKey;
use crate::model::Time;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, SessionId, UserId};
use crate::store::engine::audit_chain::Chain;
use crate::store::engine::schema::{audit_events, audit_gaps};

#[derive(Queryable, QueryableByName, Selectable)]
#[diesel(table_name = audit_events)]
pub struct EventRow {
    pub chain: i32,
    pub position: i64,
    pub at: Time,
    pub realm_id: RealmId,
    pub admin: bool,
    kind: String,
    client_id: Option<String>,
    user_id: Option<UserId>,
    session_id: Option<SessionId>,
    ip_address: Option<String>,
    error: Option<String>,
    details: serde_json::Value,
    pub mac: Vec<u8>,
}

impl EventRow {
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
    pub fn follows(&self, key: &MacKey, previous_mac: &[u8]) -> Result<bool, Fault> {
        let mut chain =
            Chain { id: self.chain, length: self.position.saturating_sub(1), mac: previous_mac.to_vec() };
        chain.advance(key, &self.event())?;
        Ok(same(&chain.mac, &self.mac))
    }
}

/// Stands in for a run of rows that were sound when they expired. Only a holder of the master key can make one.
#[derive(Clone, Queryable, Selectable, Insertable)]
#[diesel(table_name = audit_gaps)]
pub struct Gap {
    pub chain: i32,
    pub first: i64,
    pub last: i64,
    /// The MAC of its last row, which the next row's covers.
    pub mac: Vec<u8>,
    pub newest_at: Time,
    pub seal: Vec<u8>,
}

impl Gap {
    pub fn proper_seal(&self, key: &MacKey) -> Result<Vec<u8>, Fault> {
        let numbers = [self.chain.into(), self.first, self.last, self.newest_at.timestamp_micros()]
            .map(i64::to_be_bytes);
        key.mac(&[b"gap", numbers.as_flattened(), &self.mac])
    }

    pub fn is_sound(&self, key: &MacKey) -> Result<bool, Fault> {
        Ok(same(&self.seal, &self.proper_seal(key)?))
    }
}
