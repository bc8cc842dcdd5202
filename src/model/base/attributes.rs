//! The two kinds of attribute map. Like Keycloak, both take a number or a boolean for a string.

use std::collections::BTreeMap;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::invalid::{At, Invalid};
use super::limits::LIFETIME_SECONDS;
use super::reason;
use super::validate;

/// One text per name. An empty text counts as absent.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, utoipa::ToSchema)]
pub struct TextMap(pub BTreeMap<String, String>);

/// A list of texts per name.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, utoipa::ToSchema)]
pub struct Attributes(pub BTreeMap<String, Vec<String>>);

impl TextMap {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.0.insert(name.to_owned(), value.to_string());
    }

    /// An empty or null value removes its name.
    pub fn merge(&mut self, changes: TextMap) {
        self.0.extend(changes.0);
        self.0.retain(|_, value| !value.is_empty());
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>, Invalid> {
        let parse = |text: &str| {
            text.to_ascii_lowercase().parse().map_err(|_| Invalid::new(reason::field::boolean()))
        };
        self.get(name).map(parse).transpose().at(name)
    }

    pub fn number(&self, name: &str, least: i64) -> Result<Option<i64>, Invalid> {
        let parse = |text: &str| {
            in_range(text.parse().map_err(|_| Invalid::new(reason::field::whole_number()))?, least)
        };
        self.get(name).map(parse).transpose().at(name)
    }
}

impl Attributes {
    pub fn get(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// The first value of each name.
    pub fn firsts(&self) -> TextMap {
        TextMap(
            self.0
                .iter()
                .filter_map(|(name, values)| Some((name.clone(), values.first()?.clone())))
                .collect(),
        )
    }

    /// Checks the names, and drops those without a value.
    pub fn checked(mut self) -> Result<Self, Invalid> {
        self.0.retain(|_, values| !values.is_empty());
        for name in self.0.keys() {
            validate::identifier(name)
                .map_err(|invalid| Invalid::new(reason::field::bad_name(invalid.reason)))?;
        }
        Ok(self)
    }
}

fn scalar<E: Error>(value: Value) -> Result<Option<String>, E> {
    match value {
        Value::Null => Ok(None),
        Value::String(text) => Ok(Some(text)),
        Value::Bool(_) | Value::Number(_) => Ok(Some(value.to_string())),
        Value::Array(_) | Value::Object(_) => Err(E::custom("expected a string")),
    }
}

impl<'de> Deserialize<'de> for TextMap {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Text(String);
        impl<'de> Deserialize<'de> for Text {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Ok(Self(scalar(Value::deserialize(deserializer)?)?.unwrap_or_default()))
            }
        }
        let map = BTreeMap::<String, Text>::deserialize(deserializer)?;
        Ok(Self(map.into_iter().map(|(name, text)| (name, text.0)).collect()))
    }
}

impl<'de> Deserialize<'de> for Attributes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Texts(Vec<String>);
        impl<'de> Deserialize<'de> for Texts {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let values = match Value::deserialize(deserializer)? {
                    Value::Array(values) => values,
                    single => vec![single],
                };
                values
                    .into_iter()
                    .filter_map(|value| scalar(value).transpose())
                    .collect::<Result<_, _>>()
                    .map(Self)
            }
        }
        let map = BTreeMap::<String, Texts>::deserialize(deserializer)?;
        Ok(Self(map.into_iter().map(|(name, texts)| (name, texts.0)).collect()))
    }
}

pub fn in_range(value: i64, least: i64) -> Result<i64, Invalid> {
    if (least..=LIFETIME_SECONDS).contains(&value) {
        Ok(value)
    } else {
        Err(Invalid::new(reason::field::between(least, LIFETIME_SECONDS)))
    }
}
