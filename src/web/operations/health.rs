//! Probes for load balancers and orchestrators, and the metrics.

use actix_web::HttpResponse;
use actix_web::web::{Data, ServiceConfig};
use serde_json::json;

use super::{checkpoints, metrics};
use crate::web::{Site, get, resource};

const PATHS: [&str; 3] = ["/health/live", "/health/ready", "/metrics"];

pub fn routes(config: &mut ServiceConfig) {
    for (path, route) in PATHS.into_iter().zip([get().to(live), get().to(ready), get().to(metrics::show)]) {
        config.service(resource(path, [route]));
    }
    // Like the metrics, it shows how busy the server is.
    config.service(resource("/audit/checkpoint", [get().to(checkpoints::newest)]));
}

pub fn is_probe(site: &Site, path: &str) -> bool {
    path.strip_prefix(site.services.public.prefix()).is_some_and(|rest| PATHS.contains(&rest))
}

async fn live() -> HttpResponse {
    HttpResponse::Ok().json(json!({ "status": "UP" }))
}

async fn ready(site: Data<Site>) -> HttpResponse {
    if site.services.db.require_writable().is_ok() && !site.admission.is_draining() {
        live().await
    } else {
        HttpResponse::ServiceUnavailable().json(json!({ "status": "DOWN" }))
    }
}
