//! How surely a login shows who someone is: the methods that were used (`amr`, RFC 8176), and the
//! level that they reach (`acr`). Level 1 is one factor, and level 2 is two.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::client::Client;
use super::invalid::{At, Invalid};
use super::json;
use super::realm::Realm;
use super::rep::TextMap;
use super::user::User;

/// An attribute of a realm, a client or a role.
pub const REQUIRE_SECOND_FACTOR: &str = "tgix.requireSecondFactor";
/// Session notes.
const METHODS: &str = "tgix.amr";
pub const LEVEL: &str = "tgix.acr";

pub const PASSWORD: &str = "pwd";
pub const CODE: &str = "otp";
pub const MAIL_LINK: &str = "email";
const SEVERAL: &str = "mfa";

/// The methods of one login.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proof(pub Vec<String>);

impl Proof {
    pub fn by(method: &str) -> Self {
        Self(vec![method.to_owned()])
    }

    pub fn of(notes: &TextMap) -> Self {
        Self(
            notes.get(METHODS).into_iter().flat_map(|methods| methods.split(' ')).map(String::from).collect(),
        )
    }

    pub fn write(&self, notes: &mut TextMap) {
        notes.set(METHODS, self.0.join(" "));
    }

    /// Adds a second factor, or a method that is two in itself.
    pub fn strengthen(&mut self, method: &str) {
        if !self.is_strong() {
            self.0.extend([method, SEVERAL].map(String::from));
        }
    }

    pub fn is_strong(&self) -> bool {
        self.0.iter().any(|method| method == SEVERAL)
    }
}

/// Keycloak's `acr.loa.map`: names for levels.
#[derive(Debug, Clone, Default)]
pub struct LevelNames(BTreeMap<String, u8>);

impl LevelNames {
    pub fn parse(attributes: &TextMap) -> Result<Self, Invalid> {
        let name = "acr.loa.map";
        let texts: TextMap =
            json::parse(attributes.get(name).unwrap_or("{}").as_bytes()).and_then(json::typed).at(name)?;
        let level = |(acr, level): (String, String)| match level.parse() {
            Ok(level) => Ok((acr, level)),
            Err(_) => Err(Invalid::new("must be a level, such as 1 or 2").at(acr).at(name)),
        };
        texts.0.into_iter().map(level).collect::<Result<_, _>>().map(Self)
    }

    /// The client's, or else the realm's.
    pub fn of<'a>(realm: &'a Realm, client: &'a Client) -> &'a Self {
        if client.policy.level_names.0.is_empty() {
            &realm.policy.level_names
        } else {
            &client.policy.level_names
        }
    }

    pub fn level(&self, acr: &str) -> Option<u8> {
        self.0.get(acr).copied().or_else(|| acr.parse().ok())
    }

    /// A name that was asked for is preferred to another of the same level.
    pub fn name(&self, level: u8, asked: &[String]) -> String {
        let found = asked.iter().chain(self.0.keys()).find(|name| self.level(name) == Some(level));
        found.cloned().unwrap_or_else(|| level.to_string())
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
