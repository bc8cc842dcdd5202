//! The endpoints at which a client authenticates: token, introspection, revocation, pushed and device requests,
//! and logout by refresh token.

use actix_web::http::StatusCode;
use actix_web::http::header::{HeaderValue, WWW_AUTHENTICATE};
use actix_web::web::Payload;
use actix_web::{HttpRequest, HttpResponse};
use serde_json::json;

use crate::flows::Call;
use crate::flows::protocol::client_auth::ClientCredentials;
use crate::flows::protocol::{device, grants, introspection, logout, pushed, revocation};
use crate::model::base::urls::segment;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::{cors, request};

struct ClientRequest {
    call: Call,
    params: Params,
    credentials: ClientCredentials,
    used_basic: bool,
}

impl ClientRequest {
    fn new(call: Call, request: &HttpRequest, params: Params) -> Self {
        let basic = request::authorization(request, "Basic");
        Self {
            credentials: ClientCredentials::read(basic, &params),
            used_basic: basic.is_some(),
            call,
            params,
        }
    }

    async fn read(call: Call, request: &HttpRequest, payload: Payload) -> Self {
        Self::new(call, request, request::form(request, payload).await)
    }

    fn answer(
        &self,
        result: Result<HttpResponse, Failure>,
        wording: fn(&Refusal) -> OAuthError,
    ) -> HttpResponse {
        let mut response = result.unwrap_or_else(|failure| OAuthError::of(&failure, wording).response());
        // RFC 6749 §5.2. Not for scripts on web pages, where it would open the browser's password dialog.
        if response.status() == StatusCode::UNAUTHORIZED
            && self.used_basic
            && self.call.origin.is_none()
            && let Ok(challenge) =
                HeaderValue::try_from(format!("Basic realm=\"{}\"", segment(&self.call.realm.name)))
        {
            response.headers_mut().insert(WWW_AUTHENTICATE, challenge);
        }
        cors::for_client(
            response,
            &self.call,
            self.credentials.claimed(&self.call.realm).ok().map(|client| &**client),
        )
    }
}

pub async fn token(call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    let request = ClientRequest::read(call, &request, payload).await;
    let tokens = grants::token(&request.call, &request.credentials, &request.params).await;
    request.answer(tokens.map(|tokens| HttpResponse::Ok().json(tokens)), OAuthError::at_token)
}

pub async fn introspect(call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    let request = ClientRequest::read(call, &request, payload).await;
    let claims = introspection::introspect(&request.call, &request.credentials, &request.params).await;
    let body =
        |claims: Option<_>| claims.map_or_else(|| json!({ "active": false }), serde_json::Value::Object);
    request.answer(claims.map(|claims| HttpResponse::Ok().json(body(claims))), OAuthError::at_introspection)
}

pub async fn revoke(call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    let request = ClientRequest::read(call, &request, payload).await;
    let revoked = revocation::revoke(&request.call, &request.credentials, &request.params).await;
    request.answer(revoked.map(|()| HttpResponse::Ok().finish()), OAuthError::at_revocation)
}

pub async fn push(call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    let request = ClientRequest::read(call, &request, payload).await;
    let pushed = pushed::push(&request.call, &request.credentials, &request.params).await;
    let created =
        |(uri, seconds)| HttpResponse::Created().json(json!({ "request_uri": uri, "expires_in": seconds }));
    request.answer(pushed.map(created), OAuthError::at_push)
}

pub async fn device(call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    let request = ClientRequest::read(call, &request, payload).await;
    let (started, page) = (
        device::start(&request.call, &request.credentials, &request.params).await,
        request.call.urls().join("device"),
    );
    let reply = |started: device::Started| {
        HttpResponse::Ok().json(json!({
            "device_code": started.device_code,
            "user_code": started.user_code,
            "verification_uri": page,
            "verification_uri_complete": format!("{page}?user_code={}", started.user_code),
            "expires_in": started.expires_in,
            "interval": started.interval,
        }))
    };
    request.answer(started.map(reply), OAuthError::at_token)
}

/// Shares its path with the browser's logout, which reads the form first.
pub async fn logout(call: Call, request: &HttpRequest, params: Params) -> HttpResponse {
    let request = ClientRequest::new(call, request, params);
    let ended = logout::with_refresh_token(&request.call, &request.credentials, &request.params).await;
    request.answer(ended.map(|()| HttpResponse::NoContent().finish()), OAuthError::at_token)
}
