//! Identity provider mappers: from an upstream's claims to attributes, roles, groups and session notes.

use super::PROVIDER_NOTE;
use super::identity::{Identity, usable_username};
use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::{NAME_CHARS, RULES};
use crate::model::base::pattern::{Effort, Pattern};
use crate::model::base::reason;
use crate::model::base::{json, validate};
use crate::model::clients::mapper::{AUTH_TIME, MapperData, split_role};
use crate::model::realm::Realm;
use crate::model::realm::connections::Upstream;
use crate::model::sources::mapped::Mapped;

/// A claim, and what one of its values must be.
pub struct Condition {
    claim: String,
    value: String,
    is_pattern: bool,
}

pub enum Rule {
    Attribute {
        claim: String,
        name: String,
    },
    FixedAttribute {
        name: String,
        value: String,
    },
    /// Each claim that meets its condition becomes a note of the same name.
    Notes(Vec<Condition>),
    FixedNote {
        name: String,
        value: String,
    },
    Role(String, Vec<Condition>),
    Group(String, Vec<Condition>),
    Username(String),
}

/// Notes that the server acts on, which no mapper may write.
fn note_name(name: String) -> Result<String, Invalid> {
    let is_ours = name.starts_with("tgix.")
        || [AUTH_TIME, PROVIDER_NOTE, "client_id", "clientId"].contains(&name.as_str());
    if is_ours { Err(Invalid::new(reason::source::reserved_note())) } else { validate::identifier(&name) }
}

fn conditions(config: &TextMap) -> Result<Vec<Condition>, Invalid> {
    let pairs: Vec<TextMap> =
        json::parse(config.get("claims").unwrap_or_default().as_bytes()).and_then(json::typed)?;
    let condition = |pair: TextMap| {
        let [claim, value] = ["key", "value"].map(|name| pair.get(name).unwrap_or_default().to_owned());
        Ok(Condition {
            claim: validate::identifier(&claim)?,
            value,
            is_pattern: config.get("are.claim.values.regex") == Some("true"),
        })
    };
    pairs.into_iter().map(condition).collect()
}

impl Condition {
    fn met_by(&self, identity: &Identity, effort: &mut Effort) -> Option<String> {
        let fits = |value: &String| {
            if self.is_pattern { effort.matches(&self.value, value) } else { *value == self.value }
        };
        identity.values(&self.claim).into_iter().find(fits)
    }
}

impl Rule {
    /// For a mapper that is being set. Its patterns are compiled only here, and when they are used.
    pub fn checked(data: &MapperData) -> Result<Self, Invalid> {
        let rule = Self::of(data)?;
        if let Self::Notes(all) | Self::Role(_, all) | Self::Group(_, all) = &rule {
            if all.len() > RULES {
                return Err(reason::source::many_conditions(RULES).at("config.claims"));
            }
            let mut patterns = all.iter().filter(|own| own.is_pattern);
            patterns.try_for_each(|own| Pattern::parse(&own.value).map(drop)).at("config.claims")?;
        }
        Ok(rule)
    }

    pub fn of(data: &MapperData) -> Result<Self, Invalid> {
        let config = &data.config;
        let need = |name: &str| {
            config.get(name).map(String::from).ok_or_else(|| reason::field::required().at(name).at("config"))
        };
        let (listed, fixed) = (
            || conditions(config).at("config.claims"),
            || config.get("attribute.value").unwrap_or_default().to_owned(),
        );
        let equals = |claim, value| vec![Condition { claim, value, is_pattern: false }];
        Ok(match data.kind.as_str() {
            "oidc-user-attribute-idp-mapper" => {
                Self::Attribute { claim: need("claim")?, name: need("user.attribute")? }
            }
            "google-user-attribute-mapper" => {
                Self::Attribute { claim: need("jsonField")?, name: need("userAttribute")? }
            }
            "hardcoded-attribute-idp-mapper" => {
                Self::FixedAttribute { name: need("attribute")?, value: fixed() }
            }
            "hardcoded-user-session-attribute-idp-mapper" => Self::FixedNote {
                name: note_name(need("attribute")?).at("config.attribute")?,
                value: fixed(),
            },
            "oidc-user-session-note-idp-mapper" => {
                let all = listed()?;
                all.iter().try_for_each(|own| note_name(own.claim.clone()).map(drop)).at("config.claims")?;
                Self::Notes(all)
            }
            "oidc-hardcoded-role-idp-mapper" => Self::Role(need("role")?, Vec::new()),
            "oidc-role-idp-mapper" => Self::Role(need("role")?, equals(need("claim")?, need("claim.value")?)),
            "oidc-advanced-role-idp-mapper" => Self::Role(need("role")?, listed()?),
            "keycloak-oidc-role-to-role-idp-mapper" => {
                let external = need("external.role")?;
                let (client, role) = split_role(&external);
                let claim = client.map_or("realm_access.roles".into(), |client| {
                    format!("resource_access.{}.roles", client.replace('.', "\\."))
                });
                Self::Role(need("role")?, equals(claim, role.to_owned()))
            }
            "oidc-hardcoded-group-idp-mapper" => Self::Group(need("group")?, Vec::new()),
            "oidc-advanced-group-idp-mapper" => Self::Group(need("group")?, listed()?),
            "oidc-username-idp-mapper" => Self::Username(need("template")?),
            other => {
                return Err(reason::field::unsupported(other).at("identityProviderMapper"));
            }
        })
    }
}

