//! Finding rows of the call log.

use super::walk::Walk;
use crate::crypto::vault::MacKey;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::search::Page;
use crate::model::exchange::call_log::{CONFIDENTIAL, CallFilter, Subject};
use crate::model::exchange::usage::Holdings;
use crate::store::engine::log::Log;
use crate::store::engine::tx::Tx;

/// The same person has another in each realm.
pub(in crate::store) fn pseudonym(key: &MacKey, realm: RealmId, subject: &Subject) -> String {
    key.blind(&[b"subject", realm.0.as_bytes(), subject.as_str().as_bytes()])
}

/// Newest first.
pub fn find(tx: &mut Tx<'_>, realm: RealmId, filter: CallFilter, page: Page) -> Result<Vec<Event>, Fault> {
    let (mut walk, (from, until), usage) = (Walk::new(Log::Calls, realm), filter.period(), filter.usage);
    walk.during(from, until);
    if let Some(id) = filter.id {
        walk.require(format!("call_id = '{id}'"));
    }
    if let Some(is_allowed) = filter.is_allowed {
        walk.require(if is_allowed { "error IS NULL" } else { "error IS NOT NULL" });
    }
    if let Some(hidden) = filter.without_confidential.map(|ids| walk.texts(ids)) {
        walk.require(format!(
            "NOT details ? '{CONFIDENTIAL}' AND coalesce(agreement_id, '') <> ALL ({hidden})"
        ));
    }
    walk.matching("api", usage.api);
    walk.matching("client_id", usage.consumer);
    walk.matching("agreement_id", usage.agreement);
    walk.matching("api_key_id", usage.api_key);
    if let Some(subject) = &filter.subject {
        let names = tx.installation.audit_keys.all().map(|key| pseudonym(key, realm, subject));
        walk.matching("subject", names);
    }
    if let Some(Holdings { apis, systems }) = usage.within {
        walk.within([("api", "true", apis), ("client_id", "true", systems)], filter.names_own);
    }
    Ok(walk.page(tx, (false, false), page)?.into_iter().map(|(_, event)| event).collect())
}
