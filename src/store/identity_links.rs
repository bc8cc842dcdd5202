//! Users' identities at other providers.

use diesel::prelude::*;

use super::BATCH;
use super::db::Tx;
use super::schema::identity_links as links;
use crate::model::credential::Link;
use crate::model::fault::Fault;
use crate::model::ids::{RealmId, UserId};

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
        diesel::insert_into(links::table)
            .values(Vec::from_iter(batch.iter().cloned().map(row)))
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_users(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<(UserId, Link)>, Fault> {
    let own = links::table.filter(links::realm_id.eq(realm).and(links::user_id.eq_any(users)));
    let link = |Row { user_id, provider, upstream_id, upstream_name, .. }| {
        (user_id, Link { provider, upstream_id, upstream_name })
    };
    Ok(own.order(links::provider).select(Row::as_select()).load(tx.pg)?.into_iter().map(link).collect())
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
    let own = links::table.filter(
        links::realm_id.eq(realm).and(links::provider.eq(provider)).and(links::upstream_id.eq(upstream_id)),
    );
    Ok(own.select(links::user_id).first(tx.pg).optional()?)
}

pub fn has_any(tx: &mut Tx<'_>, realm: RealmId, provider: &str) -> Result<bool, Fault> {
    let own = links::table.filter(links::realm_id.eq(realm).and(links::provider.eq(provider)));
    Ok(diesel::select(diesel::dsl::exists(own)).get_result(tx.pg)?)
}

/// One user's, or everyone's. False if there was none.
pub fn delete(tx: &mut Tx<'_>, realm: RealmId, provider: &str, user: Option<&UserId>) -> Result<bool, Fault> {
    let all =
        diesel::delete(links::table.filter(links::realm_id.eq(realm).and(links::provider.eq(provider))));
    Ok(0 < match user {
        Some(user) => all.filter(links::user_id.eq(user)).execute(tx.pg)?,
        None => all.execute(tx.pg)?,
    })
}

pub fn mark_as_administrators(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    provider: &str,
) -> Result<(), Fault> {
    diesel::update(links::table.find((realm, user, provider)))
        .set(links::by_administrator.eq(true))
        .execute(tx.pg)?;
    Ok(())
}

/// Deletes the user's links that no administrator made, and returns their providers.
pub fn delete_own(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Vec<String>, Fault> {
    let own = links::realm_id.eq(realm).and(links::user_id.eq(user)).and(links::by_administrator.eq(false));
    Ok(diesel::delete(links::table.filter(own)).returning(links::provider).get_results(tx.pg)?)
}
