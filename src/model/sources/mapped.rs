//! What an outside source says of a user, in the realm's own terms.

use crate::model::base::ids::{GroupId, RoleId};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;
use crate::model::base::text;
use crate::model::clients::mapper::split_role;
use crate::model::people::user::{ProfileChange, User};
use crate::model::realm::Realm;

/// More than this of one attribute is cut off.
const VALUES: usize = 100;
const VALUE_BYTES: usize = 4096;

#[derive(Debug, Default)]
pub struct Mapped {
    /// No values clears the field or the attribute.
    pub fields: Vec<(String, Vec<String>)>,
    /// Each with whether the user is to have it. One yes outweighs any no.
    pub roles: Vec<(RoleId, bool)>,
    pub groups: Vec<(GroupId, bool)>,
}

fn settle<T: Clone + Ord>(held: &mut Vec<T>, verdicts: &[(T, bool)]) {
    held.retain(|own| !verdicts.iter().any(|(id, _)| id == own));
    held.extend(verdicts.iter().filter(|(_, granted)| *granted).map(|(id, _)| id.clone()));
    held.sort();
    held.dedup();
}

impl Mapped {
    pub fn set(&mut self, name: &str, values: Vec<String>) {
        let usable = values.into_iter().filter(|value| value.len() <= VALUE_BYTES && !value.contains('\0'));
        self.fields
            .push((name.to_owned(), usable.take(VALUES).map(|value| text::normalized(&value)).collect()));
    }

    /// A value that its field cannot hold is passed over, so that one odd entry does not lock its owner out.
    pub fn apply(&self, user: &mut User) {
        for (name, values) in &self.fields {
            let (mut change, first) =
                (ProfileChange::default(), Some(values.first().cloned().unwrap_or_default()));
            match name.as_str() {
                "email" => change.email = first,
                "firstName" => change.first_name = first,
                "lastName" => change.last_name = first,
                _ if user.property(name).is_some() => {}
                _ => {
                    let mut attributes = user.attributes.clone();
                    attributes.0.insert(name.clone(), values.clone());
                    change.attributes = Some(attributes);
                }
            }
            drop(user.change_profile(change));
        }
        settle(&mut user.roles, &self.roles);
        settle(&mut user.groups, &self.groups);
    }
}

/// Mappers write a role as `role` or `client.role`.
pub fn role_id(realm: &Realm, written: &str) -> Result<RoleId, Invalid> {
    let of_client = || {
        let (client, name) = split_role(written);
        realm.roles.named(Some(&realm.clients.named(client?)?.id), name)
    };
    let found = realm.roles.named(None, written).or_else(of_client);
    found.map(|role| role.id.clone()).ok_or_else(|| Invalid::new(reason::role::unknown(written)))
}
