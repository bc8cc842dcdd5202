//! Which row of the guides' error tables answers each failure.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use serde_json::json;

use crate::flows::moph::Request;
use crate::model::fault::Fault;
use crate::model::moph::Dialect::{self, HealthId, ProviderId};
use crate::model::moph::errors::Service::{self, Profile, PublicKey, Token};
use crate::model::moph::errors::{self as rows, Row};
use crate::model::refusal::{Failure, Refusal};
use crate::web::oidc::error::OAuthError;

fn of_refusal(route: (Dialect, Service), refusal: &Refusal) -> &'static Row {
    use Refusal::*;
    let is_malformed =
        matches!(refusal, BodyBroken | FlawedParameter { .. } | MissingParameter(_) | InvalidParameter(_));
    let is_of_client = matches!(
        refusal,
        UnknownClient(_)
            | ClientDisabled
            | WrongClientSecret
            | BearerOnlyClient
            | OtherDialect(_)
            | ForeignOrigin(_)
    );
    match (route, refusal) {
        (_, Simulated(row)) => row,
        ((HealthId, Token), NoClient) => rows::NO_CREDENTIAL,
        ((HealthId, Token), CodeExpired) => rows::CODE_EXPIRED,
        ((HealthId, Token), CodeOfOtherClient) => rows::CODE_OF_OTHER,
        ((HealthId, Token), CodeRedirectDiffers) => rows::REDIRECT_INVALID,
        (
            (HealthId, Token),
            MissingParameter("code")
            | UnknownCode
            | CodeReplayed
            | SessionEnded
            | VerifierMissing
            | VerifierMalformed
            | VerifierWrong
            | VerifierUnexpected,
        ) => rows::CODE_INVALID,
        ((HealthId, Token), _) => rows::GRANT_DENIED,
        ((HealthId, Profile), _) => rows::NO_INFORMATION,
        ((HealthId, PublicKey), _) => rows::KEY_DENIED,
        ((ProviderId, Token), NotProvider) => rows::NOT_PROVIDER,
        ((ProviderId, Token), InvalidParameter("token_by")) => rows::TOKEN_BY,
        ((ProviderId, Token), _) if is_malformed => rows::TOKEN_PARAMETER,
        // A bad token too, since clients take a 400 to mean that the person is no provider.
        ((ProviderId, Token), _) => rows::TOKEN_CREDENTIALS,
        ((ProviderId, Profile), NotProvider) => rows::NO_PROVIDER,
        ((ProviderId, Profile), ProviderIncomplete) => rows::INCOMPLETE,
        ((ProviderId, Profile), _) if is_malformed || matches!(refusal, NoClient | NoBearerToken) => {
            rows::PROFILE_PARAMETER
        }
        ((ProviderId, Profile), _) if is_of_client => rows::PROFILE_CREDENTIALS,
        ((ProviderId, Profile), _) => rows::TOKEN_INVALID,
        ((ProviderId, PublicKey), _) => rows::KEY_CREDENTIALS,
    }
}

fn of_fault(route: (Dialect, Service), fault: &Fault) -> &'static Row {
    tracing::error!("{fault}");
    match route {
        (HealthId, Token) => rows::HEALTH_TOKEN_FAULT,
        (HealthId, Profile) => rows::HEALTH_PROFILE_FAULT,
        (HealthId, PublicKey) => rows::HEALTH_KEY_FAULT,
        (ProviderId, Token) => rows::PROVIDER_TOKEN_FAULT,
        (ProviderId, Profile) if fault.is_passing() => rows::UNAVAILABLE,
        (ProviderId, Profile) => rows::PROVIDER_PROFILE_FAULT,
        (ProviderId, PublicKey) => rows::PROVIDER_KEY_FAULT,
    }
}

pub fn response(request: &Request, failure: &Failure) -> HttpResponse {
    // The guides have no row for it.
    if let Failure::Refused(Refusal::RateLimited(seconds)) = failure {
        return OAuthError::rate_limited(*seconds).response();
    }
    let route = (request.dialect, request.service);
    let (row, refusal) = match failure {
        Failure::Refused(refusal) => (of_refusal(route, refusal), Some(refusal)),
        Failure::Fault(fault) => (of_fault(route, fault), None),
    };
    let too_large = refusal == Some(&Refusal::BodyTooLarge);
    let status = if too_large { 413 } else { row.status };
    let mut body = match request.dialect {
        HealthId => json!({ "status": "error", "message": row.message, "status_code": status }),
        ProviderId => json!({ "status": status, "message": row.message, "message_th": row.message_th }),
    };
    // The tables are vague. Outside a sandbox, the cause is for the audit log alone.
    if let Some(refusal) = refusal.filter(|_| request.call.realm.policy.sandbox || too_large) {
        body["cause"] = refusal.to_string().into();
    }
    HttpResponse::build(StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)).json(body)
}
