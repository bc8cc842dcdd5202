//! Deleting events that have outlived their realm's retention, without breaking the chains.

use diesel::prelude::*;
use diesel::sql_types::{Array, BigInt, Bool, Bytea, Integer, Nullable, Timestamptz};

use super::rows::{EventRow, Gap};
use crate::crypto::same;
use crate::model::base::fault::Fault;
use crate::store::BATCH;
use crate::store::engine::audit_chain::retention_seal;
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

const EXPIRED: &str = "
    SELECT e.*, s.retention_seconds, s.seal, coalesce(
        (SELECT mac FROM audit_events p WHERE p.chain = e.chain AND p.position = e.position - 1),
        (SELECT mac FROM audit_gaps g WHERE g.chain = e.chain AND g.last = e.position - 1)
    ) AS previous_mac
    FROM audit_settings s, LATERAL (
        SELECT * FROM audit_events
        WHERE realm_id = s.realm_id AND admin = s.admin AND at < $1 - make_interval(secs => coalesce(s.retention_seconds, $2))
        ORDER BY at LIMIT $3
    ) e
    LIMIT $3";

#[derive(QueryableByName)]
struct Expired {
    #[diesel(embed)]
    event: EventRow,
    #[diesel(sql_type = Nullable<Bytea>)]
    previous_mac: Option<Vec<u8>>,
    #[diesel(sql_type = Nullable<BigInt>)]
    retention_seconds: Option<i64>,
    #[diesel(sql_type = Bytea)]
    seal: Vec<u8>,
}

pub struct Pruned {
    pub rows: usize,
    /// Rows that do not verify are evidence, and stay: otherwise backdating a row would get it erased.
    pub unsound: usize,
}

/// Prunes one batch, looking past `unsound` rows that are known to stay. Nothing happens while another node is pruning.
pub fn expired(tx: &mut Tx<'_>, usual_retention: i64, unsound: usize) -> Result<Pruned, Fault> {
    let my_turn = diesel::dsl::sql::<Bool>("pg_try_advisory_xact_lock(hashtext('tgix-idp prune'))");
    if !diesel::select(my_turn).get_result::<bool>(tx.pg)? {
        return Ok(Pruned { rows: 0, unsound });
    }
    let query = diesel::sql_query(EXPIRED).bind::<Timestamptz, _>(tx.now).bind::<BigInt, _>(usual_retention);
    let found: Vec<Expired> = query.bind::<BigInt, _>((BATCH + unsound) as i64).load(tx.pg)?;
    let (mut pieces, total) = (Vec::new(), found.len());
    for Expired { event: row, previous_mac, retention_seconds, seal } in found {
        let key = &tx.installation.audit_key;
        let is_due = same(&seal, &retention_seal(key, row.realm_id, row.admin, retention_seconds)?);
        if is_due && row.follows(key, &previous_mac.unwrap_or_default())? {
            pieces.push(Gap {
                chain: row.chain,
                first: row.position,
                last: row.position,
                mac: row.mac,
                newest_at: row.at,
                seal: Vec::new(),
            });
        }
    }
    let pruned = Pruned { rows: pieces.len(), unsound: total - pieces.len() };
    if !pieces.is_empty() {
        delete(tx, "audit_events", "position", &pieces)?;
        leave_gaps(tx, pieces)?;
    }
    Ok(pruned)
}

fn delete(tx: &mut Tx<'_>, table: &str, column: &str, pieces: &[Gap]) -> Result<(), Fault> {
    let (chains, firsts): (Vec<i32>, Vec<i64>) = pieces.iter().map(|gap| (gap.chain, gap.first)).unzip();
    let sql = format!("DELETE FROM {table} WHERE (chain, {column}) IN (SELECT * FROM unnest($1, $2))");
    diesel::sql_query(sql)
        .bind::<Array<Integer>, _>(chains)
        .bind::<Array<BigInt>, _>(firsts)
        .execute(tx.pg)?;
    Ok(())
}

/// Gaps that touch are merged, so a chain that is pruned from its start has just one.
fn leave_gaps(tx: &mut Tx<'_>, mut pieces: Vec<Gap>) -> Result<(), Fault> {
    let key = &tx.installation.audit_key;
    let chains: Vec<i32> = pieces.iter().map(|gap| gap.chain).collect();
    let (before, after): (Vec<i64>, Vec<i64>) =
        pieces.iter().map(|gap| (gap.first - 1, gap.last + 1)).unzip();
    let nearby = schema::audit_gaps::table
        .filter(schema::audit_gaps::chain.eq_any(chains))
        .filter(schema::audit_gaps::last.eq_any(before).or(schema::audit_gaps::first.eq_any(after)));
    let mut neighbours = nearby.select(Gap::as_select()).load(tx.pg)?;
    neighbours.retain(|gap| gap.is_sound(key).unwrap_or(false));
    delete(tx, "audit_gaps", "first", &neighbours)?;

    pieces.extend(neighbours);
    pieces.sort_by_key(|gap| (gap.chain, gap.first));
    pieces.dedup_by(|next, gap| {
        let touches = gap.chain == next.chain && gap.last + 1 == next.first;
        if touches {
            (gap.last, gap.mac, gap.newest_at) =
                (next.last, next.mac.clone(), gap.newest_at.max(next.newest_at));
        }
        touches
    });
    for gap in &mut pieces {
        gap.seal = gap.proper_seal(key)?;
    }
    for batch in pieces.chunks(BATCH) {
        diesel::insert_into(schema::audit_gaps::table).values(batch).execute(tx.pg)?;
    }
    Ok(())
}
