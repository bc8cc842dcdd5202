//! `/account`: a page for a browser, and Keycloak's JSON for a bearer token.

mod api;
mod page;
mod sections;

use actix_web::http::Method;
use actix_web::web::{Data, Payload, ServiceConfig};
use actix_web::{FromRequest, HttpRequest, HttpResponse, web};

use self::api::Route;
use super::http::{cors, request};
use super::{Site, get, resource};
use crate::flows::Call;

pub fn routes(config: &mut ServiceConfig) {
    let api = |method: Method, route: Route| {
        web::method(method).to(move |call, request, payload| api::serve(route, call, request, payload))
    };
    let preflight = || web::method(Method::OPTIONS).to(cors::preflight);
    for path in ["/account", "/account/"] {
        config.service(resource(
            path,
            [get().to(profile), api(Method::POST, Route::UpdateProfile), preflight()],
        ));
    }
    config
        .service(resource("/account/change", [web::post().to(page::change)]))
        .service(resource(
            "/account/sessions",
            [api(Method::GET, Route::Sessions), api(Method::DELETE, Route::SignOut), preflight()],
        ))
        .service(resource("/account/sessions/{id}", [api(Method::DELETE, Route::SignOut), preflight()]))
        .service(resource("/account/data-usage", [api(Method::GET, Route::DataUsage), preflight()]))
        .service(resource("/account/applications", [api(Method::GET, Route::Applications), preflight()]))
        .service(resource(
            "/account/applications/{id}/consent",
            [api(Method::DELETE, Route::Revoke), preflight()],
        ));
}

async fn profile(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let wants_json = ["accept", "content-type"]
        .iter()
        .any(|name| request::header(&request, name).is_some_and(|value| value.contains("application/json")));
    if !wants_json {
        return page::show(request, site).await;
    }
    match Call::extract(&request).await {
        Ok(call) => api::serve(Route::Profile, call, request, payload).await,
        Err(error) => error.response(),
    }
}
