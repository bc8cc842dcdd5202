//! Grants, and the codes that start them.

use diesel::prelude::*;

use super::sessions;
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
    Ok(schema::grants::table
        .find((realm, session, id))
        .select(Row::as_select())
        .first(tx.pg)
        .optional()?
        .map(Grant::from))
}

pub fn by_code(tx: &mut Tx<'_>, realm: RealmId, code: &Digest) -> Result<Option<Grant>, Fault> {
    let query = schema::grants::table
        .filter(schema::grants::code_digest.eq(&code.0[..]).and(schema::grants::realm_id.eq(realm)));
    Ok(query.select(Row::as_select()).first(tx.pg).optional()?.map(Grant::from))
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
