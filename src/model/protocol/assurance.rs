//! The level of authentication that a realm, a client and a user's roles demand.

use crate::model::clients::acr::LevelNames;
use crate::model::clients::client::Client;
use crate::model::people::assurance::REQUIRE_SECOND_FACTOR;
use crate::model::people::user::User;
use crate::model::realm::Realm;

impl LevelNames {
    /// The client's, or else the realm's.
    pub fn of<'a>(realm: &'a Realm, client: &'a Client) -> &'a Self {
        if client.policy.level_names.0.is_empty() {
            &realm.policy.level_names
        } else {
            &client.policy.level_names
        }
    }
}

/// The level below which the client takes no login. A name that means nothing here cannot be reached.
pub fn least_level(realm: &Realm, client: &Client) -> u8 {
    client
        .attributes
        .get("minimum.acr.value")
        .map_or(0, |acr| LevelNames::of(realm, client).level(acr).unwrap_or(u8::MAX))
}

/// Whether the realm, the client, or any role that the user holds asks for two factors.
pub fn needs_second_factor(realm: &Realm, client: Option<&Client>, user: &User) -> bool {
    let by_client = |client: &Client| client.policy.requires_second_factor || least_level(realm, client) >= 2;
    // Anything but a plain no is taken for a yes, so that a misspelling protects too much and not too little.
    let by_role = || {
        realm
            .roles_of(user)
            .values()
            .flat_map(|role| role.attributes.get(REQUIRE_SECOND_FACTOR))
            .any(|value| !["false", ""].contains(&value.as_str()))
    };
    user.service_account_of.is_none()
        && (realm.policy.requires_second_factor || client.is_some_and(by_client) || by_role())
}
