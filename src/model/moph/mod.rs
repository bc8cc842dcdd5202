//! The dialects of the Ministry of Public Health (MOPH): Health ID, its login, and Provider ID, its
//! register of health workers.

pub mod errors;
pub mod person;
pub mod provider;
pub mod replies;
pub mod token;

use serde::{Deserialize, Serialize};

use self::errors::Row;
use super::base::attributes::TextMap;
use super::base::invalid::{At, Invalid};
use crate::model::base::reason;

/// How long a token lasts unless its client says otherwise, or its session ends first.
pub const TOKEN_SECONDS: i64 = 86_400;
/// For this long after its end, a code is still known to have expired.
pub const EXPIRED_CODE_SECONDS: i64 = 3600;

/// Not Health ID's own; applications send them, and expect them back with the code.
pub const PASSED_BACK: [&str; 2] = ["landing", "is_auth"];

/// Where one is optional, `None` is OpenID Connect. A client, a key and a request each belong to one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dialect {
    HealthId,
    ProviderId,
}

impl Dialect {
    /// In settings, and as the path under the realm.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::HealthId => "health-id",
            Self::ProviderId => "provider-id",
        }
    }
}

/// How much of a national ID a client sees. Its hash counts as the whole: every ID can be tried.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Disclosure {
    Whole,
    #[default]
    Masked,
    Nothing,
}

/// A client's settings for these dialects, from its attributes.
#[derive(Debug, Clone, Default)]
pub struct MophPolicy {
    pub dialect: Option<Dialect>,
    pub national_id: Disclosure,
    /// The Health ID clients whose tokens this Provider ID client may exchange.
    pub paired: Vec<String>,
    pub fdh_tokens: bool,
    pub pcu_tokens: bool,
    /// Takes effect in a sandbox realm only.
    pub simulated_error: Option<&'static Row>,
}

pub const DIALECT: &str = "tgix.dialect";

impl MophPolicy {
    pub fn parse(attributes: &TextMap) -> Result<Self, Invalid> {
        let dialect = match attributes.get(DIALECT) {
            None => None,
            Some("health-id") => Some(Dialect::HealthId),
            Some("provider-id") => Some(Dialect::ProviderId),
            Some(_) => return Err(reason::client::dialect().at(DIALECT)),
        };
        let national_id = match attributes.get("tgix.nationalId") {
            Some("whole") => Disclosure::Whole,
            // The hash is how a Provider ID client finds the person among its staff.
            None if dialect == Some(Dialect::ProviderId) => Disclosure::Whole,
            None | Some("masked") => Disclosure::Masked,
            Some("none") => Disclosure::Nothing,
            Some(_) => return Err(reason::client::disclosure().at("tgix.nationalId")),
        };
        let paired = attributes.get("tgix.healthIdClients").into_iter().flat_map(|list| list.split("##"));
        let simulated = "tgix.simulateError";
        Ok(Self {
            dialect,
            national_id,
            paired: paired.map(|id| id.trim().to_owned()).collect(),
            fdh_tokens: attributes.flag("tgix.fdhTokens")?.unwrap_or(false),
            pcu_tokens: attributes.flag("tgix.pcuTokens")?.unwrap_or(false),
            simulated_error: dialect
                .zip(attributes.get(simulated))
                .map(|(dialect, name)| Row::named(dialect, name))
                .transpose()
                .at(simulated)?,
        })
    }
}
