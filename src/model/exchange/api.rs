//! A provider's API, and which roles may call what in it.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::{Editable, base_url, fields};
use crate::model::Time;
use crate::model::base::ids::{ClientUid, RoleId};
use crate::model::base::invalid::{At, Invalid, Notes, required};
use crate::model::base::reason;
use crate::model::base::urls::{check_url, plain_segment};
use crate::model::people::role::RoleSet;
use crate::model::realm::Realm;
use crate::model::realm::api_path::{CleanPath, PathPattern, Rivals};
use crate::model::realm::exchange_records::{Accounting, Api, Index, Record, Rule};
use crate::model::realm::rights::managed_realm;

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ApiRep {
    pub id: Option<String>,
    /// Unique in the realm, and part of the check's URL.
    pub name: Option<String>,
    /// What people call it.
    pub title: Option<String>,
    pub description: Option<String>,
    /// The provider. Fixed once set.
    pub client_id: Option<String>,
    /// What no rule allows is denied.
    pub rules: Option<Vec<RuleRep>>,
    /// Write-only, in place of `rules`: an OpenAPI document, as an object or as JSON or YAML text.
    #[schema(value_type = Option<Value>)]
    pub openapi: Option<Value>,
    /// Where it is, and the `resource` that gets a token for its provider. No two providers have the same.
    pub base_url: Option<String>,
    /// Whom consumers may ask.
    pub contact: Option<String>,
    /// It is in the catalogue.
    pub published: Option<bool>,
    /// It takes only tokens that were asked for with `resource`.
    pub require_audience: Option<bool>,
    /// Its gateway sets `X-Tgix-Client-Certificate` itself, and lets no caller's through.
    pub gateway_passes_certificate: Option<bool>,
    /// `counts` unless given.
    pub accounting: Option<Accounting>,
    /// Read-only: when a member made it.
    #[schema(value_type = Option<String>)]
    pub created_at: Option<Value>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RuleRep {
    /// Such as `GET`; `*` is any.
    pub methods: Option<Vec<String>>,
    /// A whole path, or one that ends in `/*`. A segment may have a `{parameter}`.
    pub path: Option<String>,
    /// Roles of the provider's client. Any one is enough.
    pub roles: Option<Vec<String>>,
    /// What the operation does.
    pub summary: Option<String>,
}

pub fn is_method(text: &str) -> bool {
    (1..=32).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'-')
}

/// One call to an API.
#[derive(Debug, Clone)]
pub struct Operation {
    pub method: String,
    pub path: CleanPath,
}

impl Rule {
    fn read(rep: &RuleRep, provider: &ClientUid, realm: &Realm) -> Result<Self, Invalid> {
        let method = |text: &String, _: &mut Notes| {
            let method = text.to_ascii_uppercase();
            if method == "*" || is_method(&method) {
                Ok(method)
            } else {
                Err(Invalid::new(reason::exchange::method()))
            }
        };
        let rule = Self {
            methods: Notes::default().each("methods", &rep.methods, method)?,
            path: PathPattern::parse(required(&rep.path, "path")?).at("path")?,
            roles: realm.roles.require_all(Some(provider), rep.roles.iter().flatten()).at("roles")?,
            summary: fields::line(&rep.summary, None).at("summary")?,
        };
        match [("methods", rule.methods.is_empty()), ("roles", rule.roles.is_empty())]
            .into_iter()
            .find(|(_, empty)| *empty)
        {
            Some((field, _)) => Err(reason::field::no_entries().at(field)),
            None => Ok(rule),
        }
    }

    fn matches(&self, operation: &Operation) -> bool {
        self.methods.iter().any(|method| method == "*" || *method == operation.method)
            && self.path.matches(&operation.path)
    }

    pub fn view(&self, realm: &Realm) -> RuleRep {
        RuleRep {
            methods: Some(self.methods.clone()),
            path: Some(self.path.to_string()),
            roles: Some(fields::role_names(realm, &self.roles)),
            summary: self.summary.clone(),
        }
    }
}

impl Api {
    /// Those of its rules that apply to the operation.
    pub fn rules_for<'a>(&'a self, operation: &'a Operation) -> impl Iterator<Item = &'a Rule> {
        let rivals = LazyCell::new(|| Rivals::among(self.rules.iter().map(|own| &own.path), &operation.path));
        self.rules.iter().filter(move |rule| {
            rule.matches(operation)
                && !(matches!(rule.path, PathPattern::Template(_)) && rule.path.yields_to(&rivals))
        })
    }

    /// Those that its rules name, each once.
    pub fn offered_roles(&self) -> BTreeSet<&RoleId> {
        self.rules.iter().flat_map(|rule| &rule.roles).collect()
    }

    /// A rule whose roles have all been deleted allows nothing, and could not be sent back.
    pub fn rule_views(&self, realm: &Realm) -> Vec<RuleRep> {
        self.rules.iter().map(|rule| rule.view(realm)).filter(|rule| rule.roles != Some(Vec::new())).collect()
    }

