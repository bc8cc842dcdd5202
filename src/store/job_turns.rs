//! Which node runs a background job.

use diesel::prelude::*;
use diesel::query_dsl::methods::FilterDsl;

use super::db::Tx;
use super::schema::job_turns;
use crate::model::after;
use crate::model::fault::Fault;

/// True for one caller in `seconds`. A turn from the future, left by a wrong clock, does not count.
pub fn take(tx: &mut Tx<'_>, name: &str, seconds: i64) -> Result<bool, Fault> {
    let (taken, is_over) = (
        job_turns::taken_at.eq(tx.now),
        job_turns::taken_at.not_between(after(tx.now, -seconds), after(tx.now, seconds)),
    );
    let insert = diesel::insert_into(job_turns::table).values((job_turns::name.eq(name), taken));
    Ok(FilterDsl::filter(insert.on_conflict(job_turns::name).do_update().set(taken), is_over)
        .execute(tx.pg)?
        == 1)
}
