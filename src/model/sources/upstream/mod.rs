//! Upstream identity providers: other services, and smart cards, that vouch for a person.

pub mod card;
pub mod identity;
pub mod mappers;
mod presets;

use super::connection::Shape;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::pattern::Pattern;
use crate::model::base::reason;
use crate::model::base::urls::check_url;
use crate::model::realm::connections::{Kind, Upstream};

/// Session notes. The first is Keycloak's.
pub const PROVIDER_NOTE: &str = "identity_provider";
/// Unlike an alias, it is never another provider's later.
pub const PROVIDER_ID_NOTE: &str = "tgix.provider";
pub const LOGIN_METHOD: &str = "loginMethod";
pub const IAL: &str = "ial";

pub const LINKS_BY_NATIONAL_ID: &str = "tgix.linkByNationalId";
pub const TWO_FACTORS: &str = "tgix.countsAsTwoFactors";
pub const CREATES_USERS: &str = "tgix.createUsers";
const FORMER_ISSUER: &str = "tgix.formerIssuer";
/// Keycloak refuses a kind of provider that it does not have, so an export names ours here.
pub const PRESET: &str = "tgix.preset";
const URLS: [&str; 8] = [
    "issuer",
    "metadataDescriptorUrl",
    "authorizationUrl",
    "tokenUrl",
    "userInfoUrl",
    "jwksUrl",
    "tgix.baseUrl",
    "tgix.providerBaseUrl",
];

impl Upstream {
    pub const SHAPE: Shape = Shape {
        secrets: &["clientSecret", "tgix.apiKey", "tgix.providerSecret"],
        destination: &[
            "issuer",
            "metadataDescriptorUrl",
            "authorizationUrl",
            "tokenUrl",
            "userInfoUrl",
            "jwksUrl",
            "clientId",
            "tgix.baseUrl",
            "tgix.providerBaseUrl",
            "tgix.environment",
            card::REVOCATION_URLS,
        ],
    };

    /// What an enabled one must have.
    pub fn check(&self) -> Result<(), Invalid> {
        let config = &self.connection.config;
        let need = |name: &str| self.get(name).ok_or_else(|| reason::field::required().at(name));
        let one_of = |name: &str, allowed: &[&str]| match self.get(name) {
            Some(value) if !allowed.contains(&value.as_str()) => {
                Err(reason::field::choice(allowed.join(" or ")).at(name))
            }
            _ => Ok(()),
        };
        [LINKS_BY_NATIONAL_ID, TWO_FACTORS, CREATES_USERS, "filteredByClaim"]
            .into_iter()
            .try_for_each(|name| config.flag(name).map(drop))?;
        if self.kind == Kind::SmartCard {
            return card::Policy::of(config).map(drop);
        }
        one_of("tgix.environment", &["production", "test"])?;
        one_of("clientAuthMethod", &["client_secret_post", "client_secret_basic"])?;
        config.number("allowedClockSkew", 0)?;
        URLS.into_iter()
            .try_for_each(|name| self.get(name).map_or(Ok(()), |url| check_url(&url).map(drop).at(name)))?;
        need("clientId")?;
        need("clientSecret")?;
        if self.kind != Kind::HealthId {
            need("issuer")?;
        }
        if self.get("tgix.providerClientId").is_some() {
            need("tgix.providerSecret")?;
        }
        if self.is_on(LINKS_BY_NATIONAL_ID) {
            need("tgix.nationalIdClaim")?;
        }
        if self.is_on("filteredByClaim") {
            need("claimFilterName")?;
            Pattern::parse(&need("claimFilterValue")?).at("claimFilterValue")?;
        }
        Ok(())
    }

    /// A setting, or else its preset's.
    pub fn get(&self, name: &str) -> Option<String> {
        self.connection.config.get(name).map(String::from).or_else(|| presets::setting(self, name))
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    pub fn creates_users(&self) -> bool {
        self.get(CREATES_USERS).is_none_or(|flag| flag.eq_ignore_ascii_case("true"))
    }

    /// Whose word a link rests on. A subject means nothing at another (OpenID Connect Core §5.7).
    pub fn authority(&self) -> Option<String> {
        self.get("issuer").or_else(|| self.get("tgix.baseUrl"))
    }

    /// Links made through `old` may count here if it is the same service, or the operator says that it has only moved.
    pub fn check_heir_of(&self, old: &Self) -> Result<(), Invalid> {
        if [self.authority(), self.get(FORMER_ISSUER)].contains(&old.authority()) {
            return Ok(());
        }
        let (alias, former) = (&self.alias, old.authority().unwrap_or_default());
        Err(Invalid::new(reason::source::has_links(alias, former, FORMER_ISSUER)))
    }

    pub fn signs_in(&self) -> bool {
        self.enabled && !self.link_only
    }

    pub fn name(&self) -> &str {
        Some(self.display_name.as_str())
            .filter(|name| !name.is_empty())
            .or(presets::name(self.kind))
            .unwrap_or(&self.alias)
    }
}
