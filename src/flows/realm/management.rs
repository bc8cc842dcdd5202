//! Each realm's client in `master`, whose roles give users of `master` rights over that realm.

use crate::model::base::attributes::Attributes;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, RoleId};
use crate::model::clients::client::Client;
use crate::model::people::role::Role;
use crate::model::realm::rights::{Rights, client_in_master};
use crate::store;
use crate::store::engine::tx::Tx;

pub struct Entry {
    pub master: RealmId,
    pub roles: Vec<RoleId>,
}

/// Its cost does not depend on how many realms there are, and no role gains a member.
pub fn add(tx: &mut Tx<'_>, realm: &str) -> Result<Entry, Fault> {
    let master = store::realms::change_master(tx)?;
    let mut client = Client::blank(client_in_master(realm));
    (client.settings.bearer_only, client.settings.full_scope_allowed) = (true, false);
    let role = |name: &str| Role {
        id: RoleId::random(),
        client: Some(client.id.clone()),
        name: name.to_owned(),
        description: None,
        attributes: Attributes::default(),
    };
    let roles: Vec<Role> = Rights::ALL.role_names().map(role).collect();
    store::clients::insert(tx, master, [&client])?;
    store::roles::insert(tx, master, &roles)?;
    Ok(Entry { master, roles: roles.into_iter().map(|role| role.id).collect() })
}

pub fn rename(tx: &mut Tx<'_>, from: &str, to: &str) -> Result<(), Fault> {
    let master = store::realms::change_master(tx)?;
    store::clients::rename(tx, master, &client_in_master(from), &client_in_master(to))
}

/// Returns `master`'s id.
pub fn remove(tx: &mut Tx<'_>, realm: &str) -> Result<RealmId, Fault> {
    let master = store::realms::change_master(tx)?;
    store::clients::delete(tx, master, &client_in_master(realm)).map(|()| master)
}
