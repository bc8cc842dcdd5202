//! Protocol mappers: configuration that says which claims go into which tokens.

use serde::{Deserialize, Serialize};

use super::claim_name::{ClaimName, JsonType};
use super::mapper_target;
use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::MAPPERS;
use crate::model::base::reason;

/// Those of Keycloak's kinds of mapper that are supported.
pub const KINDS: [&str; 18] = [
    "oidc-acr-mapper",
    "oidc-address-mapper",
    "oidc-allowed-origins-mapper",
    "oidc-amr-mapper",
    "oidc-audience-mapper",
    "oidc-audience-resolve-mapper",
    "oidc-full-name-mapper",
    "oidc-group-membership-mapper",
    "oidc-hardcoded-claim-mapper",
    "oidc-hardcoded-role-mapper",
    "oidc-role-name-mapper",
    "oidc-session-state-mapper",
    "oidc-sub-mapper",
    "oidc-usermodel-attribute-mapper",
    "oidc-usermodel-client-role-mapper",
    "oidc-usermodel-property-mapper",
    "oidc-usermodel-realm-role-mapper",
    "oidc-usersessionmodel-note-mapper",
];

/// Where claims go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    AccessToken,
    LightweightAccessToken,
    IdToken,
    UserInfo,
    Introspection,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "MapperData", into = "MapperData")]
pub struct Mapper {
    pub data: MapperData,
    pub rule: Rule,
    targets: Vec<Target>,
}

/// A mapper as it is stored.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MapperData {
    pub id: String,
    pub name: String,
    /// Keycloak's `protocolMapper`.
    pub kind: String,
    pub config: TextMap,
    /// Only a provider's or a directory's mapper has one.
    #[serde(default, skip_serializing_if = "is_awaited")]
    pub target: mapper_target::Target,
}

fn is_awaited(target: &mapper_target::Target) -> bool {
    *target == mapper_target::Target::Awaited
}

#[derive(Debug, Clone)]
pub enum Rule {
    /// Puts the values from `source` into one claim.
    Claim {
        source: Source,
        name: ClaimName,
        json_type: JsonType,
        multivalued: bool,
    },
    /// One claim per client when the name holds `${client_id}`.
    ClientRoles {
        only_client: Option<String>,
        prefix: String,
        name: ClaimName,
        multivalued: bool,
    },
    Audience(String),
    /// Every client in which the token has a role becomes an audience.
    AudienceFromRoles,
    AllowedOrigins,
    Subject,
    /// `acr`, and `amr` with it.
    Acr,
    Amr,
    Address,
    /// `realm-role` or `client.role`, whether the user holds it or not.
    AddRole(String),
    RenameRole {
        from: String,
        to: String,
    },
    /// `session_state`, which tokens with a session always have.
    Implied,
}

impl Rule {
    /// Whether it writes to the claims that services read roles from, other than the usual way.
    pub fn may_forge_roles(&self) -> bool {
        match self {
            Self::Claim { source: Source::RealmRoles { prefix }, name, .. }
                if prefix.is_empty() && name.is("realm_access.roles") =>
            {
                false
            }
            Self::ClientRoles { prefix, name, .. }
                if prefix.is_empty() && name.is("resource_access.${client_id}.roles") =>
            {
                false
            }
            Self::Claim { name, .. } | Self::ClientRoles { name, .. } => name.may_hold_roles(),
            _ => false,
        }
    }
}

#[derive(Debug, Clone)]
pub enum Source {
    /// `aggregate` adds the values of the user's groups, which otherwise count only when the user has none.
    Attribute {
        name: String,
        aggregate: bool,
    },
    FullName,
    RealmRoles {
        prefix: String,
    },
    Groups {
        full_path: bool,
    },
    SessionNote(String),
    Fixed(String),
}

impl Mapper {
    pub fn compile(data: MapperData) -> Result<Option<Self>, Invalid> {
        let rule = rule(&data.kind, &data.config).at("config")?;
        Ok(rule.map(|rule| Self { targets: targets(&rule, &data.config), rule, data }))
    }

    pub fn clashes_with(&self, other: &Self) -> bool {
        self.data.name == other.data.name || self.data.id == other.data.id
    }

    pub fn applies_to(&self, target: Target) -> bool {
        self.targets.contains(&target)
    }
}

impl TryFrom<MapperData> for Mapper {
    type Error = Invalid;

    fn try_from(data: MapperData) -> Result<Self, Invalid> {
        Self::compile(data)?.ok_or_else(|| Invalid::new(reason::mapper::kind()))
    }
}

impl From<Mapper> for MapperData {
    fn from(mapper: Mapper) -> Self {
        mapper.data
    }
}

/// Mappers write a client's role as `client.role`.
pub fn split_role(written: &str) -> (Option<&str>, &str) {
    written.rsplit_once('.').map_or((None, written), |(client, name)| (Some(client), name))
}

pub fn check_count(count: usize) -> Result<(), Invalid> {
    if count > MAPPERS { Err(Invalid::new(reason::mapper::too_many(MAPPERS))) } else { Ok(()) }
}

