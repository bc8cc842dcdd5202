//! Account numbers and provider records.

use diesel::prelude::*;
use serde_json::{Value, json};

use super::BATCH;
use super::engine::schema;
use super::engine::schema::moph_accounts;
use super::engine::tx::Tx;
use super::people::users::Whole;
use crate::crypto;
use crate::crypto::vault::Vault;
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
    /// What the record is found by; or, in a row of an earlier release, the record.
    provider: Option<Value>,
    sealed_provider: Option<Vec<u8>>,
    created_at: Time,
}

fn place(realm: RealmId, user: &UserId) -> String {
    format!("realm {realm} user {user} provider record")
}

fn key(vault: &Vault, realm: RealmId, provider_id: &str) -> String {
    vault.index_key.blind(&[b"provider id", realm.0.as_bytes(), provider_id.as_bytes()])
}

/// The two columns of a record. Its Provider ID, a licence or a clinic's tax number may be a national ID.
fn stored(
    vault: &Vault,
    (realm, user): (RealmId, &UserId),
    record: Option<&Provider>,
) -> Result<(Option<Value>, Option<Vec<u8>>), Fault> {
    let Some(record) = record else { return Ok((None, None)) };
    let codes = Vec::from_iter(
        record.organization.iter().map(|own| json!({ "hcode": own.hcode, "hcode9": own.hcode9 })),
    );
    let outline = json!({ "provider_id": key(vault, realm, &record.provider_id), "organization": codes });
    Ok((Some(outline), Some(vault.seal_json(&place(realm, user), record)?)))
}

impl Row {
    fn new(vault: &Vault, realm_id: RealmId, user: &UserId, account: &Account) -> Result<Self, Fault> {
        let (provider, sealed_provider) = stored(vault, (realm_id, user), account.provider.as_ref())?;
        let (number, created_at) = (account.number.clone(), account.created_at);
        Ok(Self { realm_id, user_id: user.clone(), number, provider, sealed_provider, created_at })
    }

    fn open(self, vault: &Vault) -> Result<(UserId, Account), Fault> {
        let provider = match self.sealed_provider {
            Some(sealed) => Some(vault.unseal_json(&place(self.realm_id, &self.user_id), &sealed)?),
            None => self.provider.map(serde_json::from_value).transpose().map_err(Fault::internal)?,
        };
        Ok((self.user_id, Account { number: self.number, provider, created_at: self.created_at }))
    }
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, new: &[(UserId, Account)]) -> Result<(), Fault> {
    for batch in new.chunks(BATCH) {
        let rows = batch.iter().map(|(user, account)| Row::new(tx.vault(), realm, user, account));
        let rows = rows.collect::<Result<Vec<_>, _>>()?;
        diesel::insert_into(moph_accounts::table).values(rows).execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_user(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Option<Account>, Fault> {
    let found = moph_accounts::table.find((realm, user)).select(Row::as_select()).first(tx.pg).optional()?;
    found.map(|row| Ok(row.open(tx.vault())?.1)).transpose()
}

fn load(
    pg: &mut PgConnection,
    vault: &Vault,
    realm: RealmId,
    users: &[&UserId],
) -> Result<Vec<(UserId, Account)>, Fault> {
    let own = moph_accounts::table
        .filter(moph_accounts::realm_id.eq(realm).and(moph_accounts::user_id.eq_any(users)));
    own.select(Row::as_select()).load(pg)?.into_iter().map(|row| row.open(vault)).collect()
}

pub fn of_users(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<(UserId, Account)>, Fault> {
    load(tx.pg, &tx.installation.vault, realm, users)
}

pub(super) fn seal_anew(
    pg: &mut PgConnection,
    [old, new]: [&Vault; 2],
    realm: RealmId,
    users: &[&UserId],
) -> Result<(), Fault> {
    let records =
        load(pg, old, realm, users)?.into_iter().filter_map(|(user, own)| Some((user, own.provider?)));
    records.into_iter().try_for_each(|(user, record)| save(pg, new, (realm, &user), Some(&record)))
}

fn save(
    pg: &mut PgConnection,
    vault: &Vault,
    owner: (RealmId, &UserId),
    record: Option<&Provider>,
) -> Result<(), Fault> {
    let (outline, sealed) = stored(vault, owner, record)?;
    let change = (moph_accounts::provider.eq(outline), moph_accounts::sealed_provider.eq(sealed));
    Ok(diesel::update(moph_accounts::table.find(owner)).set(change).execute(pg).map(drop)?)
}

/// Gives the user a number if they have none. One that is taken, or a race with another login, means another round.
pub fn ensure(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Account, Fault> {
    loop {
        if let Some(account) = of_user(tx, realm, user)? {
            return Ok(account);
        }
        let account =
            Account { number: crypto::random_account_number()?, provider: None, created_at: tx.now };
        let insert = diesel::insert_into(schema::moph_accounts::table).values(Row::new(
            tx.vault(),
            realm,
            user,
            &account,
        )?);
        insert.on_conflict_do_nothing().execute(tx.pg)?;
    }
}

pub fn set_provider(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    provider: Option<&Provider>,
) -> Result<(), Fault> {
    save(tx.pg, &tx.installation.vault, (realm, user), provider)
}

/// Those whose record contains `pattern`, in order of username.
pub fn providers(
    tx: &mut Tx<'_>,
    realm: RealmId,
    pattern: &Value,
    page: Page,
) -> Result<Vec<(User, Account)>, Fault> {
    let mut pattern = pattern.clone();
    if let Some(Value::String(id)) = pattern.get_mut("provider_id") {
        *id = key(tx.vault(), realm, id);
    }
    let owner = schema::users::realm_id
        .eq(schema::moph_accounts::realm_id)
        .and(schema::users::id.eq(schema::moph_accounts::user_id));
    let found: Vec<(Whole, Row)> = schema::moph_accounts::table
        .inner_join(schema::users::table.on(owner))
        .filter(
            schema::moph_accounts::realm_id.eq(realm).and(schema::moph_accounts::provider.contains(pattern)),
        )
        .order(schema::users::username)
        .offset(page.first as i64)
        .limit(page.max as i64)
        .select((Whole::as_select(), Row::as_select()))
        .load(tx.pg)?;
    found.into_iter().map(|(user, row)| Ok((user.open(tx.vault())?, row.open(tx.vault())?.1))).collect()
}
