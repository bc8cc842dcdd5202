//! Sessions. Whoever changes a session or any of its grants locks the session's row first.

use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::query_builder::{QueryFragment, QueryId};

use super::notes;
use crate::crypto::vault::Vault;
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, RealmId, SessionId, UserId};
use crate::model::base::secret::Digest;
use crate::model::login::progress::LoginProgress;
use crate::model::protocol::session::Session;
use crate::model::sources::upstream::{PROVIDER_ID_NOTE, PROVIDER_NOTE, PROVIDER_SESSION_NOTE};
use crate::store::engine::columns::Json;
use crate::store::engine::schema;
use crate::store::engine::schema::sessions;
use crate::store::engine::tx::Tx;
use crate::store::login::tickets;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = sessions, treat_none_as_default_value = false)]
pub(in crate::store) struct Row {
    realm_id: RealmId,
    id: SessionId,
    offline: bool,
    user_id: UserId,
    cookie_digest: Option<Vec<u8>>,
    ip_address: String,
    notes: Json<TextMap>,
    sealed_notes: Option<Vec<u8>>,
    started_at: Time,
    authenticated_at: Time,
    last_used_at: Time,
    expires_at: Time,
}

fn place(realm: RealmId, id: SessionId) -> String {
    format!("realm {realm} session {}", id.0)
}

impl Row {
    pub fn open(self, vault: &Vault) -> Result<Session, Fault> {
        let row = self;
        Ok(Session {
            id: row.id,
            offline: row.offline,
            user: row.user_id,
            ip_address: row.ip_address,
            notes: notes::open(vault, || place(row.realm_id, row.id), row.notes.0, row.sealed_notes)?,
            started_at: row.started_at,
            authenticated_at: row.authenticated_at,
            last_used_at: row.last_used_at,
            expires_at: row.expires_at,
        })
    }
}

/// Seals the notes that an earlier release left in clear, and returns the sessions' ids.
pub(in crate::store) fn seal_notes(
    pg: &mut PgConnection,
    vault: &Vault,
    realm: RealmId,
    users: &[&UserId],
) -> Result<Vec<SessionId>, Fault> {
    let own = sessions::table.filter(sessions::realm_id.eq(realm).and(sessions::user_id.eq_any(users)));
    let rows: Vec<Row> = own.select(Row::as_select()).load(pg)?;
    for row in rows.iter().filter(|row| row.sealed_notes.is_none()) {
        if let (plain, Some(sealed)) = notes::seal(vault, || place(realm, row.id), &row.notes.0)? {
            let change = (sessions::notes.eq(Json(plain)), sessions::sealed_notes.eq(sealed));
            diesel::update(sessions::table.find((realm, row.id, row.offline))).set(change).execute(pg)?;
        }
    }
    Ok(rows.into_iter().map(|row| row.id).collect())
}

pub fn insert(
    tx: &mut Tx<'_>,
    realm: RealmId,
    session: &Session,
    cookie: Option<&Digest>,
) -> Result<(), Fault> {
    let (plain, sealed_notes) = notes::seal(tx.vault(), || place(realm, session.id), &session.notes)?;
    let row = Row {
        realm_id: realm,
        id: session.id,
        offline: session.offline,
        user_id: session.user.clone(),
        cookie_digest: cookie.map(|digest| digest.0.to_vec()),
        ip_address: session.ip_address.clone(),
        notes: Json(plain),
        sealed_notes,
        started_at: session.started_at,
        authenticated_at: session.authenticated_at,
        last_used_at: session.last_used_at,
        expires_at: session.expires_at,
    };
    diesel::insert_into(schema::sessions::table).values(row).execute(tx.pg)?;
    Ok(())
}

pub fn lock(tx: &mut Tx<'_>, realm: RealmId, id: SessionId, offline: bool) -> Result<Option<Session>, Fault> {
    let query = schema::sessions::table.find((realm, id, offline)).select(Row::as_select()).for_update();
    query.first(tx.pg).optional()?.map(|row| row.open(tx.vault())).transpose()
}

pub fn lock_by_cookie(tx: &mut Tx<'_>, realm: RealmId, cookie: &Digest) -> Result<Option<Session>, Fault> {
    let query = schema::sessions::table
        .filter(schema::sessions::cookie_digest.eq(&cookie.0[..]).and(schema::sessions::realm_id.eq(realm)));
    query
        .select(Row::as_select())
        .for_update()
        .first(tx.pg)
        .optional()?
        .map(|row| row.open(tx.vault()))
        .transpose()
}

/// The user's sessions, offline ones too, that the client has a part in.
pub fn lock_with_client(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    client: &ClientUid,
) -> Result<Vec<Session>, Fault> {
    let of_session = schema::grants::session_id
        .eq(schema::sessions::id)
        .and(schema::grants::offline.eq(schema::sessions::offline));
    let own = schema::grants::table
        .filter(schema::grants::realm_id.eq(realm).and(schema::grants::client_id.eq(client)).and(of_session));
    let query = schema::sessions::table.filter(
        schema::sessions::realm_id
            .eq(realm)
            .and(schema::sessions::user_id.eq(user))
            .and(diesel::dsl::exists(own)),
    );
    query
        .select(Row::as_select())
        .for_update()
        .load(tx.pg)?
        .into_iter()
        .map(|row| row.open(tx.vault()))
        .collect()
}

