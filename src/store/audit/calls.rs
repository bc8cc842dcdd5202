//! Finding rows of the call log.

use super::walk::Walk;
use crate::crypto::vault::MacKey;
use crate::model::Time;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::search::Page;
use crate::model::exchange::call_log::{CONFIDENTIAL, CallFilter, Subject};
use crate::model::exchange::usage::Holdings;
use crate::store::engine::log::Log;
use crate::store::engine::tx::Tx;

/// An API's name has no space.
const PAIR: &str = "(api || ' ' || client_id)";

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
    let pair = |api: &str, consumer: &str| format!("{api} {consumer}");
    if let (Some(api), Some(consumer)) = (&usage.api, &usage.consumer) {
        walk.require("client_id IS NOT NULL");
        walk.matching(PAIR, [pair(api, consumer)]);
    } else {
        walk.matching("api", usage.api.clone());
        walk.matching("client_id", usage.consumer.clone());
    }
    let has_record = usage.agreement.is_some() || usage.api_key.is_some();
    walk.matching("agreement_id", usage.agreement);
    walk.matching("api_key_id", usage.api_key);
    if let Some(subject) = &filter.subject {
        let names = tx.installation.audit_keys.all().map(|key| pseudonym(key, realm, subject));
        walk.matching("subject", names);
    }
    if let Some(Holdings { apis, systems }) = usage.within {
        let holds = |held: &[(String, Time)], name: &Option<String>| {
            held.iter().any(|(own, _)| Some(own) == name.as_ref())
        };
        let is_narrow = filter.subject.is_some()
            || has_record
            || holds(&apis, &usage.api)
            || holds(&systems, &usage.consumer);
        let paired = |held: Vec<(String, Time)>, with: &dyn Fn(&str) -> String| {
            let pairs = held.into_iter().map(|(name, since)| (with(&name), since));
            [(PAIR, "client_id IS NOT NULL", pairs.collect()), ("api", "true", Vec::new())]
        };
        // Someone else's API or system is looked for only beside each of the agency's own.
        let lists = match (&usage.api, &usage.consumer) {
            (Some(api), _) if !is_narrow => paired(systems, &|own| pair(api, own)),
            (_, Some(consumer)) if !is_narrow => paired(apis, &|own| pair(own, consumer)),
            _ => [("api", "true", apis), ("client_id", "true", systems)],
        };
        walk.within(lists, is_narrow);
    }
    Ok(walk.page(tx, (false, false), page)?.into_iter().map(|(_, event)| event).collect())
}
