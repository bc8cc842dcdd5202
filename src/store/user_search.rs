//! Finding users. Text is compared in its folded form, which the indexes hold.

use std::collections::BTreeSet;

use diesel::connection::SimpleConnection;
use diesel::dsl::exists;
use diesel::pg::{Pg, PgRowByRowLoadingMode};
use diesel::prelude::*;

use super::db::Tx;
use super::schema::{identity_links, realms, sessions, user_groups, user_roles, users};
use super::users::Whole;
use crate::model::fault::Fault;
use crate::model::ids::{RealmId, UserId};
use crate::model::national_id::{NATIONAL_ID, NationalId};
use crate::model::search::{Page, Pattern, UserField, UserFilter};
use crate::model::size;
use crate::model::user::User;

/// A plan made without seeing the pattern cannot tell that it is a prefix, and so cannot use an index.
const PLAN_ANEW: &str = "SET LOCAL plan_cache_mode = force_custom_plan";
const PLAN_AS_USUAL: &str = "SET LOCAL plan_cache_mode = DEFAULT; SET LOCAL enable_seqscan = DEFAULT; SET LOCAL enable_indexscan = DEFAULT";
/// How many matches of each name a prefix search samples.
const SAMPLE: usize = 2000;

fn matching(realm: RealmId, filter: &UserFilter) -> users::BoxedQuery<'_, Pg> {
    let mut query = users::table.filter(users::realm_id.eq(realm)).into_boxed();
    if !filter.with_service_accounts {
        query = query.filter(users::service_account_of.is_null());
    }
    if let Some(ids) = &filter.ids {
        query = query.filter(users::id.eq_any(ids));
    }
    for like in filter.anywhere.iter().map(|pattern| pattern.like()) {
        let in_names = users::first_name_key.like(like.clone()).or(users::last_name_key.like(like.clone()));
        query = query.filter(users::email.like(like.clone()).or(users::username.like(like)).or(in_names));
    }
    for (field, pattern) in &filter.fields {
        query = match field {
            UserField::Username => query.filter(users::username.like(pattern.like())),
            UserField::Email => query.filter(users::email.like(pattern.like())),
            UserField::FirstName => query.filter(users::first_name_key.like(pattern.like())),
            UserField::LastName => query.filter(users::last_name_key.like(pattern.like())),
        };
    }
    for (name, value) in &filter.attributes {
        let has_value = users::attributes.contains(serde_json::json!({ name: [value] }));
        query = match NationalId::parse(value).filter(|_| name == NATIONAL_ID) {
            Some(id) => query.filter(has_value.or(national_id().eq(id.digits().to_owned()))),
            None => query.filter(has_value),
        };
    }
    if filter.link != (None, None) {
        let mut links = identity_links::table
            .filter(identity_links::realm_id.eq(realm))
            .select(identity_links::user_id)
            .into_boxed();
        if let Some(alias) = &filter.link.0 {
            links = links.filter(identity_links::provider.eq(alias));
        }
        if let Some(id) = &filter.link.1 {
            links = links.filter(identity_links::upstream_id.eq(id));
        }
        query = query.filter(users::id.eq_any(links));
    }
    if let Some(enabled) = filter.enabled {
        query = query.filter(users::enabled.eq(enabled));
    }
    if let Some(verified) = filter.email_verified {
        query = query.filter(users::email_verified.eq(verified));
    }
    if let Some(start) = filter.created[0] {
        query = query.filter(users::created_at.ge(start));
    }
    if let Some(end) = filter.created[1] {
        query = query.filter(users::created_at.lt(end));
    }
    if let Some(group) = &filter.in_group {
        let members =
            user_groups::table.filter(user_groups::realm_id.eq(realm).and(user_groups::group_id.eq(group)));
        query = query.filter(users::id.eq_any(members.select(user_groups::user_id)));
    }
    if let Some(role) = &filter.with_role {
        let holders =
            user_roles::table.filter(user_roles::realm_id.eq(realm).and(user_roles::role_id.eq(role)));
        query = query.filter(users::id.eq_any(holders.select(user_roles::user_id)));
    }
    if let Some(sources) = &filter.reaching {
        let holders = user_roles::table
            .filter(user_roles::realm_id.eq(realm).and(user_roles::role_id.eq_any(&sources.roles)));
        let members = user_groups::table
            .filter(user_groups::realm_id.eq(realm).and(user_groups::group_id.eq_any(&sources.groups)));
        query = query.filter(
            users::id
                .eq_any(holders.select(user_roles::user_id))
                .or(users::id.eq_any(members.select(user_groups::user_id))),
        );
    }
    query
}

