//! The reads that leave an audit row. It is committed before what was read is handed over.

use std::fmt::Display;

use super::{Admin, AdminContext, Result};
use crate::flows::throttle::Allowance;
use crate::model::audit::event::{Change, Event, Operation, READ};
use crate::model::base::text;
use crate::model::people::national_id::NationalId;
use crate::model::protocol::refusal::Failure;

/// So many of the records that one request read are named.
const NAMED: usize = 1000;

#[derive(Clone, Copy)]
pub enum Read {
    Secret,
    Person,
    /// The console showed what it usually masks.
    Unmasked,
}

impl Admin<'_, '_> {
    fn read_event(&self, what: &str, path: String, ids: Vec<&str>) -> Event {
        let change = Change { operation: Operation::Action, kind: READ, path, before: None, after: None };
        let mut event = self.caller.event(self.realm.id, change, self.tx.now);
        event.detail("read", what);
        if !ids.is_empty() {
            event.detail("records", &ids.len().to_string());
            let named = Vec::from_iter(ids.into_iter().take(NAMED).map(text::for_log));
            event.details.insert("ids".into(), named.join(" "));
        }
        event
    }

    pub fn note_read(&mut self, what: Read, path: impl Display) {
        self.reads.push(self.read_event(what.name(), path.to_string(), Vec::new()));
    }

    /// One row for all that a list gave, under the record's own path if it gave just one.
    pub fn note_reads<'i>(&mut self, what: Read, list: &str, ids: impl IntoIterator<Item = &'i str>) {
        match Vec::from_iter(ids) {
            ids if ids.len() > 1 => self.reads.push(self.read_event(what.name(), list.into(), ids)),
            ids => ids.into_iter().for_each(|id| self.note_read(what, format!("{list}/{id}"))),
        }
    }

    /// The row has the last four digits of a national ID, and nothing of any other value.
    pub(super) fn note_search<'i>(
        &mut self,
        list: &str,
        value: &str,
        found: impl IntoIterator<Item = &'i str>,
    ) {
        let mut event = self.read_event("search-by-id", list.into(), found.into_iter().collect());
        NationalId::parse(value).inspect(|id| event.detail("searched", &id.masked()));
        self.reads.push(event);
    }
}

impl Read {
    fn name(self) -> &'static str {
        ["secret", "person", "unmasked"][self as usize]
    }
}

impl AdminContext {
    pub(super) async fn record_reads(&self, reads: Vec<Event>) -> Result<()> {
        for event in reads {
            if let Some((call, _)) = self.caller.bearer().filter(|(call, _)| call.is_open_to_visitors()) {
                call.spend(Allowance::SandboxUse, 1 + event.size() / 1000).map_err(Failure::from)?;
            }
            self.services.db.record(event).await?;
        }
        Ok(())
    }
}
