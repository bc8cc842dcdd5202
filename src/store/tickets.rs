//! Sealed, expiring state that is found by a digest, such as a login under way or a mailed link.
//! Whoever changes one that has a user locks that user's row first.

use diesel::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::db::Tx;
use super::schema::tickets;
use crate::crypto::base64url;
use crate::model::Time;
use crate::model::authorization::Pushed;
use crate::model::client_registration::InitialAccess;
use crate::model::console::{ConsoleLogin, Upload};
use crate::model::device_grant::DeviceRequest;
use crate::model::fault::Fault;
use crate::model::ids::{RealmId, UserId};
use crate::model::mail::MailLink;
use crate::model::pending::Pending;
use crate::model::secret::Digest;
use crate::model::upstream::identity::{Departure, Offer};

/// Each kind has its own namespace.
pub trait Ticket: Serialize + DeserializeOwned {
    const KIND: &str;
}

impl Ticket for Pending {
    const KIND: &str = "login";
}

impl Ticket for MailLink {
    const KIND: &str = "link";
}

impl Ticket for Departure {
    const KIND: &str = "departure";
}

impl Ticket for Offer {
    const KIND: &str = "offer";
}

impl Ticket for ConsoleLogin {
    const KIND: &str = "console";
}

impl Ticket for Upload {
    const KIND: &str = "upload";
}

impl Ticket for Pushed {
    const KIND: &str = "pushed";
}

impl Ticket for DeviceRequest {
    const KIND: &str = "device";
}

impl Ticket for InitialAccess {
    const KIND: &str = "registration";
}

pub struct Held<T> {
    pub user: Option<UserId>,
    pub state: T,
    pub expires_at: Time,
}

fn place(realm: RealmId, user: &Option<UserId>, kind: &str, key: &Digest) -> String {
    format!("realm {realm} user {} {kind} {}", user.as_ref().map_or("", |id| &id.0), base64url(&key.0))
}

/// Inserts or replaces.
pub fn save<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId, key: &Digest, held: &Held<T>) -> Result<(), Fault> {
    let state = tx.vault().seal_json(&place(realm, &held.user, T::KIND, key), &held.state)?;
    let rest =
        (tickets::user_id.eq(&held.user), tickets::state.eq(&state), tickets::expires_at.eq(held.expires_at));
    let row = (tickets::realm_id.eq(realm), tickets::kind.eq(T::KIND), tickets::digest.eq(&key.0[..]), rest);
    let insert = diesel::insert_into(tickets::table).values(row);
    insert
        .on_conflict((tickets::realm_id, tickets::kind, tickets::digest))
        .do_update()
        .set(rest)
        .execute(tx.pg)?;
    Ok(())
}

pub fn find<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId, key: &Digest) -> Result<Option<Held<T>>, Fault> {
    let live = tickets::table.find((realm, T::KIND, &key.0[..])).filter(tickets::expires_at.gt(tx.now));
    let found =
        live.select((tickets::user_id, tickets::state, tickets::expires_at)).first(tx.pg).optional()?;
    let open = |(user, state, expires_at): (Option<UserId>, Vec<u8>, Time)| {
        Ok(Held {
            state: tx.vault().unseal_json(&place(realm, &user, T::KIND, key), &state)?,
            user,
            expires_at,
        })
    };
    found.map(open).transpose()
}

/// As [`find`], for a ticket that has no user whose row could be locked instead.
pub fn lock<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId, key: &Digest) -> Result<Option<Held<T>>, Fault> {
    tickets::table.find((realm, T::KIND, &key.0[..])).select(tickets::kind).for_update().execute(tx.pg)?;
    find(tx, realm, key)
}

/// Every live one of its kind, with its key.
pub fn all<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<(Digest, T)>, Fault> {
    let own = tickets::table.filter(tickets::realm_id.eq(realm).and(tickets::kind.eq(T::KIND)));
    let keys = own
        .select(tickets::digest)
        .load::<Vec<u8>>(tx.pg)?
        .into_iter()
        .filter_map(|key| key.try_into().ok().map(Digest));
    keys.filter_map(|key| find::<T>(tx, realm, &key).map(|held| Some((key, held?.state))).transpose())
        .collect()
}

pub fn delete<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId, key: &Digest) -> Result<(), Fault> {
    diesel::delete(tickets::table.find((realm, T::KIND, &key.0[..]))).execute(tx.pg)?;
    Ok(())
}

/// Those of one user, or of the whole realm.
pub fn delete_all<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId, user: Option<&UserId>) -> Result<(), Fault> {
    let all =
        diesel::delete(tickets::table.filter(tickets::realm_id.eq(realm).and(tickets::kind.eq(T::KIND))));
    match user {
        Some(user) => all.filter(tickets::user_id.eq(user)).execute(tx.pg)?,
        None => all.execute(tx.pg)?,
    };
    Ok(())
}
