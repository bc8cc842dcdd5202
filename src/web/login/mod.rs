//! The endpoints that a person's browser visits: authorization, the steps of a login, mailed links and logout.

pub mod account_client;
mod alert;
mod authorize;
mod broker;
mod device;
mod first_pages;
mod form_token;
mod link;
mod logout;
mod step;
pub mod visit;

use actix_web::http::Method;
use actix_web::web;
use actix_web::web::ServiceConfig;

use super::http::cors;
use super::{get, resource};

pub fn routes(config: &mut ServiceConfig) {
    for endpoint in [&authorize::OPENID, &authorize::HEALTH_ID, &authorize::PROVIDER_ID] {
        let start = move |request, site, payload| authorize::start(endpoint, request, site, payload);
        let submit = move |request, site, payload| authorize::submit(endpoint, request, site, payload);
        config
            .service(resource(&format!("/{}", endpoint.path), [web::get().to(start), web::post().to(start)]))
            .service(resource(
                &format!("/{}", first_pages::action_path(endpoint.dialect)),
                [web::get().to(start), web::post().to(submit)],
            ));
    }
    config
        .service(resource("/protocol/openid-connect/registrations", [web::get().to(authorize::register)]))
        .service(resource("/device", [get().to(device::enter), web::post().to(device::enter)]))
        .service(resource("/device/status", [get().to(device::status)]))
        .service(resource("/broker/{alias}/endpoint", [web::get().to(broker::arrive)]))
        .service(resource("/broker/{alias}/endpoint/logout_response", [web::get().to(logout::come_back)]))
        .service(resource(
            "/protocol/openid-connect/logout/backchannel-logout",
            [web::post().to(logout::from_provider)],
        ))
        .service(resource("/login-actions/reset-credentials", [web::get().to(authorize::reset)]))
        .service(resource(
            "/login-actions/action-token",
            [get().to(link::follow), web::post().to(link::follow)],
        ))
        .service(resource(
            "/protocol/openid-connect/logout",
            [
                web::get().to(logout::start),
                web::post().to(logout::start),
                web::method(Method::OPTIONS).to(cors::preflight),
            ],
        ))
        .service(resource(
            "/protocol/openid-connect/logout/logout-confirm",
            [web::get().to(logout::start), web::post().to(logout::confirm)],
        ));
}