/// What the provider's settings and mappers make of one login.
#[derive(Default)]
pub struct Outcome {
    pub mapped: Mapped,
    pub notes: TextMap,
    pub username: Option<String>,
}

/// `${ALIAS}`, `${UUID}` and `${CLAIM.name}`. `None` if a claim is missing.
fn username(template: &str, upstream: &Upstream, identity: &Identity) -> Option<String> {
    let mut pieces = template.split("${");
    let mut name = pieces.next()?.to_owned();
    for piece in pieces {
        let (variable, rest) = piece.split_once('}')?;
        let (variable, filter) = variable.split_once('|').unwrap_or((variable, ""));
        let value = match variable.trim() {
            "ALIAS" => upstream.alias.clone(),
            "UUID" => uuid::Uuid::new_v4().to_string(),
            other => identity.first(other.strip_prefix("CLAIM.")?)?,
        };
        name += if filter.trim() == "localpart" { value.split('@').next()? } else { &value };
        name += rest;
        if name.len() > 4 * NAME_CHARS {
            return None;
        }
    }
    usable_username(&name)
}

/// With `syncMode` `IMPORT`, only a new user is written to. `FORCE` also renews the names and the address.
pub fn run(realm: &Realm, upstream: &Upstream, identity: &Identity, is_new: bool) -> Outcome {
    let mut out = Outcome {
        notes: identity.notes(upstream),
        username: identity.username(upstream),
        ..Outcome::default()
    };
    let usual = upstream.get("syncMode").unwrap_or_default();
    if is_new || usual == "FORCE" {
        identity.profile(upstream, &mut out.mapped);
    }
    if is_new || usual != "IMPORT" {
        identity.preset_attributes(upstream, &mut out.mapped);
    }
    let writes = |data: &MapperData| {
        is_new || data.config.get("syncMode").filter(|mode| *mode != "INHERIT").unwrap_or(&usual) != "IMPORT"
    };
    // A field that a mapper writes only once is not renewed by the provider's own mode either.
    for data in upstream.mappers.iter().filter(|data| !writes(data)) {
        if let Ok(Rule::Attribute { name, .. } | Rule::FixedAttribute { name, .. }) = Rule::of(data) {
            out.mapped.fields.retain(|(own, _)| *own != name);
        }
    }
    let mut effort = Effort::default();
    let all_met = |conditions: &[Condition], effort: &mut Effort| {
        conditions.iter().all(|own| own.met_by(identity, effort).is_some())
    };
    for data in &upstream.mappers {
        let writes = writes(data);
        match Rule::of(data) {
            Ok(Rule::Notes(all)) => out.notes.0.extend(all.iter().filter_map(|own| {
                Some((own.claim.clone(), validate::label(&own.met_by(identity, &mut effort)?).ok()?))
            })),
            Ok(Rule::FixedNote { name, value }) => out.notes.set(&name, value),
            Ok(Rule::Username(template)) => out.username = username(&template, upstream, identity),
            Ok(Rule::Attribute { claim, name }) if writes => out.mapped.set(&name, identity.values(&claim)),
            Ok(Rule::FixedAttribute { name, value }) if writes => out.mapped.set(&name, vec![value]),
            Ok(Rule::Role(_, conditions)) if writes => {
                out.mapped.roles.extend(data.role(realm).map(|id| (id, all_met(&conditions, &mut effort))))
            }
            Ok(Rule::Group(_, conditions)) if writes => {
                out.mapped.groups.extend(data.group(realm).map(|id| (id, all_met(&conditions, &mut effort))))
            }

            _ => {}
        }
    }
    out
}
