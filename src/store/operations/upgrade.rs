//! The part of an upgrade that SQL cannot do, since it needs the data key or the program's own rules. A migration lists the realms.

use crate::store::people::user_search;
use diesel::prelude::*;

use crate::crypto;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::store::engine::schema;
use crate::store::engine::tx::Tx;
use crate::store::realm::{keys, realms};

/// Binds mappers to what their names mean at this moment, makes the keys that clients' settings name, and renews
/// the keys that people's names are searched by.
/// A node that starts meanwhile waits for the rows that this deletes.
pub fn finish(tx: &mut Tx<'_>) -> Result<(), Fault> {
    let pending: Vec<RealmId> = diesel::delete(schema::pending_upgrades::table)
        .returning(schema::pending_upgrades::realm_id)
        .get_results(tx.pg)?;
    for id in pending {
        let name: String =
            schema::realms::table.find(id).select(schema::realms::name).for_no_key_update().first(tx.pg)?;
        let Some(mut realm) = realms::load(tx, &name)? else { continue };
        for algorithm in realm.missing_algorithms(tx.now) {
            keys::insert(tx, id, &crypto::keys::generate(algorithm, crypto::keys::RSA_BITS, tx.now)?)?;
        }
        realm.config.bind_mappers(None);
        realms::update(tx, &realm)?;
        user_search::renew_name_keys(tx, id)?;
        realms::publish_change(tx, id)?;
    }
    Ok(())
}
