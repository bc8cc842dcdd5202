//! What the store counts for the metrics. No label comes from a request.

use diesel::prelude::*;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::registry::Registry;

use super::schema;
use super::tx::Tx;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;

#[derive(Default)]
pub struct Stats {
    events: Family<[(&'static str, String); 2], Counter>,
    statements: Family<[(&'static str, &'static str); 1], Counter>,
}

impl Stats {
    pub fn register(&self, registry: &mut Registry) {
        registry.register("events", "Audit events that this node has committed", self.events.clone());
        registry.register("database_statements", "Statements sent to the database", self.statements.clone());
    }

    pub(in crate::store) fn committed(&self, events: &[Event]) {
        for event in events {
            let kind = if event.admin { "ADMIN" } else { &event.kind };
            self.events
                .get_or_create(&[
                    ("type", kind.to_owned()),
                    ("error", event.error.clone().unwrap_or_default()),
                ])
                .inc_by(event.count());
        }
    }

    pub(in crate::store) fn sent(&self, statements: u64, by_job: bool) {
        self.statements
            .get_or_create(&[("for", if by_job { "jobs" } else { "requests" })])
            .inc_by(statements);
    }
}

/// Mail and logout notices that are not delivered yet.
pub fn backlog(tx: &mut Tx<'_>) -> Result<i64, Fault> {
    let notices: i64 = schema::logout_notices::table
        .filter(schema::logout_notices::session_id.is_null())
        .count()
        .get_result(tx.pg)?;
    Ok(notices + schema::outbox::table.count().get_result::<i64>(tx.pg)?)
}
