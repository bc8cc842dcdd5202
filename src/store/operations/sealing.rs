//! Going through a realm's people to seal what is theirs: after an upgrade, after more attributes are marked as
//! sensitive, and under a new data key. The first two go in batches that each commit, so they can be interrupted.

use diesel::connection::SimpleConnection;
use diesel::prelude::*;

use crate::crypto::vault::Vault;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::people::sensitive::Sensitive;
use crate::store::engine::columns::Json;
use crate::store::engine::schema::{pending_sealing as pending, realms, users};
use crate::store::engine::tx::Tx;
use crate::store::people::attributes::Stored;
use crate::store::{BATCH, grants, identity_links, moph, sessions};

/// Of the next users after `last`. With `is_whole`, also what they have besides attributes. Returns the last of them.
fn convert(
    pg: &mut PgConnection,
    [old, new]: [&Vault; 2],
    (realm, last): (RealmId, &UserId),
    is_whole: bool,
) -> Result<Option<UserId>, Fault> {
    // A plan that was made for a small realm would read all of a large one for each batch.
    pg.batch_execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_sort = off")?;
    let marks: Json<TextMap> = realms::table.find(realm).select(realms::attributes).first(pg)?;
    let (sensitive, next) = (
        Sensitive::of_realm(&marks.0),
        users::table.filter(users::realm_id.eq(realm).and(users::id.gt(last))),
    );
    let batch = next
        .order(users::id)
        .limit(BATCH as i64)
        .select((users::id, Stored::as_select()))
        .for_no_key_update();
    let (ids, stored): (Vec<UserId>, Vec<Stored>) = batch.load::<(UserId, Stored)>(pg)?.into_iter().unzip();
    for (id, stored) in ids.iter().zip(stored) {
        // The plain attributes have the hashes of the sealed ones, so they show any difference.
        let before = stored.attributes.0.clone();
        let stored = Stored::new(new, (realm, id), &sensitive, &stored.open(old, (realm, id))?)?;
        if stored.attributes.0 != before || (is_whole && stored.sealed_attributes.is_some()) {
            diesel::update(users::table.find((realm, id))).set(stored).execute(pg)?;
        }
    }
    if is_whole {
        let ids = Vec::from_iter(&ids);
        identity_links::seal_anew(pg, [old, new], realm, &ids)?;
        moph::seal_anew(pg, [old, new], realm, &ids)?;
        let sessions = sessions::seal_notes(pg, new, realm, &ids)?;
        grants::seal_notes(pg, new, realm, &sessions)?;
    }
    Ok(ids.last().cloned())
}

/// False if nothing was pending.
fn step(pg: &mut PgConnection, vault: &Vault, is_upgrade: bool) -> Result<bool, Fault> {
    let own = pending::table
        .filter(pending::is_upgrade.eq(is_upgrade))
        .select((pending::realm_id, pending::last_user_id));
    let Some((realm, last)) = own.for_update().skip_locked().first::<(RealmId, UserId)>(pg).optional()?
    else {
        return Ok(false);
    };
    match convert(pg, [vault, vault], (realm, &last), is_upgrade)? {
        Some(last) => {
            diesel::update(pending::table.find(realm)).set(pending::last_user_id.eq(last)).execute(pg)?
        }
        None => diesel::delete(pending::table.find(realm)).execute(pg)?,
    };
    Ok(true)
}

pub(super) fn finish_upgrade(pg: &mut PgConnection, vault: &Vault) -> Result<(), Fault> {
    let mut batches = 0_u64;
    while pg.transaction(|pg| step(pg, vault, true))? {
        batches += 1;
        if batches.is_multiple_of(100) {
            tracing::info!(
                "sealing national IDs: {batches} batches are done; this can be stopped, and goes on from there"
            );
        }
    }
    Ok(())
}

/// For the background job.
pub fn next_batch(tx: &mut Tx<'_>) -> Result<bool, Fault> {
    step(tx.pg, &tx.installation.vault, false)
}

/// Has the job go through the realm's people from the start.
pub fn schedule(tx: &mut Tx<'_>, realm: RealmId) -> Result<(), Fault> {
    let start = pending::last_user_id.eq("");
    let insert = diesel::insert_into(pending::table).values((
        pending::realm_id.eq(realm),
        start,
        pending::is_upgrade.eq(false),
    ));
    Ok(insert.on_conflict(pending::realm_id).do_update().set(start).execute(tx.pg).map(drop)?)
}

pub(super) fn seal_anew(pg: &mut PgConnection, vaults: [&Vault; 2]) -> Result<(), Fault> {
    for realm in realms::table.select(realms::id).load::<RealmId>(pg)? {
        let mut last = Some(UserId(String::new()));
        while let Some(reached) = last {
            last = convert(pg, vaults, (realm, &reached), true)?;
        }
    }
    Ok(())
}
