//! Credentials other than passwords, with their secrets sealed.

use diesel::prelude::*;
use uuid::Uuid;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::secret::Secret;
use crate::model::people::credential::{Credential, OTP};
use crate::store::BATCH;
use crate::store::engine::schema;
use crate::store::engine::schema::credentials;
use crate::store::engine::tx::Tx;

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
        diesel::insert_into(schema::credentials::table).values(rows).execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_users(
    tx: &mut Tx<'_>,
    realm: RealmId,
    users: &[&UserId],
) -> Result<Vec<(UserId, Credential)>, Fault> {
    let own = schema::credentials::table
        .filter(schema::credentials::realm_id.eq(realm).and(schema::credentials::user_id.eq_any(users)));
    let rows = own
        .order((schema::credentials::created_at, schema::credentials::kind))
        .select(Row::as_select())
        .load(tx.pg)?;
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
    let own = schema::credentials::table
        .filter(schema::credentials::realm_id.eq(realm).and(schema::credentials::key_id.eq(key_id)));
    Ok(own
        .order(schema::credentials::created_at)
        .select(schema::credentials::user_id)
        .first(tx.pg)
        .optional()?)
}

pub fn with_otp(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<UserId>, Fault> {
    let own = schema::credentials::table
        .filter(schema::credentials::realm_id.eq(realm).and(schema::credentials::user_id.eq_any(users)));
    Ok(own.filter(schema::credentials::kind.eq(OTP)).select(schema::credentials::user_id).load(tx.pg)?)
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, user: &UserId, id: Uuid) -> Result<(), Fault> {
    diesel::delete(schema::credentials::table.find((realm, user, id))).execute(tx.pg)?;
    Ok(())
}
