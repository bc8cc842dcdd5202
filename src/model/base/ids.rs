//! Identifiers, one type per kind of thing, so that one cannot stand in for another.

use std::fmt;

use diesel::deserialize::{FromSql, FromSqlRow};
use diesel::expression::AsExpression;
use diesel::pg::{Pg, PgValue};
use diesel::serialize::{Output, ToSql};
use diesel::{deserialize, serialize, sql_types};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::invalid::{At, Invalid};
use super::validate;

macro_rules! id {
    ($(#[$meta:meta])* $name:ident($inner:ty) as $sql:ty) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[derive(Serialize, Deserialize, AsExpression, FromSqlRow)]
        #[diesel(sql_type = $sql)]
        pub struct $name(pub $inner);

        impl ToSql<$sql, Pg> for $name {
            fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
                <$inner as ToSql<$sql, Pg>>::to_sql(&self.0, out)
            }
        }

        impl FromSql<$sql, Pg> for $name {
            fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
                <$inner as FromSql<$sql, Pg>>::from_sql(value).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

/// Keycloak's ids are usually UUIDs but may be any text, and an import keeps them.
macro_rules! text_id {
    ($(#[$meta:meta])* $name:ident) => {
        id!($(#[$meta])* $name(String) as sql_types::Text);

        impl $name {
            pub fn random() -> Self {
                Self(Uuid::new_v4().to_string())
            }

            /// The id that a representation brings, or a fresh one.
            pub fn given_or_new(given: Option<&str>) -> Result<Self, Invalid> {
                Ok(checked(given)?.map_or_else(Self::random, Self))
            }
        }
    };
}

fn checked(given: Option<&str>) -> Result<Option<String>, Invalid> {
    given.filter(|id| !id.is_empty()).map(validate::identifier).transpose().at("id")
}

pub fn given_or_new(given: Option<&str>) -> Result<String, Invalid> {
    Ok(checked(given)?.unwrap_or_else(|| Uuid::new_v4().to_string()))
}

id! { #[derive(Copy)] RealmId(Uuid) as sql_types::Uuid }
id! { #[derive(Copy)] SessionId(Uuid) as sql_types::Uuid }
id!(
    /// Names a grant within its session. It is the first half of the `jti` of every token that the
    /// grant issues, which ties a token to its grant without an extra claim or a row per token.
    #[derive(Copy)]
    GrantId(i64) as sql_types::BigInt
);
text_id!(
    /// A client's internal id, as opposed to the `client_id` that it signs in with.
    ClientUid
);
text_id!(ScopeId);
text_id!(RoleId);
text_id!(GroupId);
text_id!(UserId);

impl GrantId {
    pub fn random() -> Self {
        Self::of_token(Uuid::new_v4())
    }

    pub fn of_token(token_id: Uuid) -> Self {
        Self(token_id.as_u64_pair().0.cast_signed())
    }

    /// A fresh `jti`. Both halves come from version 4 UUIDs, so the whole is one too.
    pub fn new_token_id(self) -> Uuid {
        Uuid::from_u64_pair(self.0.cast_unsigned(), Uuid::new_v4().as_u64_pair().1)
    }
}
