//! Account numbers and provider records.

use diesel::prelude::*;

use super::BATCH;
use super::columns::Json;
use super::db::Tx;
use super::schema::{moph_accounts, users};
use super::users::Whole;
use crate::crypto;
use crate::model::Time;
use crate::model::fault::Fault;
use crate::model::ids::{RealmId, UserId};
use crate::model::moph::person::Account;
use crate::model::moph::provider::Provider;
use crate::model::search::Page;
use crate::model::user::User;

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
        diesel::insert_into(moph_accounts::table).values(rows).execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_user(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Option<Account>, Fault> {
    let found = moph_accounts::table.find((realm, user)).select(Row::as_select()).first(tx.pg);
    Ok(found.optional()?.map(Account::from))
}

pub fn of_users(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<(UserId, Account)>, Fault> {
    let own = moph_accounts::table
        .filter(moph_accounts::realm_id.eq(realm).and(moph_accounts::user_id.eq_any(users)));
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
        let insert = diesel::insert_into(moph_accounts::table).values(Row::new(realm, user, &account));
        insert.on_conflict_do_nothing().execute(tx.pg)?;
    }
}

pub fn set_provider(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    provider: Option<&Provider>,
) -> Result<(), Fault> {
    let change = moph_accounts::provider.eq(provider.map(Json));
    diesel::update(moph_accounts::table.find((realm, user))).set(change).execute(tx.pg)?;
    Ok(())
}

/// Those whose record contains `pattern`, in order of username.
pub fn providers(
    tx: &mut Tx<'_>,
    realm: RealmId,
    pattern: &serde_json::Value,
    page: Page,
) -> Result<Vec<(User, Account)>, Fault> {
    let owner = users::realm_id.eq(moph_accounts::realm_id).and(users::id.eq(moph_accounts::user_id));
    let found: Vec<(Whole, Row)> = moph_accounts::table
        .inner_join(users::table.on(owner))
        .filter(moph_accounts::realm_id.eq(realm).and(moph_accounts::provider.contains(Json(pattern))))
        .order(users::username)
        .offset(page.first as i64)
        .limit(page.max as i64)
        .select((Whole::as_select(), Row::as_select()))
        .load(tx.pg)?;
    Ok(found.into_iter().map(|(user, row)| (user.into(), row.into())).collect())
}
