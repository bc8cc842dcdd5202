//! Daily counts of calls to providers' APIs.

use std::collections::HashMap;

use chrono::NaiveDate;
use diesel::prelude::*;
use diesel::upsert::excluded;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::search::Page;
use crate::model::exchange::usage::{Account, Calls, UsageFilter};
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

/// Newest day first.
pub fn find(
    tx: &mut Tx<'_>,
    realm: RealmId,
    filter: UsageFilter,
    page: Page,
) -> Result<Vec<(Account, Calls)>, Fault> {
    let mut query = schema::api_usage::table.filter(schema::api_usage::realm_id.eq(realm)).into_boxed();
    if let Some(from) = filter.from {
        query = query.filter(schema::api_usage::day.ge(from));
    }
    if let Some(to) = filter.to {
        query = query.filter(schema::api_usage::day.le(to));
    }
    if let Some(api) = filter.api {
        query = query.filter(schema::api_usage::api.eq(api));
    }
    if let Some(consumer) = filter.consumer {
        query = query.filter(schema::api_usage::consumer.eq(consumer));
    }
    if let Some(agreement) = filter.agreement {
        query = query.filter(schema::api_usage::agreement_id.eq(agreement));
    }
    if let Some(key) = filter.api_key {
        query = query.filter(schema::api_usage::api_key_id.eq(key));
    }
    let order = (
        schema::api_usage::day.desc(),
        schema::api_usage::api,
        schema::api_usage::consumer,
        schema::api_usage::agreement_id,
        schema::api_usage::api_key_id,
        schema::api_usage::key_prefix,
    );
    let rows = query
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
    use diesel::dsl::sql;
    use diesel::sql_types::{BigInt, Text};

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