fn rule(kind: &str, config: &TextMap) -> Result<Option<Rule>, Invalid> {
    let on = |key| config.get(key) == Some("true");
    let optional = |key| config.get(key).unwrap_or_default().to_owned();
    let needed = |key| config.get(key).map(String::from).ok_or_else(|| reason::field::required().at(key));
    let claim_name = || ClaimName::parse(&needed("claim.name")?).at("claim.name");
    let json_type = JsonType::parse(config.get("jsonType.label"));
    let multivalued = on("multivalued");
    let claim =
        |source| Ok::<_, Invalid>(Rule::Claim { source, name: claim_name()?, json_type, multivalued });
    let rule = match kind {
        "oidc-usermodel-attribute-mapper" | "oidc-usermodel-property-mapper" => {
            claim(Source::Attribute { name: needed("user.attribute")?, aggregate: on("aggregate.attrs") })?
        }
        "oidc-usermodel-realm-role-mapper" => {
            claim(Source::RealmRoles { prefix: optional("usermodel.realmRoleMapping.rolePrefix") })?
        }
        "oidc-usersessionmodel-note-mapper" => claim(Source::SessionNote(needed("user.session.note")?))?,
        "oidc-hardcoded-claim-mapper" => {
            let value = optional("claim.value");
            claim(Source::Fixed(value))?
        }
        "oidc-group-membership-mapper" => Rule::Claim {
            source: Source::Groups { full_path: on("full.path") },
            name: claim_name()?,
            json_type: JsonType::Text,
            multivalued: true,
        },
        "oidc-full-name-mapper" => Rule::Claim {
            source: Source::FullName,
            name: ClaimName::parse("name")?,
            json_type: JsonType::Text,
            multivalued: false,
        },
        "oidc-usermodel-client-role-mapper" => Rule::ClientRoles {
            only_client: config.get("usermodel.clientRoleMapping.clientId").map(String::from),
            prefix: optional("usermodel.clientRoleMapping.rolePrefix"),
            name: claim_name()?,
            multivalued,
        },
        "oidc-audience-mapper" => Rule::Audience(
            needed("included.client.audience").or_else(|_| needed("included.custom.audience"))?,
        ),
        "oidc-audience-resolve-mapper" => Rule::AudienceFromRoles,
        "oidc-allowed-origins-mapper" => Rule::AllowedOrigins,
        "oidc-sub-mapper" => Rule::Subject,
        "oidc-acr-mapper" => Rule::Acr,
        "oidc-amr-mapper" => Rule::Amr,
        "oidc-address-mapper" => Rule::Address,
        "oidc-hardcoded-role-mapper" => Rule::AddRole(needed("role")?),
        "oidc-role-name-mapper" => Rule::RenameRole { from: needed("role")?, to: needed("new.role.name")? },
        "oidc-session-state-mapper" => Rule::Implied,
        _ => return Ok(None),
    };
    guard_protocol_claims(&rule).at("claim.name")?;
    Ok(Some(rule))
}

/// Only the notes that the server itself writes may fill `auth_time` and `client_id`.
fn guard_protocol_claims(rule: &Rule) -> Result<(), Invalid> {
    match rule {
        Rule::Claim { source: Source::SessionNote(note), name, .. }
            if (note == AUTH_TIME && name.is("auth_time"))
                || (matches!(note.as_str(), "client_id" | "clientId") && name.is("client_id")) =>
        {
            Ok(())
        }
        Rule::Claim { name, .. } | Rule::ClientRoles { name, .. } if name.is_reserved() => {
            Err(Invalid::new(reason::mapper::protocol_claim()))
        }
        _ => Ok(()),
    }
}

/// Keycloak's rules: a missing userinfo flag follows the ID token's, and a missing introspection flag
/// the access token's. A few kinds have no flags in older files, and then apply to the access token.
fn targets(rule: &Rule, config: &TextMap) -> Vec<Target> {
    let flag = |key, otherwise| config.get(key).map_or(otherwise, |value| value == "true");
    let unflagged = matches!(rule, Rule::AudienceFromRoles | Rule::AllowedOrigins);
    let access = flag("access.token.claim", unflagged);
    let id = flag("id.token.claim", false);
    [
        (Target::AccessToken, access),
        (Target::LightweightAccessToken, flag("lightweight.claim", false)),
        (Target::IdToken, id),
        (
            Target::UserInfo,
            flag("userinfo.token.claim", id)
                && !matches!(rule, Rule::Acr | Rule::Amr | Rule::Audience(_) | Rule::AudienceFromRoles),
        ),
        (Target::Introspection, flag("introspection.token.claim", access)),
    ]
    .into_iter()
    .filter_map(|(target, on)| on.then_some(target))
    .collect()
}

/// The note that holds when a browser login happened. Keycloak's name, since mappers refer to it.
pub const AUTH_TIME: &str = "AUTH_TIME";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_kind_is_known() {
        for kind in KINDS {
            assert!(!matches!(rule(kind, &TextMap::default()), Ok(None)), "{kind}");
        }
    }
}
