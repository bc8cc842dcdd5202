//! Keycloak's admin REST API. One table of operations gives the routes, their permissions,
//! the OpenAPI document and the reference page.

mod dispatch;
mod error;
pub mod inside;
mod openapi;
mod operation;
mod query;
mod reference;
mod reply;
pub mod routes;
mod schemas;

use std::sync::LazyLock;

use actix_web::http::Method;
use actix_web::web::{Data, Payload, ServiceConfig};
use actix_web::{HttpRequest, Route, web};

pub use self::dispatch::{as_caller, read_body};
pub use self::error::taken;
use self::operation::Operation;
pub use self::reply::{Body, Created, Reply};
pub use self::routes::exchange::Regeneration;
use super::http::cors::preflight;
use super::{Site, get, resource};

static OPERATIONS: LazyLock<Vec<Operation>> = LazyLock::new(routes::table);

pub fn routes(config: &mut ServiceConfig) {
    config.service(resource("/admin/openapi.json", [get().to(openapi::document)]));
    config.service(resource("/admin/api", [get().to(reference::page)]));
    let mut paths: Vec<&str> = OPERATIONS.iter().map(|operation| operation.path.as_str()).collect();
    // A fixed word, as in users/count, must be tried before a parameter in its place.
    paths.sort_by_key(|path| path.replace('{', "~"));
    paths.dedup();
    for path in paths {
        // A group's path has slashes of its own.
        let pattern = path.replace("{path}", "{path:.+}");
        // Keycloak's JavaScript client ends some paths with a slash.
        for pattern in [format!("{pattern}/"), pattern] {
            let methods = OPERATIONS.iter().filter(|operation| operation.path == path).map(route);
            config.service(resource(&pattern, methods.chain([web::method(Method::OPTIONS).to(preflight)])));
        }
    }
}

fn route(operation: &'static Operation) -> Route {
    let serve = move |request: HttpRequest, site: Data<Site>, payload: Payload| {
        dispatch::serve(operation, request, site, payload)
    };
    web::method(operation.method.clone()).to(serve)
}
