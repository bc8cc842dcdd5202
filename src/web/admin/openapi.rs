//! The OpenAPI document, made from the route table and the types that its handlers take and return.

use actix_web::HttpResponse;
use actix_web::web::Data;
use serde_json::{Map, Value, json};

use super::OPERATIONS;
use super::operation::Operation;
use super::query::Kind;
use super::schemas::Components;
use crate::web::Site;

impl Kind {
    pub fn schema(self) -> Value {
        match self {
            Self::Text => json!({ "type": "string" }),
            Self::Flag => json!({ "type": "boolean" }),
            Self::Number => json!({ "type": "integer" }),
            Self::List => json!({ "type": "array", "items": { "type": "string" } }),
        }
    }
}

const ERRORS: [(&str, &str); 7] = [
    ("400", "Something sent is not valid; `field` says what, and `errorMessage` why"),
    ("401", "The access token is missing or no longer good"),
    ("403", "The caller lacks a role, or the change involves admin rights that they do not hold"),
    ("404", "Something that the path or the body names is not in this realm"),
    ("409", "It exists already"),
    ("413", "The body is too large"),
    ("503", "The server cannot answer now; try again"),
];

fn describe_operation(operation: &Operation, components: &mut Components) -> Value {
    let in_path =
        operation.path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let in_path = in_path
        .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } }));
    let in_query = operation.parameters.iter().map(|(name, kind, meaning)| json!({ "name": name, "in": "query", "description": meaning, "schema": kind.schema() }));
    let mut responses = Map::new();
    for (status, body) in operation.responses {
        let mut response = json!({ "description": if *status == 201 { "Created; `Location` ends in its id or name" } else { "Done" } });
        if let Some(describe) = body {
            let schema = describe(components);
            response["content"] = json!({ schema["contentMediaType"].as_str().unwrap_or("application/json"): { "schema": schema } });
        }
        responses.insert(status.to_string(), response);
    }
    responses.extend(ERRORS.map(|(status, _)| {
        (status.to_owned(), json!({ "$ref": format!("#/components/responses/{status}") }))
    }));
    let words = operation.path.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let mut described = json!({
        "operationId": ([operation.method.as_str().to_lowercase().as_str()].into_iter().chain(words).collect::<Vec<_>>().join("-")),
        "tags": [operation.area],
        "summary": operation.summary,
        "x-roles": operation.need.roles(),
        "parameters": in_path.chain(in_query).collect::<Vec<_>>(),
        "responses": responses,
    });
    if operation.is_for_members {
        described["x-members"] = true.into();
    }
    if let Some((media_type, describe)) = operation.body {
        described["requestBody"] =
            json!({ "required": true, "content": { media_type: { "schema": describe(components) } } });
    }
    described
}

pub async fn document(site: Data<Site>) -> HttpResponse {
    let (mut paths, mut schemas) = (json!({}), Components::new());
    for operation in OPERATIONS.iter() {
        paths[&operation.path][operation.method.as_str().to_lowercase()] =
            describe_operation(operation, &mut schemas);
    }
    let text = json!({ "type": "string" });
    let error = json!({ "type": "object", "properties": { "error": text, "error_description": text, "errorMessage": text, "field": text } });
    let response = |(status, meaning): (&str, &str)| {
        (
            status.to_owned(),
            json!({ "description": meaning, "content": { "application/json": { "schema": error } } }),
        )
    };
    HttpResponse::Ok().json(json!({
        "openapi": "3.1.0",
        "info": {
            "title": "tgix-idp admin API",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Each operation's `x-roles` lists the admin roles of which the caller needs one. \
                            With `x-members`, a member of an agency needs none for that agency's records. \
                            Whatever a request asks for in vain is named in `Warning` headers.",
        },
        "servers": [{ "url": site.services.public.join("") }],
        "security": [{ "bearer": [] }],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "responses": Map::from_iter(ERRORS.map(response)),
            "securitySchemes": { "bearer": { "type": "http", "scheme": "bearer", "bearerFormat": "JWT" } },
        },
    }))
}
