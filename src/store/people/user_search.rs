//! Finding users. Text is compared in its folded form, which the indexes hold.

use super::attributes::{HASHES, national_id_key, value_key};
use crate::crypto::vault::Vault;
use crate::model::base::text;
use crate::store::sources::identity_links;
use std::collections::BTreeSet;

use diesel::connection::SimpleConnection;
use diesel::dsl::exists;
use diesel::pg::{Pg, PgRowByRowLoadingMode};
use diesel::prelude::*;

use super::users::Whole;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::search::{Page, Pattern};
use crate::model::people::national_id::{NATIONAL_ID, NationalId, has_proven_id};
use crate::model::people::search::{UserField, UserFilter};
use crate::model::people::user::User;
use crate::model::realm::size;
use crate::store::BATCH;
use crate::store::engine::tx::Tx;
use crate::store::engine::{page, schema};

/// A plan made without seeing the pattern cannot tell that it is a prefix, and so cannot use an index.
const PLAN_ANEW: &str = "SET LOCAL plan_cache_mode = force_custom_plan";
const PLAN_AS_USUAL: &str = "SET LOCAL plan_cache_mode = DEFAULT; SET LOCAL enable_seqscan = DEFAULT; SET LOCAL enable_indexscan = DEFAULT";
/// How many matches of each name a prefix search samples.
const SAMPLE: usize = 2000;

fn matching<'f>(vault: &Vault, realm: RealmId, filter: &'f UserFilter) -> schema::users::BoxedQuery<'f, Pg> {
    let mut query = schema::users::table.filter(schema::users::realm_id.eq(realm)).into_boxed();
    if !filter.with_service_accounts {
        query = query.filter(schema::users::service_account_of.is_null());
    }
    if let Some(ids) = &filter.ids {
        query = query.filter(schema::users::id.eq_any(ids));
    }
    // Names are keyed in their one form. A username or an address may also be stored just as it was sent.
    for pattern in &filter.anywhere {
        let (exact, like) = (pattern.like(), pattern.in_one_form().like());
        let in_names = schema::users::first_name_key
            .like(like.clone())
            .or(schema::users::last_name_key.like(like.clone()));
        let as_sent =
            schema::users::email.like(exact.clone()).or(schema::users::username.like(exact.clone()));
        let found = schema::users::email
            .like(like.clone())
            .or(schema::users::username.like(like.clone()))
            .or(in_names);
        query = if exact == like { query.filter(found) } else { query.filter(found.or(as_sent)) };
    }
    for (field, pattern) in &filter.fields {
        let (exact, like) = (pattern.like(), pattern.in_one_form().like());
        query = match field {
            UserField::Username => {
                query.filter(schema::users::username.like(exact).or(schema::users::username.like(like)))
            }
            UserField::Email => {
                query.filter(schema::users::email.like(exact).or(schema::users::email.like(like)))
            }
            UserField::FirstName => query.filter(schema::users::first_name_key.like(like)),
            UserField::LastName => query.filter(schema::users::last_name_key.like(like)),
        };
    }
    for (name, value) in &filter.attributes {
        let has = |name: &str, value: &str| {
            schema::users::attributes.contains(serde_json::json!({ name: [value] }))
        };
        let has_value = has(name, value).or(has(HASHES, &value_key(vault, realm, name, value)));
        query = match NationalId::parse(value).filter(|_| name == NATIONAL_ID) {
            Some(id) => query.filter(has_value.or(schema::users::national_id_key.eq(national_id_key(
                vault,
                realm,
                id.digits(),
            )))),
            None => query.filter(has_value),
        };
    }
    if filter.link != (None, None) {
        let mut links = schema::identity_links::table
            .filter(schema::identity_links::realm_id.eq(realm))
            .select(schema::identity_links::user_id)
            .into_boxed();
        if let Some(alias) = &filter.link.0 {
            links = links.filter(schema::identity_links::provider.eq(alias));
        }
        if let Some(id) = &filter.link.1 {
            links =
                links.filter(schema::identity_links::upstream_id.eq(identity_links::key(vault, realm, id)));
        }
        query = query.filter(schema::users::id.eq_any(links));
    }
    if let Some(enabled) = filter.enabled {
        query = query.filter(schema::users::enabled.eq(enabled));
    }
    if let Some(verified) = filter.email_verified {
        query = query.filter(schema::users::email_verified.eq(verified));
    }
    if let Some(start) = filter.created[0] {
        query = query.filter(schema::users::created_at.ge(start));
    }
    if let Some(end) = filter.created[1] {
        query = query.filter(schema::users::created_at.lt(end));
    }
    if let Some(group) = &filter.in_group {
        let members = schema::user_groups::table
            .filter(schema::user_groups::realm_id.eq(realm).and(schema::user_groups::group_id.eq(group)));
        query = query.filter(schema::users::id.eq_any(members.select(schema::user_groups::user_id)));
    }
    if let Some(role) = &filter.with_role {
        let holders = schema::user_roles::table
            .filter(schema::user_roles::realm_id.eq(realm).and(schema::user_roles::role_id.eq(role)));
        query = query.filter(schema::users::id.eq_any(holders.select(schema::user_roles::user_id)));
    }
    if let Some(sources) = &filter.reaching {
        let holders = schema::user_roles::table.filter(
            schema::user_roles::realm_id.eq(realm).and(schema::user_roles::role_id.eq_any(&sources.roles)),
        );
        let members = schema::user_groups::table.filter(
            schema::user_groups::realm_id
                .eq(realm)
                .and(schema::user_groups::group_id.eq_any(&sources.groups)),
        );
        query = query.filter(
            schema::users::id
                .eq_any(holders.select(schema::user_roles::user_id))
                .or(schema::users::id.eq_any(members.select(schema::user_groups::user_id))),
        );
    }
    query
}

