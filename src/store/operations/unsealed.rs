//! Finding the national IDs that are stored in clear, because they are part of a name, an id or a setting.

use std::collections::BTreeMap;

use diesel::prelude::*;
use diesel::sql_types::{Nullable, Text};
use serde_json::Value;

use crate::model::base::fault::Fault;
use crate::model::base::text;
use crate::model::people::national_id::{self, NationalId};
use crate::store::BATCH;
use crate::store::engine::connection;
use crate::store::engine::tx::Tx;

const EXAMPLES: usize = 20;
/// Every column of text or JSON that a realm owns. The logs mask IDs as they are written, and are too large to read.
/// `user_id` is a copy of a user's id, and the name keys are copies of their names.
const COLUMNS: &str = "SELECT relname::text AS first, attname::text AS second, NULL::text AS third
    FROM pg_class c JOIN pg_attribute a ON attrelid = c.oid
    WHERE relkind = 'r' AND NOT relispartition AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'realms'::regclass)
    AND atttypid IN ('text'::regtype, 'text[]'::regtype, 'jsonb'::regtype) AND attnum > 0 AND attname <> 'user_id' AND attname !~ '_key$'
    AND (relname = 'realms' OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'realm_id' AND atttypid = 'uuid'::regtype))
    ORDER BY 1, attnum";
/// Thirteen digits of any script, with nothing between them that a word has.
const MAY_HOLD_ONE: &str = "([0-9๐-๙０-９][^0-9๐-๙０-９A-Za-z]{0,3}){13}";

#[derive(QueryableByName)]
struct Texts {
    #[diesel(sql_type = Text)]
    first: String,
    #[diesel(sql_type = Text)]
    second: String,
    #[diesel(sql_type = Nullable<Text>)]
    third: Option<String>,
}

#[derive(Default)]
pub struct Unsealed {
    pub rows: usize,
    /// The first few, masked, each with the id of its user if it is a user's.
    pub examples: Vec<String>,
}

/// The first text within that has a valid one.
fn holder(value: &Value) -> Option<&str> {
    let is_valid = |text: &&str| {
        let plain = text::ascii_digits(&text::visible(text));
        let mut numbers = plain
            .split(|c: char| !c.is_ascii_digit())
            .chain(plain.split(|c: char| !matches!(c, '0'..='9' | '-' | ' ')));
        text::holds_national_id(text) && numbers.any(|own| NationalId::parse(own).is_some())
    };
    match value {
        Value::String(text) => Some(text.as_str()).filter(is_valid),
        Value::Array(items) => items.iter().find_map(holder),
        Value::Object(fields) => {
            fields.iter().find_map(|(name, own)| Some(name.as_str()).filter(is_valid).or_else(|| holder(own)))
        }
        _ => None,
    }
}

/// By realm, and by table and column. It needs a transaction.
pub fn national_ids(tx: &mut Tx<'_>) -> Result<BTreeMap<(String, String), Unsealed>, Fault> {
    let mut found = BTreeMap::<_, Unsealed>::new();
    for Texts { first: table, second: column, .. } in diesel::sql_query(COLUMNS).load(tx.pg)? {
        let (realm, user) = (
            if table == "realms" { "id" } else { "realm_id" },
            if table == "users" { "own.id" } else { "NULL::text" },
        );
        let query = format!(
            r#"SELECT r.name AS first, to_jsonb(own."{column}")::text AS second, {user} AS third
               FROM "{table}" own JOIN realms r ON r.id = own.{realm} WHERE own."{column}"::text ~ '{MAY_HOLD_ONE}'"#
        );
        connection::in_batches(tx.pg, &query, BATCH, |_, rows: Vec<Texts>| {
            for Texts { first: realm, second: json, third: user } in rows {
                let value = serde_json::from_str(&json).unwrap_or_default();
                let Some(text) = holder(&value).map(national_id::masked) else { continue };
                let own = found.entry((realm, format!("{table}.{column}"))).or_default();
                let whose =
                    user.map(|id| format!(" (user {})", national_id::masked(&id))).unwrap_or_default();
                own.examples
                    .extend((own.rows < EXAMPLES).then(|| text::one_line(&format!("{text:.80}{whose}"))));
                own.rows += 1;
            }
            Ok::<_, Fault>(())
        })?;
    }
    Ok(found)
}
