//! Credentials other than passwords, with their secrets sealed.

use diesel::prelude::*;
use uuid::Uuid;

use super::BATCH;
use super::db::Tx;
use super::schema::credentials;
use crate::model::Time;
use crate::model::credential::{Credential, OTP};
use crate::model::fault::Fault;
use crate::model::ids::{RealmId, UserId};
use crate::model::secret::Secret;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = credentials)]
struct Row {
    realm_id: RealmId,
    user_id: UserId,
    id: Uuid,
    kind: String,
    label: Option<String>,
    secret: Vec<u8>,
    data: String,
    key_id: Option<String>,
    created_at: Time,
}

fn place(realm: RealmId, user: &UserId, id: Uuid) -> String {
    format!("realm {realm} user {user} credential {id}")
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, new: &[(UserId, Credential)]) -> Result<(), Fault> {
    for batch in new.chunks(BATCH) {
        let row = |(user_id, credential): (UserId, Credential)| {
            let key_id = credential.key_id();
            let Credential { id, kind, label, secret, data, created_at } = credential;
            let secret = tx.vault().seal(&place(realm, &user_id, id), secret.expose().as_bytes())?;
            Ok(Row { realm_id: realm, user_id, id, kind, label, secret, data, key_id, created_at })
        };
        let rows = batch.iter().cloned().map(row).collect::<Result<Vec<_>, Fault>>()?;
        diesel::insert_into(credentials::table).values(rows).execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_users(
    tx: &mut Tx<'_>,
    realm: RealmId,
    users: &[&UserId],
) -> Result<Vec<(UserId, Credential)>, Fault> {
    let own =
        credentials::table.filter(credentials::realm_id.eq(realm).and(credentials::user_id.eq_any(users)));
    let rows =
        own.order((credentials::created_at, credentials::kind)).select(Row::as_select()).load(tx.pg)?;
    let open = |Row { user_id, id, kind, label, secret, data, created_at, .. }| {
        let secret = String::from_utf8(tx.vault().unseal(&place(realm, &user_id, id), &secret)?)
            .map_err(Fault::internal)?;
        Ok((user_id, Credential { id, kind, label, secret: Secret::new(secret), data, created_at }))
    };
    rows.into_iter().map(open).collect()
}

/// Oldest first.
pub fn of_user(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Vec<Credential>, Fault> {
    Ok(of_users(tx, realm, &[user])?.into_iter().map(|(_, credential)| credential).collect())
}

pub fn replace(tx: &mut Tx<'_>, realm: RealmId, user: &UserId, credential: &Credential) -> Result<(), Fault> {
    delete(tx, realm, user, credential.id)?;
    insert(tx, realm, &[(user.clone(), credential.clone())])
}

/// Whoever registered this WebAuthn credential id first.
pub fn key_owner(tx: &mut Tx<'_>, realm: RealmId, key_id: &str) -> Result<Option<UserId>, Fault> {
    let own = credentials::table.filter(credentials::realm_id.eq(realm).and(credentials::key_id.eq(key_id)));
    Ok(own.order(credentials::created_at).select(credentials::user_id).first(tx.pg).optional()?)
}

pub fn with_otp(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<UserId>, Fault> {
    let own =
        credentials::table.filter(credentials::realm_id.eq(realm).and(credentials::user_id.eq_any(users)));
    Ok(own.filter(credentials::kind.eq(OTP)).select(credentials::user_id).load(tx.pg)?)
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, user: &UserId, id: Uuid) -> Result<(), Fault> {
    diesel::delete(credentials::table.find((realm, user, id))).execute(tx.pg)?;
    Ok(())
}