/// Within a transaction.
pub fn find(tx: &mut Tx<'_>, realm: RealmId, filter: &UserFilter, page: Page) -> Result<Vec<User>, Fault> {
    tx.pg.batch_execute(PLAN_ANEW)?;
    let mut query = matching(realm, filter);
    if let [prefix] = filter.anywhere.as_slice()
        && prefix.is_prefix()
    {
        if let Some(last) = last_possible(tx, realm, filter, prefix, page.first.saturating_add(page.max))? {
            query = query.filter(users::username.le(last));
        }
        // PostgreSQL would walk the usernames in order, expecting matches to be spread evenly. They are not:
        // names and addresses often begin as the username does.
        tx.pg.batch_execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")?;
    }
    let query = query.order(users::username).offset(page.first as i64).limit(page.max as i64);
    let rows = query.select(Whole::as_select()).load_iter::<Whole, PgRowByRowLoadingMode>(tx.pg)?;
    let found = super::page::collect(rows.map(|row| row.map(User::from)), page, size::of_user)?;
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
    let (rest, like) = (UserFilter { anywhere: Vec::new(), ..filter.clone() }, prefix.like());
    let all = || matching(realm, &rest).select(users::username);
    let most = |least: usize| i64::try_from(wanted.max(least)).unwrap_or(i64::MAX);
    let mut sample = BTreeSet::<String>::new();
    for query in [
        all().filter(users::username.like(&like)).order(users::username).limit(most(0)),
        all().filter(users::email.like(&like)).order(users::email).limit(most(SAMPLE)),
        all().filter(users::first_name_key.like(&like)).order(users::first_name_key).limit(most(SAMPLE)),
        all().filter(users::last_name_key.like(&like)).order(users::last_name_key).limit(most(SAMPLE)),
    ] {
        sample.extend(query.load::<String>(tx.pg)?);
    }
    Ok(sample.into_iter().nth(wanted.saturating_sub(1)))
}

pub fn count(tx: &mut Tx<'_>, realm: RealmId, filter: &UserFilter) -> Result<i64, Fault> {
    tx.pg.batch_execute(PLAN_ANEW)?;
    Ok(matching(realm, filter).count().get_result(tx.pg)?)
}

/// Whether the username is someone else's address, and whether the address is someone else's username.
pub fn crossed_names(tx: &mut Tx<'_>, realm: RealmId, user: &User) -> Result<(bool, bool), Fault> {
    let others = users::table.filter(users::realm_id.eq(realm).and(users::id.ne(&user.id)));
    let address = user.email.as_deref().unwrap_or_default();
    let both = (
        exists(others.filter(users::email.eq(&user.username))),
        exists(others.filter(users::username.eq(address))),
    );
    Ok(diesel::select(both).get_result(tx.pg)?)
}

/// The next batch in order of username, service accounts included.
pub fn after(tx: &mut Tx<'_>, realm: RealmId, username: &str) -> Result<Vec<User>, Fault> {
    let query = users::table.filter(users::realm_id.eq(realm).and(users::username.gt(username)));
    let found =
        query.order(users::username).limit(super::BATCH as i64).select(Whole::as_select()).load(tx.pg)?;
    Ok(found.into_iter().map(User::from).collect())
}

/// Everyone whose username or address is among `names`, or whose national ID has the digits of one of `ids`.
/// Some may come twice.
pub fn known_by(tx: &mut Tx<'_>, realm: RealmId, names: &[&str], ids: &[&str]) -> Result<Vec<User>, Fault> {
    tx.pg.batch_execute("SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL enable_seqscan = off")?;
    let own = users::table.filter(users::realm_id.eq(realm)).select(Whole::as_select());
    let mut found = own.filter(users::username.eq_any(names)).load(tx.pg)?;
    found.extend(own.filter(users::email.eq_any(names)).load(tx.pg)?);
    found.extend(own.filter(national_id().eq_any(ids)).load(tx.pg)?);
    tx.pg.batch_execute(PLAN_AS_USUAL)?;
    Ok(found.into_iter().map(User::from).collect())
}

/// The digits of a user's national ID. Spelt as the index is, which bound parameters would not be.
fn national_id() -> diesel::expression::SqlLiteral<diesel::sql_types::Text> {
    diesel::dsl::sql(
        "left(regexp_replace(translate(users.attributes -> 'personalId' ->> 0, \
         '๐๑๒๓๔๕๖๗๘๙０１２３４５６７８９', '01234567890123456789'), '[^0123456789]', '', 'g'), 32)",
    )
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
    let own = users::table
        .filter(users::realm_id.eq(realm).and(users::origin.is_not_null()))
        .filter(entry_id().eq(entry));
    let own = own.filter(users::origin.retrieve_as_text("directory").eq(directory));
    Ok(own.order(users::created_at.desc()).select(users::id).first(tx.pg).optional()?)
}

pub fn realms_with_directory_users(tx: &mut Tx<'_>) -> Result<Vec<String>, Fault> {
    let own = users::table.filter(users::realm_id.eq(realms::id).and(users::origin.is_not_null()));
    Ok(realms::table.filter(exists(own)).select(realms::name).load(tx.pg)?)
}

/// The next batch, in order of id, of a directory's users who have a session, with their names and entries' ids.
pub fn signed_in_from(
    tx: &mut Tx<'_>,
    realm: RealmId,
    directory: &str,
    after: &UserId,
) -> Result<Vec<(UserId, String, Option<String>)>, Fault> {
    let live = sessions::table.filter(
        sessions::realm_id
            .eq(realm)
            .and(sessions::user_id.eq(users::id))
            .and(sessions::expires_at.gt(tx.now)),
    );
    let own = users::table
        .filter(users::realm_id.eq(realm).and(users::origin.is_not_null()).and(users::id.gt(after)));
    let query = own.filter(users::origin.retrieve_as_text("directory").eq(directory)).filter(exists(live));
    Ok(query.order(users::id).limit(100).select((users::id, users::username, entry_id())).load(tx.pg)?)
}
