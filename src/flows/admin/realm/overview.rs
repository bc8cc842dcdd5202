//! A realm at a glance. Each part is left out for a caller who may not see what it is about.

use crate::flows::admin::exchange::reports::VIEW_ACCOUNTING;
use crate::flows::admin::{Admin, Result};
use crate::model::audit::findings;
use crate::model::audit::findings::Finding;
use crate::model::exchange::usage::Calls;
use crate::model::realm::rights::Rights;
use crate::model::{Time, after, bangkok_time};
use crate::store;
use crate::store::audit::tally;
use crate::store::audit::tally::Day;

pub const DAYS: i64 = 14;

pub struct Overview {
    pub days: Option<Vec<Day>>,
    /// The busiest agreements over the same days: each one's id, consumer and API.
    pub calls: Option<Vec<([String; 3], Calls)>>,
    pub findings: Vec<Finding>,
}

impl Admin<'_, '_> {
    pub fn overview(&mut self) -> Result<Overview> {
        self.require(Rights::ALL)?;
        let (realm, now) = (self.realm, self.tx.now);
        let midnight: Time = now - (bangkok_time(now).time() - chrono::NaiveTime::MIN);
        let start = after(midnight, (1 - DAYS) * 86_400);
        let mut findings = Vec::new();
        if self.may(Rights::VIEW_CLIENTS) {
            findings.extend(findings::of_exchange(realm, now).into_iter().chain(findings::of_clients(realm)));
        }
        if self.may(Rights::VIEW_REALM) {
            findings.extend(findings::of_settings(realm));
        }
        if self.may(Rights::VIEW_USERS) {
            findings.extend(findings::of_groups(realm));
        }
        let first_day = bangkok_time(start).date();
        Ok(Overview {
            days: self
                .may(Rights::VIEW_EVENTS)
                .then(|| tally::days(self.tx, realm.id, start, DAYS))
                .transpose()?,
            calls: self
                .may(VIEW_ACCOUNTING)
                .then(|| store::exchange::usage::busiest(self.tx, realm.id, first_day))
                .transpose()?,
            findings,
        })
    }
}
