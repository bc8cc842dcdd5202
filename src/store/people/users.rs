//! Users, always read together with their direct roles and groups.

use std::sync::Arc;

use diesel::connection::SimpleConnection;
use diesel::pg::PgRowByRowLoadingMode;
use diesel::prelude::*;

use super::attributes::Stored;
use crate::crypto;
use crate::crypto::vault::Vault;
use crate::model::Time;
use crate::model::base::attributes::Attributes;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, GroupId, RealmId, RoleId, UserId};
use crate::model::base::text;
use crate::model::people::lockout::Failures;
use crate::model::people::national_id::UNCHECKED_ID;
use crate::model::people::user::{Origin, User};
use crate::model::realm::Realm;
use crate::store::BATCH;
use crate::store::engine::columns::{Json, array_agg};
use crate::store::engine::schema;
use crate::store::engine::schema::{user_groups, user_roles, users};
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = users, primary_key(realm_id, id), treat_none_as_null = true, treat_none_as_default_value = false)]
pub(in crate::store) struct Row {
    realm_id: RealmId,
    id: UserId,
    username: String,
    email: Option<String>,
    email_is_unique: bool,
    email_verified: bool,
    first_name: Option<String>,
    last_name: Option<String>,
    first_name_key: Option<String>,
    last_name_key: Option<String>,
    enabled: bool,
    attributes: Json<Attributes>,
    sealed_attributes: Option<Vec<u8>>,
    national_id_key: Option<String>,
    required_actions: Vec<String>,
    not_before: i64,
    #[diesel(skip_update)]
    failures: Option<Json<Box<Failures>>>,
    origin: Option<Json<Box<Origin>>>,
    service_account_of: Option<ClientUid>,
    created_at: Time,
}

impl Row {
    fn new(vault: &Vault, realm: &Realm, user: &User) -> Result<Self, Fault> {
        let Stored { attributes, sealed_attributes, national_id_key } =
            Stored::new(vault, (realm.id, &user.id), &realm.policy.sensitive, &user.attributes)?;
        Ok(Self {
            realm_id: realm.id,
            id: user.id.clone(),
            username: user.username.clone(),
            email: user.email.clone(),
            email_is_unique: user.email.is_some() && !realm.settings.duplicate_emails_allowed,
            email_verified: user.email_verified,
            first_name: user.first_name.clone(),
            last_name: user.last_name.clone(),
            first_name_key: user.first_name.as_deref().map(text::key),
            last_name_key: user.last_name.as_deref().map(text::key),
            enabled: user.enabled,
            attributes,
            sealed_attributes,
            national_id_key,
            required_actions: user.required_actions.clone(),
            not_before: user.not_before,
            failures: None,
            origin: user.origin.clone().map(Json),
            service_account_of: user.service_account_of.clone(),
            created_at: user.created_at,
        })
    }
}

#[diesel::dsl::auto_type]
fn role_ids() -> _ {
    let own = schema::user_roles::realm_id
        .eq(schema::users::realm_id)
        .and(schema::user_roles::user_id.eq(schema::users::id));
    schema::user_roles::table.filter(own).select(array_agg(schema::user_roles::role_id)).single_value()
}

#[diesel::dsl::auto_type]
fn group_ids() -> _ {
    let own = schema::user_groups::realm_id
        .eq(schema::users::realm_id)
        .and(schema::user_groups::user_id.eq(schema::users::id));
    schema::user_groups::table.filter(own).select(array_agg(schema::user_groups::group_id)).single_value()
}

#[derive(Queryable, Selectable)]
#[diesel(table_name = users)]
pub(in crate::store) struct Whole {
    #[diesel(embed)]
    row: Row,
    #[diesel(select_expression = role_ids(), select_expression_type = role_ids)]
    roles: Option<Vec<RoleId>>,
    #[diesel(select_expression = group_ids(), select_expression_type = group_ids)]
    groups: Option<Vec<GroupId>>,
}

impl Whole {
    pub fn open(self, vault: &Vault) -> Result<User, Fault> {
        let Self { row, roles, groups } = self;
        let stored = Stored {
            attributes: row.attributes,
            sealed_attributes: row.sealed_attributes,
            national_id_key: None,
        };
        Ok(User {
            attributes: stored.open(vault, (row.realm_id, &row.id))?,
            id: row.id,
            username: row.username,
            email: row.email,
            email_verified: row.email_verified,
            first_name: row.first_name,
            last_name: row.last_name,
            enabled: row.enabled,
            required_actions: row.required_actions,
            not_before: row.not_before,
            origin: row.origin.map(|origin| origin.0),
            failures: row.failures.map(|failures| failures.0),
            service_account_of: row.service_account_of,
            created_at: row.created_at,
            roles: roles.unwrap_or_default(),
            groups: groups.unwrap_or_default(),
        })
    }
}

