//! Messages that wait to be delivered. Each is written in the commit that causes it.

use diesel::prelude::*;
use uuid::Uuid;

use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::login::mail::Mail;
use crate::model::{Time, after};
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

pub struct Claimed {
    pub id: Uuid,
    pub realm: RealmId,
    pub realm_name: String,
    pub message: Mail,
    /// This one included.
    pub attempts: i32,
    pub expires_at: Time,
}

fn place(realm: RealmId, id: Uuid) -> String {
    format!("realm {realm} message {id}")
}

pub fn add(tx: &mut Tx<'_>, realm: RealmId, message: &Mail, expires_at: Time) -> Result<(), Fault> {
    let id = Uuid::now_v7();
    let row = (
        schema::outbox::id.eq(id),
        schema::outbox::realm_id.eq(realm),
        schema::outbox::message.eq(tx.vault().seal_json(&place(realm, id), message)?),
        schema::outbox::attempts.eq(0),
        schema::outbox::next_try_at.eq(tx.now),
        schema::outbox::expires_at.eq(expires_at),
    );
    diesel::insert_into(schema::outbox::table).values(row).execute(tx.pg)?;
    Ok(())
}

/// Takes one message that is due. No other node takes it for `lease` seconds, after which this one is presumed dead.
/// The realms in `busy` are passed over.
pub fn claim(tx: &mut Tx<'_>, lease: i64, busy: &[RealmId]) -> Result<Option<Claimed>, Fault> {
    let due = schema::outbox::table
        .filter(schema::outbox::next_try_at.le(tx.now).and(schema::outbox::expires_at.gt(tx.now)))
        .filter(schema::outbox::realm_id.ne_all(busy));
    let oldest = due
        .order((schema::outbox::next_try_at, schema::outbox::id))
        .select(schema::outbox::id)
        .for_update()
        .skip_locked();
    let Some(id) = oldest.first::<Uuid>(tx.pg).optional()? else { return Ok(None) };
    let (realm, sealed, attempts, expires_at): (RealmId, Vec<u8>, i32, Time) =
        diesel::update(schema::outbox::table.find(id))
            .set((
                schema::outbox::attempts.eq(schema::outbox::attempts + 1),
                schema::outbox::next_try_at.eq(after(tx.now, lease)),
            ))
            .returning((
                schema::outbox::realm_id,
                schema::outbox::message,
                schema::outbox::attempts,
                schema::outbox::expires_at,
            ))
            .get_result(tx.pg)?;
    let realm_name = schema::realms::table.find(realm).select(schema::realms::name).first(tx.pg)?;
    Ok(Some(Claimed {
        id,
        realm,
        realm_name,
        message: tx.vault().unseal_json(&place(realm, id), &sealed)?,
        attempts,
        expires_at,
    }))
}

/// With `None` the message is done with.
pub fn reschedule(tx: &mut Tx<'_>, id: Uuid, next_try_at: Option<Time>) -> Result<(), Fault> {
    match next_try_at {
        Some(time) => diesel::update(schema::outbox::table.find(id))
            .set(schema::outbox::next_try_at.eq(time))
            .execute(tx.pg)?,
        None => diesel::delete(schema::outbox::table.find(id)).execute(tx.pg)?,
    };
    Ok(())
}
