//! What holds for every request: one spelling per route, and headers that every answer carries.

use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::StatusCode;
use actix_web::http::header::{self, HeaderValue};
use actix_web::middleware::Next;
use actix_web::web::Data;

use super::Site;
use super::oidc::error::OAuthError;

pub async fn guard(
    site: Data<Site>,
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    let mut response = if is_canonical(request.uri().path()) {
        next.call(request).await?
    } else {
        let error =
            OAuthError::new(StatusCode::BAD_REQUEST, "invalid_request", "The path is not in its plain form");
        request.into_response(error.response())
    };
    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    if !headers.contains_key(header::CACHE_CONTROL) {
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
        headers.insert(header::PRAGMA, HeaderValue::from_static("no-cache"));
    }
    if site.services.public.is_https() {
        headers.insert(header::STRICT_TRANSPORT_SECURITY, HeaderValue::from_static("max-age=31536000"));
    }
    Ok(response)
}

/// A proxy that blocks `/admin` must not be passed by `/admin;x`, `//admin` or `/%61dmin`.
fn is_canonical(path: &str) -> bool {
    let escapes =
        path.split('%').skip(1).map(|rest| rest.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()));
    !path.contains(';')
        && !path.contains("//")
        && !path.split('/').any(|segment| matches!(segment, "." | ".."))
        && escapes
            .into_iter()
            .all(|byte| byte.is_some_and(|byte| !byte.is_ascii_alphanumeric() && !byte.is_ascii_control()))
}
