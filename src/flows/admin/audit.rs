//! Reading the audit log, and its settings.

use super::{Admin, Result};
use crate::model::audit::event::{Event, EventFilter, Operation};
use crate::model::base::attributes::in_range;
use crate::model::base::invalid::At;
use crate::model::base::reason;
use crate::model::base::search::Page;
use crate::model::realm::rights::Rights;
use crate::store;

impl Admin<'_, '_> {
    /// Each with its id.
    pub fn events(&mut self, filter: EventFilter, page: Page) -> Result<Vec<(uuid::Uuid, Event)>> {
        self.require(Rights::VIEW_EVENTS)?;
        Ok(store::audit::search::find(self.tx, self.realm.id, filter, page)?)
    }

    /// Takes the events so far off the list. They stay in the log until they expire, as the law asks.
    pub fn clear_events(&mut self, admin: bool) -> Result<()> {
        self.require(Rights::MANAGE_EVENTS)?;
        store::audit::settings::clear(self.tx, self.realm.id, admin)?;
        self.notes.add("", reason::audit::only_hidden());
        self.record_uncached(
            Operation::Delete,
            ("REALM", if admin { "admin-events" } else { "events" }),
            [None, None],
        );
        Ok(())
    }

    /// `switched_off` names the settings by which the request tried to record less.
    pub fn configure_events(&mut self, expiration: Option<i64>, switched_off: &[&str]) -> Result<()> {
        self.require(Rights::MANAGE_EVENTS)?;
        for name in switched_off {
            self.notes.add(name, reason::audit::always_on());
        }
        let events_expiration = in_range(expiration.unwrap_or(self.realm.settings.events_expiration), 0)
            .at("eventsExpiration")?;
        let mut new = self.realm.outline();
        new.settings.events_expiration = events_expiration;
        self.save_realm(new)
    }
}
