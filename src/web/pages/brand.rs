//! A realm's own colours and logo. Their URLs have the realm's version in them, so a change shows at once.

use actix_web::HttpResponse;
use actix_web::http::{StatusCode, header};
use actix_web::web::ServiceConfig;

use crate::flows::Call;
use crate::model::base::urls::segment;
use crate::model::realm::Realm;
use crate::web::http::oauth_error::OAuthError;
use crate::web::{get, resource};

const KEPT: (header::HeaderName, &str) = (header::CACHE_CONTROL, "public, max-age=3600");

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(resource("/tgix/brand.css", [get().to(colours)]))
        .service(resource("/tgix/logo", [get().to(logo)]));
}

/// The paths of the realm's stylesheet and its logo, where it has them.
pub fn paths(prefix: &str, realm: &Realm) -> (Option<String>, Option<String>) {
    let brand = &realm.policy.brand;
    let path = |file| {
        format!("{prefix}/realms/{}/tgix/{file}?v={}.{}", segment(&realm.name), realm.id, realm.version)
    };
    (brand.colour.or(brand.accent).map(|_| path("brand.css")), brand.logo.as_ref().map(|_| path("logo")))
}

async fn colours(call: Call) -> HttpResponse {
    let brand = &call.realm.policy.brand;
    let main =
        brand.colour.map(|colour| format!("--navy: {colour}; --on-brand: #fff; --on-brand-soft: #fff;"));
    let accent = brand.accent.map(|colour| format!("--gold: {colour};"));
    let css = format!(":root {{ {} {} }}\n", main.unwrap_or_default(), accent.unwrap_or_default());
    HttpResponse::Ok().content_type("text/css; charset=utf-8").insert_header(KEPT).body(css)
}

async fn logo(call: Call) -> HttpResponse {
    match &call.realm.policy.brand.logo {
        Some((kind, bytes)) => HttpResponse::Ok().content_type(*kind).insert_header(KEPT).body(bytes.clone()),
        None => OAuthError::http(StatusCode::NOT_FOUND).response(),
    }
}
