//! Realms: storing a whole configuration, and loading one back.

use std::sync::Arc;

use diesel::prelude::*;
use diesel::sql_types::{Bool, Timestamptz};

use super::contents;
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, RoleId};
use crate::model::base::search::{Page, Pattern};
use crate::model::people::user_profile::UserProfile;
use crate::model::realm::settings::{RealmSettings, SANDBOX, UNCONFINED_TOKENS};
use crate::model::realm::{MASTER, Realm};
use crate::store::audit::settings;
use crate::store::clients::scopes;
use crate::store::engine::cache::{DELETED, LiveRealm};
use crate::store::engine::columns::Json;
use crate::store::engine::schema::realms;
use crate::store::engine::tx::Tx;
use crate::store::engine::{listener, schema};
use crate::store::people::{groups, roles};
use crate::store::{clients, exchange};

#[derive(Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = realms)]
struct Row {
    id: RealmId,
    name: String,
    version: i64,
    settings: Json<RealmSettings>,
    attributes: Json<TextMap>,
    user_profile: Json<UserProfile>,
    connections: Vec<u8>,
    default_role_id: RoleId,
    /// An update never clears it.
    template: Option<String>,
}

fn place(realm: RealmId) -> String {
    format!("realm {realm} connections")
}

impl Row {
    fn new(tx: &Tx<'_>, realm: &Realm) -> Result<Self, Fault> {
        Ok(Self {
            id: realm.id,
            name: realm.name.clone(),
            version: realm.version,
            settings: Json(realm.settings.clone()),
            attributes: Json(realm.attributes.clone()),
            user_profile: Json(realm.user_profile.clone()),
            connections: tx.vault().seal_json(&place(realm.id), &realm.connections)?,
            default_role_id: realm.default_role.clone(),
            template: realm.template.clone(),
        })
    }

    fn into_outline(self, tx: &Tx<'_>) -> Result<Realm, Fault> {
        let outline =
            Realm::empty(self.id, self.name, self.settings.0, self.attributes.0).map_err(Fault::internal)?;
        Ok(Realm {
            version: self.version,
            user_profile: self.user_profile.0,
            connections: tx.vault().unseal_json(&place(self.id), &self.connections)?,
            default_role: self.default_role_id,
            template: self.template,
            ..outline
        })
    }
}

pub fn exists(tx: &mut Tx<'_>, name: &str) -> Result<bool, Fault> {
    Ok(diesel::select(diesel::dsl::exists(schema::realms::table.filter(schema::realms::name.eq(name))))
        .get_result(tx.pg)?)
}

/// Stores the configuration, without keys or users. False when a realm of that name exists.
pub fn insert(tx: &mut Tx<'_>, realm: &Realm) -> Result<bool, Fault> {
    if diesel::insert_into(schema::realms::table)
        .values(Row::new(tx, realm)?)
        .on_conflict_do_nothing()
        .execute(tx.pg)?
        == 0
    {
        return Ok(false);
    }
    contents::leave_unnoted(tx, realm.id)?;
    settings::save_retention(tx, realm)?;
    scopes::insert(tx, realm.id, realm.scopes.values())?;
    clients::insert(tx, realm.id, realm.clients.iter().map(|client| &**client))?;
    groups::insert(tx, realm.id, realm.groups.descendants(None))?;
    roles::insert(tx, realm.id, realm.roles.iter())?;
    roles::link(tx, realm.id, realm.roles.links())?;
    exchange::insert(tx, realm.id, &realm.exchange)?;
    Ok(true)
}

/// Stores the realm's own row. It must be locked.
pub fn update(tx: &mut Tx<'_>, realm: &Realm) -> Result<(), Fault> {
    diesel::update(schema::realms::table.find(realm.id)).set(Row::new(tx, realm)?).execute(tx.pg)?;
    settings::save_retention(tx, realm)
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId) -> Result<(), Fault> {
    contents::leave_unnoted(tx, realm)?;
    diesel::delete(schema::realms::table.find(realm)).execute(tx.pg)?;
    tx.withdraws_keys = true;
    listener::announce(tx, realm, DELETED)
}

/// Waits for any other change to the realm, and returns it as it now is. Logins are not held up.
pub fn lock(tx: &mut Tx<'_>, known: &Arc<LiveRealm>) -> Result<Option<Arc<LiveRealm>>, Fault> {
    let locked = schema::realms::table
        .find(known.id)
        .select((schema::realms::version, schema::realms::name))
        .for_no_key_update();
    match locked.first::<(i64, String)>(tx.pg).optional()? {
        Some((version, _)) if version == known.version => Ok(Some(known.clone())),
        Some((_, name)) => Ok(load_after(tx, &name, Some(known))?.map(Arc::new)),
        None => Ok(None),
    }
}

