//! What pruning leaves in a chain.

use diesel::prelude::*;
use diesel::sql_types::{Array, BigInt, Integer};

use super::rows::EventRow;
use crate::crypto::same;
use crate::crypto::vault::MacKey;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::store::BATCH;
use crate::store::engine::log::Log;
use crate::store::engine::schema::audit_gaps as gaps;
use crate::store::engine::tx::Tx;

/// Stands in for a run of rows that were sound when they expired. Only a holder of the master key can make one.
#[derive(Clone, Queryable, Selectable, Insertable)]
#[diesel(table_name = gaps)]
pub struct Gap {
    pub chain: i32,
    pub first: i64,
    pub last: i64,
    /// The MAC of its last row, which the next row's covers.
    pub mac: Vec<u8>,
    pub newest_at: Time,
    pub seal: Vec<u8>,
}

impl Gap {
    /// Not sealed yet.
    pub fn of(row: EventRow) -> Self {
        let EventRow { chain, position, at, mac, .. } = row;
        Self { chain, first: position, last: position, mac, newest_at: at, seal: Vec::new() }
    }

    pub fn proper_seal(&self, key: &MacKey) -> Result<Vec<u8>, Fault> {
        let numbers = [self.chain.into(), self.first, self.last, self.newest_at.timestamp_micros()]
            .map(i64::to_be_bytes);
        key.mac(&[b"gap", numbers.as_flattened(), &self.mac])
    }

    pub fn is_sound(&self, key: &MacKey) -> Result<bool, Fault> {
        Ok(same(&self.seal, &self.proper_seal(key)?))
    }
}

/// SQL for the MAC at a place in a chain, whether its row is there or was the last to be pruned.
pub fn mac_at(log: Log, chain: &str, position: &str) -> String {
    format!(
        "coalesce((SELECT mac FROM {} own WHERE own.chain = {chain} AND own.position = {position} LIMIT 1),
                  (SELECT mac FROM audit_gaps own WHERE own.chain = {chain} AND own.last = {position} LIMIT 1))",
        log.table()
    )
}

/// Runs a statement whose `$1` and `$2` are the chains and the first positions of these.
pub fn apply_to(pg: &mut PgConnection, pieces: &[Gap], statement: String) -> Result<(), Fault> {
    let (chains, firsts): (Vec<i32>, Vec<i64>) = pieces.iter().map(|gap| (gap.chain, gap.first)).unzip();
    let query = diesel::sql_query(statement).bind::<Array<Integer>, _>(chains);
    Ok(query.bind::<Array<BigInt>, _>(firsts).execute(pg).map(drop)?)
}

fn merge(pieces: &mut Vec<Gap>) {
    pieces.sort_by_key(|gap| (gap.chain, gap.first));
    pieces.dedup_by(|next, gap| {
        let touches = gap.chain == next.chain && gap.last + 1 >= next.first;
        if touches && next.last > gap.last {
            (gap.last, gap.mac, gap.newest_at) =
                (next.last, next.mac.clone(), gap.newest_at.max(next.newest_at));
        }
        touches
    });
}

/// Gaps that touch are merged, so a chain that is pruned from its start has just one.
pub fn leave(tx: &mut Tx<'_>, mut pieces: Vec<Gap>) -> Result<(), Fault> {
    let key = tx.installation.audit_keys.newest();
    merge(&mut pieces);
    let chains: Vec<i32> = pieces.iter().map(|gap| gap.chain).collect();
    let (before, after): (Vec<i64>, Vec<i64>) =
        pieces.iter().map(|gap| (gap.first - 1, gap.last + 1)).unzip();
    let nearby = gaps::table
        .filter(gaps::chain.eq_any(chains))
        .filter(gaps::last.eq_any(before).or(gaps::first.eq_any(after)));
    let mut neighbours = nearby.select(Gap::as_select()).load(tx.pg)?;
    neighbours.retain(|gap| gap.is_sound(key).unwrap_or(false));
    apply_to(
        tx.pg,
        &neighbours,
        "DELETE FROM audit_gaps WHERE (chain, first) IN (SELECT * FROM unnest($1, $2))".into(),
    )?;

    pieces.extend(neighbours);
    merge(&mut pieces);
    for gap in &mut pieces {
        gap.seal = gap.proper_seal(key)?;
    }
    for batch in pieces.chunks(BATCH) {
        diesel::insert_into(gaps::table).values(batch).on_conflict_do_nothing().execute(tx.pg)?;
    }
    Ok(())
}
