//! The endpoints that clients call directly, on Keycloak's paths.

mod discovery;
mod frames;
mod registration;
pub mod token;
mod userinfo;

use actix_web::dev::Payload;
use actix_web::http::Method;
use actix_web::web::{Data, ServiceConfig};
use actix_web::{FromRequest, HttpRequest, Route, web};
use futures_util::future::LocalBoxFuture;

pub use self::discovery::configuration;
use super::http::cors::preflight;
use super::http::oauth_error::OAuthError;
use super::http::request;
use super::{Site, get, resource};
use crate::flows::Call;
use crate::model::base::fault::Fault;

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(resource("/protocol/openid-connect/token", [web::post().to(token::token), options()]))
        .service(resource("/protocol/openid-connect/token/introspect", [web::post().to(token::introspect)]))
        .service(resource("/protocol/openid-connect/revoke", [web::post().to(token::revoke), options()]))
        .service(resource(
            "/protocol/openid-connect/userinfo",
            [get().to(userinfo::userinfo), web::post().to(userinfo::userinfo), options()],
        ))
        .service(resource(
            "/protocol/openid-connect/ext/par/request",
            [web::post().to(token::push), options()],
        ))
        .service(resource("/protocol/openid-connect/auth/device", [web::post().to(token::device), options()]))
        .service(resource(
            "/protocol/openid-connect/3p-cookies/{step:step[12]}.html",
            [get().to(frames::frame)],
        ))
        .service(resource(
            "/protocol/openid-connect/{step:login-status-iframe}.html",
            [get().to(frames::frame)],
        ))
        .service(resource(
            "/protocol/openid-connect/login-status-iframe.html/init",
            [get().to(frames::admit)],
        ))
        .service(resource("/clients-registrations/openid-connect", [web::post().to(registration::register)]))
        .service(resource(
            "/.well-known/oauth-authorization-server",
            [get().to(discovery::configuration), options()],
        ))
        .service(resource("/protocol/openid-connect/certs", [get().to(discovery::keys), options()]))
        .service(resource(
            "/.well-known/openid-configuration",
            [get().to(discovery::configuration), options()],
        ))
        .service(resource("", [get().to(discovery::realm), options()]))
        .service(resource("/", [get().to(discovery::realm), options()]));
}

fn options() -> Route {
    web::method(Method::OPTIONS).to(preflight)
}

impl FromRequest for Call {
    type Error = OAuthError;
    type Future = LocalBoxFuture<'static, Result<Self, OAuthError>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let site = request.app_data::<Data<Site>>().ok_or_else(|| Fault::internal("no site"));
            let call = async { request::call(&request, site?).await }.await;
            call.map_err(|fault| OAuthError::from(&fault))?.ok_or_else(OAuthError::unknown_realm)
        })
    }
}

/// A call for a realm's public documents, which are served while the database is down.
pub struct PublicCall(Call);

impl FromRequest for PublicCall {
    type Error = OAuthError;
    type Future = LocalBoxFuture<'static, Result<Self, OAuthError>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let site = request
                .app_data::<Data<Site>>()
                .ok_or_else(|| OAuthError::from(&Fault::internal("no site")))?;
            let realm = site.services.db.realm_or_last_known(request.match_info().query("realm")).await;
            let realm =
                realm.map_err(|fault| OAuthError::from(&fault))?.ok_or_else(OAuthError::unknown_realm)?;
            Ok(Self(request::call_to(realm, &request, site)))
        })
    }
}
