//! The admin API's public wording of errors. Statuses and texts are Keycloak's.

use actix_web::HttpResponse;
use actix_web::http::{StatusCode, header};
use serde_json::json;

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::keycloak::views::to_json;
use crate::model::base::invalid::Invalid;
use crate::model::base::reason::{self, Reason};
use crate::model::people::password_policy::Rule;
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
            let mut body = to_json(report);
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
    match invalid.path.as_str() {
        "email" if invalid.reason == reason::user::email() => Some("error-invalid-email"),
        "username" if invalid.reason == reason::user::fixed_username() => {
            Some("error-user-attribute-read-only")
        }
        _ => None,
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

pub fn taken(clash: &Clash) -> Reason {
    match clash {
        Clash::Realm(name) => reason::conflict::realm(name),
        Clash::Client(id) => reason::conflict::client(id),
        Clash::ClientScope(name) => reason::conflict::scope(name),
        Clash::Username => reason::conflict::username(),
        Clash::Email => reason::conflict::email(),
        Clash::Role(name) => reason::conflict::role(name),
        Clash::TopGroup(name) => reason::conflict::top_group(name),
        Clash::SiblingGroup(name) => reason::conflict::sibling_group(name),
        Clash::GroupPath(path) => reason::conflict::group_path(path),
        Clash::Upstream(alias) => reason::conflict::provider(alias),
        Clash::Link => reason::conflict::link(),
        Clash::Mapper => reason::conflict::mapper(),
        Clash::Separation(breach) => reason::conflict::separation(breach.clone()),
        Clash::Imported(sentence) | Clash::State(sentence) => sentence.clone(),
        Clash::Other(what) => reason::conflict::other(what.clone()),
    }
}
