//! The rate limit of an IP address, for the requests that are counted before anything else is done.
//! A request that may yet prove to come from a known client or administrator is counted by its flow, if it does not.

use actix_web::http::Method;
use actix_web::{HttpRequest, HttpResponse};

use crate::flows::throttle::Allowance;
use crate::model::base::urls::decoded;
use crate::web::Site;
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::request;
use crate::web::pages::page::Frame;
use crate::web::pages::problem::ErrorPage;

/// Under a realm, the beginnings of the paths at which a client or a token is authenticated.
const BACK_CHANNEL: [&str; 9] = [
    "protocol/openid-connect/token",
    "protocol/openid-connect/userinfo",
    "protocol/openid-connect/revoke",
    "protocol/openid-connect/ext/par/",
    "protocol/openid-connect/auth/device",
    "tgix/api",
    "health-id/api/",
    "health-id/go-api/",
    "provider-id/api/",
];

fn is_counted_by_its_flow(site: &Site, request: &HttpRequest, path: &str) -> bool {
    let has_token = request.headers().contains_key("authorization");
    match path.strip_prefix("/realms/").and_then(|rest| rest.split_once('/')) {
        // A realm that is not in memory would cost a query before any flow begins.
        Some((realm, rest)) if site.services.db.knows_realm(&decoded(realm)) => {
            BACK_CHANNEL.iter().any(|start| rest.starts_with(start))
                || (rest == "protocol/openid-connect/logout" && request.method() == Method::POST)
                || (rest.starts_with("account") && has_token)
        }
        Some(_) => false,
        None => has_token && (path.starts_with("/admin/realms") || path == "/admin/serverinfo"),
    }
}

/// The answer to a request that is past its limit.
pub fn refusal(site: &Site, request: &HttpRequest) -> Option<HttpResponse> {
    let services = &site.services;
    let path = request.path().strip_prefix(services.public.prefix()).unwrap_or(request.path());
    if is_counted_by_its_flow(site, request, path) {
        return None;
    }
    let refusal = services
        .throttle
        .take(request::address(request, site), Allowance::Requests, 1, services.db.now())
        .err()?;
    Some(if request::header(request, "accept").is_some_and(|accept| accept.contains("text/html")) {
        ErrorPage::of(&Frame::plain(request, site, None), &refusal.into()).response()
    } else {
        OAuthError::at_token(&refusal).response()
    })
}
