//! Daily counts of calls to providers' APIs.

use std::collections::HashMap;

use chrono::NaiveDate;
use diesel::dsl::sql;
use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::sql_types::{Array, BigInt, Bool, Text, Timestamptz};
use diesel::upsert::excluded;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::search::Page;
use crate::model::exchange::usage::{Account, Calls, Holdings, UsageFilter};
use crate::store::BATCH;
use crate::store::engine::columns::greatest;
use crate::store::engine::schema;
use crate::store::engine::schema::api_usage as usage;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = usage)]
struct Row {
    realm_id: RealmId,
    day: NaiveDate,
    api: String,
    consumer: String,
    agreement_id: String,
    api_key_id: String,
    key_prefix: String,
    allowed: i64,
    refused: i64,
    last_call_at: Time,
}

/// Adds to what is there. The accounts must be in order, so that two nodes cannot deadlock.
pub fn add(tx: &mut Tx<'_>, counts: &[(Account, (Calls, Time))]) -> Result<(), Fault> {
    let row = |(account, (Calls { allowed, refused }, last_call_at)): (Account, (Calls, Time))| {
        let Account { realm, day, api, consumer, agreement, api_key, key_prefix } = account;
        Row {
            realm_id: realm,
            day,
            api,
            consumer,
            agreement_id: agreement,
            api_key_id: api_key,
            key_prefix,
            allowed,
            refused,
            last_call_at,
        }
    };
    let key = (
        schema::api_usage::realm_id,
        schema::api_usage::day,
        schema::api_usage::api,
        schema::api_usage::consumer,
        schema::api_usage::agreement_id,
        schema::api_usage::api_key_id,
        schema::api_usage::key_prefix,
    );
    let sums = (
        schema::api_usage::allowed.eq(schema::api_usage::allowed + excluded(schema::api_usage::allowed)),
        schema::api_usage::refused.eq(schema::api_usage::refused + excluded(schema::api_usage::refused)),
        schema::api_usage::last_call_at
            .eq(greatest(schema::api_usage::last_call_at, excluded(schema::api_usage::last_call_at))),
    );
    for batch in counts.chunks(BATCH) {
        let rows: Vec<Row> = batch.iter().cloned().map(row).collect();
        diesel::insert_into(schema::api_usage::table)
            .values(rows)
            .on_conflict(key)
            .do_update()
            .set(sums)
            .execute(tx.pg)?;
    }
    Ok(())
}

type Condition = Box<dyn BoxableExpression<usage::table, Pg, SqlType = Bool>>;

/// Rows whose `column` is one of the names, and which were added to since that name's time.
fn held(column: &str, names: Vec<(String, Time)>) -> Condition {
    let (names, times): (Vec<_>, Vec<_>) = names.into_iter().unzip();
    let listed = sql::<Bool>(&format!("({column} = ANY (")).bind::<Array<Text>, _>(names.clone());
    let times = listed.sql(") AND last_call_at >= (").bind::<Array<Timestamptz>, _>(times);
    Box::new(times.sql(")[array_position(").bind::<Array<Text>, _>(names).sql(&format!(", {column})])")))
}

fn condition(realm: RealmId, filter: UsageFilter) -> Condition {
    let mut all = Box::new(usage::realm_id.eq(realm)) as Condition;
    if let Some(from) = filter.from {
        all = Box::new(all.and(usage::day.ge(from)));
    }
    if let Some(to) = filter.to {
        all = Box::new(all.and(usage::day.le(to)));
    }
    if let Some(api) = filter.api {
        all = Box::new(all.and(usage::api.eq(api)));
    }
    if let Some(consumer) = filter.consumer {
        all = Box::new(all.and(usage::consumer.eq(consumer)));
    }
    if let Some(agreement) = filter.agreement {
        all = Box::new(all.and(usage::agreement_id.eq(agreement)));
    }
    if let Some(key) = filter.api_key {
        all = Box::new(all.and(usage::api_key_id.eq(key)));
    }
    if let Some(Holdings { apis, systems }) = filter.within {
        all = Box::new(all.and(held("api", apis).or(held("consumer", systems))));
    }
    all
}

/// The calls of each day that has any, oldest first.
pub fn by_day(
    tx: &mut Tx<'_>,
    realm: RealmId,
    filter: UsageFilter,
) -> Result<Vec<(NaiveDate, Calls)>, Fault> {
    let sums = (usage::day, sql::<BigInt>("sum(allowed)::bigint"), sql::<BigInt>("sum(refused)::bigint"));
    let days =
        usage::table.filter(condition(realm, filter)).group_by(usage::day).select(sums).order(usage::day);
    Ok(days
        .load(tx.pg)?
        .into_iter()
        .map(|(day, allowed, refused)| (day, Calls { allowed, refused }))
        .collect())
}

/// Newest day first.
pub fn find(
    tx: &mut Tx<'_>,
    realm: RealmId,
    filter: UsageFilter,
    page: Page,
) -> Result<Vec<(Account, Calls)>, Fault> {
    let order = (
        schema::api_usage::day.desc(),
        schema::api_usage::api,
        schema::api_usage::consumer,
        schema::api_usage::agreement_id,
        schema::api_usage::api_key_id,
        schema::api_usage::key_prefix,
    );
    let rows = usage::table
        .filter(condition(realm, filter))
        .order(order)
        .offset(page.first as i64)
        .limit(page.max as i64)
        .select(Row::as_select())
        .load(tx.pg)?;
    let split = |Row {
                     day, api, consumer, agreement_id, api_key_id, key_prefix, allowed, refused, ..
                 }| {
        (
            Account { realm, day, api, consumer, agreement: agreement_id, api_key: api_key_id, key_prefix },
            Calls { allowed, refused },
        )
    };
    Ok(rows.into_iter().map(split).collect())
}

/// When each of these keys was last used, if ever.
pub fn last_uses(tx: &mut Tx<'_>, realm: RealmId, keys: &[&str]) -> Result<HashMap<String, Time>, Fault> {
    let of_keys = schema::api_usage::table
        .filter(schema::api_usage::realm_id.eq(realm).and(schema::api_usage::api_key_id.eq_any(keys)))
        .group_by(schema::api_usage::api_key_id);
    let found: Vec<(String, Option<Time>)> = of_keys
        .select((schema::api_usage::api_key_id, diesel::dsl::max(schema::api_usage::last_call_at)))
        .load(tx.pg)?;
    Ok(found.into_iter().filter_map(|(id, time)| Some((id, time?))).collect())
}

/// The ten agreements with the most calls since `from`: each one's id, consumer and API.
pub fn busiest(
    tx: &mut Tx<'_>,
    realm: RealmId,
    from: chrono::NaiveDate,
) -> Result<Vec<([String; 3], Calls)>, Fault> {
    use schema::api_usage as own;
    let totals = sql::<(Text, Text, Text, BigInt, BigInt)>(
        "agreement_id, max(consumer), max(api), sum(allowed)::bigint, sum(refused)::bigint",
    );
    let rows: Vec<(String, String, String, i64, i64)> = own::table
        .filter(own::realm_id.eq(realm).and(own::day.ge(from)).and(own::agreement_id.ne("")))
        .group_by(own::agreement_id)
        .select(totals)
        .order(sql::<BigInt>("sum(allowed + refused) DESC, agreement_id"))
        .limit(10)
        .load(tx.pg)?;
    Ok(rows
        .into_iter()
        .map(|(id, consumer, api, allowed, refused)| ([id, consumer, api], Calls { allowed, refused }))
        .collect())
}
