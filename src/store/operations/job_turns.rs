//! Which node runs a background job.

use diesel::prelude::*;
use diesel::query_dsl::methods::FilterDsl;

use crate::model::after;
use crate::model::base::fault::Fault;
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

/// True for one caller in `seconds`. A turn from the future, left by a wrong clock, does not count.
pub fn take(tx: &mut Tx<'_>, name: &str, seconds: i64) -> Result<bool, Fault> {
    let (taken, is_over) = (
        schema::job_turns::taken_at.eq(tx.now),
        schema::job_turns::taken_at.not_between(after(tx.now, -seconds), after(tx.now, seconds)),
    );
    let insert =
        diesel::insert_into(schema::job_turns::table).values((schema::job_turns::name.eq(name), taken));
    Ok(FilterDsl::filter(insert.on_conflict(schema::job_turns::name).do_update().set(taken), is_over)
        .execute(tx.pg)?
        == 1)
}
