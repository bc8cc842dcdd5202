//! Userinfo. As in RFC 6750 §3, its errors travel in `WWW-Authenticate`, over an empty body.

use actix_web::http::{StatusCode, header};
use actix_web::web::Payload;
use actix_web::{HttpRequest, HttpResponse};

use crate::crypto::foreign::ALGORITHMS;
use crate::flows::Call;
use crate::flows::protocol::userinfo;
use crate::model::base::urls::segment;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::{cors, request};

pub async fn userinfo(call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    let form = request::form(&request, payload).await;
    let (client, claims) = userinfo::userinfo(&call, request::access_token(&request), &form).await;
    let response = match claims {
        Ok(claims) => HttpResponse::Ok().json(claims),
        Err(Failure::Refused(Refusal::NoBearerToken)) => challenge(&call, StatusCode::UNAUTHORIZED, ""),
        Err(
            failure @ (Failure::Fault(_)
            | Failure::Refused(
                Refusal::ForeignOrigin(_) | Refusal::RateLimited(_) | Refusal::ClaimsTooLarge,
            )),
        ) => OAuthError::of(&failure, OAuthError::at_token).response(),
        Err(Failure::Refused(refusal)) => {
            let OAuthError { status, error, description, .. } = OAuthError::at_userinfo(&refusal);
            challenge(
                &call,
                status,
                &format!(r#", error="{error}", error_description="{}""#, description.unwrap_or_default()),
            )
        }
    };
    cors::for_client(response, &call, client.as_deref())
}

fn challenge(call: &Call, status: StatusCode, details: &str) -> HttpResponse {
    let (scheme, algorithms) = if call.dpop.as_ref().is_some_and(|own| own.access_token.is_some()) {
        ("DPoP", format!(r#", algs="{}""#, ALGORITHMS.join(" ")))
    } else {
        ("Bearer", String::new())
    };
    HttpResponse::build(status)
        .content_type("text/plain; charset=utf-8")
        .insert_header((
            header::WWW_AUTHENTICATE,
            format!(r#"{scheme} realm="{}"{details}{algorithms}"#, segment(&call.realm.name)),
        ))
        .finish()
}
