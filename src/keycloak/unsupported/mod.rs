//! Keycloak settings that have no effect here. None is stored: each is reported by name, and
//! whatever would be less protected without it is not switched on.

pub mod login_flows;
pub mod side_flows;

use std::sync::LazyLock;

use serde::Deserialize;
use serde_json::Value;

use super::{ClientRep, MapperRep, OtherFields, RealmRep, is_openid};
use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::reason;
use crate::model::clients::algorithm::Algorithm;
use crate::model::clients::authentication::Authenticator;
use crate::model::clients::policy::SIGNING;

/// The facts are in `table.json`.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Table {
    realm: Fields,
    client: Fields,
    user: Fields,
    realm_attributes: Fields,
    client_attributes: Fields,
    /// Scopes that every Keycloak realm has, for SAML and for organizations.
    foreign_scopes: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Fields {
    /// The values that ask for nothing: Keycloak's defaults, where they are not empty or false.
    defaults: OtherFields,
    /// What the admin API shows for them.
    shown: OtherFields,
    /// Derived or descriptive, so that nothing is lost with them.
    silent: Vec<String>,
    /// Without these a login would be weaker than its owner meant it to be.
    guards: Vec<String>,
    /// Attributes are free-form, so only those that Keycloak acts on are listed.
    features: Vec<String>,
}

static TABLE: LazyLock<Table> =
    LazyLock::new(|| serde_json::from_str(include_str!("table.json")).unwrap_or_default());

#[derive(Clone, Copy)]
pub enum Kind {
    Realm,
    Client,
    User,
}

impl Fields {
    fn asks_for_something(&self, name: &str, value: &Value) -> bool {
        let default = self.defaults.get(name);
        !self.silent.iter().any(|silent| silent == name)
            && !value.is_null()
            && default != Some(value)
            && self.shown.get(name) != Some(value)
            && (!is_blank(value) || matches!((default, value), (Some(Value::Bool(true)), Value::Bool(false))))
    }

    fn asks_for_text(&self, name: &str, value: &str) -> bool {
        let is_ours = SIGNING.contains(&name) && Algorithm::public(value).is_some();
        value != "false" && !is_ours && self.asks_for_something(name, &value.into())
    }

    fn guard_among(&self, fields: &OtherFields) -> Option<Invalid> {
        let name = self
            .guards
            .iter()
            .find(|name| fields.get(*name).is_some_and(|v| self.asks_for_something(name, v)))?;
        Some(unenforced(name))
    }

    /// Keeps the attributes that we act on, or that Keycloak does not act on either.
    fn keep(&self, attributes: &Option<TextMap>, notes: &mut Notes) -> TextMap {
        let mut kept = attributes.clone().unwrap_or_default();
        kept.0.retain(|name, value| {
            let dropped = self.guards.iter().chain(&self.features).any(|own| own == name)
                && self.asks_for_text(name, value);
            if dropped && !self.guards.contains(name) {
                notes.add(format_args!("attributes.{name}"), reason::field::no_effect());
            }
            !dropped
        });
        kept
    }
}

fn unenforced(path: &str) -> Invalid {
    reason::import::protection().at(path)
}

fn is_blank(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::Bool(on) => !on,
        Value::Number(number) => number.as_i64() == Some(0),
        Value::String(text) => text.is_empty(),
        Value::Array(items) => items.is_empty(),
        Value::Object(fields) => fields.values().all(is_blank),
    }
}

fn table(kind: Kind) -> &'static Fields {
    match kind {
        Kind::Realm => &TABLE.realm,
        Kind::Client => &TABLE.client,
        Kind::User => &TABLE.user,
    }
}

/// Fields that scripts read from Keycloak's answers, with the values that are true here.
pub fn as_shown(kind: Kind) -> OtherFields {
    table(kind).shown.clone()
}

pub fn note_fields(fields: &OtherFields, kind: Kind, notes: &mut Notes) {
    let table = table(kind);
    for (name, _) in fields
        .iter()
        .filter(|(name, value)| table.asks_for_something(name, value) && !table.guards.contains(name))
    {
        notes.add(name, reason::field::no_effect());
    }
}

/// As [`note_fields`], but of the lists that every export has, it names each entry that somebody added.
pub fn note_realm_fields(fields: &OtherFields, notes: &mut Notes) {
    let mut rest = fields.clone();
    for (field, kind, is_own) in [
        ("authenticationFlows", "flow", (|flow| flow["builtIn"] != true) as fn(&Value) -> bool),
        ("authenticatorConfig", "", |_| false),
    ] {
        let Some(Value::Array(items)) = rest.shift_remove(field) else { continue };
        for (i, item) in items.iter().enumerate().filter(|(_, item)| is_own(item)) {
            let name = item["alias"].as_str().or(item["name"].as_str()).unwrap_or_default();
            notes.add(format_args!("{field}[{i}]"), reason::import::left_behind(kind, name));
        }
    }
    note_fields(&rest, Kind::Realm, notes);
}

pub fn realm_attributes(rep: &RealmRep, notes: &mut Notes) -> TextMap {
    TABLE.realm_attributes.keep(&rep.attributes, notes)
}

pub fn client_attributes(rep: &ClientRep, notes: &mut Notes) -> TextMap {
    TABLE.client_attributes.keep(&rep.attributes, notes)
}

/// The first protection that the realm asks for and would not get.
pub fn realm_guard(rep: &RealmRep) -> Option<Invalid> {
    TABLE.realm.guard_among(&rep.other).or_else(|| login_flows::read(&rep.other).err())
}

/// The first protection that the client asks for and would not get.
pub fn client_guard(rep: &ClientRep) -> Option<Invalid> {
    let table = &TABLE.client_attributes;
    let mut attributes = rep.attributes.iter().flat_map(|attributes| &attributes.0);
    let attribute =
        attributes.find(|(name, value)| table.guards.contains(name) && table.asks_for_text(name, value));

    let other_protocol = (!is_openid(&rep.protocol)).then(|| reason::mapper::protocol().at("protocol"));
    let other_proof = rep
        .client_authenticator_type
        .as_deref()
        .filter(|name| Authenticator::named(name).is_none() && rep.public_client != Some(true));
    other_protocol
        .or(other_proof.map(|_| unenforced("clientAuthenticatorType")))
        .or_else(|| TABLE.client.guard_among(&rep.other))
        .or_else(|| attribute.map(|(name, _)| unenforced(name).at("attributes")))
        .or_else(|| mapper_guard(&rep.protocol_mappers))
}

/// Without a pairwise mapper, clients would learn the real `sub` that it hides.
pub fn mapper_guard(mappers: &Option<Vec<MapperRep>>) -> Option<Invalid> {
    mappers.iter().flatten().position(is_pairwise).map(|i| unenforced(&format!("protocolMappers[{i}]")))
}

pub fn is_pairwise(mapper: &MapperRep) -> bool {
    mapper.protocol_mapper.as_ref().is_some_and(|kind| kind.contains("pairwise"))
}

pub fn note_missing_scope(name: &str, notes: &mut Notes) {
    if !is_foreign_scope(name) {
        notes.add("", reason::scope::unknown_left_out(name));
    }
}

pub fn is_foreign_scope(name: &str) -> bool {
    TABLE.foreign_scopes.iter().any(|foreign| foreign == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_readable() {
        assert!(TABLE.client.guards.contains(&"authenticationFlowBindingOverrides".to_owned()));
    }
}
