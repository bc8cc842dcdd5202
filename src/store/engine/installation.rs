//! The keys that all nodes on one database share, opened.

use diesel::prelude::*;
use uuid::Uuid;

use super::schema;
use crate::crypto::audit_keys::AuditKeys;
use crate::crypto::vault::Vault;
use crate::model::base::fault::Fault;

pub struct Installation {
    pub vault: Vault,
    pub(in crate::store) audit_keys: AuditKeys,
    pub(in crate::store) key_id: Uuid,
}

pub(in crate::store) fn key_id(pg: &mut PgConnection) -> Result<Uuid, Fault> {
    Ok(schema::installation::table.select(schema::installation::key_id).first(pg)?)
}
