//! Probes for load balancers and orchestrators.

use actix_web::HttpResponse;
use actix_web::web::{Data, ServiceConfig};
use serde_json::json;

use super::{Site, get, resource};

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(resource("/health/live", [get().to(live)]))
        .service(resource("/health/ready", [get().to(ready)]));
}

async fn live() -> HttpResponse {
    HttpResponse::Ok().json(json!({ "status": "UP" }))
}

async fn ready(site: Data<Site>) -> HttpResponse {
    match site.services.db.require_writable().await {
        Ok(()) => live().await,
        Err(_) => HttpResponse::ServiceUnavailable().json(json!({ "status": "DOWN" })),
    }
}
