//! Account numbers and provider records.

use diesel::prelude::*;

use super::BATCH;
use super::engine::columns::Json;
use super::engine::schema;
use super::engine::schema::moph_accounts;
use super::engine::tx::Tx;
use super::people::users::Whole;
use crate::crypto;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::search::Page;
use crate::model::moph::person::Account;
use crate::model::moph::provider::Provider;
use crate::model::people::user::User;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = moph_accounts, treat_none_as_default_value = false)]
struct Row {
    realm_id: RealmId,
    user_id: UserId,
    number: String,
    provider: Option<Json<Provider>>,
    created_at: Time,
}

impl Row {
    fn new(realm_id: RealmId, user: &UserId, account: &Account) -> Self {
        let Account { number, provider, created_at } = account.clone();
        Self { realm_id, user_id: user.clone(), number, provider: provider.map(Json), created_at }
    }
}

impl From<Row> for Account {
    fn from(row: Row) -> Self {
        Self { number: row.number, provider: row.provider.map(|json| json.0), created_at: row.created_at }
    }
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, new: &[(UserId, Account)]) -> Result<(), Fault> {
    for batch in new.chunks(BATCH) {
        let rows: Vec<Row> = batch.iter().map(|(user, account)| Row::new(realm, user, account)).collect();
        diesel::insert_into(schema::moph_accounts::table).values(rows).execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_user(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Option<Account>, Fault> {
    let found = schema::moph_accounts::table.find((realm, user)).select(Row::as_select()).first(tx.pg);
    Ok(found.optional()?.map(Account::from))
}

pub fn of_users(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<(UserId, Account)>, Fault> {
    let own = schema::moph_accounts::table
        .filter(schema::moph_accounts::realm_id.eq(realm).and(schema::moph_accounts::user_id.eq_any(users)));
    Ok(own
        .select(Row::as_select())
        .load(tx.pg)?
        .into_iter()
        .map(|row| (row.user_id.clone(), row.into()))
        .collect())
}

/// Gives the user a number if they have none. One that is taken, or a race with another login, means another round.
pub fn ensure(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Account, Fault> {
    loop {
        if let Some(account) = of_user(tx, realm, user)? {
            return Ok(account);
        }
        let account =
            Account { number: crypto::random_account_number()?, provider: None, created_at: tx.now };
        let insert =
            diesel::insert_into(schema::moph_accounts::table).values(Row::new(realm, user, &account));
        insert.on_conflict_do_nothing().execute(tx.pg)?;
    }
}

pub fn set_provider(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    provider: Option<&Provider>,
) -> Result<(), Fault> {
    let change = schema::moph_accounts::provider.eq(provider.map(Json));
    diesel::update(schema::moph_accounts::table.find((realm, user))).set(change).execute(tx.pg)?;
    Ok(())
}

/// Those whose record contains `pattern`, in order of username.
pub fn providers(
    tx: &mut Tx<'_>,
    realm: RealmId,
    pattern: &serde_json::Value,
    page: Page,
) -> Result<Vec<(User, Account)>, Fault> {
    let owner = schema::users::realm_id
        .eq(schema::moph_accounts::realm_id)
        .and(schema::users::id.eq(schema::moph_accounts::user_id));
    let found: Vec<(Whole, Row)> = schema::moph_accounts::table
        .inner_join(schema::users::table.on(owner))
        .filter(
            schema::moph_accounts::realm_id
                .eq(realm)
                .and(schema::moph_accounts::provider.contains(Json(pattern))),
        )
        .order(schema::users::username)
        .offset(page.first as i64)
        .limit(page.max as i64)
        .select((Whole::as_select(), Row::as_select()))
        .load(tx.pg)?;
    Ok(found.into_iter().map(|(user, row)| (user.into(), row.into())).collect())
}
