//! The exchange's records. Each is a typed JSON document in one table, whose references make deletions cascade.

use diesel::prelude::*;

use super::BATCH;
use super::columns::Json;
use super::db::Tx;
use super::schema::exchange_records as records;
use crate::model::exchange::agency::Agency;
use crate::model::exchange::agreement::Agreement;
use crate::model::exchange::api::Api;
use crate::model::exchange::api_key::ApiKey;
use crate::model::exchange::separation::Separation;
use crate::model::exchange::{Exchange, Record};
use crate::model::fault::Fault;
use crate::model::ids::{ClientUid, RealmId};

#[derive(Insertable)]
#[diesel(table_name = records)]
struct Row<'a> {
    realm_id: RealmId,
    collection: &'static str,
    id: &'a str,
    client_id: Option<&'a ClientUid>,
    parent_collection: Option<&'static str>,
    parent_id: Option<&'a str>,
    record: serde_json::Value,
}

/// Inserts or replaces.
pub fn save<'a, R: Record>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    all: impl IntoIterator<Item = &'a R>,
) -> Result<(), Fault> {
    let row = |record: &'a R| {
        let ((parent_collection, parent_id), client_id) = (record.parent().unzip(), record.client());
        let json = serde_json::to_value(record).map_err(Fault::internal)?;
        Ok(Row {
            realm_id: realm,
            collection: R::COLLECTION,
            id: record.id(),
            client_id,
            parent_collection,
            parent_id,
            record: json,
        })
    };
    upsert(tx, &all.into_iter().map(row).collect::<Result<Vec<_>, Fault>>()?)
}

fn upsert(tx: &mut Tx<'_>, rows: &[Row<'_>]) -> Result<(), Fault> {
    for batch in rows.chunks(BATCH) {
        let insert = diesel::insert_into(records::table).values(batch).on_conflict((
            records::realm_id,
            records::collection,
            records::id,
        ));
        insert
            .do_update()
            .set(records::record.eq(diesel::upsert::excluded(records::record)))
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, collection: &str, id: &str) -> Result<(), Fault> {
    diesel::delete(records::table.find((realm, collection, id))).execute(tx.pg)?;
    Ok(())
}

pub fn has_any(tx: &mut Tx<'_>, realm: RealmId, collection: &str) -> Result<bool, Fault> {
    let of_kind = records::table.filter(records::realm_id.eq(realm).and(records::collection.eq(collection)));
    Ok(diesel::select(diesel::dsl::exists(of_kind)).get_result(tx.pg)?)
}

pub(super) fn insert(tx: &mut Tx<'_>, realm: RealmId, exchange: &Exchange) -> Result<(), Fault> {
    save(tx, realm, exchange.all::<Agency>())?;
    save(tx, realm, exchange.all::<Api>())?;
    save(tx, realm, exchange.all::<Agreement>())?;
    save(tx, realm, exchange.all::<ApiKey>())?;
    save(tx, realm, exchange.all::<Separation>())
}

pub(super) fn load(tx: &mut Tx<'_>, realm: RealmId) -> Result<Exchange, Fault> {
    fn add<R: Record>(exchange: &mut Exchange, record: serde_json::Value) -> Result<(), Fault> {
        serde_json::from_value::<R>(record).map(|record| exchange.add(record)).map_err(Fault::internal)
    }
    let query = records::table
        .filter(records::realm_id.eq(realm))
        .order(records::id)
        .select((records::collection, records::record));
    let mut exchange = Exchange::default();
    for (collection, Json(record)) in query.load::<(String, Json<serde_json::Value>)>(tx.pg)? {
        match collection.as_str() {
            Agency::COLLECTION => add::<Agency>(&mut exchange, record),
            Api::COLLECTION => add::<Api>(&mut exchange, record),
            Agreement::COLLECTION => add::<Agreement>(&mut exchange, record),
            ApiKey::COLLECTION => add::<ApiKey>(&mut exchange, record),
            Separation::COLLECTION => add::<Separation>(&mut exchange, record),
            other => Err(Fault::internal(format_args!("unknown kind of record: {other}"))),
        }?;
    }
    Ok(exchange)
}
