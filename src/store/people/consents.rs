//! What users have allowed clients.

use diesel::prelude::*;
use diesel::upsert::excluded;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{ClientUid, RealmId, UserId};
use crate::model::protocol::consent::Consent;
use crate::store::BATCH;
use crate::store::engine::schema;
use crate::store::engine::schema::consents;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = consents)]
struct Row {
    realm_id: RealmId,
    user_id: UserId,
    client_id: ClientUid,
    scopes: Vec<String>,
    created_at: Time,
    updated_at: Time,
}

/// Inserts or replaces.
pub fn save(tx: &mut Tx<'_>, realm_id: RealmId, all: &[(UserId, Consent)]) -> Result<(), Fault> {
    let row = |(user_id, Consent { client, scopes, created_at, updated_at })| Row {
        realm_id,
        user_id,
        client_id: client,
        scopes,
        created_at,
        updated_at,
    };
    for batch in all.chunks(BATCH) {
        diesel::insert_into(schema::consents::table)
            .values(Vec::from_iter(batch.iter().cloned().map(row)))
            .on_conflict((schema::consents::realm_id, schema::consents::user_id, schema::consents::client_id))
            .do_update()
            .set((
                schema::consents::scopes.eq(excluded(schema::consents::scopes)),
                schema::consents::updated_at.eq(excluded(schema::consents::updated_at)),
            ))
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_users(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<(UserId, Consent)>, Fault> {
    let own = schema::consents::table
        .filter(schema::consents::realm_id.eq(realm).and(schema::consents::user_id.eq_any(users)));
    let consent = |Row { user_id, client_id, scopes, created_at, updated_at, .. }| {
        (user_id, Consent { client: client_id, scopes, created_at, updated_at })
    };
    Ok(own
        .order(schema::consents::client_id)
        .select(Row::as_select())
        .load(tx.pg)?
        .into_iter()
        .map(consent)
        .collect())
}

pub fn find(
    tx: &mut Tx<'_>,
    realm: RealmId,
    user: &UserId,
    client: &ClientUid,
) -> Result<Option<Consent>, Fault> {
    Ok(of_users(tx, realm, &[user])?.into_iter().map(|(_, own)| own).find(|own| own.client == *client))
}

/// False if there was none.
pub fn delete(tx: &mut Tx<'_>, realm: RealmId, user: &UserId, client: &ClientUid) -> Result<bool, Fault> {
    Ok(diesel::delete(schema::consents::table.find((realm, user, client))).execute(tx.pg)? > 0)
}
