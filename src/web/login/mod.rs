//! The endpoints that a person's browser visits: authorization, the login form and logout.

mod authorize;
mod form;
mod form_token;
mod logout;
pub mod visit;

use actix_web::http::Method;
use actix_web::web::{self, ServiceConfig};

use super::{oidc, resource};

pub fn routes(config: &mut ServiceConfig) {
    for endpoint in [&authorize::OPENID, &authorize::HEALTH_ID] {
        let start = move |request, site, payload| authorize::start(endpoint, request, site, payload);
        let submit = move |request, site, payload| authorize::submit(endpoint, request, site, payload);
        config
            .service(resource(&format!("/{}", endpoint.path), [web::get().to(start), web::post().to(start)]))
            .service(resource(
                &format!("/{}", form::action_path(endpoint.dialect)),
                [web::get().to(start), web::post().to(submit)],
            ));
    }
    config
        .service(resource(
            "/protocol/openid-connect/logout",
            [
                web::get().to(logout::start),
                web::post().to(logout::start),
                web::method(Method::OPTIONS).to(oidc::preflight),
            ],
        ))
        .service(resource(
            "/protocol/openid-connect/logout/logout-confirm",
            [web::get().to(logout::start), web::post().to(logout::confirm)],
        ));
}
