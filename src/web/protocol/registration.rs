//! The registration endpoint (RFC 7591 §3).

use actix_web::http::StatusCode;
use actix_web::web::Payload;
use actix_web::{HttpRequest, HttpResponse};

use crate::flows::Call;
use crate::flows::admin::clients::registration;
use crate::model::base::limits::PROTOCOL_BODY_BYTES;
use crate::model::protocol::refusal::Refusal;
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::request;

pub async fn register(call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    let register = async {
        let body = request::body(payload, PROTOCOL_BODY_BYTES).await?;
        registration::register(&call, request::authorization(&request, "Bearer"), &body).await
    };
    let wording = |refusal: &Refusal| match refusal {
        Refusal::NoBearerToken | Refusal::BadToken => OAuthError::new(
            StatusCode::UNAUTHORIZED,
            "invalid_token",
            "A valid initial access token is required",
        ),
        other => OAuthError::at_token(other),
    };
    match register.await {
        Ok(Ok(client)) => HttpResponse::Created().json(client),
        Ok(Err(invalid)) => {
            let error = if invalid.path.starts_with("redirect") {
                "invalid_redirect_uri"
            } else {
                "invalid_client_metadata"
            };
            OAuthError::new(StatusCode::BAD_REQUEST, error, invalid.to_string()).response()
        }
        Err(failure) => OAuthError::of(&failure, wording).response(),
    }
}
