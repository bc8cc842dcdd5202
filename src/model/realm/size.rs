//! How much memory and work a realm and its users come to.

use super::Realm;
use super::exchange_records::{Agency, Agreement, Api, ApiKey, Record, Separation};
use crate::model::base::ids::ClientUid;
use crate::model::base::invalid::Invalid;
use crate::model::base::limits::{CONFIGURATION_BYTES, EXPANDED_ROLES};
use crate::model::base::memory::{Room, of_attributes, of_json, of_texts};
use crate::model::base::reason;
use crate::model::clients::client::Client;
use crate::model::clients::mapper::Mapper;
use crate::model::people::role::Holder;
use crate::model::people::user::User;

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

pub fn of_record(record: &impl Record) -> usize {
    400 + serde_json::to_vec(record).map_or(0, |text| text.len())
}

impl Realm {
    /// Of all that nodes keep in memory, and of the paths that its groups are shown with.
    pub fn size(&self) -> usize {
        self.size_of_bulk() + self.size_of_rest()
    }

    /// Of a client, with its service account. 0 for one that is not there.
    pub fn size_of_client(&self, id: &ClientUid) -> usize {
        self.clients.get(id).map_or(0, |client| of_client(client))
            + self.service_accounts.get(id).map_or(0, |account| of_user(account))
    }

    /// Of its clients and the exchange's records, which may be too many to weigh at each change.
    pub fn size_of_bulk(&self) -> usize {
        fn records<R: Record>(realm: &Realm) -> usize {
            realm.exchange.all::<R>().map(of_record).sum()
        }
        let records = [
            records::<Agency>,
            records::<Api>,
            records::<Agreement>,
            records::<ApiKey>,
            records::<Separation>,
        ];
        let clients = self.clients.iter().map(|client| self.size_of_client(&client.id));
        clients.chain(records.map(|size| size(self))).sum()
    }

    pub fn size_of_rest(&self) -> usize {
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
        (roles.chain(groups).chain(scopes))
            .chain([
                of_json(&self.attributes),
                of_json(&self.connections),
                of_texts(self.roles.links().map(|(_, id)| &id.0)),
            ])
            .sum()
    }
}

pub fn check_configuration(bytes: usize) -> Result<(), Invalid> {
    Room::new(CONFIGURATION_BYTES, reason::memory::configuration).take(bytes)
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
            return Err(Invalid::new(reason::memory::expansion(EXPANDED_ROLES)));
        }
    }
    Ok(())
}
