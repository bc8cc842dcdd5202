//! Administrative rights: which roles confer them, and over which realm.

use std::collections::BTreeMap;
use std::fmt;

use super::{MASTER, Realm};
use crate::model::clients::client::Client;
use crate::model::people::role::{Role, RoleSet};

/// In `master`: everything, in every realm.
pub const ADMIN_ROLE: &str = "admin";
pub const CREATE_REALM_ROLE: &str = "create-realm";
pub const CONSOLE_CLIENT: &str = "security-admin-console";
pub const CLI_CLIENT: &str = "admin-cli";
/// The client whose roles say who may see and manage their own account.
pub const ACCOUNT_CLIENT: &str = "account";
/// The clients that administrators sign in through.
pub const ADMIN_CLIENTS: [&str; 2] = [CONSOLE_CLIENT, CLI_CLIENT];
/// In any other realm, the client whose roles manage that realm.
const OWN_MANAGEMENT: &str = "realm-management";
const REALM_ADMIN_ROLE: &str = "realm-admin";

/// A set of rights over one realm.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Rights(u32);

macro_rules! rights {
    ($($bit:literal $name:ident $role:literal $(implies $($implied:ident)+)?,)*) => {
        impl Rights {
            $(pub const $name: Self = Self(1 << $bit);)*
            pub const ALL: Self = Self(0 $(| 1 << $bit)*);
            /// Each role, the right that it names, and the rights that it brings along.
            const ROLES: &[(&str, Self, Self)] = &[$(($role, Self::$name, Self(0 $($(| Self::$implied.0)+)?)),)*];
        }
    };
}

rights! {
    0 QUERY_REALMS "query-realms",
    1 VIEW_REALM "view-realm",
    2 MANAGE_REALM "manage-realm" implies VIEW_REALM,
    3 QUERY_USERS "query-users",
    4 QUERY_GROUPS "query-groups",
    5 VIEW_USERS "view-users" implies QUERY_USERS QUERY_GROUPS,
    6 MANAGE_USERS "manage-users" implies VIEW_USERS QUERY_USERS QUERY_GROUPS,
    7 QUERY_CLIENTS "query-clients",
    8 VIEW_CLIENTS "view-clients" implies QUERY_CLIENTS,
    9 CREATE_CLIENT "create-client",
    10 MANAGE_CLIENTS "manage-clients" implies VIEW_CLIENTS QUERY_CLIENTS CREATE_CLIENT,
    11 VIEW_EVENTS "view-events",
    12 MANAGE_EVENTS "manage-events" implies VIEW_EVENTS,
    13 VIEW_IDENTITY_PROVIDERS "view-identity-providers",
    14 MANAGE_IDENTITY_PROVIDERS "manage-identity-providers" implies VIEW_IDENTITY_PROVIDERS,
    15 VIEW_AUTHORIZATION "view-authorization",
    16 MANAGE_AUTHORIZATION "manage-authorization" implies VIEW_AUTHORIZATION,
    17 QUERY_ORGANIZATIONS "query-organizations",
    18 VIEW_ORGANIZATIONS "view-organizations" implies QUERY_ORGANIZATIONS,
    19 MANAGE_ORGANIZATIONS "manage-organizations" implies VIEW_ORGANIZATIONS QUERY_ORGANIZATIONS,
    20 IMPERSONATION "impersonation",
}

impl Rights {
    /// Whoever may see users, clients or the realm needs to see its roles.
    pub const VIEW_ROLES: Self =
        Self::VIEW_REALM.or(Self::QUERY_USERS).or(Self::QUERY_GROUPS).or(Self::QUERY_CLIENTS);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has_any_of(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn has_all_of(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn role_names(self) -> impl Iterator<Item = &'static str> {
        Self::ROLES.iter().filter(move |(_, right, _)| self.has_any_of(*right)).map(|(role, ..)| *role)
    }

    fn of_role(name: &str) -> Self {
        let found =
            Self::ROLES.iter().find(|(role, ..)| *role == name).map(|(_, right, implied)| right.or(*implied));
        if name == REALM_ADMIN_ROLE { Self::ALL } else { found.unwrap_or_default() }
    }
}

/// Reads as a choice: any one of these.
impl fmt::Display for Rights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ALL => f.write_str("any admin role"),
            _ => f.write_str(&self.role_names().collect::<Vec<_>>().join(" or ")),
        }
    }
}

/// The client in `master` whose roles manage a realm.
pub fn client_in_master(realm: &str) -> String {
    format!("{realm}-realm")
}

/// Whether the server makes a client of this name in that realm.
pub fn is_built_in(realm: &str, client_id: &str) -> bool {
    ["account", "account-console", "admin-cli", "broker", OWN_MANAGEMENT, CONSOLE_CLIENT].contains(&client_id)
        || (realm == MASTER && client_id.ends_with("-realm"))
}

/// The realm that this client's roles give rights over, if they do.
pub fn managed_realm<'a>(home: &'a Realm, client: &'a Client) -> Option<&'a str> {
    if home.name == MASTER {
        client.client_id.strip_suffix("-realm")
    } else {
        (client.client_id == OWN_MANAGEMENT).then_some(home.name.as_str())
    }
}

/// All that a set of roles allows.
#[derive(Debug, Clone, Default)]
pub struct Power {
    pub everything: bool,
    pub creates_realms: bool,
    by_realm: BTreeMap<String, Rights>,
}

impl Power {
    pub fn unlimited() -> Self {
        Self { everything: true, creates_realms: true, ..Self::default() }
    }

    pub fn only(realm: &str, rights: Rights) -> Self {
        Self { by_realm: [(realm.to_owned(), rights)].into(), ..Self::default() }
    }

    /// `roles` are roles of `home`, with their composites expanded.
    pub fn of(home: &Realm, roles: &RoleSet<'_>) -> Self {
        let mut power = Self::default();
        roles.values().for_each(|role| power.add(home, role));
        power
    }

    fn add(&mut self, home: &Realm, role: &Role) {
        match &role.client {
            None if home.name == MASTER => {
                self.everything |= role.name == ADMIN_ROLE;
                self.creates_realms |= role.name == CREATE_REALM_ROLE || self.everything;
            }
            None => {}
            Some(client) => {
                let (rights, client) = (Rights::of_role(&role.name), home.clients.get(client));
                if let Some(realm) =
                    client.and_then(|client| managed_realm(home, client)).filter(|_| rights.0 != 0)
                {
                    let held = self.by_realm.entry(realm.to_owned()).or_default();
                    *held = held.or(rights);
                }
            }
        }
    }

    /// Whether the role confers any right by its own name. Such a role cannot be renamed or deleted.
    pub fn is_named_by(home: &Realm, role: &Role) -> bool {
        let mut power = Self::default();
        power.add(home, role);
        !power.is_none()
    }

    pub fn is_none(&self) -> bool {
        !self.everything && !self.creates_realms && self.by_realm.is_empty()
    }

    pub fn over(&self, realm: &str) -> Rights {
        if self.everything { Rights::ALL } else { self.by_realm.get(realm).copied().unwrap_or_default() }
    }

    /// `None` for every realm.
    pub fn realm_names(&self) -> Option<Vec<String>> {
        (!self.everything).then(|| self.by_realm.keys().cloned().collect())
    }

    /// Nobody grants, or takes control of, more than they hold.
    pub fn covers(&self, other: &Power) -> bool {
        (self.everything || !other.everything)
            && (self.creates_realms || !other.creates_realms)
            && other.by_realm.iter().all(|(realm, rights)| self.over(realm).has_all_of(*rights))
    }
}
