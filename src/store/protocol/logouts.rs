//! The clients that are to hear of a session's end. See `logout_notices` in the migration.

use diesel::prelude::*;
use uuid::Uuid;

use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, RealmId, SessionId, UserId};
use crate::model::protocol::session::Session;
use crate::model::{Time, after};
use crate::store::engine::schema;
use crate::store::engine::schema::logout_notices as notices;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable)]
#[diesel(table_name = notices)]
pub struct Notice {
    pub id: Uuid,
    pub realm_id: RealmId,
    pub client_id: ClientUid,
    pub user_id: UserId,
    pub sid: SessionId,
    /// This one included.
    pub attempts: i32,
}

pub fn expect(tx: &mut Tx<'_>, realm: RealmId, session: &Session, client: &ClientUid) -> Result<(), Fault> {
    let row = (
        (
            schema::logout_notices::id.eq(Uuid::now_v7()),
            schema::logout_notices::realm_id.eq(realm),
            schema::logout_notices::client_id.eq(client),
        ),
        (schema::logout_notices::user_id.eq(&session.user), schema::logout_notices::sid.eq(session.id)),
        (
            schema::logout_notices::session_realm_id.eq(realm),
            schema::logout_notices::session_id.eq(session.id),
            schema::logout_notices::offline.eq(session.offline),
        ),
        (schema::logout_notices::attempts.eq(0), schema::logout_notices::next_try_at.eq(tx.now)),
    );
    diesel::insert_into(schema::logout_notices::table).values(row).on_conflict_do_nothing().execute(tx.pg)?;
    Ok(())
}

pub fn clients_in(tx: &mut Tx<'_>, realm: RealmId, session: SessionId) -> Result<Vec<ClientUid>, Fault> {
    let own = schema::logout_notices::table.filter(
        schema::logout_notices::session_realm_id
            .eq(realm)
            .and(schema::logout_notices::session_id.eq(session)),
    );
    Ok(own.select(schema::logout_notices::client_id).load(tx.pg)?)
}

/// Makes a user's notices due though the sessions stay: for one client, or for all.
pub fn release(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    client: Option<&ClientUid>,
) -> Result<(), Fault> {
    let mut own = diesel::update(schema::logout_notices::table)
        .filter(schema::logout_notices::realm_id.eq(realm).and(schema::logout_notices::user_id.eq(user)))
        .into_boxed();
    if let Some(client) = client {
        own = own.filter(schema::logout_notices::client_id.eq(client));
    }
    own.set(schema::logout_notices::session_id.eq(None::<Uuid>)).execute(tx.pg)?;
    Ok(())
}

/// Takes one that is due, with its realm's name. No other node takes it for `lease` seconds.
pub fn claim(tx: &mut Tx<'_>, lease: i64) -> Result<Option<(Notice, String)>, Fault> {
    let due = schema::logout_notices::table.filter(
        schema::logout_notices::session_id.is_null().and(schema::logout_notices::next_try_at.le(tx.now)),
    );
    let oldest = due
        .order(schema::logout_notices::next_try_at)
        .select(schema::logout_notices::id)
        .for_update()
        .skip_locked();
    let Some(id) = oldest.first::<Uuid>(tx.pg).optional()? else { return Ok(None) };
    let taken = diesel::update(schema::logout_notices::table.find(id)).set((
        schema::logout_notices::attempts.eq(schema::logout_notices::attempts + 1),
        schema::logout_notices::next_try_at.eq(after(tx.now, lease)),
    ));
    let notice: Notice = taken.returning(Notice::as_returning()).get_result(tx.pg)?;
    let name = schema::realms::table.find(notice.realm_id).select(schema::realms::name).first(tx.pg)?;
    Ok(Some((notice, name)))
}

/// With `None` the notice is done with.
pub fn reschedule(tx: &mut Tx<'_>, id: Uuid, next_try_at: Option<Time>) -> Result<(), Fault> {
    match next_try_at {
        Some(time) => diesel::update(schema::logout_notices::table.find(id))
            .set(schema::logout_notices::next_try_at.eq(time))
            .execute(tx.pg)?,
        None => diesel::delete(schema::logout_notices::table.find(id)).execute(tx.pg)?,
    };
    Ok(())
}