/// The online sessions that came through a provider: those of a user, or of a session there, or of both.
/// A user's session that does not know its own there counts too.
pub fn lock_from_provider(
    tx: &mut Tx<'_>,
    realm: RealmId,
    provider: &str,
    (user, there): (Option<&UserId>, Option<&str>),
) -> Result<Vec<Session>, Fault> {
    let own = schema::sessions::table
        .filter(schema::sessions::realm_id.eq(realm).and(schema::sessions::offline.eq(false)))
        .filter(schema::sessions::notes.retrieve_as_text(PROVIDER_ID_NOTE).eq(provider))
        .select(Row::as_select())
        .order(schema::sessions::id);
    // Spelt as its index is.
    let session_there =
        diesel::dsl::sql::<diesel::sql_types::Text>("(sessions.notes ->> 'tgix.providerSession')");
    let rows: Vec<Row> = match (user, there) {
        (Some(user), _) => own.filter(schema::sessions::user_id.eq(user)).for_update().load(tx.pg)?,
        (None, Some(there)) => own.filter(session_there.eq(there)).for_update().load(tx.pg)?,
        (None, None) => Vec::new(),
    };
    let is_meant =
        |own: &Row| there.zip(own.notes.0.get(PROVIDER_SESSION_NOTE)).is_none_or(|(named, own)| named == own);
    rows.into_iter().filter(is_meant).map(|row| row.open(tx.vault())).collect()
}

/// Stores when it was last used and when it now ends.
pub fn touch(tx: &mut Tx<'_>, realm: RealmId, session: &Session) -> Result<(), Fault> {
    Ok(diesel::query_dsl::methods::ExecuteDsl::execute(touching(realm, session), tx.pg).map(drop)?)
}

pub(in crate::store) fn touching(
    realm: RealmId,
    session: &Session,
) -> impl QueryFragment<Pg> + QueryId + use<> {
    let times = (
        schema::sessions::last_used_at.eq(session.last_used_at),
        schema::sessions::expires_at.eq(session.expires_at),
    );
    diesel::update(schema::sessions::table.find((realm, session.id, session.offline))).set(times)
}

/// Stores a repeated login, under a new cookie.
pub fn reauthenticate(
    tx: &mut Tx<'_>,
    realm: RealmId,
    session: &Session,
    cookie: &Digest,
) -> Result<(), Fault> {
    let (plain, sealed) = notes::seal(tx.vault(), || place(realm, session.id), &session.notes)?;
    let login = (
        schema::sessions::cookie_digest.eq(&cookie.0[..]),
        schema::sessions::authenticated_at.eq(session.authenticated_at),
        schema::sessions::notes.eq(Json(plain)),
        schema::sessions::sealed_notes.eq(sealed),
        schema::sessions::last_used_at.eq(session.last_used_at),
        schema::sessions::expires_at.eq(session.expires_at),
    );
    diesel::update(schema::sessions::table.find((realm, session.id, false))).set(login).execute(tx.pg)?;
    Ok(())
}

/// Ends the session and all its grants.
pub fn end(tx: &mut Tx<'_>, realm: RealmId, session: &Session) -> Result<(), Fault> {
    diesel::delete(schema::sessions::table.find((realm, session.id, session.offline))).execute(tx.pg)?;
    Ok(())
}

/// Ends every session of one user, or of the whole realm, and the logins that are under way.
pub fn end_all(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: Option<&UserId>,
    except: Option<SessionId>,
) -> Result<(), Fault> {
    let mut all =
        diesel::delete(schema::sessions::table.filter(schema::sessions::realm_id.eq(realm))).into_boxed();
    if let Some(user) = user {
        all = all.filter(schema::sessions::user_id.eq(user));
    }
    if let Some(kept) = except {
        all = all.filter(schema::sessions::id.ne(kept));
    }
    all.execute(tx.pg)?;
    tickets::delete_all::<LoginProgress>(tx, realm, user)
}

/// Ends those of the user's sessions that came through this upstream provider, and their logins that are under way.
pub fn end_through(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    alias: &str,
    except: Option<SessionId>,
) -> Result<(), Fault> {
    let own = schema::sessions::table
        .filter(schema::sessions::realm_id.eq(realm).and(schema::sessions::user_id.eq(user)));
    let found = own
        .filter(schema::sessions::notes.retrieve_as_text(PROVIDER_NOTE).eq(alias))
        .select(Row::as_select());
    let mut ended = found.load(tx.pg)?.into_iter().filter(|own| Some(own.id) != except);
    ended.try_for_each(|row| end(tx, realm, &row.open(tx.vault())?))?;
    tickets::delete_all::<LoginProgress>(tx, realm, Some(user))
}
