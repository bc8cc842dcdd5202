//! Daily counts of calls to providers' APIs.

use std::collections::HashMap;

use chrono::NaiveDate;
use diesel::prelude::*;
use diesel::upsert::excluded;

use super::BATCH;
use super::columns::greatest;
use super::db::Tx;
use super::schema::api_usage as usage;
use crate::model::Time;
use crate::model::exchange::usage::{Account, Calls, UsageFilter};
use crate::model::fault::Fault;
use crate::model::ids::RealmId;
use crate::model::search::Page;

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
        usage::realm_id,
        usage::day,
        usage::api,
        usage::consumer,
        usage::agreement_id,
        usage::api_key_id,
        usage::key_prefix,
    );
    let sums = (
        usage::allowed.eq(usage::allowed + excluded(usage::allowed)),
        usage::refused.eq(usage::refused + excluded(usage::refused)),
        usage::last_call_at.eq(greatest(usage::last_call_at, excluded(usage::last_call_at))),
    );
    for batch in counts.chunks(BATCH) {
        let rows: Vec<Row> = batch.iter().cloned().map(row).collect();
        diesel::insert_into(usage::table)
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
    let mut query = usage::table.filter(usage::realm_id.eq(realm)).into_boxed();
    if let Some(from) = filter.from {
        query = query.filter(usage::day.ge(from));
    }
    if let Some(to) = filter.to {
        query = query.filter(usage::day.le(to));
    }
    if let Some(api) = filter.api {
        query = query.filter(usage::api.eq(api));
    }
    if let Some(consumer) = filter.consumer {
        query = query.filter(usage::consumer.eq(consumer));
    }
    if let Some(agreement) = filter.agreement {
        query = query.filter(usage::agreement_id.eq(agreement));
    }
    if let Some(key) = filter.api_key {
        query = query.filter(usage::api_key_id.eq(key));
    }
    let order = (
        usage::day.desc(),
        usage::api,
        usage::consumer,
        usage::agreement_id,
        usage::api_key_id,
        usage::key_prefix,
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
    let of_keys = usage::table
        .filter(usage::realm_id.eq(realm).and(usage::api_key_id.eq_any(keys)))
        .group_by(usage::api_key_id);
    let found: Vec<(String, Option<Time>)> =
        of_keys.select((usage::api_key_id, diesel::dsl::max(usage::last_call_at))).load(tx.pg)?;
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

    use super::schema::api_usage as own;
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
