//! Checking both logs against their MACs, and against checkpoints that were kept elsewhere, in bounded memory.

use std::collections::{BTreeMap, HashMap};

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use diesel::sql_types::{BigInt, Integer};
use serde::Serialize;

use super::checkpoints::Checkpoint;
use super::gaps::Gap;
use super::rows::EventRow;
use super::settings::Retention;
use crate::crypto::audit_keys::AuditKeys;
use crate::crypto::{base64url, same};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::{Time, after};
use crate::store::engine::audit_chain::{Chain, count_seal};
use crate::store::engine::log::Log;
use crate::store::engine::schema::{audit_chains, audit_gaps, installation};
use crate::store::engine::tx::Tx;

const PAGE: usize = 2000;
const LISTED_PROBLEMS: usize = 100;
/// How far before a checkpoint a row may be dated that was committed after it.
const SLACK_SECONDS: i64 = 3600;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    pub chains: usize,
    /// Of the audit log.
    pub events: u64,
    pub calls: u64,
    pub checkpoints: usize,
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

/// By position in a chain: the MAC there, and the last time at which the chain was known to end there.
type Pins = BTreeMap<i64, (String, Time)>;

/// What checkpoints say of the log.
#[derive(Default)]
struct Known {
    chains: BTreeMap<i32, Pins>,
    retentions: HashMap<(RealmId, bool), i64>,
}

impl Known {
    fn add(&mut self, checkpoint: Checkpoint, report: &mut Report) {
        let at = after(Time::UNIX_EPOCH, checkpoint.iat);
        for (chain, length, mac) in checkpoint.chains {
            let pin = self.chains.entry(chain).or_default().entry(length).or_insert((mac.clone(), at));
            pin.1 = pin.1.max(at);
            if pin.0 != mac {
                report.problem(format!("two checkpoints differ on event {length} of chain {chain}"));
            }
        }
        for (realm, admin, version) in checkpoint.retentions {
            let highest = self.retentions.entry((realm, admin)).or_default();
            *highest = version.max(*highest);
        }
    }
}

/// Within a snapshot, so that events written meanwhile are not taken for damage. `statements` have their line numbers.
pub fn verify(
    tx: &mut Tx<'_>,
    statements: impl IntoIterator<Item = (usize, String)>,
) -> Result<Report, Fault> {
    // Before the snapshot is taken, since a partition that is dropped is gone from every snapshot.
    tx.pg.batch_execute("LOCK audit_events, api_calls IN ACCESS SHARE MODE")?;
    let (keys, mut report, mut known) = (&tx.installation.audit_keys, Report::default(), Known::default());
    for (line, statement) in statements {
        report.checkpoints += 1;
        match keys.verify(&statement).and_then(|payload| serde_json::from_slice(&payload).ok()) {
            Some(checkpoint) => known.add(checkpoint, &mut report),
            None => report
                .problem(format!("the checkpoint on line {line} is not signed by a key of this database")),
        }
    }
    let (started, seal): (i32, Vec<u8>) =
        installation::table.select((installation::audit_chains, installation::audit_seal)).first(tx.pg)?;
    let ends: Vec<(i32, i64, Vec<u8>, bool)> = audit_chains::table.order(audit_chains::id).load(tx.pg)?;
    report.chains = ends.len();
    if !same(&seal, &count_seal(keys.newest(), started)?) {
        report.problem("the count of chains was edited".into());
    }
    if !ends.iter().map(|(id, ..)| *id).eq(1..=started) {
        report.problem(format!(
            "{started} chains were started, but those found are not numbered 1 to {started}"
        ));
    }
    for own in Retention::load(tx.pg, None)? {
        if !own.is_sound(keys.newest())? {
            report.problem(format!("the retention of realm {} was edited", own.realm_id));
        } else if known
            .retentions
            .get(&(own.realm_id, own.admin))
            .is_some_and(|version| own.version < *version)
        {
            report.problem(format!(
                "the retention of realm {} was put back to before a checkpoint",
                own.realm_id
            ));
        }
    }
    for (id, length, seal, of_calls) in ends {
        let (at, pins) =
            (Chain { id, length: 0, mac: Vec::new() }, known.chains.remove(&id).unwrap_or_default());
        let mut reader =
            Reader { log: Log::of_chain(of_calls), at, pins, last_gap: None, keys, report: &mut report };
        reader.through(tx.pg)?;
        reader.end(length, &seal)?;
    }
    for id in known.chains.into_keys() {
        report
            .problem(format!("chain {id} is in a checkpoint, and not in the database: the log was put back"));
    }
    for (log, read) in Log::ALL.into_iter().zip([report.events, report.calls]) {
        let all = diesel::dsl::sql::<BigInt>(&format!("(SELECT count(*) FROM {})", log.table()));
        let strays = diesel::select(all).get_result::<i64>(tx.pg)? - read as i64;
        if strays > 0 {
            report.problem(format!("{strays} events belong to no chain"));
        }
    }
    Ok(report)
}

