//! Putting every seal under a new audit key. A row keeps its MAC, which the seal of its chain's end covers.
//! A seal that is broken stays so: making it anew would hide the evidence.

use diesel::prelude::*;

use super::checkpoints::sound_ends;
use super::gaps::Gap;
use super::settings::Retention;
use crate::crypto::same;
use crate::crypto::vault::MacKey;
use crate::model::base::fault::Fault;
use crate::store::BATCH;
use crate::store::engine::audit_chain::count_seal;
use crate::store::engine::schema::{audit_chains, audit_gaps, installation};

/// No node may be running. Returns the first chain that will be written under `new`.
pub(in crate::store) fn seal_anew(pg: &mut PgConnection, [old, new]: [&MacKey; 2]) -> Result<i32, Fault> {
    let (started, seal): (i32, Vec<u8>) =
        installation::table.select((installation::audit_chains, installation::audit_seal)).first(pg)?;
    if same(&seal, &count_seal(old, started)?) {
        diesel::update(installation::table)
            .set(installation::audit_seal.eq(count_seal(new, started)?))
            .execute(pg)?;
    }
    for chain in sound_ends(pg, old, true)? {
        diesel::update(audit_chains::table.find(chain.id))
            .set(audit_chains::seal.eq(chain.seal(new)?))
            .execute(pg)?;
    }
    for retention in Retention::load(pg, None)? {
        if retention.is_sound(old)? {
            retention.save(pg, new)?;
        }
    }
    let mut reached = (i32::MIN, i64::MIN);
    loop {
        let (chain, first) = (audit_gaps::chain, audit_gaps::first);
        let later =
            audit_gaps::table.filter(chain.ge(reached.0).and(chain.gt(reached.0).or(first.gt(reached.1))));
        let gaps = later.order((chain, first)).limit(BATCH as i64).select(Gap::as_select()).load(pg)?;
        if gaps.is_empty() {
            return Ok(started + 1);
        }
        for gap in gaps {
            reached = (gap.chain, gap.first);
            if gap.is_sound(old)? {
                diesel::update(audit_gaps::table.find(reached))
                    .set(audit_gaps::seal.eq(gap.proper_seal(new)?))
                    .execute(pg)?;
            }
        }
    }
}
