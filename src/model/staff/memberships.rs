//! Putting a row's values on a user, with its roles and groups found by name.

use std::collections::HashMap;

use super::columns::Column;
use super::list::Entry;
use crate::model::base::ids::{GroupId, RoleId};
use crate::model::base::reason::{self, Reason};
use crate::model::base::text;
use crate::model::people::user::User;
use crate::model::realm::Realm;

/// Things by each of their names, in lower case, with the spelling that is their own.
/// The second part is the names that have a separator in them.
struct Index<'r, T>(HashMap<String, Vec<(String, &'r T)>>, Vec<String>);

impl<'r, T: Clone + PartialEq> Index<'r, T> {
    fn new(names: impl Iterator<Item = (String, &'r T)>) -> Self {
        let mut index: HashMap<String, Vec<_>> = HashMap::new();
        names.for_each(|(name, id)| index.entry(text::key(&name)).or_default().push((name, id)));
        let split =
            index.keys().filter(|name| name.len() > 2 && name.contains([';', '|'])).cloned().collect();
        Self(index, split)
    }

    fn find(&self, name: &str, kind: fn() -> Reason) -> Result<&'r T, Reason> {
        let found = self
            .0
            .get(&text::key(name))
            .ok_or_else(|| reason::staff_cell::unknown(kind(), text::for_log(name)))?;
        let exact: Vec<_> = found.iter().filter(|(own, _)| own == name || found.len() == 1).collect();
        match exact[..] {
            [(_, id)] => Ok(id),
            _ => Err(reason::staff_cell::ambiguous(name, kind())),
        }
    }

    /// A comma parts names too, unless it is in one.
    fn add_all(&self, cell: &str, kind: fn() -> Reason, held: &mut Vec<T>) -> Result<(), Reason> {
        if let Some(name) = self.1.iter().find(|name| text::key(cell).contains(name.as_str())) {
            let name = text::for_log(name);
            return Err(reason::staff_cell::has_separator(name, kind()));
        }
        for part in cell.split([';', '|', '\n']).map(str::trim) {
            let names: Vec<&str> = if self.0.contains_key(&text::key(part)) {
                vec![part]
            } else {
                part.split(',').map(str::trim).collect()
            };
            for name in names.into_iter().filter(|name| !name.is_empty()) {
                let id = self.find(name, kind)?;
                held.extend((!held.contains(id)).then(|| id.clone()));
            }
        }
        Ok(())
    }
}

pub struct Memberships<'r> {
    roles: Index<'r, RoleId>,
    groups: Index<'r, GroupId>,
}

impl<'r> Memberships<'r> {
    /// A client's role is `client/role`. A group is its path, or its name if no other has it.
    pub fn of(realm: &'r Realm) -> Self {
        let roles =
            realm.roles.iter().map(|role| match role.client.as_ref().and_then(|id| realm.clients.get(id)) {
                Some(client) => (format!("{}/{}", client.client_id, role.name), &role.id),
                None => (role.name.clone(), &role.id),
            });
        let groups = realm.groups.descendants(None).into_iter().flat_map(|group| {
            let path = realm.groups.path(group);
            let names =
                [group.parent.as_ref().map(|_| path[1..].to_owned()), Some(group.name.clone()), Some(path)];
            names.into_iter().flatten().map(|name| (name, &group.id))
        });
        Self { roles: Index::new(roles), groups: Index::new(groups) }
    }

    pub fn apply(&self, entry: &Entry, user: &mut User) -> Result<(), (Column, Reason)> {
        for (column, value) in &entry.values {
            match column {
                Column::FirstName => user.first_name = Some(value.clone()),
                Column::LastName => user.last_name = Some(value.clone()),
                Column::Email => {
                    user.email_verified &= user.email.replace(value.clone()).as_ref() == Some(value)
                }
                Column::Enabled => user.enabled = value == "true",
                Column::Roles => self
                    .roles
                    .add_all(value, reason::role::noun, &mut user.roles)
                    .map_err(|cause| (*column, cause))?,
                Column::Groups => self
                    .groups
                    .add_all(value, reason::group::noun, &mut user.groups)
                    .map_err(|cause| (*column, cause))?,
                other => user
                    .attributes
                    .0
                    .extend(other.attribute().map(|name| (name.to_owned(), vec![value.clone()]))),
            }
        }
        Ok(())
    }
}