pub fn insert(tx: &mut Tx<'_>, realm: &Realm, new: &[User]) -> Result<(), Fault> {
    let rows: Vec<Row> =
        new.iter().map(|user| Row::new(tx.vault(), realm, user)).collect::<Result<_, _>>()?;
    if new.len() >= BATCH {
        return copy(tx, realm.id, new, &rows);
    }
    diesel::insert_into(schema::users::table).values(rows).execute(tx.pg)?;
    assign_roles(tx, realm.id, new.iter().flat_map(|user| user.roles.iter().map(|role| (&user.id, role))))?;
    join_groups(tx, realm.id, new.iter().flat_map(|user| user.groups.iter().map(|group| (&user.id, group))))
}

#[derive(Insertable)]
#[diesel(table_name = user_roles, treat_none_as_default_value = false)]
struct RoleRow {
    realm_id: RealmId,
    user_id: UserId,
    role_id: RoleId,
}

#[derive(Insertable)]
#[diesel(table_name = user_groups, treat_none_as_default_value = false)]
struct GroupRow {
    realm_id: RealmId,
    user_id: UserId,
    group_id: GroupId,
}

fn copy(tx: &mut Tx<'_>, realm_id: RealmId, new: &[User], rows: &[Row]) -> Result<(), Fault> {
    // Checks of foreign keys take most of the time. Planned for a realm that the statistics have
    // not seen, each could choose an index on the realm alone, and read all its users.
    tx.pg.batch_execute("SET LOCAL plan_cache_mode = force_generic_plan")?;
    let (mut roles, mut groups) = (Vec::new(), Vec::new());
    for user in new {
        roles.extend(user.roles.iter().map(|role| RoleRow {
            realm_id,
            user_id: user.id.clone(),
            role_id: role.clone(),
        }));
        groups.extend(user.groups.iter().map(|group| GroupRow {
            realm_id,
            user_id: user.id.clone(),
            group_id: group.clone(),
        }));
    }
    diesel::copy_from(schema::users::table).from_insertable(rows).execute(tx.pg)?;
    diesel::copy_from(schema::user_roles::table).from_insertable(&roles).execute(tx.pg)?;
    diesel::copy_from(schema::user_groups::table).from_insertable(&groups).execute(tx.pg)?;
    Ok(())
}

/// Stores the user's own row, without roles, groups or failures.
pub fn update(tx: &mut Tx<'_>, realm: &Realm, user: &User) -> Result<(), Fault> {
    diesel::update(schema::users::table.find((realm.id, &user.id)))
        .set(Row::new(tx.vault(), realm, user)?)
        .execute(tx.pg)?;
    Ok(())
}

/// The user must be locked.
pub fn save_failures(tx: &mut Tx<'_>, realm: RealmId, user: &User) -> Result<(), Fault> {
    diesel::update(schema::users::table.find((realm, &user.id)))
        .set(schema::users::failures.eq(user.failures.as_ref().map(Json)))
        .execute(tx.pg)?;
    Ok(())
}

/// Whether the address was proven by someone who did not also show that the account was theirs.
pub fn is_email_proven_apart(tx: &mut Tx<'_>, realm: RealmId, id: &UserId) -> Result<bool, Fault> {
    Ok(schema::users::table.find((realm, id)).select(schema::users::email_proven_apart).first(tx.pg)?)
}

pub fn set_email_proven_apart(
    tx: &mut Tx<'_>,
    realm: RealmId,
    id: &UserId,
    is_apart: bool,
) -> Result<(), Fault> {
    diesel::update(schema::users::table.find((realm, id)))
        .set(schema::users::email_proven_apart.eq(is_apart))
        .execute(tx.pg)?;
    Ok(())
}

/// Makes transactions that may create the same user take turns, since there is no row to lock yet.
pub fn await_turn(tx: &mut Tx<'_>, realm: RealmId, name: &str) -> Result<(), Fault> {
    let digest = crypto::sha256(format!("{realm} {name}").as_bytes());
    let key = i64::from_be_bytes(std::array::from_fn(|i| digest[i]));
    diesel::sql_query("SELECT pg_advisory_xact_lock($1)")
        .bind::<diesel::sql_types::BigInt, _>(key)
        .execute(tx.pg)?;
    Ok(())
}

