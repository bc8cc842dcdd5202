//! The user profile: rules for the fields and attributes that a realm declares. Undeclared attributes are always accepted.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::user;
use super::user::User;
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::pattern::{Effort, Pattern};
use crate::model::base::reason;
use crate::model::base::text::is_message_key;
use crate::model::base::{limits, validate};

const BUILT_IN: [&str; 4] = ["username", "email", "firstName", "lastName"];

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UserProfile {
    #[serde(default)]
    pub attributes: Vec<DeclaredAttribute>,
    /// Headings that attributes are shown under.
    #[serde(default)]
    groups: Vec<Value>,
    /// Always `ENABLED`.
    unmanaged_attribute_policy: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct DeclaredAttribute {
    pub name: String,
    #[serde(default)]
    pub multivalued: bool,
    /// Its `roles` says of whom: `admin`, `user`, or both when it is empty.
    pub required: Option<Value>,
    /// `length`, `pattern`, `options`, `integer` and `email` are enforced.
    #[serde(default)]
    pub validations: BTreeMap<String, Value>,
    /// Labels, annotations and who may edit it.
    #[serde(flatten)]
    #[schema(ignore)]
    pub description: Map<String, Value>,
}

impl Default for UserProfile {
    fn default() -> Self {
        let declare = |name: &str| DeclaredAttribute {
            name: name.to_owned(),
            multivalued: false,
            required: None,
            validations: BTreeMap::from([("length".to_owned(), json!({ "max": 255 }))]),
            description: Map::from_iter([(
                "permissions".to_owned(),
                json!({ "view": ["admin", "user"], "edit": ["admin", "user"] }),
            )]),
        };
        Self {
            attributes: BUILT_IN.map(declare).into(),
            groups: Vec::new(),
            unmanaged_attribute_policy: Some("ENABLED".into()),
        }
    }
}

enum Rule {
    Length(i64, i64),
    Integer(i64, i64),
    Pattern(Pattern),
    Options(Vec<Value>),
    Email,
}

impl Rule {
    /// `None` for a validator that is not supported.
    fn parse(name: &str, config: &Value) -> Result<Option<Self>, Invalid> {
        let bound = |key: &str, otherwise| match &config[key] {
            Value::Null => Ok(otherwise),
            value => (value.as_i64().or_else(|| value.as_str()?.parse().ok()))
                .ok_or_else(|| reason::field::whole_number().at(key)),
        };
        Ok(Some(match name {
            "length" => Self::Length(bound("min", 0)?, bound("max", i64::MAX)?),
            "integer" => Self::Integer(bound("min", i64::MIN)?, bound("max", i64::MAX)?),
            "options" => Self::Options(config["options"].as_array().cloned().unwrap_or_default()),
            "email" => Self::Email,
            "pattern" => {
                Self::Pattern(Pattern::parse(config["pattern"].as_str().unwrap_or_default()).at("pattern")?)
            }
            _ => return Ok(None),
        }))
    }

    fn allows(&self, value: &str, effort: &mut Effort) -> bool {
        match self {
            Self::Length(least, most) => (*least..=*most).contains(&(value.trim().chars().count() as i64)),
            Self::Integer(least, most) => {
                value.parse().is_ok_and(|number: i64| (*least..=*most).contains(&number))
            }
            Self::Pattern(pattern) => pattern.matches(value, effort),
            Self::Options(options) => options.iter().any(|option| option == value),
            Self::Email => user::email(value).is_ok(),
        }
    }
}

impl UserProfile {
    /// Leaves out, and notes, whatever would not be enforced.
    pub fn checked(mut self, notes: &mut Notes) -> Result<Self, Invalid> {
        if self.attributes.len() > limits::RULES {
            return Err(reason::field::at_most(limits::RULES).at("attributes"));
        }
        for (i, attribute) in self.attributes.iter_mut().enumerate() {
            notes.within(format_args!("attributes[{i}]"), |notes| attribute.keep_enforced(notes))?;
        }
        if self
            .unmanaged_attribute_policy
            .replace("ENABLED".into())
            .is_none_or(|policy| !["ENABLED", "ADMIN_EDIT"].contains(&policy.as_str()))
        {
            notes.add("unmanagedAttributePolicy", reason::user::unmanaged_attributes());
        }
        Ok(self)
    }

    /// For a change by an administrator.
    pub fn check(&self, user: &User) -> Result<(), Invalid> {
        let mut effort = Effort::default();
        let mut attributes = self.attributes.iter().filter(|_| user.service_account_of.is_none());
        attributes.try_for_each(|attribute| {
            attribute.check(&attribute.values(user), "admin", &mut effort).at(attribute.path())
        })
    }

    /// For a change by the person, who answers only for what they changed.
    pub fn check_own(&self, user: &User, old: &User) -> Result<(), Invalid> {
        let mut effort = Effort::default();
        let mut changed =
            self.attributes.iter().filter(|attribute| attribute.values(user) != attribute.values(old));
        changed.try_for_each(|attribute| {
            attribute.check(&attribute.values(user), "user", &mut effort).at(attribute.path())
        })
    }

    /// Whether people can set it themselves, so that it proves nothing about them.
    pub fn is_self_asserted(&self, name: &str) -> bool {
        self.attributes.iter().any(|attribute| attribute.name == name && attribute.lets_user("edit"))
    }

    /// What the profile lets the person see. A list of several values is for administrators to edit.
    pub fn own_fields(&self, user: &User) -> Vec<OwnField> {
        let field = |attribute: &DeclaredAttribute| {
            let may = |what| attribute.lets_user(what);
            let options = attribute.validations.get("options").and_then(|rule| rule["options"].as_array());
            let (values, label) =
                (attribute.values(user), attribute.description.get("displayName").and_then(Value::as_str));
            (may("view") || may("edit") || attribute.name == "username").then(|| OwnField {
                name: attribute.name.clone(),
                label: label.filter(|label| !label.is_empty() && !is_message_key(label)).map(String::from),
                editable: may("edit") && values.len() <= 1,
                value: values.join(", "),
                required: attribute.is_required_of("user"),
                options: options
                    .into_iter()
                    .flatten()
                    .filter_map(|option| option.as_str().map(String::from))
                    .collect(),
            })
        };
        self.attributes.iter().filter_map(field).collect()
    }
}

impl DeclaredAttribute {
    fn keep_enforced(&mut self, notes: &mut Notes) -> Result<(), Invalid> {
        validate::identifier(&self.name).at("name")?;
        for (name, config) in std::mem::take(&mut self.validations) {
            match Rule::parse(&name, &config).at(&name).at("validations")? {
                Some(_) => drop(self.validations.insert(name, config)),
                None => notes.add(format_args!("validations.{name}"), reason::field::no_effect()),
            }
        }
        if self.required.take_if(|required| required["scopes"][0].is_string()).is_some() {
            notes.add("required", reason::user::scoped_attribute());
        }
        Ok(())
    }

    fn lets_user(&self, what: &str) -> bool {
        let roles = self.description.get("permissions").and_then(|all| all[what].as_array());
        roles.is_some_and(|roles| roles.contains(&"user".into()))
    }

    fn is_required_of(&self, role: &str) -> bool {
        let binds = |roles: &Vec<Value>| roles.is_empty() || roles.contains(&role.into());
        self.required.as_ref().is_some_and(|required| required["roles"].as_array().is_none_or(binds))
    }

    fn path(&self) -> String {
        format!("{}{}", if BUILT_IN.contains(&self.name.as_str()) { "" } else { "attributes." }, self.name)
    }

    fn values(&self, user: &User) -> Vec<String> {
        let own = user.property(&self.name).filter(|_| BUILT_IN.contains(&self.name.as_str()));
        own.map_or_else(|| user.attributes.get(&self.name).to_vec(), Vec::from_iter)
    }

    fn check(&self, values: &[String], editor: &str, effort: &mut Effort) -> Result<(), Invalid> {
        let values: Vec<&String> = values.iter().filter(|value| !value.is_empty()).collect();
        if values.is_empty() && self.is_required_of(editor) {
            return Err(Invalid::new(reason::user::required_by_profile()));
        }
        if values.len() > 1 && !self.multivalued {
            return Err(Invalid::new(reason::user::one_value()));
        }
        for (name, config) in &self.validations {
            if Rule::parse(name, config)?
                .is_some_and(|rule| !values.iter().all(|value| rule.allows(value, effort)))
            {
                return Err(Invalid::new(reason::user::breaks_profile(name, config)));
            }
        }
        Ok(())
    }
}

#[derive(Debug, Clone)]
pub struct OwnField {
    pub name: String,
    pub label: Option<String>,
    pub value: String,
    pub editable: bool,
    pub required: bool,
    pub options: Vec<String>,
}
