//! How two configurations differ, for people to read.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::Value;

use crate::model::base::secret::MASK;
use crate::model::base::text;

#[derive(Debug, Serialize)]
pub struct Difference {
    /// Such as `clients[portal].redirectUris`.
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<Value>,
}

const SECRETS: [&str; 6] =
    [".secret", ".password", ".clientSecret", ".providerSecret", ".apiKey", ".bindCredential"];
/// These follow from other fields.
const DERIVED: [&str; 6] = ["containerId", "parentId", "subGroupCount", "composite", "inForce", "path"];

fn name_of(item: &Value) -> Option<&str> {
    ["alias", "name", "clientId", "client", "clientScope", "id"].into_iter().find_map(|field| match field {
        "name" if item.get("protocol").is_some() && item.get("clientId").is_some() => None,
        _ => item.get(field)?.as_str(),
    })
}

/// An object's fields, or a list of named things by name. Other values are compared whole.
fn parts<'v>(path: &str, value: &'v Value) -> Option<BTreeMap<String, &'v Value>> {
    let dot = if path.is_empty() { "" } else { "." };
    match value {
        Value::Object(fields) => {
            let own = fields
                .iter()
                .filter(|(name, _)| !(fields.contains_key("id") && DERIVED.contains(&name.as_str())));
            Some(own.map(|(name, field)| (format!("{path}{dot}{name}"), field)).collect())
        }
        Value::Array(items) => {
            let named: BTreeMap<_, _> = items
                .iter()
                .map(|item| Some((format!("{path}[{}]", name_of(item)?), item)))
                .collect::<Option<_>>()?;
            (named.len() == items.len()).then_some(named)
        }
        _ => None,
    }
}

fn shown(path: &str, value: &Value) -> Value {
    match value {
        _ if SECRETS.iter().any(|end| path.ends_with(end)) => MASK.into(),
        Value::Array(items) => items.iter().map(|item| shown("", item)).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(name, field)| (name.clone(), shown(&format!(".{name}"), field))).collect()
        }
        other => other.clone(),
    }
}

/// Secrets are compared, and not shown.
pub fn between(before: &Value, after: &Value) -> Vec<Difference> {
    let mut found = Vec::new();
    compare("", [Some(before), Some(after)], &mut found);
    found
}

fn compare(path: &str, values: [Option<&Value>; 2], found: &mut Vec<Difference>) {
    match values.map(|value| parts(path, value?)) {
        _ if values[0] == values[1] => {}
        [Some(before), Some(after)] => {
            for inner in before.keys().chain(after.keys()).collect::<BTreeSet<_>>() {
                compare(inner, [&before, &after].map(|side| side.get(inner).copied()), found);
            }
        }
        _ => {
            let [before, after] = values.map(|value| Some(shown(path, value?)));
            found.push(Difference { path: path.to_owned(), before, after });
        }
    }
}

impl std::fmt::Display for Difference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let path = text::one_line(&self.path);
        match (&self.before, &self.after) {
            (Some(before), Some(after)) => write!(f, "~ {path}: {before} -> {after}"),
            (None, Some(Value::Object(_))) if path.ends_with(']') => write!(f, "+ {path}"),
            (None, Some(after)) => write!(f, "+ {path}: {after}"),
            (_, None) => write!(f, "- {path}"),
        }
    }
}
