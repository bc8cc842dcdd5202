//! Messages that wait to be delivered. Each is written in the commit that causes it.

use diesel::prelude::*;
use uuid::Uuid;

use super::db::Tx;
use super::schema::{outbox, realms};
use crate::model::fault::Fault;
use crate::model::ids::RealmId;
use crate::model::mail::Mail;
use crate::model::{Time, after};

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
        outbox::id.eq(id),
        outbox::realm_id.eq(realm),
        outbox::message.eq(tx.vault().seal_json(&place(realm, id), message)?),
        outbox::attempts.eq(0),
        outbox::next_try_at.eq(tx.now),
        outbox::expires_at.eq(expires_at),
    );
    diesel::insert_into(outbox::table).values(row).execute(tx.pg)?;
    Ok(())
}

/// Takes one message that is due. No other node takes it for `lease` seconds, after which this one is presumed dead.
pub fn claim(tx: &mut Tx<'_>, lease: i64) -> Result<Option<Claimed>, Fault> {
    let due = outbox::table.filter(outbox::next_try_at.le(tx.now).and(outbox::expires_at.gt(tx.now)));
    let oldest = due.order((outbox::next_try_at, outbox::id)).select(outbox::id).for_update().skip_locked();
    let Some(id) = oldest.first::<Uuid>(tx.pg).optional()? else { return Ok(None) };
    let (realm, sealed, attempts, expires_at): (RealmId, Vec<u8>, i32, Time) =
        diesel::update(outbox::table.find(id))
            .set((outbox::attempts.eq(outbox::attempts + 1), outbox::next_try_at.eq(after(tx.now, lease))))
            .returning((outbox::realm_id, outbox::message, outbox::attempts, outbox::expires_at))
            .get_result(tx.pg)?;
    let realm_name = realms::table.find(realm).select(realms::name).first(tx.pg)?;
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
        Some(time) => {
            diesel::update(outbox::table.find(id)).set(outbox::next_try_at.eq(time)).execute(tx.pg)?
        }
        None => diesel::delete(outbox::table.find(id)).execute(tx.pg)?,
    };
    Ok(())
}
