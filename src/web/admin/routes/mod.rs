//! The route table, a file for each area.

pub mod accounts;
mod client_scopes;
pub mod clients;
mod components;
mod events;
pub mod exchange;
mod groups;
mod health_workers;
pub mod keys;
mod moving;
mod realms;
mod receivers;
mod role_mappings;
mod roles;
pub mod sessions;
mod upstreams;
mod users;

use serde::Serialize;
use utoipa::ToSchema;

use super::operation::{Operation, Table};
use super::schemas::described;
use crate::keycloak::{
    ClientRep, ClientScopeRep, ComponentRep, CredentialRep, GroupRep, MapperRep, RealmRep, RoleRep, UserRep,
};
use crate::model::people::user_profile::UserProfile;

described!(
    RealmRep,
    ClientRep,
    ClientScopeRep,
    ComponentRep,
    CredentialRep,
    GroupRep,
    MapperRep,
    RoleRep,
    UserRep,
    UserProfile,
    Count
);

/// Keycloak's usual page, where it has one.
const HUNDRED: usize = 100;

#[derive(Serialize, ToSchema)]
struct Count {
    count: i64,
}

impl From<usize> for Count {
    fn from(count: usize) -> Self {
        Self { count: count as i64 }
    }
}

type Area = (&'static str, fn(&mut Table));

pub fn table() -> Vec<Operation> {
    let areas: [Area; 21] = [
        ("Realms", realms::add),
        ("Clients", clients::add),
        ("Users", users::add),
        ("Lockout, consent and mail", accounts::add),
        ("Roles", roles::add),
        ("Groups", groups::add),
        ("Role and scope mappings", role_mappings::add),
        ("Client scopes", client_scopes::add),
        ("Protocol mappers", client_scopes::add_mappers),
        ("Sessions", sessions::add),
        ("Keys", keys::add),
        ("Components: keys and directories", components::add),
        ("Identity providers", upstreams::add),
        ("Events", events::add),
        ("Import and export", moving::add),
        ("TGIX records", exchange::add),
        ("TGIX members and systems", exchange::members::add),
        ("TGIX review and accounting", exchange::reports::add),
        ("TGIX call log", exchange::calls::add),
        ("Receivers: webhooks and syslog", receivers::add),
        ("Provider ID records", health_workers::add),
    ];
    let mut table = Table::default();
    for (area, add) in areas {
        table.area = area;
        add(&mut table);
    }
    table.operations
}
