//! Cross-origin access. A preflight cannot know its client, so any origin passes it; the real answer
//! is readable only from the client's web origins.

use actix_web::http::header;
use actix_web::http::header::HeaderValue;
use actix_web::{HttpRequest, HttpResponse};

use super::request;
use crate::flows::Call;
use crate::model::clients::client::Client;

const HEADERS: &str = "Origin, Accept, X-Requested-With, Content-Type, Authorization, DPoP, client-id, secret-key, X-TGIX-Simulate-Error";

pub async fn preflight(request: HttpRequest) -> HttpResponse {
    // Such as tracing's own. A header opens nothing that a request from outside a browser could not.
    let asked = request::header(&request, "access-control-request-headers").filter(|own| own.len() <= 1024);
    let is_more = |name: &&str| {
        let is_token = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        !name.is_empty() && is_token && !HEADERS.split(", ").any(|own| own.eq_ignore_ascii_case(name))
    };
    let more = asked.unwrap_or_default().split(',').map(str::trim).filter(is_more);
    let headers = Vec::from_iter([HEADERS].into_iter().chain(more)).join(", ");
    let response = HttpResponse::Ok()
        .insert_header((header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, POST, PUT, DELETE, OPTIONS"))
        .insert_header((header::ACCESS_CONTROL_ALLOW_HEADERS, headers))
        .insert_header((header::ACCESS_CONTROL_MAX_AGE, "3600"))
        .finish();
    share(response, request::header(&request, "origin"))
}

/// For documents that are public.
pub fn for_anyone(response: HttpResponse, call: &Call) -> HttpResponse {
    share(response, call.origin.as_deref())
}

/// A 401 that names no client says nothing that any page may not know, and a script must be able to tell it from a network error.
pub fn for_client(response: HttpResponse, call: &Call, client: Option<&Client>) -> HttpResponse {
    if client.is_none() && response.status() == actix_web::http::StatusCode::UNAUTHORIZED {
        return for_anyone(response, call);
    }
    let allowed =
        |origin: &&str| client.is_some_and(|client| client.allows_origin(origin, &call.services.public));
    share(response, call.origin.as_deref().filter(allowed))
}

/// keycloak-js sends credentials, so the origin is echoed: `*` would not do.
fn share(mut response: HttpResponse, origin: Option<&str>) -> HttpResponse {
    let headers = response.headers_mut();
    headers.insert(header::VARY, HeaderValue::from_static("Origin"));
    if let Some(origin) = origin.and_then(|origin| HeaderValue::from_str(origin).ok()) {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
        headers.insert(
            header::ACCESS_CONTROL_EXPOSE_HEADERS,
            HeaderValue::from_static("WWW-Authenticate, Location, Warning"),
        );
    }
    response
}
