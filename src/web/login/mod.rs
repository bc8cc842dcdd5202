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
    config
        .service(resource(
            "/protocol/openid-connect/auth",
            [web::get().to(authorize::start), web::post().to(authorize::start)],
        ))
        .service(resource(
            "/login-actions/authenticate",
            [web::get().to(authorize::start), web::post().to(authorize::submit)],
        ))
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
