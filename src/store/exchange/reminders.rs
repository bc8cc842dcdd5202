//! The agreements whose parties are due a reminder that they end. They are found without loading any realm.

use chrono::SecondsFormat;
use diesel::prelude::*;
use diesel::sql_types::{Text, Uuid};

use crate::model::after;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::store::engine::tx::Tx;

/// The days ahead of the first reminder, and of the last.
const DAYS: [i64; 2] = [30, 7];
/// Times are stored in RFC 3339 and UTC, so they compare as text. The mark is new for each reminder, and for a new end.
const END: &str = r#"(record ->> 'valid_until') COLLATE "C""#;

#[derive(QueryableByName)]
struct Found {
    #[diesel(sql_type = Text)]
    found: String,
}

/// The mark of the reminder that is due, and the condition that it has not been sent.
fn due() -> (String, String) {
    let mark = format!("{END} || CASE WHEN {END} < $3 THEN ' last' ELSE ' first' END");
    let condition = format!(
        "collection = 'agreements' AND record ->> 'status' = 'active' AND {END} BETWEEN $1 AND $2
         AND reminded IS DISTINCT FROM {mark}"
    );
    (mark, condition)
}

fn query(tx: &mut Tx<'_>, sql: String, realm: Option<RealmId>) -> Result<Vec<String>, Fault> {
    let [now, first, last] = [0, DAYS[0], DAYS[1]]
        .map(|days| after(tx.now, days * 86_400).to_rfc3339_opts(SecondsFormat::Secs, true));
    let query =
        diesel::sql_query(sql).into_boxed().bind::<Text, _>(now).bind::<Text, _>(first).bind::<Text, _>(last);
    let query = realm.into_iter().fold(query, |query, realm| query.bind::<Uuid, _>(realm.0));
    Ok(query.load::<Found>(tx.pg)?.into_iter().map(|row| row.found).collect())
}

/// The names of the realms that have any.
pub fn realms(tx: &mut Tx<'_>) -> Result<Vec<String>, Fault> {
    let (_, due) = due();
    let sql = format!(
        "SELECT name AS found FROM realms WHERE id IN (SELECT realm_id FROM exchange_records WHERE {due})"
    );
    query(tx, sql, None)
}

/// Marks some as reminded, and returns their ids.
pub fn take(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<String>, Fault> {
    let (mark, due) = due();
    let sql = format!(
        "UPDATE exchange_records SET reminded = {mark} WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM exchange_records WHERE realm_id = $4 AND {due} LIMIT 100 FOR NO KEY UPDATE SKIP LOCKED
         )) RETURNING id AS found"
    );
    query(tx, sql, Some(realm))
}
