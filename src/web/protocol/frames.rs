//! The pages that keycloak-js loads in hidden frames: the probe for third-party cookies, and the login's status.

use actix_web::http::StatusCode;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use crate::flows::Call;
use crate::web::http::{cookies, request};
use crate::web::pages::{assets, page};

#[derive(Template)]
#[template(path = "frame.html")]
struct FramePage<'a> {
    assets: String,
    step: &'a str,
    status_cookie: String,
}

/// Any page may frame these. They show nothing, and answer only a client's own origins.
pub async fn frame(call: Call, request: HttpRequest) -> HttpResponse {
    let frame = FramePage {
        assets: assets::directory(&call.services.public),
        step: request.match_info().query("step"),
        status_cookie: cookies::realm_jar(&call).name(cookies::STATUS_COOKIE),
    };
    page::render_under(StatusCode::OK, &frame, "")
}

/// Whether the page at `origin` may hear of the client's login.
pub async fn admit(call: Call, request: HttpRequest) -> HttpResponse {
    let query = request::query(&request);
    let client =
        query.get("client_id").and_then(|id| call.realm.clients.named(id)).filter(|own| own.settings.enabled);
    let is_own = client
        .zip(query.get("origin"))
        .is_some_and(|(client, origin)| client.allows_origin(origin, &call.services.public));
    HttpResponse::new(if is_own { StatusCode::NO_CONTENT } else { StatusCode::FORBIDDEN })
}
