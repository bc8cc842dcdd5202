//! What holds for every request: an id, limits on how many and how often, one spelling per route, and the usual headers.

use std::time::Instant;

use actix_web::HttpRequest;
use actix_web::body::{BodySize, BoxBody, MessageBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{HeaderName, HeaderValue};
use actix_web::http::{ConnectionType, StatusCode, header};
use actix_web::middleware::Next;
use actix_web::web::Data;
use tracing::Instrument;

use super::{health, metrics, rate_limit};
use crate::web::Site;
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::{connection, request};

const REQUEST_ID: &str = "x-request-id";

/// A trusted proxy's, so that its log and ours can be joined.
fn request_id(site: &Site, request: &HttpRequest) -> String {
    let is_plain = |id: &&str| {
        (1..=64).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    };
    let given = request::header(request, REQUEST_ID).filter(is_plain).filter(|_| site.is_from_proxy(request));
    given.map_or_else(|| uuid::Uuid::new_v4().simple().to_string(), String::from)
}

pub async fn guard(
    site: Data<Site>,
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    let (began, id) = (Instant::now(), request_id(&site, request.request()));
    let (span, is_probe) =
        (tracing::info_span!("request", request_id = id), health::is_probe(&site, request.path()));
    connection::working(request.request());
    let place = (!is_probe).then(|| site.admission.place());
    let mut response = if !is_canonical(request.uri().path()) {
        request.into_response(
            OAuthError::new(StatusCode::BAD_REQUEST, "invalid_request", "The path is not in its plain form")
                .response(),
        )
    } else if let Some(refusal) = (!is_probe).then(|| rate_limit::refusal(&site, request.request())).flatten()
    {
        request.into_response(refusal)
    } else if matches!(place, Some(None)) {
        site.metrics.shed.inc();
        request.into_response(OAuthError::unavailable().response())
    } else {
        next.call(request).instrument(span.clone()).await?
    };
    add_headers(&site, &mut response, &id);
    let bytes =
        if let BodySize::Sized(bytes) = response.response().body().size() { bytes as usize } else { 0 };
    connection::answered(response.request(), bytes);
    if !is_probe {
        span.in_scope(|| account(&site, &response, began));
    }
    Ok(response)
}

/// By the route's pattern, since a path may hold a person's id or a link's secret.
fn account(site: &Site, response: &ServiceResponse, began: Instant) {
    let (request, status, took) = (response.request(), response.status(), began.elapsed());
    let (route, method) =
        (request.match_pattern().unwrap_or_else(|| "other".into()), metrics::method_name(request.method()));
    if site.logs_requests {
        let (address, micros) = (request::address(request, site), took.as_micros() as u64);
        tracing::info!(method, route, status = status.as_u16(), micros, %address, "answered");
    }
    site.metrics.answered(route, method, status, took);
}

fn add_headers(site: &Site, response: &mut ServiceResponse, id: &str) {
    if site.admission.is_draining() {
        response.response_mut().head_mut().set_connection_type(ConnectionType::Close);
    }
    let is_passing = response.status() == StatusCode::SERVICE_UNAVAILABLE;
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
    if is_passing && !headers.contains_key(header::RETRY_AFTER) {
        headers.insert(header::RETRY_AFTER, HeaderValue::from_static("2"));
    }
    if let Ok(id) = HeaderValue::from_str(id) {
        headers.insert(HeaderName::from_static(REQUEST_ID), id);
    }
}

/// A proxy that blocks `/admin` must not be passed by `/admin;x`, `//admin` or `/%61dmin`.
fn is_canonical(path: &str) -> bool {
    let escapes =
        path.split('%').skip(1).map(|rest| rest.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()));
    !path.contains(';')
        && !path.contains("//")
        && !path.split('/').any(|segment| matches!(segment, "." | ".."))
        && escapes.into_iter().all(|byte| {
            byte.is_some_and(|byte| {
                !byte.is_ascii_alphanumeric() && !b"-._".contains(&byte) && !byte.is_ascii_control()
            })
        })
}
