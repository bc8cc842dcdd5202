//! HTTP: routes, extraction, pages and the public wording of errors. No rule is decided here.

mod account;
mod admin;
mod console;
mod exchange;
pub mod http;
mod login;
mod moph;
mod operations;
mod pages;
mod portal;
mod protocol;
mod sandbox;

use std::sync::Arc;

use actix_web::dev::HttpServiceFactory;
use actix_web::http::header::HeaderName;
use actix_web::http::{Method, StatusCode};
use actix_web::middleware::from_fn;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse, Resource, Route, web};
use ipnet::IpNet;

pub use self::http::admission::Admission;
pub use self::http::connection::on_connect;
use self::http::oauth_error::OAuthError;
use self::http::request;
pub use self::operations::metrics::Metrics;
use self::operations::{guard, health};
use self::pages::{assets, brand, page, problem};
pub use self::sandbox::SandboxRealm;
use crate::flows::Services;

pub struct Site {
    pub services: Arc<Services>,
    pub trusted_proxies: Vec<IpNet>,
    /// In which those proxies pass on a client certificate.
    pub certificate_header: Option<HeaderName>,
    /// No public URL was configured, so it is the listen address.
    pub public_url_is_default: bool,
    pub sandbox: Vec<SandboxRealm>,
    pub admission: Admission,
    pub metrics: Metrics,
    pub logs_requests: bool,
    /// The probes and the metrics are on a listener of their own.
    pub has_private_listener: bool,
}

impl Site {
    fn is_from_proxy(&self, request: &HttpRequest) -> bool {
        request.peer_addr().is_some_and(|peer| {
            self.trusted_proxies.iter().any(|own| own.contains(&peer.ip().to_canonical()))
        })
    }

    /// Whether a browser calls us localhost while our URLs, and so our cookies, have another name.
    fn is_misnamed_in(&self, request: &HttpRequest) -> bool {
        let is_other =
            |host: &str| host.starts_with("localhost:") && !self.services.public.origin().ends_with(host);
        self.public_url_is_default && request::header(request, "host").is_some_and(is_other)
    }
}

pub fn routes(site: Data<Site>) -> impl HttpServiceFactory {
    let prefix = site.services.public.prefix().to_owned();
    let realm = web::scope("/realms/{realm}")
        .configure(exchange::routes)
        .configure(portal::routes)
        .configure(brand::routes)
        .configure(protocol::routes)
        .configure(login::routes)
        .configure(account::routes)
        .configure(moph::routes)
        .default_service(web::to(not_found));
    let prefixed = web::scope(&prefix)
        .configure(if site.has_private_listener { |_: &mut _| {} } else { health::routes })
        .service(resource("/audit/jwks", [get().to(operations::checkpoints::keys)]))
        .service(realm)
        .configure(admin::routes)
        .configure(console::routes)
        .configure(assets::routes)
        .configure(sandbox::routes);
    web::scope("")
        .app_data(site)
        .wrap(from_fn(guard::guard))
        // RFC 8414 §3.1 puts the issuer's path after the well-known one.
        .service(resource(
            &format!("/.well-known/oauth-authorization-server{prefix}/realms/{{realm}}"),
            [get().to(protocol::configuration)],
        ))
        .service(prefixed.default_service(web::to(not_found)))
        .route("/", web::get().to(sandbox::to_prefix))
        .default_service(web::to(not_found))
}

pub fn private_routes(site: Data<Site>) -> impl HttpServiceFactory {
    web::scope("").app_data(site).configure(health::routes)
}

/// A resource that answers other methods in Keycloak's words.
fn resource(path: &str, routes: impl IntoIterator<Item = Route>) -> Resource {
    let not_allowed = async || OAuthError::http(StatusCode::METHOD_NOT_ALLOWED).response();
    routes.into_iter().fold(web::resource(path), Resource::route).default_service(web::to(not_allowed))
}

/// GET, and HEAD with it.
fn get() -> Route {
    web::route().guard(actix_web::guard::fn_guard(|context| {
        matches!(context.head().method, Method::GET | Method::HEAD)
    }))
}

async fn not_found(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    if request::header(&request, "accept").is_some_and(|accept| accept.contains("text/html")) {
        problem::not_found(&page::Frame::plain(&request, &site, None))
    } else {
        OAuthError::http(StatusCode::NOT_FOUND).response()
    }
}
