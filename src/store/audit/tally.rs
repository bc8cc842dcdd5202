//! Counting a realm's logins and refusals by day.

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Timestamptz, Uuid};

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::store::engine::tx::Tx;

/// Counting stops here, so that it takes a bounded time however busy the realm is.
pub const MOST_PER_DAY: i64 = 200_000;

const REFUSED: &str = "error IS NOT NULL AND NOT admin AND log_key(realm_id, admin::text) = log_key($1, 'false') \
                       AND log_tick(at) BETWEEN log_tick(start) AND log_tick(start + interval '24 hours')";

#[derive(QueryableByName)]
pub struct Day {
    #[diesel(sql_type = Timestamptz)]
    pub start: Time,
    #[diesel(sql_type = BigInt)]
    pub logins: i64,
    #[diesel(sql_type = BigInt)]
    pub failures: i64,
}

pub fn days(tx: &mut Tx<'_>, realm: RealmId, start: Time, days: i64) -> Result<Vec<Day>, Fault> {
    // Each condition is spelt as its index is.
    let [logins, failures] = [("kind = 'LOGIN'", "1"), (REFUSED, "coalesce((details ->> 'count')::bigint, 1)")].map(|(condition, count)| {
        format!(
            "(SELECT coalesce(sum(count), 0)::bigint FROM (SELECT {count} AS count FROM audit_events WHERE realm_id = $1 AND {condition} \
             AND at >= start AND at < start + interval '24 hours' LIMIT {MOST_PER_DAY}) AS found)"
        )
    });
    let sql = format!(
        "SELECT start, {logins} AS logins, {failures} AS failures \
         FROM generate_series($2, $2 + ($3 - 1) * interval '24 hours', interval '24 hours') AS start"
    );
    let query = diesel::sql_query(sql).bind::<Uuid, _>(realm.0).bind::<Timestamptz, _>(start);
    Ok(query.bind::<BigInt, _>(days).load(tx.pg)?)
}