struct Reader<'a> {
    log: Log,
    at: Chain,
    pins: Pins,
    /// The end and the newest time of the last sound one.
    last_gap: Option<(i64, Time)>,
    keys: &'a AuditKeys,
    report: &'a mut Report,
}

impl Reader<'_> {
    /// Merges the chain's events and gaps, a page of each at a time.
    fn through(&mut self, pg: &mut PgConnection) -> Result<(), Fault> {
        let (selection, table, mut from) = (self.log.selection(), self.log.table(), i64::MIN);
        let page = format!(
            "SELECT {selection} FROM {table} WHERE chain = $1 AND position >= $2 ORDER BY position LIMIT {PAGE}"
        );
        loop {
            let query = diesel::sql_query(&page).bind::<Integer, _>(self.at.id).bind::<BigInt, _>(from);
            let rows: Vec<EventRow> = query.load(pg)?;
            let until = rows.get(PAGE - 1).map_or(i64::MAX, |row| row.position);
            let between = audit_gaps::table
                .filter(audit_gaps::chain.eq(self.at.id).and(audit_gaps::first.between(from, until)))
                .order(audit_gaps::first);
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

    fn move_to(&mut self, position: i64, mac: Vec<u8>) {
        if let Some((_, at)) = self.pins.get(&position).filter(|(pinned, _)| *pinned != base64url(&mac)) {
            let id = self.at.id;
            self.report.problem(format!(
                "up to event {position}, chain {id} is not what the checkpoint of {at} saw"
            ));
        }
        (self.at.length, self.at.mac) = (position, mac);
    }

    fn event(&mut self, row: &EventRow) -> Result<(), Fault> {
        *if self.log == Log::Calls { &mut self.report.calls } else { &mut self.report.events } += 1;
        // It has been pruned, and its week is about to be dropped.
        if self.last_gap.is_some_and(|(last, newest_at)| row.position <= last && row.at <= newest_at) {
            return Ok(());
        }
        if self.reaches(row.position)
            && !(row.follows(self.keys, &self.at.mac)? && Log::of(&row.event()) == self.log)
        {
            let EventRow { position, chain, at, .. } = row;
            self.report
                .problem(format!("event {position} of chain {chain}, dated {at}, was edited or moved"));
        }
        self.move_to(row.position, row.mac.clone());
        Ok(())
    }

    fn gap(&mut self, gap: Gap) -> Result<(), Fault> {
        self.reaches(gap.first);
        // What a checkpoint had not seen yet is no older than that checkpoint.
        let written_after =
            self.pins.range(..gap.last).next_back().map(|(_, (_, at))| after(*at, -SLACK_SECONDS));
        if gap.is_sound(self.keys.newest())? && written_after.is_none_or(|at| at <= gap.newest_at) {
            self.report.pruned += gap.last - gap.first + 1;
            self.report.newest_pruned_at = self.report.newest_pruned_at.max(Some(gap.newest_at));
            self.last_gap = Some((gap.last, gap.newest_at));
        } else {
            let Gap { first, last, chain, .. } = &gap;
            self.report.problem(format!(
                "events {first} to {last} of chain {chain} were removed, and not by retention"
            ));
        }
        self.move_to(gap.last, gap.mac);
        Ok(())
    }

    fn end(self, length: i64, seal: &[u8]) -> Result<(), Fault> {
        let (id, reached) = (self.at.id, self.at.length);
        if reached != length {
            self.report.problem(format!("chain {id} should end at event {length}, but ends at {reached}"));
        } else if !same(seal, &self.at.seal(self.keys.newest())?) {
            self.report.problem(format!("the end of chain {id} was edited"));
        }
        if let Some((seen, (_, at))) = self.pins.last_key_value().filter(|(seen, _)| **seen > reached) {
            self.report.problem(format!(
                "chain {id} had {seen} events at {at}, and has {reached}: the log was put back"
            ));
        }
        Ok(())
    }
}
