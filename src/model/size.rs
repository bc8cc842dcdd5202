//! How much memory and work a realm and its users come to. A short request can name many things at once,
//! so these are counted while they are built, and not only in the request.

use super::client::Client;
use super::exchange::Record;
use super::exchange::agency::Agency;
use super::exchange::agreement::Agreement;
use super::exchange::api::Api;
use super::exchange::api_key::ApiKey;
use super::exchange::separation::Separation;
use super::invalid::Invalid;
use super::limits::{
    ATTRIBUTE_BYTES, CONFIGURATION_BYTES, EXPANDED_ROLES, IMPORTED_USERS_BYTES, MIB, SANDBOX_BYTES,
};
use super::mapper::Mapper;
use super::realm::Realm;
use super::rep::Attributes;
use super::role::Holder;
use super::user::User;

/// Memory that may still be used, and what to say when it is not enough.
#[derive(Clone, Copy)]
pub struct Room {
    left: usize,
    limit: usize,
    what: &'static str,
}

impl Default for Room {
    fn default() -> Self {
        Self::new(usize::MAX, "")
    }
}

impl Room {
    pub fn new(limit: usize, what: &'static str) -> Self {
        Self { left: limit, limit, what }
    }

    /// For the users that one request brings.
    pub fn for_users(is_sandbox: bool) -> Self {
        if is_sandbox {
            Self::new(SANDBOX_BYTES, "a private sandbox's users")
        } else {
            Self::new(IMPORTED_USERS_BYTES, "the users of one request")
        }
    }

    pub fn for_configuration() -> Self {
        Self::new(CONFIGURATION_BYTES, "a realm's configuration")
    }

    pub fn take(&mut self, bytes: usize) -> Result<(), Invalid> {
        let full = || {
            Invalid::new(format!(
                "{} may take {} MiB, and this is past that limit",
                self.what,
                self.limit / MIB
            ))
        };
        self.left = self.left.checked_sub(bytes).ok_or_else(full)?;
        Ok(())
    }
}

fn of_texts<'t>(texts: impl IntoIterator<Item = &'t String>) -> usize {
    texts.into_iter().map(|text| 64 + text.len()).sum()
}

fn of_attributes(attributes: &Attributes) -> usize {
    attributes.0.iter().map(|(name, values)| 100 + name.len() + of_texts(values)).sum()
}

fn of_json(value: &impl serde::Serialize) -> usize {
    serde_json::to_vec(value)
        .map_or(0, |text| text.len() + 48 * text.iter().filter(|byte| matches!(byte, b',' | b':')).count())
}

fn of_mappers(mappers: &[Mapper]) -> usize {
    mappers.iter().map(|mapper| 800 + 2 * of_json(&mapper.data)).sum()
}

pub fn of_user(user: &User) -> usize {
    let names = [&user.id.0, &user.username]
        .into_iter()
        .chain([&user.email, &user.first_name, &user.last_name].into_iter().flatten());
    let links = user.roles.iter().map(|id| &id.0).chain(user.groups.iter().map(|id| &id.0));
    size_of::<User>()
        + of_texts(names.chain(links).chain(&user.required_actions))
        + of_attributes(&user.attributes)
}

pub fn of_client(client: &Client) -> usize {
    let scopes = of_texts(client.scopes.iter().map(|(id, _)| &id.0));
    size_of::<Client>()
        + of_json(&client.settings)
        + 2 * of_json(&client.attributes)
        + of_mappers(&client.mappers)
        + scopes
}

pub fn check_attributes(attributes: &Attributes) -> Result<(), Invalid> {
    if of_attributes(attributes) > ATTRIBUTE_BYTES {
        return Err(Invalid::new(format!(
            "are past the limit of {} KiB for one user",
            ATTRIBUTE_BYTES >> 10
        )));
    }
    Ok(())
}

impl Realm {
    /// Of all that nodes keep in memory, and of the paths that its groups are shown with.
    pub fn size(&self) -> usize {
        fn records<R: Record>(realm: &Realm) -> usize {
            realm.exchange.all::<R>().map(|record| 300 + of_json(record)).sum()
        }
        let roles = self.roles.iter().map(|own| {
            2 * of_texts([&own.id.0, &own.name]) + of_texts(&own.description) + of_attributes(&own.attributes)
        });
        let groups = self.groups.descendants(None).into_iter().map(|own| {
            let path = of_texts(self.groups.lineage(&own.id).map(|above| &above.name));
            3 * of_texts([&own.id.0]) + path + of_texts(&own.description) + of_attributes(&own.attributes)
        });
        let scopes = self.scopes.values().map(|own| {
            400 + of_texts(&own.description) + of_json(&own.attributes) + of_mappers(&own.mappers)
        });
        let records = [
            records::<Agency>,
            records::<Api>,
            records::<Agreement>,
            records::<ApiKey>,
            records::<Separation>,
        ];
        (roles.chain(groups).chain(scopes))
            .chain(self.clients.iter().map(|client| of_client(client)))
            .chain(self.service_accounts.values().map(of_user))
            .chain(records.map(|size| size(self)))
            .chain([
                of_json(&self.attributes),
                of_json(&self.connections),
                of_texts(self.roles.links().map(|(_, id)| &id.0)),
            ])
            .sum()
    }
}

pub fn check_configuration(bytes: usize) -> Result<(), Invalid> {
    Room::for_configuration().take(bytes)
}

/// Checking a separation or a right expands every composite and group, which must not take minutes.
pub fn check_expansion(realm: &Realm) -> Result<(), Invalid> {
    let (roles, separated) =
        (&realm.roles, realm.exchange.all::<Separation>().map(|own| own.roles.len()).sum::<usize>());
    let scopes = realm.scopes.keys().map(|id| Holder::Scope(id.clone()));
    let expansions = (roles.iter().map(|role| roles.expand([&role.id])))
        .chain(realm.groups.descendants(None).into_iter().map(|group| realm.roles_of_group(&group.id)))
        .chain(scopes.map(|scope| roles.expand(roles.held_by(&scope))))
        .chain(realm.exchange.all::<Agreement>().map(|agreement| roles.expand(&agreement.roles)));
    let mut total = 0;
    for expanded in expansions {
        let links = expanded.keys().map(|id| roles.held_by(&Holder::Composite((*id).clone())).len());
        total += links.sum::<usize>().max(expanded.len()) + separated / 10;
        if total > EXPANDED_ROLES {
            return Err(Invalid::new(format!(
                "the realm's composite roles, groups, scopes and agreements expand past the limit of {EXPANDED_ROLES} roles"
            )));
        }
    }
    Ok(())
}
