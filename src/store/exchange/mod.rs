//! The exchange's records. Each is a typed JSON document in one table, whose references make deletions cascade.

pub mod history;
pub mod invitations;
pub mod members;
pub mod reminders;
pub mod usage;

use diesel::pg::PgRowByRowLoadingMode;
use diesel::prelude::*;

use super::BATCH;
use super::engine::columns::Json;
use super::engine::schema;
use super::engine::schema::exchange_records as records;
use super::engine::tx::Tx;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, RealmId};
use crate::model::realm::exchange_records::{Agency, Agreement, Api, ApiKey, Exchange, Record, Separation};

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
        let insert = diesel::insert_into(schema::exchange_records::table).values(batch).on_conflict((
            schema::exchange_records::realm_id,
            schema::exchange_records::collection,
            schema::exchange_records::id,
        ));
        insert
            .do_update()
            .set(
                schema::exchange_records::record
                    .eq(diesel::upsert::excluded(schema::exchange_records::record)),
            )
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, collection: &str, id: &str) -> Result<(), Fault> {
    diesel::delete(schema::exchange_records::table.find((realm, collection, id))).execute(tx.pg)?;
    Ok(())
}

pub fn has_any(tx: &mut Tx<'_>, realm: RealmId, collection: &str) -> Result<bool, Fault> {
    let of_kind = schema::exchange_records::table.filter(
        schema::exchange_records::realm_id.eq(realm).and(schema::exchange_records::collection.eq(collection)),
    );
    Ok(diesel::select(diesel::dsl::exists(of_kind)).get_result(tx.pg)?)
}

pub(super) fn insert(tx: &mut Tx<'_>, realm: RealmId, exchange: &Exchange) -> Result<(), Fault> {
    save(tx, realm, exchange.all::<Agency>())?;
    save(tx, realm, exchange.all::<Api>())?;
    save(tx, realm, exchange.all::<Agreement>())?;
    save(tx, realm, exchange.all::<ApiKey>())?;
    save(tx, realm, exchange.all::<Separation>())
}

/// Adds the realm's records of one kind to `loaded`: all, or `only` those with these ids.
pub(super) fn load<R: Record>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    only: Option<&[String]>,
    loaded: &mut Exchange,
) -> Result<(), Fault> {
    let mut query = records::table
        .filter(records::realm_id.eq(realm).and(records::collection.eq(R::COLLECTION)))
        .select(records::record)
        .into_boxed();
    if let Some(ids) = only {
        query = query.filter(records::id.eq_any(ids));
    }
    for record in query.load_iter::<Json<R>, PgRowByRowLoadingMode>(tx.pg)? {
        loaded.add(record?.0);
    }
    Ok(())
}