/// Within a transaction.
pub fn find(tx: &mut Tx<'_>, realm: RealmId, filter: &UserFilter, page: Page) -> Result<Vec<User>, Fault> {
    tx.pg.batch_execute(PLAN_ANEW)?;
    let vault = &tx.installation.vault;
    let mut query = matching(vault, realm, filter);
    // A program that looks a name up takes the first answer, which must then be the one that is spelt so.
    if let [(UserField::Username, pattern)] = filter.fields.as_slice()
        && *pattern != pattern.in_one_form()
    {
        query = query.order(schema::users::username.like(pattern.like()).desc());
    }
    if let [prefix] = filter.anywhere.as_slice()
        && prefix.is_prefix()
    {
        if let Some(last) = last_possible(tx, realm, filter, prefix, page.first.saturating_add(page.max))? {
            query = query.filter(schema::users::username.le(last));
        }
        // PostgreSQL would walk the usernames in order, expecting matches to be spread evenly. They are not:
        // names and addresses often begin as the username does.
        tx.pg.batch_execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")?;
    }
    let query = query.then_order_by(schema::users::username).offset(page.first as i64).limit(page.max as i64);
    let rows = query.select(Whole::as_select()).load_iter::<Whole, PgRowByRowLoadingMode>(tx.pg)?;
    let found = page::collect(rows.map(|row| row?.open(vault)), page, size::of_user)?;
    tx.pg.batch_execute(PLAN_AS_USUAL)?;
    Ok(found)
}

/// A username past which none of the first `wanted` matches can be, going by a sample from each index.
/// With it, a prefix that many users share costs little more than a rare one.
fn last_possible(
    tx: &mut Tx<'_>,
    realm: RealmId,
    filter: &UserFilter,
    prefix: &Pattern,
    wanted: usize,
) -> Result<Option<String>, Fault> {
    let (rest, like) = (UserFilter { anywhere: Vec::new(), ..filter.clone() }, prefix.in_one_form().like());
    let all = || matching(&tx.installation.vault, realm, &rest).select(schema::users::username);
    let most = |least: usize| i64::try_from(wanted.max(least)).unwrap_or(i64::MAX);
    let mut sample = BTreeSet::<String>::new();
    for query in [
        all().filter(schema::users::username.like(&like)).order(schema::users::username).limit(most(0)),
        all().filter(schema::users::email.like(&like)).order(schema::users::email).limit(most(SAMPLE)),
        all()
            .filter(schema::users::first_name_key.like(&like))
            .order(schema::users::first_name_key)
            .limit(most(SAMPLE)),
        all()
            .filter(schema::users::last_name_key.like(&like))
            .order(schema::users::last_name_key)
            .limit(most(SAMPLE)),
    ] {
        sample.extend(query.load::<String>(tx.pg)?);
    }
    Ok(sample.into_iter().nth(wanted.saturating_sub(1)))
}

pub fn count(tx: &mut Tx<'_>, realm: RealmId, filter: &UserFilter) -> Result<i64, Fault> {
    tx.pg.batch_execute(PLAN_ANEW)?;
    Ok(matching(tx.vault(), realm, filter).count().get_result(tx.pg)?)
}

/// Whether the username is someone else's address, and whether the address is someone else's username.
pub fn crossed_names(tx: &mut Tx<'_>, realm: RealmId, user: &User) -> Result<(bool, bool), Fault> {
    let others =
        schema::users::table.filter(schema::users::realm_id.eq(realm).and(schema::users::id.ne(&user.id)));
    let address = user.email.as_deref().unwrap_or_default();
    let both = (
        exists(others.filter(schema::users::email.eq(&user.username))),
        exists(others.filter(schema::users::username.eq(address))),
    );
    Ok(diesel::select(both).get_result(tx.pg)?)
}

/// The next batch in order of username, service accounts included.
pub fn after(tx: &mut Tx<'_>, realm: RealmId, username: &str) -> Result<Vec<User>, Fault> {
    let query = schema::users::table
        .filter(schema::users::realm_id.eq(realm).and(schema::users::username.gt(username)));
    let found =
        query.order(schema::users::username).limit(BATCH as i64).select(Whole::as_select()).load(tx.pg)?;
    found.into_iter().map(|own| own.open(tx.vault())).collect()
}

