//! Column types and SQL functions that Diesel does not bring.

use std::fmt::Debug;
use std::io::Write;

use diesel::deserialize::{FromSql, FromSqlRow};
use diesel::expression::AsExpression;
use diesel::pg::{Pg, PgValue};
use diesel::serialize::{IsNull, Output, ToSql};
use diesel::sql_types::{Jsonb, Text, Timestamptz};
use diesel::{deserialize, serialize};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A typed value in a `jsonb` column.
#[derive(Clone, AsExpression, FromSqlRow)]
#[diesel(sql_type = Jsonb)]
pub struct Json<T>(pub T);

/// Diesel wants to be able to print what it binds, which here may be a password hash.
impl<T> Debug for Json<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Json")
    }
}

/// The binary form of `jsonb` is a version byte and then the text.
const JSONB_VERSION: u8 = 1;

impl<T: Serialize> ToSql<Jsonb, Pg> for Json<T> {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
        out.write_all(&[JSONB_VERSION])?;
        serde_json::to_writer(out, &self.0)?;
        Ok(IsNull::No)
    }
}

impl<T: DeserializeOwned> FromSql<Jsonb, Pg> for Json<T> {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        let text = value.as_bytes().strip_prefix(&[JSONB_VERSION]).ok_or("unknown jsonb version")?;
        Ok(Self(serde_json::from_slice(text)?))
    }
}

diesel::define_sql_function! {
    #[aggregate]
    fn array_agg(value: Text) -> Nullable<Array<Text>>;
}

diesel::define_sql_function! {
    fn current_setting(name: Text) -> Text;
}

diesel::define_sql_function! {
    fn greatest(a: Timestamptz, b: Timestamptz) -> Timestamptz;
}

/// Writes `unnest(…)` of these lists, for a statement that takes many rows at once.
/// Each list is in a subquery. If PostgreSQL could see its length, it would plan every short one anew.
macro_rules! unnest {
    ($out:ident, $($type:ty = $list:expr,)*) => {
        let mut joints = std::iter::once(" unnest((SELECT ").chain(std::iter::repeat("), (SELECT "));
        $(
            $out.push_sql(joints.next().unwrap_or_default());
            $out.push_bind_param::<diesel::sql_types::Array<$type>, _>(&$list)?;
        )*
        $out.push_sql("))");
    };
}

pub(in crate::store) use unnest;
