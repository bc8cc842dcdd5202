//! What holds for every request: an id, a limit on how many at once, one spelling per route, and the usual headers.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use actix_web::HttpRequest;
use actix_web::body::{BodySize, BoxBody, MessageBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{self, HeaderName, HeaderValue};
use actix_web::http::{ConnectionType, StatusCode};
use actix_web::middleware::Next;
use actix_web::web::Data;
use tokio::sync::{Semaphore, SemaphorePermit};
use tracing::Instrument;

use super::oidc::error::OAuthError;
use super::{Site, connection, health, metrics, request};
use crate::model::fault::Fault;
use crate::model::limits::ADMIN_BODY_BYTES;

const REQUEST_ID: &str = "x-request-id";

pub struct Admission {
    places: Semaphore,
    uploads: Semaphore,
    limit: usize,
    draining: AtomicBool,
}

impl Admission {
    pub fn new(limit: usize) -> Self {
        Self {
            places: Semaphore::new(limit),
            uploads: Semaphore::new(2),
            limit,
            draining: AtomicBool::new(false),
        }
    }

    /// A large upload takes many times its size in memory, so few are worked on at once.
    pub async fn turn_to_upload(
        &self,
        request: &HttpRequest,
        limit: usize,
    ) -> Result<Option<SemaphorePermit<'_>>, Fault> {
        let length = request::header(request, "content-length").and_then(|length| length.parse().ok());
        if length.unwrap_or(limit).min(limit) <= ADMIN_BODY_BYTES {
            return Ok(None);
        }
        self.turn_for_large_work().await
    }

    pub async fn turn_for_large_work(&self) -> Result<Option<SemaphorePermit<'_>>, Fault> {
        let turn = tokio::time::timeout(request::time_to_send(0), self.uploads.acquire()).await;
        turn.map(Result::ok).map_err(|_| Fault::Busy("other large uploads are being worked on"))
    }

    pub fn in_progress(&self) -> usize {
        self.limit - self.places.available_permits()
    }

    /// Requests are still answered, but readiness fails and no connection is kept.
    pub fn drain(&self) {
        self.draining.store(true, Ordering::Relaxed);
    }

    pub fn is_draining(&self) -> bool {
        self.draining.load(Ordering::Relaxed)
    }
}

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
    let place = (!is_probe).then(|| site.admission.places.try_acquire());
    let mut response = if !is_canonical(request.uri().path()) {
        request.into_response(
            OAuthError::new(StatusCode::BAD_REQUEST, "invalid_request", "The path is not in its plain form")
                .response(),
        )
    } else if matches!(place, Some(Err(_))) {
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
