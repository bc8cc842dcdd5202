//! Users' identities at other providers.

use diesel::prelude::*;

use crate::crypto::vault::Vault;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::people::credential::Link;
use crate::store::BATCH;
use crate::store::engine::schema;
use crate::store::engine::schema::identity_links as links;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = links, primary_key(realm_id, user_id, provider), treat_none_as_null = true)]
struct Row {
    realm_id: RealmId,
    user_id: UserId,
    provider: String,
    /// These two are in clear only in a row of an earlier release.
    upstream_id: String,
    upstream_name: Option<String>,
    sealed_identity: Option<Vec<u8>>,
}

/// What a link is found by. Providers name people by their national ID, or by a hash of it that is as good.
pub(in crate::store) fn key(vault: &Vault, realm: RealmId, upstream_id: &str) -> String {
    vault.index_key.blind(&[b"link", realm.0.as_bytes(), upstream_id.as_bytes()])
}

fn place(realm: RealmId, user: &UserId, provider: &str) -> String {
    format!("realm {realm} user {user} link {provider}")
}

impl Row {
    fn new(vault: &Vault, realm_id: RealmId, (user, link): &(UserId, Link)) -> Result<Self, Fault> {
        let identity = (&link.upstream_id, &link.upstream_name);
        Ok(Self {
            realm_id,
            user_id: user.clone(),
            provider: link.provider.clone(),
            upstream_id: key(vault, realm_id, &link.upstream_id),
            upstream_name: None,
            sealed_identity: Some(vault.seal_json(&place(realm_id, user, &link.provider), &identity)?),
        })
    }

    fn open(self, vault: &Vault) -> Result<(UserId, Link), Fault> {
        let (upstream_id, upstream_name) = match &self.sealed_identity {
            Some(sealed) => {
                vault.unseal_json(&place(self.realm_id, &self.user_id, &self.provider), sealed)?
            }
            None => (self.upstream_id, self.upstream_name),
        };
        Ok((self.user_id, Link { provider: self.provider, upstream_id, upstream_name }))
    }
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, new: &[(UserId, Link)]) -> Result<(), Fault> {
    for batch in new.chunks(BATCH) {
        let rows: Vec<Row> =
            batch.iter().map(|own| Row::new(tx.vault(), realm, own)).collect::<Result<_, _>>()?;
        diesel::insert_into(links::table).values(rows).execute(tx.pg)?;
    }
    Ok(())
}

fn load(
    pg: &mut PgConnection,
    vault: &Vault,
    realm: RealmId,
    users: &[&UserId],
) -> Result<Vec<(UserId, Link)>, Fault> {
    let own = links::table.filter(links::realm_id.eq(realm).and(links::user_id.eq_any(users)));
    own.order(links::provider)
        .select(Row::as_select())
        .load(pg)?
        .into_iter()
        .map(|row| row.open(vault))
        .collect()
}

pub fn of_users(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<(UserId, Link)>, Fault> {
    load(tx.pg, &tx.installation.vault, realm, users)
}

pub(in crate::store) fn seal_anew(
    pg: &mut PgConnection,
    [old, new]: [&Vault; 2],
    realm: RealmId,
    users: &[&UserId],
) -> Result<(), Fault> {
    for own in load(pg, old, realm, users)? {
        diesel::update(links::table.find((realm, &own.0, &own.1.provider)))
            .set(Row::new(new, realm, &own)?)
            .execute(pg)?;
    }
    Ok(())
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
            .and(schema::identity_links::upstream_id.eq(key(tx.vault(), realm, upstream_id))),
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
