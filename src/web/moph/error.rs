//! Which row of the guides' error tables answers each failure.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use serde_json::json;

use crate::flows::moph::Request;
use crate::model::base::fault::Fault;
use crate::model::moph::Dialect::{HealthId, ProviderId};
use crate::model::moph::errors::Service::{Profile, PublicKey, Token};
use crate::model::moph::errors::{Row, Service};
use crate::model::moph::{Dialect, errors};
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::http::oauth_error::OAuthError;

fn of_refusal(route: (Dialect, Service), refusal: &Refusal, is_own_login: bool) -> &'static Row {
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
        ((HealthId, Token), NoClient) => errors::NO_CREDENTIAL,
        ((HealthId, Token), CodeExpired) => errors::CODE_EXPIRED,
        ((HealthId, Token), CodeOfOtherClient) => errors::CODE_OF_OTHER,
        ((HealthId, Token), CodeRedirectDiffers) => errors::REDIRECT_INVALID,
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
        ) => errors::CODE_INVALID,
        ((HealthId, Token), _) => errors::GRANT_DENIED,
        ((HealthId, Profile), _) => errors::NO_INFORMATION,
        ((HealthId, PublicKey), _) => errors::KEY_DENIED,
        ((ProviderId, Token), NotProvider) => errors::NOT_PROVIDER,
        ((ProviderId, Token), InvalidParameter("token_by")) => errors::TOKEN_BY,
        ((ProviderId, Token), _)
            if is_own_login
                && (is_of_client || matches!(refusal, NoClient | TwoClients | ClientSecretExpired)) =>
        {
            errors::TOKEN_CREDENTIALS
        }
        ((ProviderId, Token), _) if is_malformed || is_own_login => errors::TOKEN_PARAMETER,
        // A bad token too, since clients take a 400 to mean that the person is no provider.
        ((ProviderId, Token), _) => errors::TOKEN_CREDENTIALS,
        ((ProviderId, Profile), NotProvider) => errors::NO_PROVIDER,
        ((ProviderId, Profile), ProviderIncomplete) => errors::INCOMPLETE,
        ((ProviderId, Profile), _) if is_malformed || matches!(refusal, NoClient | NoBearerToken) => {
            errors::PROFILE_PARAMETER
        }
        ((ProviderId, Profile), _) if is_of_client => errors::PROFILE_CREDENTIALS,
        ((ProviderId, Profile), _) => errors::TOKEN_INVALID,
        ((ProviderId, PublicKey), _) => errors::KEY_CREDENTIALS,
    }
}

fn of_fault(route: (Dialect, Service), fault: &Fault) -> &'static Row {
    tracing::error!("{fault}");
    match route {
        (HealthId, Token) => errors::HEALTH_TOKEN_FAULT,
        (HealthId, Profile) => errors::HEALTH_PROFILE_FAULT,
        (HealthId, PublicKey) => errors::HEALTH_KEY_FAULT,
        (ProviderId, Token) => errors::PROVIDER_TOKEN_FAULT,
        (ProviderId, Profile) if fault.is_passing() => errors::UNAVAILABLE,
        (ProviderId, Profile) => errors::PROVIDER_PROFILE_FAULT,
        (ProviderId, PublicKey) => errors::PROVIDER_KEY_FAULT,
    }
}

/// `is_own_login` is for Provider ID's, where a bad code gets 400.
pub fn response(request: &Request, failure: &Failure, is_own_login: bool) -> HttpResponse {
    // The guides have no row for it.
    if let Failure::Refused(Refusal::RateLimited(seconds)) = failure {
        return OAuthError::rate_limited(*seconds).response();
    }
    let route = (request.dialect, request.service);
    let (row, refusal) = match failure {
        Failure::Refused(refusal) => (of_refusal(route, refusal, is_own_login), Some(refusal)),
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
