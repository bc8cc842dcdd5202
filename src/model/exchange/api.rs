//! A provider's API, and which roles may call what in it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Editable, fields};
use crate::model::Time;
use crate::model::base::ids::{ClientUid, RoleId};
use crate::model::base::invalid::{At, Invalid, Notes, required};
use crate::model::base::reason;
use crate::model::base::urls::plain_segment;
use crate::model::people::role::RoleSet;
use crate::model::realm::Realm;
use crate::model::realm::api_path::{CleanPath, PathPattern};
use crate::model::realm::exchange_records::{Api, Record, Rule};
use crate::model::realm::rights::managed_realm;

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ApiRep {
    pub id: Option<String>,
    /// Unique in the realm, and part of the check's URL.
    pub name: Option<String>,
    pub description: Option<String>,
    /// The provider. Fixed once set.
    pub client_id: Option<String>,
    /// What no rule allows is denied.
    pub rules: Option<Vec<RuleRep>>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RuleRep {
    /// Such as `GET`; `*` is any.
    pub methods: Option<Vec<String>>,
    /// A whole path, or one that ends in `/*`.
    pub path: Option<String>,
    /// Roles of the provider's client. Any one is enough.
    pub roles: Option<Vec<String>>,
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
            summary: None,
        };
        match [("methods", rule.methods.is_empty()), ("roles", rule.roles.is_empty())]
            .into_iter()
            .find(|(_, empty)| *empty)
        {
            Some((field, _)) => Err(reason::field::no_entries().at(field)),
            None => Ok(rule),
        }
    }

    pub fn covers(&self, operation: &Operation) -> bool {
        self.methods.iter().any(|method| method == "*" || *method == operation.method)
            && self.path.matches(&operation.path)
    }

    pub fn view(&self, realm: &Realm) -> RuleRep {
        RuleRep {
            methods: Some(self.methods.clone()),
            path: Some(self.path.to_string()),
            roles: Some(fields::role_names(realm, &self.roles)),
        }
    }
}

impl Api {
    /// The roles of which any one allows the operation.
    pub fn roles_for<'a>(&'a self, operation: &'a Operation) -> impl Iterator<Item = &'a RoleId> {
        self.rules.iter().filter(|rule| rule.covers(operation)).flat_map(|rule| &rule.roles)
    }

    pub fn allows(&self, operation: &Operation, roles: &RoleSet<'_>) -> bool {
        self.roles_for(operation).any(|role| roles.contains_key(role))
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
        let description = rep.description.clone().or_else(|| old?.description.clone());
        Ok(Self {
            id: fields::id(&rep.id, old.map(Self::id))?,
            name,
            description,
            provider,
            rules,
            title: None,
            base_url: None,
            contact: None,
            published: false,
            require_audience: false,
            gateway_passes_certificate: false,
            created_at: None,
            search_key: Default::default(),
        })
    }

    fn check_change(&self, old: Option<&Self>, realm: &Realm) -> Result<(), Invalid> {
        if old.is_none()
            && realm.clients.get(&self.provider).is_some_and(|client| client.settings.public_client)
        {
            return Err(reason::exchange::public_provider().at("clientId"));
        }
        Ok(())
    }

    fn view(&self, realm: &Realm, _: Time) -> ApiRep {
        // A rule whose roles have all been deleted allows nothing, and could not be sent back.
        let rules =
            self.rules.iter().map(|rule| rule.view(realm)).filter(|rule| rule.roles != Some(Vec::new()));
        ApiRep {
            id: Some(self.id.clone()),
            name: Some(self.name.clone()),
            description: self.description.clone(),
            client_id: fields::client_id(realm, &self.provider),
            rules: Some(rules.collect()),
        }
    }
}
