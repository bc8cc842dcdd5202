//! Sealed, expiring state that is found by a digest, such as a login under way or a mailed link.
//! Whoever changes one that has a user locks that user's row first.

use diesel::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::crypto::base64url;
use crate::keycloak::client_registration::InitialAccess;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::secret::Digest;
use crate::model::login::console::{ConsoleLogin, Upload};
use crate::model::login::mail::MailLink;
use crate::model::login::progress::LoginProgress;
use crate::model::protocol::authorization::Pushed;
use crate::model::protocol::device_grant::DeviceRequest;
use crate::model::sources::upstream::identity::{Departure, Farewell, LogoutHint, Offer};
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;

/// Each kind has its own namespace.
pub trait Ticket: Serialize + DeserializeOwned {
    const KIND: &str;
}

impl Ticket for LoginProgress {
    const KIND: &str = "login";
}

impl Ticket for MailLink {
    const KIND: &str = "link";
}

impl Ticket for Departure {
    const KIND: &str = "departure";
}

impl Ticket for LogoutHint {
    const KIND: &str = "logout hint";
}

impl Ticket for Farewell {
    const KIND: &str = "farewell";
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
    let rest = (
        schema::tickets::user_id.eq(&held.user),
        schema::tickets::state.eq(&state),
        schema::tickets::expires_at.eq(held.expires_at),
    );
    let row = (
        schema::tickets::realm_id.eq(realm),
        schema::tickets::kind.eq(T::KIND),
        schema::tickets::digest.eq(&key.0[..]),
        rest,
    );
    let insert = diesel::insert_into(schema::tickets::table).values(row);
    insert
        .on_conflict((schema::tickets::realm_id, schema::tickets::kind, schema::tickets::digest))
        .do_update()
        .set(rest)
        .execute(tx.pg)?;
    Ok(())
}

pub fn find<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId, key: &Digest) -> Result<Option<Held<T>>, Fault> {
    let live = schema::tickets::table
        .find((realm, T::KIND, &key.0[..]))
        .filter(schema::tickets::expires_at.gt(tx.now));
    let found = live
        .select((schema::tickets::user_id, schema::tickets::state, schema::tickets::expires_at))
        .first(tx.pg)
        .optional()?;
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
    schema::tickets::table
        .find((realm, T::KIND, &key.0[..]))
        .select(schema::tickets::kind)
        .for_update()
        .execute(tx.pg)?;
    find(tx, realm, key)
}

/// Every live one of its kind, with its key.
pub fn all<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId) -> Result<Vec<(Digest, T)>, Fault> {
    let own = schema::tickets::table
        .filter(schema::tickets::realm_id.eq(realm).and(schema::tickets::kind.eq(T::KIND)));
    let keys = own
        .select(schema::tickets::digest)
        .load::<Vec<u8>>(tx.pg)?
        .into_iter()
        .filter_map(|key| key.try_into().ok().map(Digest));
    keys.filter_map(|key| find::<T>(tx, realm, &key).map(|held| Some((key, held?.state))).transpose())
        .collect()
}

pub fn delete<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId, key: &Digest) -> Result<(), Fault> {
    diesel::delete(schema::tickets::table.find((realm, T::KIND, &key.0[..]))).execute(tx.pg)?;
    Ok(())
}

/// Those of one user, or of the whole realm.
pub fn delete_all<T: Ticket>(tx: &mut Tx<'_>, realm: RealmId, user: Option<&UserId>) -> Result<(), Fault> {
    let all = diesel::delete(
        schema::tickets::table
            .filter(schema::tickets::realm_id.eq(realm).and(schema::tickets::kind.eq(T::KIND))),
    );
    match user {
        Some(user) => all.filter(schema::tickets::user_id.eq(user)).execute(tx.pg)?,
        None => all.execute(tx.pg)?,
    };
    Ok(())
}
