//! What a receiver is to be sent next. A chain's rows commit in order, so a position in each chain misses none.

use std::collections::HashMap;

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Integer};
use uuid::Uuid;

use super::checkpoints;
use super::receivers::{Position, Row};
use super::rows::EventRow;
use crate::model::audit::event::Event;
use crate::model::audit::receiver::{Message, Receiver, Topic};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::{Time, after};
use crate::store::engine::columns::Json;
use crate::store::engine::log::Log;
use crate::store::engine::schema::{audit_chains, queued_messages as queue, realms, receivers};
use crate::store::engine::tx::Tx;

/// In one batch: the chains that are read, how far along each, and the rows that are taken from each.
const CHAINS: usize = 32;
const STRETCH: i64 = 5000;
const ROWS: usize = 500;
const QUEUED: i64 = 20;
const BYTES: usize = 4 << 20;
/// A longer detail is left out of a message, since a receiver that refused it would never get the next.
const DETAIL_BYTES: usize = 16_000;

pub enum Item {
    Queued(Uuid, Message),
    Checkpoint(Time, String),
    /// With its realm's name.
    Row(Uuid, Box<Event>, Option<String>),
    /// The chain has nothing more for this receiver up to that position.
    Passed(i32, i64),
}

pub struct Batch {
    pub realm: RealmId,
    pub receiver: Receiver,
    pub items: Vec<Item>,
    /// More may be waiting already.
    pub is_full: bool,
    position: Position,
}

/// The receiver, of a realm or of an agency, that has been due for longest. No node takes it again for `lease` seconds.
pub fn claim(tx: &mut Tx<'_>, of_realm: bool, lease: i64) -> Result<Option<(RealmId, Uuid)>, Fault> {
    let kind = diesel::dsl::sql::<diesel::sql_types::Bool>(&format!("(agency_id IS NULL) = {of_realm}"));
    let due = receivers::table.filter(receivers::enabled.and(kind).and(receivers::next_try_at.le(tx.now)));
    let first = due
        .order(receivers::next_try_at)
        .select((receivers::realm_id, receivers::id))
        .for_no_key_update()
        .skip_locked();
    let Some(key) = first.first(tx.pg).optional()? else { return Ok(None) };
    diesel::update(receivers::table.find(key))
        .set(receivers::next_try_at.eq(after(tx.now, lease)))
        .execute(tx.pg)?;
    Ok(Some(key))
}

/// `None` if it has been deleted.
pub fn next(tx: &mut Tx<'_>, (realm, id): (RealmId, Uuid)) -> Result<Option<Batch>, Fault> {
    let own = receivers::table.find((realm, id)).select((Row::as_select(), receivers::position));
    let Some((row, Json(position))) = own.first::<(Row, Json<Position>)>(tx.pg).optional()? else {
        return Ok(None);
    };
    let queued = queue::table.filter(queue::realm_id.eq(realm).and(queue::receiver_id.eq(id)));
    let queued: Vec<(Uuid, Json<Message>)> =
        queued.order(queue::id).limit(QUEUED).select((queue::id, queue::message)).load(tx.pg)?;
    let items = queued.into_iter().map(|(id, message)| Item::Queued(id, message.0)).collect();
    let mut batch = Batch { realm, receiver: row.open(tx.vault())?, items, is_full: false, position };
    if batch.receiver.agency.is_none() {
        batch.add_logs(tx)?;
    }
    Ok(Some(batch))
}

impl Batch {
    /// What a row of the log must be for the receiver to get it.
    fn condition(&self, log: Log) -> Option<String> {
        let (settings, realm) = (&self.receiver.settings, self.realm);
        let which = match (
            log,
            [Topic::Events, Topic::AdminEvents, Topic::Calls].map(|own| settings.topics.contains(&own)),
        ) {
            (Log::Audit, [true, true, _]) | (Log::Calls, [.., true]) => "true",
            (Log::Audit, [true, ..]) => "NOT admin",
            (Log::Audit, [_, true, _]) => "admin",
            _ => return None,
        };
        Some(if settings.all_realms { which.into() } else { format!("{which} AND realm_id = '{realm}'") })
    }

