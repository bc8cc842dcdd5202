//! An API's operations from its OpenAPI document, of version 2 or 3. The document is a stranger's:
//! it is read within bounds, and nothing that it refers to is fetched.

use serde_json::Value;

use super::api::{ApiRep, RuleRep};
use super::base_url;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::{ADMIN_JSON_BYTES, JSON_DEPTH, MIB, NAME_CHARS, OPERATIONS, PROSE_CHARS};
use crate::model::base::urls::decoded;
use crate::model::base::{json, reason, text};
use crate::model::realm::api_path::PathPattern;

const METHODS: [&str; 9] = ["get", "head", "post", "put", "patch", "delete", "options", "trace", "query"];
/// On an operation, the roles that allow it.
const ROLES: &str = "x-tgix-roles";
const ROLES_OF_OPERATION: usize = 20;
const YAML_NODES: usize = 150_000;

pub struct Document {
    title: Option<String>,
    description: Option<String>,
    contact: Option<String>,
    /// Its first server, which may be only a path.
    server: Option<String>,
    /// Those that name no roles have none here.
    operations: Vec<RuleRep>,
}

fn yaml(text: &str) -> Result<Value, Invalid> {
    let mut options = serde_saphyr::options! {
        with_snippet: false,
        strict_booleans: true,
        budget: serde_saphyr::budget! {
            max_depth: JSON_DEPTH,
            max_nodes: YAML_NODES,
            max_documents: 1,
            max_total_scalar_bytes: 4 * MIB,
            max_recorded_anchor_bytes: 4 * MIB,
            max_recorded_anchor_events: 2 * YAML_NODES,
        },
    };
    options.alias_limits.max_total_replayed_events = YAML_NODES;
    serde_saphyr::from_str_with_options(text, options)
        .map_err(|error| Invalid::new(reason::openapi::yaml(format_args!("{:.200}", error.to_string()))))
}

/// Its beginning, with nothing in it that a field would refuse.
fn excerpt(value: &Value, most: usize) -> Option<String> {
    let keeps_lines = most > NAME_CHARS;
    let plain = |c: char| if c.is_control() && !(keeps_lines && c == '\n') { ' ' } else { c };
    let start = String::from_iter(value.as_str()?.trim().chars().take(most).map(plain));
    Some(String::from_iter(text::visible(&start).chars().take(most))).filter(|text| !text.is_empty())
}

/// The operation's own word; or else a role for each way that its security allows, named for that way's scopes.
fn roles(operation: &Value, document: &Value) -> Result<Option<Vec<String>>, Invalid> {
    let names = |list: &Value| {
        let names = list.as_array().filter(|list| list.len() <= ROLES_OF_OPERATION)?.iter();
        names
            .map(|name| Some(name.as_str().filter(|own| own.len() <= NAME_CHARS)?.to_owned()))
            .collect::<Option<Vec<_>>>()
    };
    let flaw = || Invalid::new(reason::openapi::roles(ROLES_OF_OPERATION));
    if let Some(own) = operation.get(ROLES) {
        return names(own).map(Some).ok_or_else(flaw).at(ROLES);
    }
    let ways =
        operation.get("security").unwrap_or(&document["security"]).as_array().map_or(&[][..], |own| own);
    let mut roles = Vec::new();
    for way in ways.iter().filter_map(Value::as_object).take(ROLES_OF_OPERATION) {
        let scopes: Option<Vec<_>> = way.values().take(ROLES_OF_OPERATION).map(names).collect();
        let role = scopes.map(|all| all.concat().join("+")).filter(|role| role.len() <= NAME_CHARS);
        let role = role.ok_or_else(flaw).at("security")?;
        roles.extend((!role.is_empty() && !roles.contains(&role)).then_some(role));
    }
    Ok(Some(roles).filter(|roles| !roles.is_empty()))
}

/// A path's own item, or the one in this document that it refers to.
fn resolved<'d>(item: &'d Value, document: &'d Value) -> Result<&'d Value, Invalid> {
    let Some(reference) = item.get("$ref") else { return Ok(item) };
    let pointer = reference.as_str().and_then(|own| own.strip_prefix('#')).map(decoded);
    let found = pointer.and_then(|pointer| document.pointer(&pointer));
    let is_alone = METHODS.iter().all(|method| item.get(method).is_none());
    found
        .filter(|own| own.get("$ref").is_none() && is_alone)
        .ok_or_else(|| reason::openapi::reference().at("$ref"))
}

fn server(document: &Value) -> Option<String> {
    if let Some(first) = document["servers"].get(0) {
        let variables = first["variables"].as_object().into_iter().flatten().take(10);
        let fill = |url: String, (name, own): (&String, &Value)| {
            url.replacen(&format!("{{{name}}}"), own["default"].as_str().unwrap_or_default(), 1)
        };
        return Some(variables.fold(first["url"].as_str()?.to_owned(), fill));
    }
    let path = document["basePath"].as_str().unwrap_or_default();
    Some(document["host"].as_str().map_or_else(|| path.to_owned(), |host| format!("https://{host}{path}")))
}