/// Makes every node read what has changed, once the transaction commits.
pub fn publish_change(tx: &mut Tx<'_>, realm: RealmId) -> Result<(), Fault> {
    let raise = diesel::update(schema::realms::table.find(realm))
        .set(schema::realms::version.eq(schema::realms::version + 1));
    let version = raise.returning(schema::realms::version).get_result(tx.pg)?;
    listener::announce(tx, realm, version)
}

/// Locks `master` for a change, without loading it.
pub fn change_master(tx: &mut Tx<'_>) -> Result<RealmId, Fault> {
    let master = master_id(tx)?;
    publish_change(tx, master).map(|()| master)
}

pub fn load(tx: &mut Tx<'_>, name: &str) -> Result<Option<LiveRealm>, Fault> {
    load_after(tx, name, None)
}

/// Reads only what has changed since `known`, if that is an earlier version of the same realm.
/// The transaction is a snapshot, or has the realm locked.
pub fn load_after(
    tx: &mut Tx<'_>,
    name: &str,
    known: Option<&LiveRealm>,
) -> Result<Option<LiveRealm>, Fault> {
    let found = schema::realms::table
        .filter(schema::realms::name.eq(name))
        .select(Row::as_select())
        .first(tx.pg)
        .optional()?;
    let Some(outline) = found.map(|row| row.into_outline(tx)).transpose()? else { return Ok(None) };
    match known.filter(|known| known.id == outline.id && known.version <= outline.version) {
        Some(known) => contents::catch_up(tx, outline, known).map(Some),
        None => contents::load(tx, outline).map(Some),
    }
}

pub fn names(tx: &mut Tx<'_>) -> Result<Vec<String>, Fault> {
    Ok(schema::realms::table.select(schema::realms::name).order(schema::realms::name).load(tx.pg)?)
}

/// The shared ones, whose passwords are public.
pub fn sandbox_names(tx: &mut Tx<'_>) -> Result<Vec<String>, Fault> {
    let marked =
        schema::realms::table.filter(schema::realms::attributes.retrieve_as_text(SANDBOX).eq("true"));
    Ok(marked
        .filter(schema::realms::template.is_null())
        .select(schema::realms::name)
        .order(schema::realms::name)
        .limit(10)
        .load(tx.pg)?)
}

/// The first few, and no private sandbox.
pub fn with_unconfined_tokens(tx: &mut Tx<'_>) -> Result<Vec<String>, Fault> {
    let marked = schema::realms::table
        .filter(schema::realms::attributes.retrieve_as_text(UNCONFINED_TOKENS).ilike("true"));
    Ok(marked
        .filter(schema::realms::template.is_null())
        .select(schema::realms::name)
        .order(schema::realms::name)
        .limit(100)
        .load(tx.pg)?)
}

pub fn count_private_sandboxes(tx: &mut Tx<'_>) -> Result<i64, Fault> {
    Ok(schema::realms::table.filter(schema::realms::template.is_not_null()).count().get_result(tx.pg)?)
}

/// The private sandboxes in which nothing has succeeded since then.
pub fn idle_sandboxes(tx: &mut Tx<'_>, since: Time) -> Result<Vec<String>, Fault> {
    // What the server does by itself has no address.
    let is_used = diesel::dsl::sql::<Bool>("EXISTS (SELECT FROM (SELECT ").bind::<Timestamptz, _>(since).sql(
        ") asked (since), unnest('{false, true}'::text[]) which, LATERAL (
             SELECT FROM audit_events WHERE log_key(realm_id, admin::text) = log_key(realms.id, which)
             AND log_tick(at) >= log_tick(since) AND realm_id = realms.id AND at > since
             AND error IS NULL AND ip_address IS NOT NULL ORDER BY log_tick(at) DESC LIMIT 1) own)",
    );
    let private = schema::realms::table.filter(schema::realms::template.is_not_null());
    Ok(private.filter(diesel::dsl::not(is_used)).select(schema::realms::name).load(tx.pg)?)
}

/// The own rows of realms whose name has `part` in it, whatever the case: among those named, or all.
pub fn outlines(
    tx: &mut Tx<'_>,
    names: Option<Vec<String>>,
    part: &str,
    page: Page,
) -> Result<Vec<Realm>, Fault> {
    let mut query = schema::realms::table
        .filter(schema::realms::name.ilike(Pattern::containing(part).like()))
        .into_boxed();
    if let Some(names) = names {
        query = query.filter(schema::realms::name.eq_any(names));
    }
    let query = query.order(schema::realms::name).offset(page.first as i64).limit(page.max as i64);
    query.select(Row::as_select()).load(tx.pg)?.into_iter().map(|row| row.into_outline(tx)).collect()
}

pub fn master_id(tx: &mut Tx<'_>) -> Result<RealmId, Fault> {
    Ok(schema::realms::table
        .filter(schema::realms::name.eq(MASTER))
        .select(schema::realms::id)
        .first(tx.pg)?)
}
