//! The history of each agreement. Nodes do not keep it in memory.

use std::collections::HashMap;

use diesel::prelude::*;

use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::exchange::decision::HistoryRep;
use crate::store::BATCH;
use crate::store::engine::columns::Json;
use crate::store::engine::schema::agreement_history as history;
use crate::store::engine::tx::Tx;

/// The realm must be locked.
pub fn add(tx: &mut Tx<'_>, realm: RealmId, agreement: &str, entry: &HistoryRep) -> Result<(), Fault> {
    let own = history::table.filter(history::realm_id.eq(realm).and(history::agreement_id.eq(agreement)));
    let last: Option<i32> = own.select(diesel::dsl::max(history::position)).first(tx.pg)?;
    insert(tx, realm, &[(agreement, last.unwrap_or(0) + 1, entry)])
}

/// For a new realm. Each comes with its agreement's id, in order.
pub fn add_all(tx: &mut Tx<'_>, realm: RealmId, all: &[(String, HistoryRep)]) -> Result<(), Fault> {
    let mut counts = HashMap::new();
    let placed = all.iter().map(|(agreement, entry)| {
        (agreement.as_str(), *counts.entry(agreement).and_modify(|count| *count += 1).or_insert(1), entry)
    });
    Vec::from_iter(placed).chunks(BATCH).try_for_each(|batch| insert(tx, realm, batch))
}

fn insert(tx: &mut Tx<'_>, realm: RealmId, entries: &[(&str, i32, &HistoryRep)]) -> Result<(), Fault> {
    let rows = entries.iter().map(|(agreement, position, entry)| {
        (
            history::realm_id.eq(realm),
            history::agreement_id.eq(agreement),
            history::position.eq(position),
            history::entry.eq(Json(entry)),
        )
    });
    Ok(diesel::insert_into(history::table).values(Vec::from_iter(rows)).execute(tx.pg).map(drop)?)
}

/// Oldest first.
pub fn of(tx: &mut Tx<'_>, realm: RealmId, agreement: &str) -> Result<Vec<HistoryRep>, Fault> {
    let own = history::table.filter(history::realm_id.eq(realm).and(history::agreement_id.eq(agreement)));
    let entries = own.order(history::position).select(history::entry).load::<Json<HistoryRep>>(tx.pg)?;
    Ok(entries.into_iter().map(|entry| entry.0).collect())
}

/// As a realm file has them.
pub fn all(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<HistoryRep>, Fault> {
    let own =
        history::table.filter(history::realm_id.eq(realm)).order((history::agreement_id, history::position));
    let entries =
        own.select((history::agreement_id, history::entry)).load::<(String, Json<HistoryRep>)>(tx.pg)?;
    Ok(entries.into_iter().map(|(id, Json(entry))| HistoryRep { agreement_id: Some(id), ..entry }).collect())
}
