//! The logs' weekly partitions: making the next, and dropping those that the server's retention has passed.

use chrono::{NaiveDate, NaiveTime};
use diesel::connection::SimpleConnection;
use diesel::dsl::sql;
use diesel::prelude::*;
use diesel::sql_types::{Array, BigInt, Bool, Bytea, Integer, Nullable, Text, Timestamptz};

use super::gaps::{self, Gap};
use super::prune;
use super::rows::EventRow;
use super::settings::Retention;
use crate::model::base::fault::Fault;
use crate::model::{Time, after};
use crate::store::engine::log::Log;
use crate::store::engine::schema::log_retirements as retirements;
use crate::store::engine::tx::Tx;

const DAY: i64 = 86_400;
const ROWS: usize = 5000;
/// While a change of partitions waits for a long reader, such as a backup, requests wait behind it.
const IMPATIENCE: &str = "SET LOCAL lock_timeout = '200ms'";

/// Makes sure of this week's partitions, and from Saturday on of the next's. It needs a transaction.
pub(in crate::store) fn add_on(pg: &mut PgConnection, now: Time) -> Result<(), Fault> {
    pg.batch_execute(IMPATIENCE)?;
    let add = diesel::sql_query("SELECT add_log_week(log, moment) FROM unnest($1) log, unnest($2) moment");
    let add = add.bind::<Array<Text>, _>(Log::ALL.map(Log::table).to_vec());
    Ok(add.bind::<Array<Timestamptz>, _>(vec![now, after(now, 2 * DAY)]).execute(pg).map(drop)?)
}

pub fn add(tx: &mut Tx<'_>) -> Result<(), Fault> {
    add_on(tx.pg, tx.now)
}

/// The oldest week that is over, if all its rows are older than `retention`, with when it began.
fn due(tx: &mut Tx<'_>, log: Log, retention: i64) -> Result<Option<(String, Time)>, Fault> {
    let names = format!(
        "(SELECT min(relname::text) FROM pg_inherits JOIN pg_class ON oid = inhrelid
          WHERE inhparent = '{}_weeks'::regclass AND relname ~ '_[0-9]{{8}}$')",
        log.table()
    );
    let Some(week) = diesel::select(sql::<Nullable<Text>>(&names)).get_result::<Option<String>>(tx.pg)?
    else {
        return Ok(None);
    };
    let day = NaiveDate::parse_from_str(&week[week.len() - 8..], "%Y%m%d").map_err(Fault::internal)?;
    let (start, before) = (day.and_time(NaiveTime::MIN).and_utc(), after(tx.now, -retention));
    if before <= start || tx.now < after(start, 7 * DAY) {
        return Ok(None);
    }
    let is_wanted = sql::<Bool>(&format!(
        "EXISTS (SELECT FROM audit_settings s, LATERAL (
             SELECT FROM {week} WHERE log_key(realm_id, admin::text) = log_key(s.realm_id, s.admin::text)
             AND log_tick(at) >= log_tick("
    ));
    let is_wanted = is_wanted.bind::<Timestamptz, _>(before).sql(") ORDER BY log_tick(at) LIMIT 1) own)");
    Ok((!diesel::select(is_wanted).get_result::<bool>(tx.pg)?).then_some((week, start)))
}

#[derive(QueryableByName)]
struct Linked {
    #[diesel(embed)]
    event: EventRow,
    #[diesel(sql_type = Nullable<Bytea>)]
    previous_mac: Option<Vec<u8>>,
}

/// Takes one step toward dropping the oldest week, and says whether there is more to do. Each row is verified first, and gets
/// its gap. One that does not verify, or that its realm keeps for longer, moves out of the week.
pub fn retire(tx: &mut Tx<'_>, log: Log, usual_retention: i64) -> Result<bool, Fault> {
    if !prune::take_turn(tx)? {
        return Ok(false);
    }
    let Some((week, start)) = due(tx, log, usual_retention)? else { return Ok(false) };
    let reached = retirements::table.find(&week).select((retirements::chain, retirements::position));
    let (chain, position) = reached.first(tx.pg).optional()?.unwrap_or((i32::MIN, i64::MIN));
    let query = diesel::sql_query(format!(
        "SELECT e.*, CASE WHEN (lag(chain) OVER w, lag(position) OVER w) = (chain, position - 1) THEN lag(mac) OVER w ELSE {} END AS previous_mac
         FROM (SELECT {} FROM {week} WHERE (chain, position) > ($1, $2) ORDER BY chain, position LIMIT {ROWS}) e
         WINDOW w AS (ORDER BY chain, position) ORDER BY chain, position",
        gaps::mac_at(log, "e.chain", "e.position - 1"),
        log.selection()
    ));
    let rows: Vec<Linked> = query.bind::<Integer, _>(chain).bind::<BigInt, _>(position).load(tx.pg)?;
    let Some(Linked { event: last, .. }) = rows.last() else { return drop_week(tx, &week) };
    let reached = (retirements::chain.eq(last.chain), retirements::position.eq(last.position));
    let note = diesel::insert_into(retirements::table).values((retirements::week.eq(&week), reached));
    note.on_conflict(retirements::week).do_update().set(reached).execute(tx.pg)?;

    let (keys, realms) =
        (&tx.installation.audit_keys, Vec::from_iter(rows.iter().map(|own| own.event.realm_id)));
    let mut periods = Retention::load(tx.pg, Some(&realms))?;
    periods.retain(|own| own.is_sound(keys.newest()).unwrap_or(false));
    let (mut going, mut staying) = (Vec::new(), Vec::new());
    for Linked { event, previous_mac } in rows {
        let period = periods.iter().find(|own| (own.realm_id, own.admin) == (event.realm_id, event.admin));
        let is_expired = period
            .is_some_and(|own| event.at < after(tx.now, -own.retention_seconds.unwrap_or(usual_retention)));
        let goes = is_expired && event.follows(keys, &previous_mac.unwrap_or_default())?;
        if goes { &mut going } else { &mut staying }.push(Gap::of(event));
    }
    let keep = format!(
        "UPDATE {} SET kept = true WHERE NOT kept AND at >= '{}' AND at < '{}' AND (chain, position) IN (SELECT * FROM unnest($1, $2))",
        log.table(),
        start.to_rfc3339(),
        after(start, 7 * DAY).to_rfc3339()
    );
    gaps::apply_to(tx.pg, &staying, keep)?;
    gaps::leave(tx, going).map(|()| true)
}

/// A row that has no gap, because the stored position was edited, then shows as removed.
fn drop_week(tx: &mut Tx<'_>, week: &str) -> Result<bool, Fault> {
    // A backup holds this from before its snapshot until it has locked the tables.
    let is_free = sql::<Bool>("pg_try_advisory_xact_lock(hashtext('tgix-idp setup'))");
    if !diesel::select(is_free).get_result::<bool>(tx.pg)? {
        return Ok(false);
    }
    tx.pg.batch_execute(&format!("{IMPATIENCE}; DROP TABLE {week}"))?;
    diesel::delete(retirements::table.find(week)).execute(tx.pg)?;
    Ok(true)
}