    /// A method and a URL to try, which one of these roles allows. It is one that only reads, if there is any.
    pub fn example(&self, is_held: impl Fn(&RoleId) -> bool) -> Option<(&str, String)> {
        let allowed = self.rules.iter().filter(|rule| rule.roles.iter().any(&is_held));
        let calls = allowed.flat_map(|rule| {
            rule.methods.iter().map(move |method| (if method == "*" { "GET" } else { method }, &rule.path))
        });
        let (method, path) =
            calls.min_by_key(|(method, path)| (*method != "GET", !matches!(path, PathPattern::Exact(_))))?;
        Some((method, base_url::join(self.base_url.as_ref()?, &path.example())))
    }

    pub fn allows(&self, operation: &Operation, roles: &RoleSet<'_>) -> bool {
        self.rules_for(operation).flat_map(|rule| &rule.roles).any(|role| roles.contains_key(role))
    }
}

impl Editable for Api {
    const RESOURCE: &str = "TGIX_API";
    type Rep = ApiRep;

    fn read(rep: &ApiRep, old: Option<&Self>, realm: &Realm, _: Time) -> Result<Self, Invalid> {
        let name =
            plain_segment(fields::given_or_kept(&rep.name, old.map(|old| &old.name), "name")?).at("name")?;
        let provider = |client_id: &String| match realm.clients.require(client_id)? {
            // An agreement would hand out admin rights.
            client if managed_realm(realm, client).is_some() => {
                Err(Invalid::new(reason::exchange::admin_provider()))
            }

            client => Ok(client.id.clone()),
        };
        let provider =
            fields::fixed(rep.client_id.as_ref().map(provider), old.map(|old| &old.provider), "clientId")?;
        let rules = match old.filter(|_| rep.rules.is_none()) {
            Some(old) => old.rules.clone(),
            None => {
                Notes::default().each("rules", &rep.rules, |rule, _| Rule::read(rule, &provider, realm))?
            }
        };
        if rep.openapi.is_some() {
            return Err(reason::openapi::not_in_file().at("openapi"));
        }
        let base_url = match rep.base_url.as_deref() {
            Some("") => None,
            Some(url) => Some(base_url::spelling(url).at("baseUrl")?),
            None => old.and_then(|old| old.base_url.clone()),
        };
        let flag = |given: Option<bool>, kept: fn(&Self) -> bool| given.unwrap_or(old.is_some_and(kept));
        let api = Self {
            id: fields::id(&rep.id, old.map(Self::id))?,
            name,
            title: fields::line(&rep.title, old.and_then(|old| old.title.as_ref())).at("title")?,
            description: rep.description.clone().or_else(|| old?.description.clone()),
            provider,
            rules,
            base_url,
            contact: fields::line(&rep.contact, old.and_then(|old| old.contact.as_ref())).at("contact")?,
            published: flag(rep.published, |old| old.published),
            require_audience: flag(rep.require_audience, |old| old.require_audience),
            gateway_passes_certificate: flag(rep.gateway_passes_certificate, |old| {
                old.gateway_passes_certificate
            }),
            accounting: rep.accounting.or(old.map(|old| old.accounting)).unwrap_or_default(),
            created_at: fields::birth(&rep.created_at, old.map(|old| old.created_at))?,
            search_key: Default::default(),
        };
        if api.require_audience && api.base_url.is_none() {
            return Err(reason::exchange::audience_needs_url().at("baseUrl"));
        }
        let mut namesakes = api.base_url.iter().flat_map(|url| realm.exchange.by::<Self>(Index::Alias, url));
        if namesakes.any(|other| other.provider != api.provider) {
            return Err(reason::exchange::base_url_taken().at("baseUrl"));
        }
        Ok(api)
    }

    fn check_change(&self, old: Option<&Self>, realm: &Realm) -> Result<(), Invalid> {
        if old.is_none()
            && realm.clients.get(&self.provider).is_some_and(|client| client.settings.public_client)
        {
            return Err(reason::exchange::public_provider().at("clientId"));
        }
        let new_url = self.base_url.iter().filter(|_| old.is_none_or(|old| old.base_url != self.base_url));
        new_url.into_iter().try_for_each(|url| check_url(url).map(drop)).at("baseUrl")
    }

    fn view(&self, realm: &Realm, _: Time) -> ApiRep {
        ApiRep {
            id: Some(self.id.clone()),
            name: Some(self.name.clone()),
            title: self.title.clone(),
            description: self.description.clone(),
            client_id: fields::client_id(realm, &self.provider),
            rules: Some(self.rule_views(realm)),
            openapi: None,
            base_url: self.base_url.clone(),
            contact: self.contact.clone(),
            published: Some(self.published),
            require_audience: Some(self.require_audience),
            gateway_passes_certificate: Some(self.gateway_passes_certificate),
            accounting: Some(self.accounting),
            created_at: fields::shown(self.created_at),
        }
    }
}
