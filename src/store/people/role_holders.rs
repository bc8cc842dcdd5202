//! Looking through all of a realm's users for one who holds too many of a set of roles.

use diesel::prelude::*;
use diesel::sql_types::{Array, BigInt, Integer, Text, Uuid};

use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::people::role::Sources;
use crate::store::engine::tx::Tx;

const TOO_MANY: &str = "
    SELECT username FROM users WHERE realm_id = $1 AND id = (
        SELECT user_id FROM (
            SELECT user_id, n FROM user_roles JOIN unnest($2, $3) AS source (id, n) ON role_id = source.id WHERE realm_id = $1
            UNION
            SELECT user_id, n FROM user_groups JOIN unnest($4, $5) AS source (id, n) ON group_id = source.id WHERE realm_id = $1
        ) held GROUP BY user_id HAVING count(*) > $6 LIMIT 1
    )";

#[derive(QueryableByName)]
struct Found {
    #[diesel(sql_type = Text)]
    username: String,
}

/// `roles` has, for each role of the set, everything that leads to it.
pub fn with_more_than(
    tx: &mut Tx<'_>,
    realm: RealmId,
    max: usize,
    roles: &[Sources],
) -> Result<Option<String>, Fault> {
    let numbered = || roles.iter().zip(0..);
    let (role_ids, of_roles): (Vec<&str>, Vec<i32>) =
        numbered().flat_map(|(to, n)| to.roles.iter().map(move |id| (id.0.as_str(), n))).unzip();
    let (group_ids, of_groups): (Vec<&str>, Vec<i32>) =
        numbered().flat_map(|(to, n)| to.groups.iter().map(move |id| (id.0.as_str(), n))).unzip();
    let query = diesel::sql_query(TOO_MANY)
        .bind::<Uuid, _>(realm)
        .bind::<Array<Text>, _>(role_ids)
        .bind::<Array<Integer>, _>(of_roles);
    let query = query
        .bind::<Array<Text>, _>(group_ids)
        .bind::<Array<Integer>, _>(of_groups)
        .bind::<BigInt, _>(max as i64);
    Ok(query.get_result::<Found>(tx.pg).optional()?.map(|found| found.username))
}
