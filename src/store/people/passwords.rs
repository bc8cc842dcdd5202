//! Password hashes.

use super::user_search;
use crate::model::people::national_id::NationalId;
use diesel::prelude::*;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::text;
use crate::model::people::lockout::Failures;
use crate::model::people::password::{Password, PasswordHash};
use crate::model::people::user::Origin;
use crate::model::realm::Realm;
use crate::store::BATCH;
use crate::store::engine::columns::Json;
use crate::store::engine::schema;
use crate::store::engine::schema::passwords;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = passwords, treat_none_as_default_value = false)]
struct Row {
    realm_id: RealmId,
    user_id: UserId,
    id: uuid::Uuid,
    label: Option<String>,
    hash: Json<PasswordHash>,
    created_at: Time,
}

impl Row {
    fn new(realm: RealmId, user: &UserId, password: &Password) -> Self {
        let Password { id, label, hash, created_at } = password.clone();
        Self { realm_id: realm, user_id: user.clone(), id, label, hash: Json(hash), created_at }
    }
}

impl From<Row> for Password {
    fn from(row: Row) -> Self {
        Self { id: row.id, label: row.label, hash: row.hash.0, created_at: row.created_at }
    }
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, new: &[(UserId, Password)]) -> Result<(), Fault> {
    for batch in new.chunks(BATCH) {
        let rows: Vec<Row> = batch.iter().map(|(user, password)| Row::new(realm, user, password)).collect();
        diesel::copy_from(schema::passwords::table).from_insertable(&rows).execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_user(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Option<Password>, Fault> {
    Ok(schema::passwords::table
        .find((realm, user))
        .select(Row::as_select())
        .first(tx.pg)
        .optional()?
        .map(Password::from))
}

pub fn of_users(
    tx: &mut Tx<'_>,
    realm: RealmId,
    users: &[&UserId],
) -> Result<Vec<(UserId, Password)>, Fault> {
    let own = schema::passwords::table
        .filter(schema::passwords::realm_id.eq(realm).and(schema::passwords::user_id.eq_any(users)));
    Ok(own
        .select(Row::as_select())
        .load(tx.pg)?
        .into_iter()
        .map(|row| (row.user_id.clone(), row.into()))
        .collect())
}

type Found = (UserId, Option<Row>, Option<Json<Failures>>, String, Option<Json<Origin>>);

pub struct Named {
    pub user: UserId,
    pub password: Option<Password>,
    pub is_locked: bool,
    pub username: String,
    pub directory: Option<String>,
}

/// The person that a name typed at login stands for: by username, or else by email address. Where people may sign in
/// by national ID, that comes first, so that nobody can stand in the way by taking it as a username.
pub fn for_login(tx: &mut Tx<'_>, realm: &Realm, typed: &str) -> Result<Option<Named>, Fault> {
    let id = NationalId::parse(typed).filter(|_| realm.signs_in_by_national_id());
    let holder = id.map(|id| user_search::sole_holder(tx, realm.id, &id)).transpose()?.flatten();
    let names = holder.map_or_else(|| text::spellings(typed), |username| vec![username]);
    names.iter().find_map(|name| named(tx, realm, name).transpose()).transpose()
}

fn named(tx: &mut Tx<'_>, realm: &Realm, name: &str) -> Result<Option<Named>, Fault> {
    let own_password = schema::passwords::realm_id
        .eq(schema::users::realm_id)
        .and(schema::passwords::user_id.eq(schema::users::id));
    let people = schema::users::table
        .left_join(schema::passwords::table.on(own_password))
        .filter(schema::users::realm_id.eq(realm.id).and(schema::users::service_account_of.is_null()))
        .select((
            schema::users::id,
            Option::<Row>::as_select(),
            schema::users::failures,
            schema::users::username,
            schema::users::origin,
        ));
    let mut found: Option<Found> = people.filter(schema::users::username.eq(name)).first(tx.pg).optional()?;
    if found.is_none() && realm.settings.login_with_email_allowed && name.contains('@') {
        found = people
            .filter(schema::users::email.eq(name).and(schema::users::email_is_unique))
            .first(tx.pg)
            .optional()?;
    }
    Ok(found.map(|(user, row, failures, username, origin)| Named {
        username,
        directory: origin.map(|origin| origin.0.directory),
        user,
        password: row.map(Password::from),
        is_locked: failures.is_some_and(|failures| failures.0.is_locked(tx.now)),
    }))
}

/// Replaces the hash of the same password.
pub fn rehash(tx: &mut Tx<'_>, realm: RealmId, user: &UserId, hash: PasswordHash) -> Result<(), Fault> {
    diesel::update(schema::passwords::table.find((realm, user)))
        .set(schema::passwords::hash.eq(Json(hash)))
        .execute(tx.pg)?;
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<(), Fault> {
    diesel::delete(schema::passwords::table.find((realm, user))).execute(tx.pg)?;
    Ok(())
}
