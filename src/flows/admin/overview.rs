//! A realm at a glance. Each part is left out for a caller who may not see what it is about.

use super::exchange::reports::VIEW_ACCOUNTING;
use super::{Admin, Result};
use crate::model::attention::{self, Item};
use crate::model::exchange::usage::Calls;
use crate::model::rights::Rights;
use crate::model::{Time, after, bangkok_time};
use crate::store;
use crate::store::audit::tally::{self, Day};

pub const DAYS: i64 = 14;

pub struct Overview {
    pub days: Option<Vec<Day>>,
    /// The busiest agreements over the same days: each one's id, consumer and API.
    pub calls: Option<Vec<([String; 3], Calls)>>,
    pub attention: Vec<Item>,
}

impl Admin<'_, '_> {
    pub fn overview(&mut self) -> Result<Overview> {
        self.require(Rights::ALL)?;
        let (realm, now) = (self.realm, self.tx.now);
        let midnight: Time = now - (bangkok_time(now).time() - chrono::NaiveTime::MIN);
        let start = after(midnight, (1 - DAYS) * 86_400);
        let mut attention = Vec::new();
        if self.may(Rights::VIEW_CLIENTS) {
            attention
                .extend(attention::of_exchange(realm, now).into_iter().chain(attention::of_clients(realm)));
        }
        if self.may(Rights::VIEW_REALM) {
            attention.extend(attention::of_settings(realm));
        }
        if self.may(Rights::VIEW_USERS) {
            attention.extend(attention::of_groups(realm));
        }
        let first_day = bangkok_time(start).date();
        Ok(Overview {
            days: self
                .may(Rights::VIEW_EVENTS)
                .then(|| tally::days(self.tx, realm.id, start, DAYS))
                .transpose()?,
            calls: self
                .may(VIEW_ACCOUNTING)
                .then(|| store::usage::busiest(self.tx, realm.id, first_day))
                .transpose()?,
            attention,
        })
    }
}
