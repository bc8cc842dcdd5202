//! Access tokens revoked one by one. Each is remembered until it would have expired.

use diesel::prelude::*;
use uuid::Uuid;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::store::engine::schema::revoked_tokens::dsl::*;
use crate::store::engine::tx::Tx;

pub fn insert(tx: &mut Tx<'_>, realm: RealmId, token: Uuid, until: Time) -> Result<(), Fault> {
    let row = (realm_id.eq(realm), token_id.eq(token), expires_at.eq(until));
    diesel::insert_into(revoked_tokens).values(row).on_conflict_do_nothing().execute(tx.pg)?;
    Ok(())
}

pub fn contains(tx: &mut Tx<'_>, realm: RealmId, token: Uuid) -> Result<bool, Fault> {
    Ok(diesel::select(diesel::dsl::exists(revoked_tokens.find((realm, token)))).get_result(tx.pg)?)
}