    fn add_logs(&mut self, tx: &mut Tx<'_>) -> Result<(), Fault> {
        if self.receiver.settings.topics.contains(&Topic::Checkpoints) {
            let stored = checkpoints::stored_after(tx, self.position.checkpoint)?;
            self.items.extend(stored.into_iter().map(|(at, statement)| Item::Checkpoint(at, statement)));
        }
        let ends =
            audit_chains::table.select((audit_chains::id, audit_chains::length, audit_chains::of_calls));
        let mut behind: Vec<(i32, i64, bool)> = ends.load(tx.pg)?;
        let reached = |chain: &i32| self.position.chains.get(chain).copied().unwrap_or(0);
        behind.retain(|(chain, length, _)| reached(chain) < *length);
        // Those that have little to send come first, so that a busy chain cannot keep them waiting.
        behind.sort_by_key(|(chain, length, _)| length - reached(chain));
        let (mut names, mut bytes) = (HashMap::<RealmId, Option<String>>::new(), 0);
        for (turn, (chain, length, of_calls)) in behind.into_iter().enumerate() {
            if turn == CHAINS || bytes > BYTES {
                self.is_full = true;
                break;
            }
            let (log, from) = (Log::of_chain(of_calls), reached(&chain));
            let Some(condition) = self.condition(log) else {
                self.items.push(Item::Passed(chain, length));
                continue;
            };
            let (mut until, selection, table) = (length.min(from + STRETCH), log.selection(), log.table());
            let query = diesel::sql_query(format!(
                "SELECT {selection} FROM {table} WHERE chain = $1 AND position > $2 AND position <= $3 AND {condition} ORDER BY position LIMIT {ROWS}"
            ));
            let query = query.bind::<Integer, _>(chain).bind::<BigInt, _>(from).bind::<BigInt, _>(until);
            let mut events = Vec::new();
            for row in query.load_iter::<EventRow, diesel::pg::PgRowByRowLoadingMode>(tx.pg)? {
                let row = row?;
                let mut event = row.event();
                event
                    .details
                    .values_mut()
                    .filter(|own| own.len() > DETAIL_BYTES)
                    .for_each(|own| *own = "null".into());
                bytes += event.size();
                events.push((row.id(), event));
                if events.len() == ROWS || bytes > BYTES {
                    until = row.position;
                    break;
                }
            }
            for (id, event) in events {
                let name = match names.get(&event.realm) {
                    Some(known) => known.clone(),
                    None => realms::table.find(event.realm).select(realms::name).first(tx.pg).optional()?,
                };
                names.insert(event.realm, name.clone());
                self.items.push(Item::Row(id, Box::new(event), name));
            }
            self.items.push(Item::Passed(chain, until));
            self.is_full |= until < length;
        }
        Ok(())
    }

    /// Stores that the first `done` items need not be sent again, and when to go on. An agency's rests while nothing waits.
    pub fn settle(
        self,
        tx: &mut Tx<'_>,
        done: usize,
        error: Option<String>,
        next_try_at: Time,
    ) -> Result<(), Fault> {
        let own = receivers::table.find((self.realm, self.receiver.id));
        let (mut position, mut sent, mut has_delivered) = (self.position.clone(), Vec::new(), false);
        for item in self.items.into_iter().take(done) {
            has_delivered |= !matches!(item, Item::Passed(..));
            match item {
                Item::Queued(id, _) => sent.push(id),
                Item::Checkpoint(at, _) => position.checkpoint = at,
                Item::Row(id, ..) => {
                    _ = position.chains.insert(id.as_u64_pair().0 as i32, id.as_u64_pair().1 as i64)
                }
                Item::Passed(chain, reached) => _ = position.chains.insert(chain, reached),
            }
        }
        let change = (
            receivers::next_try_at.eq(next_try_at),
            receivers::failures.eq(if error.is_some() {
                self.receiver.failures.saturating_add(1)
            } else {
                0
            }),
            receivers::last_error.eq(error),
            has_delivered.then_some(receivers::delivered_at.eq(tx.now)),
            (position != self.position).then_some(receivers::position.eq(Json(position))),
        );
        diesel::update(own).set(change).execute(tx.pg)?;
        let queued =
            queue::table.filter(queue::realm_id.eq(self.realm).and(queue::receiver_id.eq(self.receiver.id)));
        if !sent.is_empty() {
            diesel::delete(queued.filter(queue::id.eq_any(sent))).execute(tx.pg)?;
        }
        if self.receiver.agency.is_some()
            && !diesel::select(diesel::dsl::exists(queued)).get_result::<bool>(tx.pg)?
        {
            diesel::update(own).set(receivers::next_try_at.eq(None::<Time>)).execute(tx.pg)?;
        }
        Ok(())
    }
}
