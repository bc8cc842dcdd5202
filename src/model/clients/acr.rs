//! The names that a realm or a client gives to levels of authentication (`acr`).

use std::collections::BTreeMap;

use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::json;
use crate::model::base::reason;

/// Keycloak's `acr.loa.map`: names for levels.
#[derive(Debug, Clone, Default)]
pub struct LevelNames(pub BTreeMap<String, u8>);

impl LevelNames {
    pub fn parse(attributes: &TextMap) -> Result<Self, Invalid> {
        let name = "acr.loa.map";
        let texts: TextMap =
            json::parse(attributes.get(name).unwrap_or("{}").as_bytes()).and_then(json::typed).at(name)?;
        let level = |(acr, level): (String, String)| match level.parse() {
            Ok(level) => Ok((acr, level)),
            Err(_) => Err(reason::client::level().at(acr).at(name)),
        };
        texts.0.into_iter().map(level).collect::<Result<_, _>>().map(Self)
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