pub fn with_failures(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<UserId>, Fault> {
    Ok(schema::users::table
        .filter(schema::users::realm_id.eq(realm).and(schema::users::failures.is_not_null()))
        .order(schema::users::id)
        .select(schema::users::id)
        .load(tx.pg)?)
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, id: &UserId) -> Result<(), Fault> {
    diesel::delete(schema::users::table.find((realm, id))).execute(tx.pg)?;
    Ok(())
}

/// Fails as a duplicate if addresses are to be unique and are not.
pub fn set_emails_unique(tx: &mut Tx<'_>, realm: RealmId, unique: bool) -> Result<(), Fault> {
    let with_address = schema::users::table
        .filter(schema::users::realm_id.eq(realm).and(schema::users::email.is_not_null()));
    diesel::update(with_address).set(schema::users::email_is_unique.eq(unique)).execute(tx.pg)?;
    Ok(())
}

/// Marks everyone who has a national ID.
pub fn doubt_national_ids(tx: &mut Tx<'_>, realm: RealmId) -> Result<(), Fault> {
    let holders = users::table.filter(users::realm_id.eq(realm).and(users::national_id_key.is_not_null()));
    let mark = serde_json::json!({ UNCHECKED_ID: ["true"] });
    diesel::update(holders).set(users::attributes.eq(users::attributes.concat(mark))).execute(tx.pg)?;
    Ok(())
}

pub fn unassign_roles(tx: &mut Tx<'_>, realm: RealmId, user: &UserId, roles: &[RoleId]) -> Result<(), Fault> {
    let of_user = schema::user_roles::table
        .filter(schema::user_roles::realm_id.eq(realm).and(schema::user_roles::user_id.eq(user)));
    diesel::delete(of_user.filter(schema::user_roles::role_id.eq_any(roles))).execute(tx.pg)?;
    Ok(())
}

pub fn leave_group(tx: &mut Tx<'_>, realm: RealmId, user: &UserId, group: &GroupId) -> Result<(), Fault> {
    diesel::delete(schema::user_groups::table.find((realm, user, group))).execute(tx.pg)?;
    Ok(())
}

pub fn assign_roles<'a>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    pairs: impl IntoIterator<Item = (&'a UserId, &'a RoleId)>,
) -> Result<(), Fault> {
    let row = |(user, role)| {
        (
            schema::user_roles::realm_id.eq(realm),
            schema::user_roles::user_id.eq(user),
            schema::user_roles::role_id.eq(role),
        )
    };
    for batch in pairs.into_iter().map(row).collect::<Vec<_>>().chunks(BATCH) {
        diesel::insert_into(schema::user_roles::table)
            .values(batch)
            .on_conflict_do_nothing()
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn join_groups<'a>(
    tx: &mut Tx<'_>,
    realm: RealmId,
    pairs: impl IntoIterator<Item = (&'a UserId, &'a GroupId)>,
) -> Result<(), Fault> {
    let row = |(user, group)| {
        (
            schema::user_groups::realm_id.eq(realm),
            schema::user_groups::user_id.eq(user),
            schema::user_groups::group_id.eq(group),
        )
    };
    for batch in pairs.into_iter().map(row).collect::<Vec<_>>().chunks(BATCH) {
        diesel::insert_into(schema::user_groups::table)
            .values(batch)
            .on_conflict_do_nothing()
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn by_id(tx: &mut Tx<'_>, realm: RealmId, id: &UserId) -> Result<Option<User>, Fault> {
    schema::users::table
        .find((realm, id))
        .select(Whole::as_select())
        .first(tx.pg)
        .optional()?
        .map(|own| own.open(tx.vault()))
        .transpose()
}

/// Holds off any change to the user, and their other logins, until the transaction ends.
pub fn lock(tx: &mut Tx<'_>, realm: RealmId, id: &UserId) -> Result<Option<User>, Fault> {
    schema::users::table
        .find((realm, id))
        .select(Whole::as_select())
        .for_no_key_update()
        .first(tx.pg)
        .optional()?
        .map(|own| own.open(tx.vault()))
        .transpose()
}

/// Adds the realm's service accounts to `loaded`: all, or `only` those of these clients.
pub(in crate::store) fn service_accounts(
    tx: &mut Tx<'_>,
    realm: RealmId,
    only: Option<&[ClientUid]>,
    loaded: &mut imbl::OrdMap<ClientUid, Arc<User>>,
) -> Result<(), Fault> {
    let mut query = users::table
        .filter(users::realm_id.eq(realm).and(users::service_account_of.is_not_null()))
        .select(Whole::as_select())
        .into_boxed();
    if let Some(clients) = only {
        query = query.filter(users::service_account_of.eq_any(clients));
    }
    for whole in query.load_iter::<Whole, PgRowByRowLoadingMode>(tx.pg)? {
        let user = whole?.open(&tx.installation.vault)?;
        loaded.extend(user.service_account_of.clone().map(|client| (client, Arc::new(user))));
    }
    Ok(())
}
