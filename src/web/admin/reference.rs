//! The reference page: the route table, for people.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;
use serde_json::Value;

use super::OPERATIONS;
use super::operation::{Need, Operation, REALM};
use super::query::Parameter;
use super::schemas::{Components, Describe};
use crate::model::realm::rights::Rights;
use crate::web::Site;
use crate::web::pages::page;
use crate::web::pages::page::Frame;

#[derive(Template)]
#[template(path = "api_reference.html")]
struct ReferencePage<'a> {
    frame: &'a Frame,
    base: String,
    areas: Vec<(&'static str, Vec<Entry>)>,
    /// Each type's name and fields.
    types: Vec<(String, Vec<Field>)>,
}

struct Entry {
    operation: &'static Operation,
    path: &'static str,
    needs: String,
    parameters: Vec<Field>,
    body: Option<String>,
    answers: String,
}

struct Field {
    name: String,
    kind: String,
    meaning: String,
}

/// `list of UserRep`, say.
fn type_name(schema: &Value) -> String {
    let choices = schema["oneOf"].as_array().or(schema["type"].as_array());
    if let Some(chosen) = choices
        .and_then(|choices| choices.iter().find(|choice| **choice != "null" && choice["type"] != "null"))
    {
        return if chosen.is_string() { of_kind(chosen, schema) } else { type_name(chosen) };
    }
    match schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        Some(name) => name.to_owned(),
        None => of_kind(&schema["type"], schema),
    }
}

fn of_kind(kind: &Value, schema: &Value) -> String {
    match (kind.as_str(), schema["enum"].as_array()) {
        (_, Some(words)) => words.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" | "),
        (Some("array"), _) => format!("list of {}", type_name(&schema["items"])),
        (Some("object"), _) if schema["additionalProperties"].is_object() => {
            format!("map of {}", type_name(&schema["additionalProperties"]))
        }
        (kind, _) => kind.unwrap_or("any").to_owned(),
    }
}

fn entry(operation: &'static Operation, components: &mut Components) -> Entry {
    let mut answer = |(status, body): &(u16, Option<Describe>)| match body {
        Some(describe) => format!("{status} {}", type_name(&describe(components))),
        None => status.to_string(),
    };
    let parameter = |(name, kind, meaning): &Parameter| Field {
        name: (*name).into(),
        kind: type_name(&kind.schema()),
        meaning: (*meaning).into(),
    };
    Entry {
        answers: operation.responses.iter().map(&mut answer).collect::<Vec<_>>().join(", or "),
        body: operation.body.map(|(_, describe)| type_name(&describe(components))),
        path: operation
            .path
            .strip_prefix(REALM)
            .filter(|rest| !rest.is_empty())
            .map_or(&operation.path, |rest| &rest[1..]),
        needs: match operation.need {
            Need::InRealm(Rights::ALL) | Need::AnyAdmin => Rights::ALL.to_string(),
            need => need.roles().join(" or "),
        },
        parameters: operation.parameters.iter().map(parameter).collect(),
        operation,
    }
}

fn fields(schema: &Value) -> Vec<Field> {
    let parts = schema["allOf"].as_array().map_or(std::slice::from_ref(schema), Vec::as_slice);
    let field = |(name, field): (&String, &Value)| {
        let meaning =
            field["description"].as_str().or(field["oneOf"][1]["description"].as_str()).unwrap_or_default();
        Field { name: name.clone(), kind: type_name(field), meaning: meaning.replace('`', "") }
    };
    let found: Vec<Field> =
        parts.iter().filter_map(|part| part["properties"].as_object()).flatten().map(field).collect();
    if found.is_empty() { vec![field((&"(value)".to_owned(), schema))] } else { found }
}

pub async fn page(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let mut components = Components::new();
    let area = |operations: &'static [Operation]| {
        Some((
            operations.first()?.area,
            operations.iter().map(|operation| entry(operation, &mut components)).collect(),
        ))
    };
    let areas = OPERATIONS.chunk_by(|a, b| a.area == b.area).filter_map(area).collect();
    let types = components.iter().map(|(name, schema)| (name.clone(), fields(schema))).collect();
    let frame = &Frame::english(&request, &site);
    page::render(StatusCode::OK, &ReferencePage { frame, base: site.services.public.join(""), areas, types })
}
