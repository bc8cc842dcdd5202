//! Upstream identity providers: other services, and smart cards, that vouch for a person.

pub mod card;
pub mod identity;
pub mod mappers;
mod presets;

use serde::{Deserialize, Serialize};
use url::{Host, Url};

use super::connections::{Connection, Shape};
use super::invalid::{At, Invalid, Notes, required};
use super::mapper::MapperData;
use super::rep::export::Secrets;
use super::rep::{OtherFields, TextMap};
use super::urls::plain_segment;
use super::{ids, text};
use crate::model::pattern::Pattern;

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
const PRESET: &str = "tgix.preset";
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
/// Keycloak acts on these, and we do not.
const UNSUPPORTED: [&str; 5] = [
    "logoutUrl",
    "backchannelSupported",
    "forwardParameters",
    "acceptsPromptNoneForwardFromClient",
    "isAccessTokenJWT",
];

/// Keycloak's `providerId`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Oidc,
    KeycloakOidc,
    Thaid,
    Nhso,
    HealthId,
    SmartCard,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Upstream {
    pub id: String,
    pub alias: String,
    pub display_name: String,
    pub kind: Kind,
    pub enabled: bool,
    /// The addresses that it gives count as verified.
    pub trust_email: bool,
    /// It can be linked to an account, and signs nobody in.
    pub link_only: bool,
    pub hidden: bool,
    pub connection: Connection,
    pub mappers: Vec<MapperData>,
}

#[derive(Clone, Default, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpstreamRep {
    pub alias: Option<String>,
    pub display_name: Option<String>,
    pub internal_id: Option<String>,
    /// `oidc`, `keycloak-oidc`, `thaid`, `nhso`, `health-id` or `smart-card`.
    pub provider_id: Option<String>,
    pub enabled: Option<bool>,
    pub trust_email: Option<bool>,
    pub link_only: Option<bool>,
    pub hide_on_login: Option<bool>,
    pub config: Option<TextMap>,
    #[serde(flatten)]
    #[schema(ignore)]
    pub other: OtherFields,
}

impl UpstreamRep {
    pub fn kind(&self) -> Result<Kind, Invalid> {
        let preset = self.config.as_ref().and_then(|config| config.get(PRESET));
        let name = preset.map_or_else(|| required(&self.provider_id, "providerId"), Ok)?;
        serde_json::from_value(name.into())
            .map_err(|_| Invalid::new(format!("{name} is not supported")).at("providerId"))
    }

    /// A protection that it asks for and would not get.
    pub fn guard(&self) -> Option<Invalid> {
        let is_set = |name: &&str| {
            self.other.get(*name).and_then(|value| value.as_str()).is_some_and(|value| !value.is_empty())
        };
        ["postBrokerLoginFlowAlias", "organizationId"]
            .into_iter()
            .find(is_set)
            .map(|name| Invalid::new("is a protection that is not supported").at(name))
    }
}