impl Document {
    /// An object, or its text.
    pub fn read(given: &Value) -> Result<Self, Invalid> {
        let parsed = match given.as_str().map(|text| text.trim_start_matches('\u{feff}')) {
            Some(text) if text.trim_start().starts_with('{') => {
                json::parse_within(text.as_bytes(), ADMIN_JSON_BYTES)?
            }
            Some(text) => yaml(text)?,
            None => Value::Null,
        };
        let document = if given.is_string() { &parsed } else { given };
        let paths = document["paths"]
            .as_object()
            .filter(|_| document.get("openapi").or(document.get("swagger")).is_some());
        let mut operations = Vec::new();
        for (path, item) in paths.ok_or_else(|| Invalid::new(reason::openapi::not_one()))? {
            if path.starts_with("x-") {
                continue;
            }
            let place = format!("paths.{path:.200}");
            let item = PathPattern::parse(path).and_then(|_| resolved(item, document)).at(&place)?;
            for (method, operation) in METHODS.iter().filter_map(|method| Some((method, item.get(method)?))) {
                if operations.len() == OPERATIONS {
                    return Err(reason::field::too_many(OPERATIONS).at("paths"));
                } else if [item, operation].iter().any(|own| own.get("servers").is_some()) {
                    return Err(reason::openapi::own_servers().at(place));
                }
                operations.push(RuleRep {
                    methods: Some(vec![method.to_uppercase()]),
                    path: Some(path.clone()),
                    roles: roles(operation, document).at(method).at(&place)?,
                    summary: ["summary", "description"]
                        .iter()
                        .find_map(|own| excerpt(&operation[own], NAME_CHARS)),
                });
            }
        }
        if operations.is_empty() {
            return Err(reason::field::no_entries().at("paths"));
        }
        let info = &document["info"];
        Ok(Self {
            title: excerpt(&info["title"], NAME_CHARS),
            description: excerpt(&info["description"], PROSE_CHARS),
            contact: ["email", "url", "name"]
                .iter()
                .find_map(|own| excerpt(&info["contact"][own], NAME_CHARS)),
            server: server(document),
            operations,
        })
    }

    /// Operations that were typed, and so have no more than their methods, paths and perhaps roles.
    pub fn of_operations(operations: Vec<RuleRep>) -> Self {
        Self { title: None, description: None, contact: None, server: None, operations }
    }

    /// Gives `rep` its rules, and a new API whatever else it lacks. An operation that `old` has keeps its roles.
    pub fn fill(self, rep: &mut ApiRep, old: Option<&ApiRep>) {
        let server = self.server.as_deref().unwrap_or_default();
        if old.is_none() {
            for (field, own) in [
                (&mut rep.title, self.title),
                (&mut rep.description, self.description),
                (&mut rep.contact, self.contact),
                (&mut rep.base_url, base_url::spelling(server).ok()),
            ] {
                *field = field.take().or(own);
            }
        }
        let base = rep.base_url.as_ref().or(old.and_then(|old| old.base_url.as_ref()));
        let [base, whole] =
            [base.map_or("", String::as_str), server].map(|url| base_url::spelling(url).unwrap_or_default());
        let relative =
            Some(server).filter(|own| own.starts_with('/')).unwrap_or_default().trim_end_matches('/');
        let prefixes = [base_url::split(&base).1, base_url::split(&whole).1, relative];
        let prefix = prefixes.into_iter().find(|own| !own.is_empty()).unwrap_or_default();
        let name = rep.name.as_ref().or(old.and_then(|old| old.name.as_ref())).map_or("", String::as_str);
        let complete = |rule: RuleRep| {
            let path = rule.path.unwrap_or_default();
            let path = if base_url::is_under(&path, prefix) { path } else { format!("{prefix}{path}") };
            let path = Some(PathPattern::parse(&path).map_or(path, |own| own.to_string()));
            let mut earlier = old.into_iter().flat_map(|old| old.rules.iter().flatten());
            let kept = earlier
                .find(|own| own.path == path && own.methods == rule.methods)
                .and_then(|own| own.roles.clone());
            let reads =
                rule.methods.iter().flatten().all(|own| matches!(own.as_str(), "GET" | "HEAD" | "OPTIONS"));
            let usual = || vec![format!("{name}-{}", if reads { "read" } else { "write" })];
            RuleRep { path, roles: Some(kept.or(rule.roles).unwrap_or_else(usual)), ..rule }
        };
        rep.rules = Some(self.operations.into_iter().map(complete).collect());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn any_yaml_is_operations_or_an_error(
            tail in r"(  /a/\{id\}:\n|    get:\n|    \$ref: '#/paths'\n|      summary: ก\n|&a |\*a|<<: |- |\[|\]|\{|\n| |!!x |---){0,16}"
        ) {
            match Document::read(&format!("openapi: 3.0.0\npaths:\n{tail}").into()) {
                Ok(document) => prop_assert!(document.operations.iter().all(|own| PathPattern::parse(own.path.as_ref().unwrap()).is_ok())),
                Err(invalid) => prop_assert!(!invalid.to_string().is_empty()),
            }
        }
    }
}
