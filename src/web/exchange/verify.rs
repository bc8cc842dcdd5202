//! The gateway's check, answered in the standard's `messageStatus`.

use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse, HttpResponseBuilder};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::inquiry;
use crate::flows::Call;
use crate::flows::exchange::check;
use crate::flows::exchange::check::{Answer, Inquiry, Permit};
use crate::flows::protocol::client_auth::ClientCredentials;
use crate::model::base::limits::{GATEWAY_BODY_BYTES, PROTOCOL_BODY_BYTES};
use crate::model::exchange::denial::{BAD_KEY, BAD_PROVIDER, BAD_TOKEN, Denial};
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::Site;
use crate::web::http::admission::Sender;
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::{certificate, request};

const CERTIFICATE: &str = "x-tgix-client-certificate";
/// A header holds ASCII, and a comma parts the roles.
const UNFIT: &AsciiSet = &CONTROLS.add(b'%').add(b',').add(b' ');

pub async fn verify(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let call = match request::call(&request, &site).await {
        // An Origin here is that of the caller's page, which is the provider's business. The connection's certificate is the gateway's own.
        Ok(Some(call)) => Call {
            origin: None,
            certificate: certificate::in_header(&request, CERTIFICATE),
            dpop: request::dpop(&request, || inquiry::target(&request)),
            ..call
        },
        Ok(None) => return OAuthError::unknown_realm().response(),
        Err(fault) => return refused(&fault.into()),
    };

    let provider = request::header(&request, "x-provider-authorization")
        .and_then(|value| request::after_scheme(value, "Basic"));
    let provider = ClientCredentials::read(provider, &Params::default());
    // Only a provider may send a large body. One that is too large to look into may still come with a credential in a header.
    let limit =
        if provider.have_secret_of_client(&call.realm) { GATEWAY_BODY_BYTES } else { PROTOCOL_BODY_BYTES };
    let sender = if call.is_sandbox() { Sender::Visitor } else { Sender::Member };
    let credential = match site.admission.turn_to_read(&request, limit, sender).await {
        Ok(_turn) => inquiry::credential(&request, &request::body(payload, limit).await.unwrap_or_default()),
        Err(fault) => return refused(&fault.into()),
    };
    let inquiry = Inquiry {
        api: request.match_info().query("api"),
        provider,
        credential,
        operation: inquiry::operation(&request),
        subject: inquiry::subject(&request),
    };
    let Answer { decision, id } = check::check(&call, inquiry).await;
    with_call_id(decision.map_or_else(|failure| refused(&failure), |permit| allowed(&permit)), id)
}

pub(super) fn with_call_id(mut response: HttpResponse, id: Option<uuid::Uuid>) -> HttpResponse {
    if let Some(value) = id.and_then(|id| id.to_string().try_into().ok()) {
        response.headers_mut().insert(header::HeaderName::from_static("x-tgix-call"), value);
    }
    response
}

fn message(status: StatusCode, description: &str) -> String {
    format!(
        r#"{{"messageStatus":{{"status":"{}","description":{}}}}}"#,
        status.as_str(),
        serde_json::Value::from(description)
    )
}

fn finish(mut response: HttpResponseBuilder, message: String) -> HttpResponse {
    response
        .insert_header((header::CONTENT_TYPE, header::HeaderValue::from_static("application/json")))
        .body(message)
}

fn allowed(permit: &Permit) -> HttpResponse {
    let encoded = |text: &str| utf8_percent_encode(text, UNFIT).to_string();
    let mut response = HttpResponse::Ok();
    let names = [
        ("x-tgix-consumer", Some(encoded(&permit.consumer))),
        ("x-tgix-agency", permit.agency.as_deref().map(encoded)),
        ("x-tgix-agreement", Some(encoded(&permit.agreement))),
        ("x-tgix-user", permit.user.as_ref().map(|user| encoded(&user.id.0))),
        ("x-tgix-username", permit.user.as_ref().map(|user| encoded(&user.username))),
        ("x-tgix-roles", Some(permit.roles.iter().map(|role| encoded(role)).collect::<Vec<_>>().join(","))),
    ];
    for (name, value) in names.into_iter().filter_map(|(name, value)| Some((name, value?))) {
        response.insert_header((header::HeaderName::from_static(name), value));
    }
    finish(response, message(StatusCode::OK, "REST API successfully carried out the client requested"))
}

pub(super) fn refused(failure: &Failure) -> HttpResponse {
    let (status, description) = match failure {
        Failure::Refused(Refusal::Denied(denial)) => match denial {
            Denial::BadKey(_) => (StatusCode::UNAUTHORIZED, BAD_KEY.into()),
            Denial::BadToken(_) | Denial::NoAudience => (StatusCode::UNAUTHORIZED, BAD_TOKEN.into()),
            Denial::BadProvider(_) => (StatusCode::UNAUTHORIZED, BAD_PROVIDER.into()),
            Denial::TooMany(_) => (StatusCode::TOO_MANY_REQUESTS, format!("Too Many Requests - {denial}")),
            Denial::UnknownApi
            | Denial::Unclear(_)
            | Denial::NoAgreement
            | Denial::NoRule
            | Denial::ReadOnlyKey => (StatusCode::FORBIDDEN, format!("Forbidden - {denial}")),
        },
        Failure::Refused(limited @ Refusal::RateLimited(_)) => {
            (StatusCode::TOO_MANY_REQUESTS, format!("Too Many Requests - {limited}"))
        }
        Failure::Refused(other) => (StatusCode::FORBIDDEN, format!("Forbidden - {other}")),
        Failure::Fault(fault) => {
            let error = OAuthError::from(fault);
            (error.status, error.description.unwrap_or_default())
        }
    };
    let (mut response, message) = (HttpResponse::build(status), message(status, &description));
    match failure {
        Failure::Refused(Refusal::Denied(Denial::TooMany(seconds)) | Refusal::RateLimited(seconds)) => {
            response.insert_header((header::RETRY_AFTER, *seconds))
        }
        _ if status == StatusCode::UNAUTHORIZED => {
            response.insert_header((header::WWW_AUTHENTICATE, "Bearer, Apikey"))
        }
        _ => &mut response,
    };
    // nginx's auth_request throws the body away, so it is in a header too.
    response.insert_header(("x-tgix-message", message.as_str()));
    finish(response, message)
}
