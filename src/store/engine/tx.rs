//! A unit of work on one connection.

use diesel::prelude::*;

use super::cache::Change;
use super::installation::Installation;
use crate::crypto::vault::Vault;
use crate::model::Time;
use crate::model::audit::event::Event;

/// What a unit of work has at hand. The time is read once, when it begins.
pub struct Tx<'a> {
    pub(in crate::store) pg: &'a mut PgConnection,
    pub(in crate::store) installation: &'a Installation,
    pub now: Time,
    pub(in crate::store) events: Vec<Event>,
    pub(in crate::store) changed_realms: Vec<Change>,
    pub(in crate::store) withdraws_keys: bool,
}

impl Tx<'_> {
    /// The event is written last, in the same commit.
    pub fn record(&mut self, event: Event) {
        self.events.push(event);
    }

    /// About how much room the events so far will take.
    pub fn recorded_bytes(&self) -> usize {
        self.events.iter().map(Event::size).sum()
    }

    pub(in crate::store) fn vault(&self) -> &Vault {
        &self.installation.vault
    }
}
