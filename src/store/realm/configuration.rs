//! Replacing a realm's configuration in place. What keeps its id keeps its holders and sessions.

use diesel::connection::SimpleConnection;

use super::realms;
use crate::model::base::fault::Fault;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agency, Agreement, Api, Record, Separation};
use crate::store::clients::scopes;
use crate::store::engine::tx::Tx;
use crate::store::people::{groups, roles};
use crate::store::{clients, exchange};

/// The point that [`undo`] goes back to.
pub fn mark(tx: &mut Tx<'_>) -> Result<(), Fault> {
    Ok(tx.pg.batch_execute("SAVEPOINT trial")?)
}

pub fn undo(tx: &mut Tx<'_>) -> Result<(), Fault> {
    Ok(tx.pg.batch_execute("ROLLBACK TO SAVEPOINT trial")?)
}

/// Deletions come last, so that none takes along something that has only moved. Keys and users are not touched.
pub fn replace(tx: &mut Tx<'_>, old: &Realm, new: &Realm) -> Result<(), Fault> {
    let id = old.id;
    realms::update(tx, new)?;
    for scope in new.scopes.values() {
        if old.scopes.contains_key(&scope.id) {
            scopes::update(tx, id, scope)
        } else {
            scopes::insert(tx, id, [scope])
        }?;
    }
    for client in new.clients.iter() {
        if old.clients.get(&client.id).is_some() {
            clients::update(tx, id, client)
        } else {
            clients::insert(tx, id, [&**client])
        }?;
    }
    for group in new.groups.descendants(None) {
        if old.groups.get(&group.id).is_some() {
            groups::update(tx, id, group)
        } else {
            groups::insert(tx, id, [group])
        }?;
    }
    for role in new.roles.iter() {
        if old.roles.get(&role.id).is_some() {
            roles::update(tx, id, role)
        } else {
            roles::insert(tx, id, [role])
        }?;
    }
    for (holder, role) in old.roles.links().filter(|(holder, role)| !new.roles.held_by(holder).contains(role))
    {
        roles::unlink(tx, id, holder, std::slice::from_ref(role))?;
    }
    roles::link(tx, id, new.roles.links())?;
    for role in old.roles.iter().filter(|role| new.roles.get(&role.id).is_none()) {
        roles::delete(tx, id, &role.id)?;
    }
    for group in old.groups.descendants(None).into_iter().filter(|group| new.groups.get(&group.id).is_none())
    {
        groups::delete(tx, id, &group.id)?;
    }
    for client in old.clients.iter().filter(|client| new.clients.get(&client.id).is_none()) {
        clients::delete(tx, id, &client.client_id)?;
    }
    old.scopes
        .keys()
        .filter(|scope| !new.scopes.contains_key(scope))
        .try_for_each(|scope| scopes::delete(tx, id, scope))
}

/// API keys stay, for as long as their agreement does.
pub fn replace_exchange(tx: &mut Tx<'_>, old: &Realm, new: &Realm) -> Result<(), Fault> {
    fn records<R: Record>(tx: &mut Tx<'_>, old: &Realm, new: &Realm) -> Result<(), Fault> {
        for record in old.exchange.all::<R>() {
            let kept = new.exchange.get::<R>(record.id());
            if kept.is_none_or(|kept| (kept.client(), kept.parent()) != (record.client(), record.parent())) {
                exchange::delete(tx, old.id, R::COLLECTION, record.id())?;
            }
        }
        exchange::save(tx, old.id, new.exchange.all::<R>())
    }
    records::<Agency>(tx, old, new)?;
    records::<Api>(tx, old, new)?;
    records::<Agreement>(tx, old, new)?;
    records::<Separation>(tx, old, new)
}
