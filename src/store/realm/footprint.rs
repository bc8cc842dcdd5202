//! How much a realm holds. It reads every row, so it is for small realms.

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Jsonb, Text, Uuid};

use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::people::credential::OLD_PASSWORD;
use crate::model::people::password::PasswordHash;
use crate::store::engine::columns::Json;
use crate::store::engine::tx::Tx;

const TABLES: [&str; 11] = [
    "clients",
    "client_scopes",
    "roles",
    "groups",
    "realm_keys",
    "exchange_records",
    "agency_invitations",
    "users",
    "credentials",
    "moph_accounts",
    "identity_links",
];
/// Their rows take room, though each is no thing of its own.
const LINK_TABLES: [&str; 9] = [
    "user_roles",
    "user_groups",
    "role_links",
    "client_scope_links",
    "consents",
    "passwords",
    "retired_subjects",
    "agency_members",
    "agreement_history",
];

#[derive(Clone, Copy, QueryableByName)]
pub struct Footprint {
    #[diesel(sql_type = BigInt)]
    pub users: i64,
    /// The rows of the kind that has most.
    #[diesel(sql_type = BigInt)]
    pub most: i64,
    #[diesel(sql_type = BigInt)]
    pub bytes: i64,
    /// Passwords, old ones too, that are not hashed as we would.
    #[diesel(sql_type = BigInt)]
    pub foreign_hashes: i64,
}

pub fn of(tx: &mut Tx<'_>, realm: RealmId) -> Result<Footprint, Fault> {
    let counted =
        TABLES.map(|table| (table, "count(*)")).into_iter().chain(LINK_TABLES.map(|table| (table, "0")));
    let sizes = Vec::from_iter(counted.map(|(table, count)| {
        format!("SELECT {count} AS count, sum(octet_length(t::text)) FROM {table} t WHERE realm_id = $1")
    }));
    let sql = format!(
        "SELECT max(count) AS most, coalesce(sum(sum), 0)::bigint AS bytes,
             (SELECT count(*) FROM users WHERE realm_id = $1) AS users,
             (SELECT count(*) FROM passwords WHERE realm_id = $1 AND hash -> 'function' <> $2)
             + (SELECT count(*) FROM credentials WHERE realm_id = $1 AND kind = $3 AND data <> $4) AS foreign_hashes
         FROM ({} UNION ALL SELECT 0, octet_length(t::text) FROM realms t WHERE id = $1) sizes",
        sizes.join(" UNION ALL ")
    );
    let own = PasswordHash::blank();
    let query = diesel::sql_query(sql).bind::<Uuid, _>(realm.0).bind::<Jsonb, _>(Json(own.function));
    Ok(query
        .bind::<Text, _>(OLD_PASSWORD)
        .bind::<Text, _>(own.credential_data().to_string())
        .get_result(tx.pg)?)
}
