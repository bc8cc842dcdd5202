//! Grants, and the codes that start them.

use diesel::prelude::*;

use super::both::Both;
use super::columns::Json;
use super::db::Tx;
use super::schema::grants;
use crate::model::Time;
use crate::model::fault::Fault;
use crate::model::grant::{Code, Grant, Login, RefreshState};
use crate::model::ids::{ClientUid, GrantId, RealmId, SessionId};
use crate::model::scopes::Scopes;
use crate::model::secret::Digest;
use crate::model::session::Session;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = grants, treat_none_as_default_value = false)]
pub(super) struct Row {
    realm_id: RealmId,
    session_id: SessionId,
    id: GrantId,
    offline: bool,
    client_id: ClientUid,
    scopes: Vec<String>,
    login: Json<Login>,
    code_digest: Option<Vec<u8>>,
    code: Option<Json<Code>>,
    code_spent: bool,
    refresh: Option<Json<RefreshState>>,
    created_at: Time,
    last_used_at: Time,
    expires_at: Time,
}

impl From<Row> for Grant {
    fn from(row: Row) -> Self {
        Self {
            id: row.id,
            session: row.session_id,
            offline: row.offline,
            client: row.client_id,
            scopes: Scopes(row.scopes),
            login: row.login.0,
            code: row.code.map(|code| code.0),
            refresh: row.refresh.map(|refresh| refresh.0),
            created_at: row.created_at,
            last_used_at: row.last_used_at,
            expires_at: row.expires_at,
        }
    }
}

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, grant: &Grant, code: Option<&Digest>) -> Result<(), Fault> {
    let row = Row {
        realm_id: realm,
        session_id: grant.session,
        id: grant.id,
        offline: grant.offline,
        client_id: grant.client.clone(),
        scopes: grant.scopes.0.clone(),
        login: Json(grant.login.clone()),
        code_digest: code.map(|digest| digest.0.to_vec()),
        code: grant.code.clone().map(Json),
        code_spent: false,
        refresh: grant.refresh.clone().map(Json),
        created_at: grant.created_at,
        last_used_at: grant.last_used_at,
        expires_at: grant.expires_at,
    };
    diesel::insert_into(grants::table).values(row).execute(tx.pg)?;
    Ok(())
}

/// Stores what issuing tokens changes, in the grant and in its session.
pub fn update(tx: &mut Tx<'_>, realm: RealmId, session: &Session, grant: &Grant) -> Result<(), Fault> {
    let changes = (
        grants::offline.eq(grant.offline),
        grants::refresh.eq(grant.refresh.as_ref().map(Json)),
        grants::last_used_at.eq(grant.last_used_at),
        grants::expires_at.eq(grant.expires_at),
    );
    let update = diesel::update(grants::table.find((realm, grant.session, grant.id))).set(changes);
    Both(super::sessions::touching(realm, session), update).execute(tx.pg)?;
    Ok(())
}

pub fn by_id(
    tx: &mut Tx<'_>,
    realm: RealmId,
    session: SessionId,
    id: GrantId,
) -> Result<Option<Grant>, Fault> {
    Ok(grants::table
        .find((realm, session, id))
        .select(Row::as_select())
        .first(tx.pg)
        .optional()?
        .map(Grant::from))
}

pub fn by_code(tx: &mut Tx<'_>, realm: RealmId, code: &Digest) -> Result<Option<Grant>, Fault> {
    let query = grants::table.filter(grants::code_digest.eq(&code.0[..]).and(grants::realm_id.eq(realm)));
    Ok(query.select(Row::as_select()).first(tx.pg).optional()?.map(Grant::from))
}

/// True for exactly one caller, however many try at once.
pub fn spend_code(tx: &mut Tx<'_>, realm: RealmId, grant: &Grant) -> Result<bool, Fault> {
    let unspent = grants::table.find((realm, grant.session, grant.id)).filter(grants::code_spent.eq(false));
    Ok(diesel::update(unspent).set(grants::code_spent.eq(true)).execute(tx.pg)? == 1)
}

/// Ends one family of tokens, and those that came of it by exchange.
pub fn revoke(tx: &mut Tx<'_>, realm: RealmId, grant: &Grant) -> Result<(), Fault> {
    let of_session =
        grants::table.filter(grants::realm_id.eq(realm).and(grants::session_id.eq(grant.session)));
    let is_derived = grants::login.retrieve_as_object("sources").has_key(grant.id.0.to_string());
    diesel::delete(of_session.filter(grants::id.eq(grant.id).or(is_derived))).execute(tx.pg)?;
    Ok(())
}

/// Ends a client's part of the session, and says whether any other client still has one.
pub fn revoke_for_client(
    tx: &mut Tx<'_>,
    realm: RealmId,
    session: &Session,
    client: &ClientUid,
) -> Result<bool, Fault> {
    let of_session = grants::table.filter(
        grants::realm_id
            .eq(realm)
            .and(grants::session_id.eq(session.id))
            .and(grants::offline.eq(session.offline)),
    );
    let is_derived = grants::login.retrieve_as_object("sources").has_key(&client.0);
    diesel::delete(of_session.filter(grants::client_id.eq(client).or(is_derived))).execute(tx.pg)?;
    Ok(diesel::select(diesel::dsl::exists(of_session)).get_result(tx.pg)?)
}
