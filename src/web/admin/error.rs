//! The admin API's public wording of errors. Statuses and texts are Keycloak's.

use actix_web::HttpResponse;
use actix_web::http::{StatusCode, header};
use serde_json::json;

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::model::base::invalid::Invalid;
use crate::model::people::password_policy::Rule;
use crate::model::people::user::{FIXED_USERNAME, NOT_AN_ADDRESS};
use crate::model::protocol::refusal::Refusal;
use crate::web::http::oauth_error::OAuthError;

pub fn response(error: &AdminError) -> HttpResponse {
    match error {
        AdminError::Unauthenticated(
            refusal @ (Refusal::ForeignOrigin(_) | Refusal::HttpsRequired | Refusal::RateLimited(_)),
        ) => OAuthError::at_token(refusal).response(),
        AdminError::Unauthenticated(_) => HttpResponse::Unauthorized()
            .insert_header((header::WWW_AUTHENTICATE, "Bearer"))
            .json(OAuthError::http(StatusCode::UNAUTHORIZED)),
        AdminError::Forbidden(_) | AdminError::Outranked => {
            OAuthError { description: Some(error.to_string()), ..OAuthError::http(StatusCode::FORBIDDEN) }
                .response()
        }
        AdminError::NotFound(thing) => HttpResponse::NotFound().json(json!({ "error": missing(*thing) })),
        AdminError::Conflict(clash) => HttpResponse::Conflict().json(json!({ "errorMessage": taken(clash) })),
        AdminError::Invalid(invalid) if invalid.path.is_empty() => {
            HttpResponse::BadRequest().json(json!({ "errorMessage": invalid.reason }))
        }
        AdminError::Invalid(invalid) if let Some(key) = message_key(invalid) => HttpResponse::BadRequest()
            .json(json!({ "field": invalid.path, "errorMessage": key, "params": [invalid.path] })),
        AdminError::Invalid(invalid) => HttpResponse::BadRequest()
            .json(json!({ "field": invalid.path, "errorMessage": invalid.to_string() })),
        AdminError::Policy(rule) => {
            let (key, description) = broken_rule(rule);
            let (error, description) =
                (format!("invalidPassword{key}Message"), format!("Invalid password: {description}."));
            HttpResponse::BadRequest().json(json!({ "error": error, "error_description": description }))
        }
        AdminError::BadRows(report) => {
            let mut body = report.clone();
            body["errorMessage"] = error.to_string().into();
            HttpResponse::BadRequest().json(body)
        }
        AdminError::TooLarge(_) => {
            HttpResponse::PayloadTooLarge().json(json!({ "errorMessage": error.to_string() }))
        }
        AdminError::Fault(fault) => OAuthError::from(fault).response(),
    }
}

/// Keycloak answers these with a key, which clients look up.
fn message_key(invalid: &Invalid) -> Option<&'static str> {
    match (invalid.path.as_str(), invalid.reason.as_str()) {
        ("email", NOT_AN_ADDRESS) => Some("error-invalid-email"),
        ("username", FIXED_USERNAME) => Some("error-user-attribute-read-only"),
        _ => None,
    }
}

/// The sentence alone.
pub fn wording(error: &AdminError) -> String {
    match error {
        AdminError::NotFound(thing) => missing(*thing),
        AdminError::Conflict(clash) => taken(clash),
        other => other.to_string(),
    }
}

fn broken_rule(rule: &Rule) -> (&'static str, String) {
    let at_least = |count, what| format!("must contain at least {count} {what}");
    match rule {
        Rule::Length(count) => ("MinLength", format!("minimum length {count}")),
        Rule::MaxLength(count) => ("MaxLength", format!("maximum length {count}")),
        Rule::Digits(count) => ("MinDigits", at_least(count, "numerical digits")),
        Rule::LowerCase(count) => ("MinLowerCaseChars", at_least(count, "lower case characters")),
        Rule::UpperCase(count) => ("MinUpperCaseChars", at_least(count, "upper case characters")),
        Rule::Special(count) => ("MinSpecialChars", at_least(count, "special characters")),
        Rule::NotUsername => ("NotUsername", "must not be equal to the username".into()),
        Rule::NotContainsUsername => ("NotContainsUsername", "Can not contain the username".into()),
        Rule::NotEmail => ("NotEmail", "must not be equal to the email".into()),
        Rule::Pattern(_) => ("RegexPattern", "fails to match regex pattern(s)".into()),
        Rule::History(count) => ("History", format!("must not be equal to any of last {count} passwords")),
    }
}

fn missing(thing: Thing) -> String {
    let text = match thing {
        Thing::Record(collection) => return format!("Could not find it among the {collection}"),
        Thing::Realm => "Realm not found.",
        Thing::Client => "Could not find client",
        Thing::PreviousSecret => "Client does not have a rotated secret",
        Thing::User => "User not found",
        Thing::Credential => "Credential not found",
        Thing::Role => "Could not find role",
        Thing::Group => "Could not find group by id",
        Thing::GroupPath => "Group path does not exist",
        Thing::ClientScope => "Could not find client scope",
        Thing::Mapper => "Model not found",
        // Keycloak's own spelling.
        Thing::Session => "Sesssion not found",
        Thing::Component => "Could not find component",
        Thing::Consent => "Consent nor offline token not found",
        Thing::RequiredAction => "Failed to find required action",
        Thing::Upstream => "Could not find identity provider",
        Thing::Link => "Link not found",
        Thing::Provider => "Unknown Provider",
    };
    text.to_owned()
}

fn taken(clash: &Clash) -> String {
    match clash {
        Clash::Realm(name) => format!("Realm {name} already exists"),
        Clash::Client(id) => format!("Client {id} already exists"),
        Clash::ClientScope(name) => format!("Client Scope {name} already exists"),
        Clash::Username => "User exists with same username".into(),
        Clash::Email => "User exists with same email".into(),
        Clash::Role(name) => format!("Role with name {name} already exists"),
        Clash::TopGroup(name) => format!("Top level group named '{name}' already exists."),
        Clash::SiblingGroup(name) => format!("Sibling group named '{name}' already exists."),
        Clash::GroupPath(path) => format!("Another group has the path '{path}'."),
        Clash::Upstream(alias) => format!("Identity Provider {alias} already exists"),
        Clash::Link => "User is already linked with provider".into(),
        Clash::Mapper => "Protocol mapper exists with same name".into(),
        Clash::Separation(breach) => format!("Not allowed: {breach}"),
        Clash::Imported(sentence) => sentence.clone(),
        Clash::Other(what) => format!("The realm already has {what}"),
    }
}