/// Everyone whose username or address is among `names`, or whose national ID has the digits of one of `ids`.
/// Some may come twice.
pub fn known_by(tx: &mut Tx<'_>, realm: RealmId, names: &[&str], ids: &[&str]) -> Result<Vec<User>, Fault> {
    tx.pg.batch_execute("SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL enable_seqscan = off")?;
    let own = schema::users::table.filter(schema::users::realm_id.eq(realm)).select(Whole::as_select());
    let mut found = own.filter(schema::users::username.eq_any(names)).load(tx.pg)?;
    found.extend(own.filter(schema::users::email.eq_any(names)).load(tx.pg)?);
    let keys = Vec::from_iter(ids.iter().map(|id| national_id_key(tx.vault(), realm, id)));
    found.extend(own.filter(schema::users::national_id_key.eq_any(keys)).load(tx.pg)?);
    tx.pg.batch_execute(PLAN_AS_USUAL)?;
    found.into_iter().map(|own| own.open(tx.vault())).collect()
}

/// The username of the one person who has this national ID, unless it rests on a provider's word alone.
pub fn sole_holder(tx: &mut Tx<'_>, realm: RealmId, id: &NationalId) -> Result<Option<String>, Fault> {
    let people = schema::users::table
        .filter(schema::users::realm_id.eq(realm).and(schema::users::service_account_of.is_null()));
    let key = national_id_key(tx.vault(), realm, id.digits());
    let holders = people
        .filter(schema::users::national_id_key.eq(key))
        .limit(2)
        .select(Whole::as_select())
        .load(tx.pg)?;
    let holder = <[Whole; 1]>::try_from(holders).ok().map(|[only]| only.open(tx.vault())).transpose()?;
    Ok(holder.filter(has_proven_id).map(|user| user.username))
}

/// Brings the keys of names that an earlier release stored into the form that searches now have.
pub fn renew_name_keys(tx: &mut Tx<'_>, realm: RealmId) -> Result<(), Fault> {
    use schema::users::{first_name_key, id, last_name_key, realm_id, table};
    let mut last = UserId(String::new());
    loop {
        let own = table.filter(realm_id.eq(realm).and(id.gt(&last))).order(id).limit(10 * BATCH as i64);
        let batch: Vec<(UserId, Option<String>, Option<String>)> =
            own.select((id, first_name_key, last_name_key)).load(tx.pg)?;
        let Some((end, ..)) = batch.last() else { return Ok(()) };
        last = end.clone();
        for (user, first, last) in batch {
            let keys = [&first, &last].map(|own| own.as_deref().map(text::key));
            if keys != [first, last] {
                let change = (first_name_key.eq(&keys[0]), last_name_key.eq(&keys[1]));
                diesel::update(table.find((realm, user))).set(change).execute(tx.pg)?;
            }
        }
    }
}

/// Spelt as its index is.
fn entry_id() -> diesel::expression::SqlLiteral<diesel::sql_types::Nullable<diesel::sql_types::Text>> {
    diesel::dsl::sql("(users.origin ->> 'entry_id')")
}

/// The user who is this entry of a directory. Of two that an earlier release made for it, the newer.
pub fn of_entry(
    tx: &mut Tx<'_>,
    realm: RealmId,
    directory: &str,
    entry: &str,
) -> Result<Option<UserId>, Fault> {
    let own = schema::users::table
        .filter(schema::users::realm_id.eq(realm).and(schema::users::origin.is_not_null()))
        .filter(entry_id().eq(entry));
    let own = own.filter(schema::users::origin.retrieve_as_text("directory").eq(directory));
    Ok(own.order(schema::users::created_at.desc()).select(schema::users::id).first(tx.pg).optional()?)
}

pub fn realms_with_directory_users(tx: &mut Tx<'_>) -> Result<Vec<String>, Fault> {
    let own = schema::users::table
        .filter(schema::users::realm_id.eq(schema::realms::id).and(schema::users::origin.is_not_null()));
    Ok(schema::realms::table.filter(exists(own)).select(schema::realms::name).load(tx.pg)?)
}

/// The next batch, in order of id, of a directory's users who have a session, with their names and entries' ids.
pub fn signed_in_from(
    tx: &mut Tx<'_>,
    realm: RealmId,
    directory: &str,
    after: &UserId,
) -> Result<Vec<(UserId, String, Option<String>)>, Fault> {
    let live = schema::sessions::table.filter(
        schema::sessions::realm_id
            .eq(realm)
            .and(schema::sessions::user_id.eq(schema::users::id))
            .and(schema::sessions::expires_at.gt(tx.now)),
    );
    let own = schema::users::table.filter(
        schema::users::realm_id
            .eq(realm)
            .and(schema::users::origin.is_not_null())
            .and(schema::users::id.gt(after)),
    );
    let query =
        own.filter(schema::users::origin.retrieve_as_text("directory").eq(directory)).filter(exists(live));
    Ok(query
        .order(schema::users::id)
        .limit(100)
        .select((schema::users::id, schema::users::username, entry_id()))
        .load(tx.pg)?)
}
