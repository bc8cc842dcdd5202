//! Grants, and the codes that start them.

use diesel::prelude::*;

use super::{notes, sessions};
use crate::crypto::vault::Vault;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, GrantId, RealmId, SessionId};
use crate::model::base::secret::Digest;
use crate::model::protocol::grant::{Code, Grant, Login, RefreshState};
use crate::model::protocol::scopes::Scopes;
use crate::model::protocol::session::Session;
use crate::store::engine::columns::Json;
use crate::store::engine::schema;
use crate::store::engine::schema::grants;
use crate::store::engine::tx::Tx;
use crate::store::engine::with_query::WithQuery;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = grants, treat_none_as_default_value = false)]
pub(in crate::store) struct Row {
    realm_id: RealmId,
    session_id: SessionId,
    id: GrantId,
    offline: bool,
    client_id: ClientUid,
    scopes: Vec<String>,
    login: Json<Login>,
    sealed_notes: Option<Vec<u8>>,
    code_digest: Option<Vec<u8>>,
    code: Option<Json<Code>>,
    code_spent: bool,
    refresh: Option<Json<RefreshState>>,
    created_at: Time,
    last_used_at: Time,
    expires_at: Time,
}

fn place(realm: RealmId, session: SessionId, id: GrantId) -> String {
    format!("realm {realm} session {} grant {}", session.0, id.0)
}

impl Row {
    pub fn open(self, vault: &Vault) -> Result<Grant, Fault> {
        let row = self;
        let notes = notes::open(
            vault,
            || place(row.realm_id, row.session_id, row.id),
            row.login.0.notes,
            row.sealed_notes,
        )?;
        Ok(Grant {
            id: row.id,
            session: row.session_id,
            offline: row.offline,
            client: row.client_id,
            scopes: Scopes(row.scopes),
            login: Login { notes, ..row.login.0 },
            code: row.code.map(|code| code.0),
            refresh: row.refresh.map(|refresh| refresh.0),
            created_at: row.created_at,
            last_used_at: row.last_used_at,
            expires_at: row.expires_at,
        })
    }
}

/// Seals the notes that an earlier release left in clear.
pub(in crate::store) fn seal_notes(
    pg: &mut PgConnection,
    vault: &Vault,
    realm: RealmId,
    sessions: &[SessionId],
) -> Result<(), Fault> {
    let own = grants::table.filter(grants::realm_id.eq(realm).and(grants::session_id.eq_any(sessions)));
    for Row { session_id, id, login, .. } in
        own.filter(grants::sealed_notes.is_null()).select(Row::as_select()).load(pg)?
    {
        if let (notes, Some(sealed)) = notes::seal(vault, || place(realm, session_id, id), &login.0.notes)? {
            let change =
                (grants::login.eq(Json(Login { notes, ..login.0 })), grants::sealed_notes.eq(sealed));
            diesel::update(grants::table.find((realm, session_id, id))).set(change).execute(pg)?;
        }
    }
    Ok(())
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, grant: &Grant, code: Option<&Digest>) -> Result<(), Fault> {
    let (notes, sealed_notes) =
        notes::seal(tx.vault(), || place(realm, grant.session, grant.id), &grant.login.notes)?;
    let row = Row {
        realm_id: realm,
        session_id: grant.session,
        id: grant.id,
        offline: grant.offline,
        client_id: grant.client.clone(),
        scopes: grant.scopes.0.clone(),
        login: Json(Login { notes, by_cookie: grant.login.by_cookie, sources: grant.login.sources.clone() }),
        sealed_notes,
        code_digest: code.map(|digest| digest.0.to_vec()),
        code: grant.code.clone().map(Json),
        code_spent: false,
        refresh: grant.refresh.clone().map(Json),
        created_at: grant.created_at,
        last_used_at: grant.last_used_at,
        expires_at: grant.expires_at,
    };
    diesel::insert_into(schema::grants::table).values(row).execute(tx.pg)?;
    Ok(())
}

/// Stores what issuing tokens changes, in the grant and in its session.
pub fn update(tx: &mut Tx<'_>, realm: RealmId, session: &Session, grant: &Grant) -> Result<(), Fault> {
    let changes = (
        schema::grants::offline.eq(grant.offline),
        schema::grants::refresh.eq(grant.refresh.as_ref().map(Json)),
        schema::grants::last_used_at.eq(grant.last_used_at),
        schema::grants::expires_at.eq(grant.expires_at),
    );
    let update = diesel::update(schema::grants::table.find((realm, grant.session, grant.id))).set(changes);
    WithQuery(sessions::touching(realm, session), update).execute(tx.pg)?;
    Ok(())
}

pub fn by_id(
    tx: &mut Tx<'_>,
    realm: RealmId,
    session: SessionId,
    id: GrantId,
) -> Result<Option<Grant>, Fault> {
    let found =
        schema::grants::table.find((realm, session, id)).select(Row::as_select()).first(tx.pg).optional()?;
    found.map(|row| row.open(tx.vault())).transpose()
}

pub fn by_code(tx: &mut Tx<'_>, realm: RealmId, code: &Digest) -> Result<Option<Grant>, Fault> {
    let query = schema::grants::table
        .filter(schema::grants::code_digest.eq(&code.0[..]).and(schema::grants::realm_id.eq(realm)));
    query.select(Row::as_select()).first(tx.pg).optional()?.map(|row| row.open(tx.vault())).transpose()
}

/// True for exactly one caller, however many try at once.
pub fn spend_code(tx: &mut Tx<'_>, realm: RealmId, grant: &Grant) -> Result<bool, Fault> {
    let unspent = schema::grants::table
        .find((realm, grant.session, grant.id))
        .filter(schema::grants::code_spent.eq(false));
    Ok(diesel::update(unspent).set(schema::grants::code_spent.eq(true)).execute(tx.pg)? == 1)
}

/// Ends one family of tokens, and those that came of it by exchange.
pub fn revoke(tx: &mut Tx<'_>, realm: RealmId, grant: &Grant) -> Result<(), Fault> {
    let of_session = schema::grants::table
        .filter(schema::grants::realm_id.eq(realm).and(schema::grants::session_id.eq(grant.session)));
    let is_derived = schema::grants::login.retrieve_as_object("sources").has_key(grant.id.0.to_string());
    diesel::delete(of_session.filter(schema::grants::id.eq(grant.id).or(is_derived))).execute(tx.pg)?;
    Ok(())
}

/// Ends a client's part of the session, and says whether any other client still has one.
pub fn revoke_for_client(
    tx: &mut Tx<'_>,
    realm: RealmId,
    session: &Session,
    client: &ClientUid,
) -> Result<bool, Fault> {
    let of_session = schema::grants::table.filter(
        schema::grants::realm_id
            .eq(realm)
            .and(schema::grants::session_id.eq(session.id))
            .and(schema::grants::offline.eq(session.offline)),
    );
    let is_derived = schema::grants::login.retrieve_as_object("sources").has_key(&client.0);
    diesel::delete(of_session.filter(schema::grants::client_id.eq(client).or(is_derived))).execute(tx.pg)?;
    Ok(diesel::select(diesel::dsl::exists(of_session)).get_result(tx.pg)?)
}