/// A secret may travel in the clear only to this machine or within a private network.
pub fn check_url(text: &str) -> Result<Url, Invalid> {
    let url = Url::parse(text).ok().filter(|url| url.username().is_empty() && url.password().is_none());
    let is_near = |url: &Url| match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_private(),
        Some(Host::Ipv6(address)) => address.is_loopback() || address.is_unique_local(),
        None => false,
    };
    url.filter(|url| url.scheme() == "https" || (url.scheme() == "http" && is_near(url))).ok_or_else(|| {
        Invalid::new("must be an https URL with no user name; http only for a loopback or private address")
    })
}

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

    /// Omitted fields stay as `old` has them, and `config` is replaced whole. It need not be usable yet.
    pub fn read(rep: &UpstreamRep, old: Option<&Self>, notes: &mut Notes) -> Result<Self, Invalid> {
        let mut own = match old {
            Some(old) => old.clone(),
            None => Self {
                id: ids::given_or_new(rep.internal_id.as_deref())?,
                alias: plain_segment(required(&rep.alias, "alias")?).at("alias")?,
                display_name: String::new(),
                kind: rep.kind()?,
                enabled: true,
                trust_email: false,
                link_only: false,
                hidden: false,
                connection: Connection::default(),
                mappers: Vec::new(),
            },
        };
        if rep.alias.as_ref().is_some_and(|alias| *alias != own.alias) {
            return Err(Invalid::new("cannot be changed").at("alias"));
        }
        if rep.provider_id.is_some() && rep.kind()? != own.kind {
            return Err(Invalid::new("cannot be changed").at("providerId"));
        }
        if let Some(config) = &rep.config {
            own.connection = Connection::new(config.clone());
            notes.within("config", |notes| {
                own.connection.unmask(old.map(|old| &old.connection), &Self::SHAPE, notes);
                own.drop_unsupported(notes);
                Ok(())
            })?;
        }
        own.display_name =
            text::label(rep.display_name.as_ref().unwrap_or(&own.display_name)).at("displayName")?;
        own.enabled = rep.enabled.unwrap_or(own.enabled);
        own.trust_email = rep.trust_email.unwrap_or(own.trust_email);
        own.link_only = rep.link_only.unwrap_or(own.link_only);
        own.hidden = rep.hide_on_login.unwrap_or(own.hidden || own.is_on("hideOnLoginPage"));
        for name in ["storeToken", "addReadTokenRoleOnCreate", "authenticateByDefault"] {
            if rep.other.get(name).is_some_and(|value| *value == true) {
                notes.add(name, "is not supported, and has no effect");
            }
        }
        let flow = rep.other.get("firstBrokerLoginFlowAlias").and_then(|alias| alias.as_str());
        if flow.is_some_and(|flow| !["", "first broker login"].contains(&flow))
            && own.get(CREATES_USERS).is_none()
        {
            own.connection.config.set(CREATES_USERS, false);
            notes.add(
                "firstBrokerLoginFlowAlias",
                format!("is not supported, so {CREATES_USERS} is false: people link an account that exists"),
            );
        }
        Ok(own)
    }

    fn drop_unsupported(&mut self, notes: &mut Notes) {
        self.connection.config.0.retain(|name, value| {
            let ignored = UNSUPPORTED.contains(&name.as_str()) && value != "false";
            if ignored {
                notes.add(name, "is not supported, and has no effect");
            }
            !ignored && name != PRESET
        });
    }

    /// What an enabled one must have.
    pub fn check(&self) -> Result<(), Invalid> {
        let config = &self.connection.config;
        let need = |name: &str| self.get(name).ok_or_else(|| Invalid::new("is required").at(name));
        let one_of = |name: &str, allowed: &[&str]| match self.get(name) {
            Some(value) if !allowed.contains(&value.as_str()) => {
                Err(Invalid::new(format!("must be {}", allowed.join(" or "))).at(name))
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
        Err(Invalid::new(format!(
            "users are linked to {alias} as {former}; make a new provider, or if that service has only moved, set {FORMER_ISSUER} to it"
        )))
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

    pub fn view(&self, secrets: Secrets) -> UpstreamRep {
        UpstreamRep {
            alias: Some(self.alias.clone()),
            display_name: Some(self.display_name.clone()).filter(|name| !name.is_empty()),
            internal_id: Some(self.id.clone()),
            provider_id: serde_json::json!(self.kind).as_str().map(String::from),
            enabled: Some(self.enabled),
            trust_email: Some(self.trust_email),
            link_only: Some(self.link_only),
            hide_on_login: Some(self.hidden),
            config: Some(self.connection.view(&Self::SHAPE, secrets)),
            other: OtherFields::new(),
        }
    }

    /// In a form that Keycloak imports too.
    pub fn exported(&self, secrets: Secrets) -> UpstreamRep {
        let mut rep = self.view(secrets);
        if !matches!(self.kind, Kind::Oidc | Kind::KeycloakOidc) {
            rep.config
                .get_or_insert_default()
                .set(PRESET, rep.provider_id.replace("oidc".into()).unwrap_or_default());
        }
        rep
    }
}
