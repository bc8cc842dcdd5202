//! Users' identities at other providers.

use diesel::prelude::*;

use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::people::credential::Link;
use crate::store::BATCH;
use crate::store::engine::schema;
use crate::store::engine::schema::identity_links as links;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = links)]
struct Row {
    realm_id: RealmId,
    user_id: UserId,
    provider: String,
    upstream_id: String,
    upstream_name: Option<String>,
}

pub fn insert(tx: &mut Tx<'_>, realm_id: RealmId, new: &[(UserId, Link)]) -> Result<(), Fault> {
    let row = |(user_id, Link { provider, upstream_id, upstream_name })| Row {
        realm_id,
        user_id,
        provider,
        upstream_id,
        upstream_name,
    };
    for batch in new.chunks(BATCH) {
        diesel::insert_into(schema::identity_links::table)
            .values(Vec::from_iter(batch.iter().cloned().map(row)))
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_users(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<(UserId, Link)>, Fault> {
    let own = schema::identity_links::table.filter(
        schema::identity_links::realm_id.eq(realm).and(schema::identity_links::user_id.eq_any(users)),
    );
    let link = |Row { user_id, provider, upstream_id, upstream_name, .. }| {
        (user_id, Link { provider, upstream_id, upstream_name })
    };
    Ok(own
        .order(schema::identity_links::provider)
        .select(Row::as_select())
        .load(tx.pg)?
        .into_iter()
        .map(link)
        .collect())
}

pub fn of_user(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Vec<Link>, Fault> {
    Ok(of_users(tx, realm, &[user])?.into_iter().map(|(_, link)| link).collect())
}

pub fn owner(
    tx: &mut Tx<'_>,
    realm: RealmId,
    provider: &str,
    upstream_id: &str,
) -> Result<Option<UserId>, Fault> {
    let own = schema::identity_links::table.filter(
        schema::identity_links::realm_id
            .eq(realm)
            .and(schema::identity_links::provider.eq(provider))
            .and(schema::identity_links::upstream_id.eq(upstream_id)),
    );
    Ok(own.select(schema::identity_links::user_id).first(tx.pg).optional()?)
}

pub fn has_any(tx: &mut Tx<'_>, realm: RealmId, provider: &str) -> Result<bool, Fault> {
    let own = schema::identity_links::table.filter(
        schema::identity_links::realm_id.eq(realm).and(schema::identity_links::provider.eq(provider)),
    );
    Ok(diesel::select(diesel::dsl::exists(own)).get_result(tx.pg)?)
}

/// One user's, or everyone's. False if there was none.
pub fn delete(tx: &mut Tx<'_>, realm: RealmId, provider: &str, user: Option<&UserId>) -> Result<bool, Fault> {
    let all = diesel::delete(schema::identity_links::table.filter(
        schema::identity_links::realm_id.eq(realm).and(schema::identity_links::provider.eq(provider)),
    ));
    Ok(0 < match user {
        Some(user) => all.filter(schema::identity_links::user_id.eq(user)).execute(tx.pg)?,
        None => all.execute(tx.pg)?,
    })
}

pub fn mark_as_administrators(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    provider: &str,
) -> Result<(), Fault> {
    diesel::update(schema::identity_links::table.find((realm, user, provider)))
        .set(schema::identity_links::by_administrator.eq(true))
        .execute(tx.pg)?;
    Ok(())
}

/// Deletes the user's links that no administrator made, and returns their providers.
pub fn delete_own(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Vec<String>, Fault> {
    let own = schema::identity_links::realm_id
        .eq(realm)
        .and(schema::identity_links::user_id.eq(user))
        .and(schema::identity_links::by_administrator.eq(false));
    Ok(diesel::delete(schema::identity_links::table.filter(own))
        .returning(schema::identity_links::provider)
        .get_results(tx.pg)?)
}
