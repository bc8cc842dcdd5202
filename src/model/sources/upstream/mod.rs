//! Upstream identity providers: other services, and smart cards, that vouch for a person.

pub mod card;
pub mod identity;
pub mod issuers;
pub mod mappers;
mod presets;

use self::issuers::Issuers;
use super::connection::Shape;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::pattern::Pattern;
use crate::model::base::reason;
use crate::model::base::text::is_message_key;
use crate::model::base::urls::check_url;
use crate::model::clients::algorithm::Algorithm;
use crate::model::realm::connections::{Kind, Upstream};

/// Session notes. The first is Keycloak's.
pub const PROVIDER_NOTE: &str = "identity_provider";
/// Unlike an alias, it is never another provider's later.
pub const PROVIDER_ID_NOTE: &str = "tgix.provider";
/// The provider's own `sid`.
pub const PROVIDER_SESSION_NOTE: &str = "tgix.providerSession";
pub const LOGIN_METHOD: &str = "loginMethod";
pub const IAL: &str = "ial";

pub const LINKS_BY_NATIONAL_ID: &str = "tgix.linkByNationalId";
pub const TWO_FACTORS: &str = "tgix.countsAsTwoFactors";
pub const CREATES_USERS: &str = "tgix.createUsers";
const FORMER_ISSUER: &str = "tgix.formerIssuer";
/// Keycloak refuses a kind of provider that it does not have, so an export names ours here.
pub const PRESET: &str = "tgix.preset";
const URLS: [&str; 8] = [
    "logoutUrl",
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
            "logoutUrl",
            "tenantId",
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
        [LINKS_BY_NATIONAL_ID, TWO_FACTORS, CREATES_USERS, "filteredByClaim", "tgix.allowHs256"]
            .into_iter()
            .try_for_each(|name| config.flag(name).map(drop))?;
        if self.kind == Kind::SmartCard {
            return card::Policy::of(config).map(drop);
        }
        one_of("tgix.environment", &["production", "test"])?;
        one_of("clientAuthMethod", &["client_secret_post", "client_secret_basic", "private_key_jwt"])?;
        if self.get("tenantId").is_some_and(|own| {
            !own.trim().bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-.".contains(&byte))
        }) {
            return Err(reason::source::tenant_id().at("tenantId"));
        }
        config.number("allowedClockSkew", 0)?;
        URLS.into_iter()
            .try_for_each(|name| self.get(name).map_or(Ok(()), |url| check_url(&url).map(drop).at(name)))?;
        need("clientId")?;
        if self.signs_assertions() && self.kind != Kind::HealthId {
            one_of("clientAssertionSigningAlg", &["RS256", "PS256", "ES256"])?;
        } else {
            need("clientSecret")?;
        }
        if self.kind != Kind::HealthId {
            need("issuer")?;
            Issuers::of(self).check()?;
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

    pub fn signs_assertions(&self) -> bool {
        self.get("clientAuthMethod").is_some_and(|own| own == "private_key_jwt")
    }

    pub fn assertion_algorithm(&self) -> Algorithm {
        let named = self.get("clientAssertionSigningAlg").filter(|_| self.signs_assertions());
        named.and_then(|name| Algorithm::public(&name)).unwrap_or(Algorithm::RS256)
    }

    /// Entra sends `oid` only with `profile`.
    pub fn scope(&self) -> String {
        let own = self.get("defaultScope").unwrap_or_default();
        let needed = ["openid", "profile"].into_iter().take(if self.kind == Kind::Microsoft { 2 } else { 1 });
        let missing = needed.filter(|name| !own.split(' ').any(|own| own == *name));
        Vec::from_iter(missing.chain([own.as_str()])).join(" ")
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
            .filter(|name| !name.is_empty() && !is_message_key(name))
            .or(presets::name(self.kind))
            .unwrap_or(&self.alias)
    }
}
