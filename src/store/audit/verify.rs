//! Checking the whole audit log against its MACs, in bounded memory.

use diesel::prelude::*;
use serde::Serialize;

use super::rows::{EventRow, Gap};
use crate::crypto::same;
use crate::crypto::vault::MacKey;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::store::engine::audit_chain::{Chain, count_seal, retention_seal};
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

const PAGE: i64 = 2000;
const LISTED_PROBLEMS: usize = 100;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    pub chains: usize,
    pub events: u64,
    pub pruned: i64,
    /// Nothing newer than this has been pruned. It should be as old as the shortest retention.
    pub newest_pruned_at: Option<Time>,
    pub problem_count: u64,
    /// The first hundred.
    pub problems: Vec<String>,
}

impl Report {
    fn problem(&mut self, text: String) {
        self.problem_count += 1;
        if self.problems.len() < LISTED_PROBLEMS {
            self.problems.push(text);
        }
    }
}

/// Within a snapshot, so that events written meanwhile are not taken for damage.
pub fn verify(tx: &mut Tx<'_>) -> Result<Report, Fault> {
    let (key, mut report) = (&tx.installation.audit_key, Report::default());
    let (started, seal): (i32, Vec<u8>) = schema::installation::table
        .select((schema::installation::audit_chains, schema::installation::audit_seal))
        .first(tx.pg)?;
    let ends: Vec<(i32, i64, Vec<u8>)> =
        schema::audit_chains::table.order(schema::audit_chains::id).load(tx.pg)?;
    report.chains = ends.len();
    if !same(&seal, &count_seal(key, started)?) {
        report.problem("the count of chains was edited".into());
    }
    if !ends.iter().map(|(id, ..)| *id).eq(1..=started) {
        report.problem(format!(
            "{started} chains were started, but those found are not numbered 1 to {started}"
        ));
    }
    let strays: i64 = schema::audit_events::table
        .filter(
            schema::audit_events::chain.ne_all(schema::audit_chains::table.select(schema::audit_chains::id)),
        )
        .count()
        .get_result(tx.pg)?;
    if strays > 0 {
        report.problem(format!("{strays} events belong to no chain"));
    }
    let retentions = schema::audit_settings::table.select((
        schema::audit_settings::realm_id,
        schema::audit_settings::admin,
        schema::audit_settings::retention_seconds,
        schema::audit_settings::seal,
    ));
    for (realm, admin, seconds, seal) in retentions.load::<(RealmId, bool, Option<i64>, Vec<u8>)>(tx.pg)? {
        if !same(&seal, &retention_seal(key, realm, admin, seconds)?) {
            report.problem(format!("the retention of realm {realm} was edited"));
        }
    }
    for (id, length, seal) in ends {
        let mut walk = LoginSteps { at: Chain { id, length: 0, mac: Vec::new() }, key, report: &mut report };
        walk.through(tx.pg)?;
        if walk.at.length != length {
            walk.report
                .problem(format!("chain {id} should end at event {length}, but ends at {}", walk.at.length));
        } else if !same(&seal, &walk.at.seal(key)?) {
            walk.report.problem(format!("the end of chain {id} was edited"));
        }
    }
    Ok(report)
}

struct LoginSteps<'a> {
    at: Chain,
    key: &'a MacKey,
    report: &'a mut Report,
}

impl LoginSteps<'_> {
    /// Merges the chain's events and gaps, a page of each at a time.
    fn through(&mut self, pg: &mut PgConnection) -> Result<(), Fault> {
        let mut from = i64::MIN;
        loop {
            let rows = schema::audit_events::table
                .filter(
                    schema::audit_events::chain.eq(self.at.id).and(schema::audit_events::position.ge(from)),
                )
                .order(schema::audit_events::position);
            let rows: Vec<EventRow> = rows.limit(PAGE).select(EventRow::as_select()).load(pg)?;
            let until = rows.get(PAGE as usize - 1).map_or(i64::MAX, |row| row.position);
            let between = schema::audit_gaps::table
                .filter(
                    schema::audit_gaps::chain
                        .eq(self.at.id)
                        .and(schema::audit_gaps::first.between(from, until)),
                )
                .order(schema::audit_gaps::first);
            let mut between = between.select(Gap::as_select()).load(pg)?.into_iter().peekable();
            for row in &rows {
                while let Some(gap) = between.next_if(|gap| gap.first <= row.position) {
                    self.gap(gap)?;
                }
                self.event(row)?;
            }
            between.try_for_each(|gap| self.gap(gap))?;
            let Some(next) = until.checked_add(1) else { return Ok(()) };
            from = next;
        }
    }

    /// Whether `position` is the next one. If not, the MAC before it is unknown.
    fn reaches(&mut self, position: i64) -> bool {
        let (id, expected) = (self.at.id, self.at.length.saturating_add(1));
        if position > expected {
            self.report.problem(format!("events {expected} to {} of chain {id} were removed", position - 1));
        } else if position < expected {
            self.report.problem(format!("event {position} of chain {id} is out of place"));
        }
        position == expected
    }

    fn event(&mut self, row: &EventRow) -> Result<(), Fault> {
        self.report.events += 1;
        if self.reaches(row.position) && !row.follows(self.key, &self.at.mac)? {
            self.report.problem(format!(
                "event {} of chain {}, dated {}, was edited or moved",
                row.position, row.chain, row.at
            ));
        }
        (self.at.length, self.at.mac) = (row.position, row.mac.clone());
        Ok(())
    }

    fn gap(&mut self, gap: Gap) -> Result<(), Fault> {
        self.reaches(gap.first);
        if gap.is_sound(self.key)? {
            self.report.pruned += gap.last - gap.first + 1;
            self.report.newest_pruned_at = self.report.newest_pruned_at.max(Some(gap.newest_at));
        } else {
            self.report.problem(format!(
                "events {} to {} of chain {} were removed, and not by retention",
                gap.first, gap.last, gap.chain
            ));
        }
        (self.at.length, self.at.mac) = (gap.last, gap.mac);
        Ok(())
    }
}
