//! What users have allowed clients.

use diesel::prelude::*;
use diesel::upsert::excluded;

use super::BATCH;
use super::db::Tx;
use super::schema::consents;
use crate::model::Time;
use crate::model::consent::Consent;
use crate::model::fault::Fault;
use crate::model::ids::{ClientUid, RealmId, UserId};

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
        diesel::insert_into(consents::table)
            .values(Vec::from_iter(batch.iter().cloned().map(row)))
            .on_conflict((consents::realm_id, consents::user_id, consents::client_id))
            .do_update()
            .set((
                consents::scopes.eq(excluded(consents::scopes)),
                consents::updated_at.eq(excluded(consents::updated_at)),
            ))
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn of_users(tx: &mut Tx<'_>, realm: RealmId, users: &[&UserId]) -> Result<Vec<(UserId, Consent)>, Fault> {
    let own = consents::table.filter(consents::realm_id.eq(realm).and(consents::user_id.eq_any(users)));
    let consent = |Row { user_id, client_id, scopes, created_at, updated_at, .. }| {
        (user_id, Consent { client: client_id, scopes, created_at, updated_at })
    };
    Ok(own
        .order(consents::client_id)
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
    Ok(diesel::delete(consents::table.find((realm, user, client))).execute(tx.pg)? > 0)
}
