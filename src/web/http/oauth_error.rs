//! The public wording of refusals. Statuses and texts are Keycloak's, because clients match on them.

use std::borrow::Cow;

use actix_web::http::StatusCode;
use actix_web::http::header::{HeaderValue, RETRY_AFTER};
use actix_web::{HttpResponse, ResponseError};
use serde::Serialize;

use crate::model::base::fault::Fault;
use crate::model::base::limits::{PASSWORD_CHARS, PROTOCOL_BODY_BYTES};
use crate::model::base::text::quotable;
use crate::model::clients::redirect::RedirectFlaw;
use crate::model::people::lockout::ADDRESS_SECONDS;
use crate::model::protocol::refusal::{Failure, Flaw, Refusal, UpstreamFailure};

const BAD: StatusCode = StatusCode::BAD_REQUEST;
const UNAUTHORIZED: StatusCode = StatusCode::UNAUTHORIZED;
const FORBIDDEN: StatusCode = StatusCode::FORBIDDEN;
const BAD_CLIENT: &str = "Invalid client or Invalid client credentials";

#[derive(Debug, Serialize, thiserror::Error)]
#[error("{error}")]
pub struct OAuthError {
    #[serde(skip)]
    pub status: StatusCode,
    pub error: Cow<'static, str>,
    #[serde(rename = "error_description", skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// Seconds, for the header of a 429.
    #[serde(skip)]
    pub retry_after: i64,
}

fn request(description: impl AsRef<str>) -> OAuthError {
    OAuthError::new(BAD, "invalid_request", description)
}

fn grant(description: &str) -> OAuthError {
    OAuthError::new(BAD, "invalid_grant", description)
}

fn flow_off(flow: &str) -> OAuthError {
    let text = "Client is not allowed to initiate browser login with given response_type.";
    OAuthError::new(BAD, "unauthorized_client", format!("{text} {flow} flow is disabled for the client."))
}

impl OAuthError {
    /// RFC 6749 §5.2 allows a description only printable ASCII, less the quote and the backslash.
    pub fn new(status: StatusCode, error: &'static str, description: impl AsRef<str>) -> Self {
        Self {
            status,
            error: error.into(),
            description: Some(quotable(description.as_ref(), 300)),
            retry_after: ADDRESS_SECONDS,
        }
    }

    fn bare(status: StatusCode, error: impl Into<Cow<'static, str>>) -> Self {
        Self { status, error: error.into(), description: None, retry_after: ADDRESS_SECONDS }
    }

    pub fn http(status: StatusCode) -> Self {
        Self::bare(status, format!("HTTP {status}"))
    }

    pub fn unavailable() -> Self {
        Self::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "temporarily_unavailable",
            "The server cannot answer now; try again",
        )
    }

    pub fn rate_limited(seconds: i64) -> Self {
        let description = "Too many requests from this IP address or client; the rate limit is used up";
        Self {
            retry_after: seconds,
            ..Self::new(StatusCode::TOO_MANY_REQUESTS, "temporarily_unavailable", description)
        }
    }

    pub fn unknown_realm() -> Self {
        Self::bare(StatusCode::NOT_FOUND, "Realm does not exist")
    }

    pub fn of(failure: &Failure, wording: fn(&Refusal) -> Self) -> Self {
        match failure {
            Failure::Refused(refusal) => wording(refusal),
            Failure::Fault(fault) => fault.into(),
        }
    }

    /// The usual wording. The other endpoints list only where theirs differs.
    pub fn at_token(refusal: &Refusal) -> Self {
        use Refusal::*;
        match refusal {
            BodyTooLarge => Self::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                "invalid_request",
                format!("The request body is larger than {PROTOCOL_BODY_BYTES} bytes"),
            ),
            BodyBroken => request("The request body did not arrive whole"),
            FlawedParameter { flaw: Flaw::Repeated, .. } => request("duplicated parameter"),
            FlawedParameter { name, flaw } => request(format!("Parameter {name} {flaw}")),
            MissingParameter("grant_type") => request("Missing form parameter: grant_type"),
            MissingParameter("refresh_token") => request("No refresh token"),
            MissingParameter("username") => {
                Self::new(UNAUTHORIZED, "invalid_request", "Missing parameter: username")
            }
            MissingParameter(name) => request(format!("Missing parameter: {name}")),
            InvalidParameter(name) => request(format!("Invalid parameter: {name}")),
            PasswordTooLong => {
                request(format!("Parameter password is longer than {PASSWORD_CHARS} characters"))
            }
            RealmDisabled => Self::new(FORBIDDEN, "access_denied", "Realm not enabled"),
            HttpsRequired => Self::new(FORBIDDEN, "invalid_request", "HTTPS required"),

            UnknownClient(_) | NoClient | ClientDisabled | TwoClients => {
                Self::new(UNAUTHORIZED, "invalid_client", BAD_CLIENT)
            }
            // A Keycloak quirk: the RFC would have invalid_client here too.
            WrongClientSecret | ClientSecretExpired => {
                Self::new(UNAUTHORIZED, "unauthorized_client", BAD_CLIENT)
            }
            ClaimsTooLarge | TooManyParameters => request(format!("Refused: {refusal}")),
            RateLimited(seconds) => Self::rate_limited(*seconds),
            BadAssertion(why) => Self::new(BAD, "invalid_client", why),
            BadClientCertificate(_) => Self::new(UNAUTHORIZED, "invalid_client", BAD_CLIENT),
            BadProof(why) => Self::new(BAD, "invalid_dpop_proof", why),
            NoCertificate => request("Client Certification missing for MTLS HoK Token Binding"),
            NotHolder => grant("The token is bound to another key"),
            NotPushed => request("Pushed Authorization Request is only allowed."),
            UnknownPushedRequest => {
                Self::new(BAD, "invalid_request_uri", "PAR not found, not issued or used multiple times.")
            }
            DeviceGrantOff => Self::new(
                BAD,
                "unauthorized_client",
                "Client is not allowed to initiate OAuth 2.0 Device Authorization Grant. The flow is disabled for the client.",
            ),
            UnknownDeviceCode | UnknownUserCode => grant("Device code not valid"),
            DeviceCodeExpired => Self::new(BAD, "expired_token", "Device code is expired"),
            DevicePending => {
                Self::new(BAD, "authorization_pending", "The authorization request is still pending")
            }
            SlowDown => Self::new(BAD, "slow_down", "Slow down"),
            DeviceDeclined => {
                Self::new(BAD, "access_denied", "The end user denied the authorization request")
            }
            ExchangeRefused(why) => request(why),
            NotAudience => Self::new(FORBIDDEN, "access_denied", "Client is not within the token audience"),
            BearerOnlyClient => Self::new(BAD, "invalid_client", "Bearer-only not allowed"),
            PublicClientIntrospects => Self::new(FORBIDDEN, "invalid_request", "Client not allowed."),
            ForeignOrigin(_) => Self::bare(FORBIDDEN, "Invalid origin"),

            UnsupportedGrantType => Self::new(BAD, "unsupported_grant_type", "Unsupported grant_type"),
            StandardFlowOff => grant("Client not allowed to exchange code"),
            ImplicitFlowOff => flow_off("Implicit"),
            DirectGrantsOff => {
                Self::new(BAD, "unauthorized_client", "Client not allowed for direct access grants")
            }
            ServiceAccountOff => Self::new(
                UNAUTHORIZED,
                "unauthorized_client",
                "Client not enabled to retrieve service account",
            ),
            PublicServiceAccount => Self::new(
                UNAUTHORIZED,
                "unauthorized_client",
                "Public client not allowed to retrieve service account",
            ),
            RefreshTokensOff => {
                Self::new(BAD, "unauthorized_client", "Client not allowed to use refresh tokens")
            }

            BadRedirect { parameter, flaw: RedirectFlaw::Carries(name), .. } => {
                request(format!("Invalid parameter: {parameter} (it carries {name})"))
            }
            BadRedirect { parameter: "redirect_uri", .. } => request("Invalid parameter: redirect_uri"),
            BadRedirect { .. } => request("Invalid redirect uri"),
            UnsupportedResponseType => Self::bare(BAD, "unsupported_response_type"),
            TokensInQuery => request("Response_mode 'query' not allowed for implicit or hybrid flow"),
            RequestObject => Self::bare(BAD, "request_not_supported"),
            RequestUri => Self::bare(BAD, "request_uri_not_supported"),
            WrongChallengeMethod => {
                request("Invalid parameter: code challenge method is not matching the configured one")
            }
            UnknownScopes(names) => Self::new(BAD, "invalid_scope", format!("Invalid scopes: {names}")),
            UnknownResource | UngrantedResource | SeveralResources => {
                Self::new(BAD, "invalid_target", refusal.to_string())
            }
            OfflineNotAllowed => {
                Self::new(BAD, "not_allowed", "Offline tokens not allowed for the user or client")
            }
            LoginRequired | LoginTooOld | OtherUserThanHinted => Self::bare(BAD, "login_required"),
            ForeignForm | FormExpired => request("The form is no longer valid"),

            UnknownUser | WrongPassword | Locked | FormError(_) => grant("Invalid user credentials"),
            AccountDisabled => grant("Account disabled"),
            UserDisabled => grant("User disabled"),
            ActionPending | SecondFactorUnsupported | SecondFactorRequired => {
                grant("Account is not fully set up")
            }
            AddressLimited => Self::new(
                StatusCode::TOO_MANY_REQUESTS,
                "temporarily_unavailable",
                "Too many attempts from this address",
            ),
            LevelUnreachable => Self::bare(BAD, "unmet_authentication_requirements"),
            InteractionRequired => Self::bare(BAD, "interaction_required"),
            Upstream(UpstreamFailure::DirectoryUnavailable, _) => Self::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "temporarily_unavailable",
                "The user directory cannot be reached",
            ),
            Upstream(UpstreamFailure::PasswordExpired, _) => {
                grant("The password must be changed in the directory")
            }
            Upstream(..) | SourceDisabled => grant("User disabled"),
            UnknownState => request("Invalid parameter: state"),
            Declined => Self::bare(BAD, "access_denied"),
            ConsentImpossible => Self::new(BAD, "invalid_client", "Client requires user consent"),
            ConsentMissing => {
                Self::new(BAD, "invalid_scope", "Client no longer has requested consent from user")
            }
            SwitchedOff(_) => request(refusal.to_string()),
            NoAccountRole | AccountForbidden | SharedAccount => Self::http(FORBIDDEN),
            NotOwn => Self::http(StatusCode::NOT_FOUND),

            UnknownCode | CodeReplayed => grant("Code not valid"),
            CodeExpired => grant("Code is expired"),
            CodeOfOtherClient => grant("Auth error: Found different client_id in clientSession"),
            CodeRedirectDiffers => grant("Incorrect redirect_uri"),
            VerifierMissing => grant("PKCE code verifier not specified"),
            VerifierMalformed => grant("PKCE verification failed: Invalid code verifier"),
            VerifierWrong => grant("PKCE verification failed: Code mismatch"),
            VerifierUnexpected => {
                grant("PKCE code verifier specified but challenge not present in authorization")
            }

            NoBearerToken => request("Token not provided"),
            TwoBearerTokens => request("More than one method used for including an access token"),
            BadToken | BadRefreshToken | TokenClientGone | TokenRevoked => grant("Invalid refresh token"),
            // python-keycloak signs in again on this text and on "Session not active".
            TokenExpired => grant("Token is not active"),
            TokenStale | RefreshSuperseded => grant("Stale token"),
            RefreshOfOtherClient => {
                grant("Invalid refresh token. Token client and authorized client don't match")
            }
            TokenOfOtherClient => request("Unmatching clients"),
            RefreshReused => grant("Maximum allowed refresh token reuse exceeded"),
            SessionEnded => grant("Session not active"),
            OfflineSessionEnded => grant("Offline user session not found"),
            GrantEnded => grant("Session doesn't have required client"),
            NoOpenidScope => Self::new(FORBIDDEN, "insufficient_scope", "Missing openid scope"),
            UnsupportedTokenType => Self::new(BAD, "unsupported_token_type", "Unsupported token type"),
            BadHint => request("Invalid parameter: id_token_hint"),
            LogoutTargetWithoutClient => request("Missing parameters: id_token_hint"),

            RolesKeptApart(name) => {
                Self::new(BAD, "invalid_scope", format!("Separation {name} keeps these roles apart"))
            }
            LinkSpent | MailLinkSpent => {
                Self::new(StatusCode::GONE, "invalid_request", "The link is unknown, used or expired")
            }
            OtherDialect(_) => Self::new(BAD, "unauthorized_client", format!("Wrong base URL: {refusal}")),
            NotPaired | NotProvider | ProviderIncomplete | Simulated(_) => {
                Self::new(FORBIDDEN, "access_denied", refusal.to_string())
            }
            Denied(denial) => Self::new(FORBIDDEN, "access_denied", denial.to_string()),
        }
    }

    pub fn at_introspection(refusal: &Refusal) -> Self {
        match refusal {
            Refusal::WrongClientSecret => {
                Self::new(UNAUTHORIZED, "invalid_client", "Client authentication failed.")
            }
            Refusal::MissingParameter("token") => request("Token not provided."),
            other => Self::at_token(other),
        }
    }

    pub fn at_revocation(refusal: &Refusal) -> Self {
        use Refusal::*;
        match refusal {
            // RFC 7009 §2.2: a token that is no good already is not an error.
            BadToken | TokenExpired | SessionEnded | OfflineSessionEnded | GrantEnded => {
                Self::new(StatusCode::OK, "invalid_token", "Invalid token")
            }
            MissingParameter("token") => request("Token not provided"),
            other => Self::at_token(other),
        }
    }

    pub fn at_push(refusal: &Refusal) -> Self {
        match refusal {
            Refusal::StandardFlowOff => flow_off("Standard"),
            other => Self::at_token(other),
        }
    }

    pub fn at_userinfo(refusal: &Refusal) -> Self {
        use Refusal::*;
        let token = |description| Self::new(UNAUTHORIZED, "invalid_token", description);
        match refusal {
            BadToken | TokenExpired | TokenRevoked | TokenStale | TokenClientGone | SecondFactorRequired
            | LevelUnreachable | NotHolder => token("Token verification failed"),
            BadProof(why) => Self::new(UNAUTHORIZED, "invalid_dpop_proof", why),
            SessionEnded | GrantEnded => token("user_session_not_found"),
            UserDisabled | SourceDisabled => token("User disabled"),
            other => Self::at_token(other),
        }
    }

    /// On error pages, and in redirects from the authorization endpoint.
    pub fn for_browser(refusal: &Refusal) -> Self {
        match refusal {
            Refusal::UnknownClient(_) => Self::new(BAD, "invalid_client", "Client not found."),
            Refusal::ClientDisabled => Self::new(BAD, "invalid_client", "Client disabled."),
            Refusal::BearerOnlyClient => Self::new(
                FORBIDDEN,
                "invalid_client",
                "Bearer-only applications are not allowed to initiate browser login",
            ),
            Refusal::StandardFlowOff => flow_off("Standard"),
            Refusal::OfflineNotAllowed => Self { error: "invalid_scope".into(), ..Self::at_token(refusal) },
            other => Self::at_token(other),
        }
    }

    pub fn response(&self) -> HttpResponse {
        let mut response = HttpResponse::build(self.status).json(self);
        self.add_retry_after(&mut response);
        response
    }

    pub fn add_retry_after(&self, response: &mut HttpResponse) {
        if self.status == StatusCode::TOO_MANY_REQUESTS {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from(self.retry_after));
        }
    }
}

/// The cause goes to the log, and only there.
impl From<&Fault> for OAuthError {
    fn from(fault: &Fault) -> Self {
        tracing::error!("{fault}");
        if fault.is_passing() {
            Self::unavailable()
        } else {
            Self::new(StatusCode::INTERNAL_SERVER_ERROR, "server_error", "The server's log has the cause")
        }
    }
}

impl ResponseError for OAuthError {
    fn status_code(&self) -> StatusCode {
        self.status
    }

    fn error_response(&self) -> HttpResponse {
        self.response()
    }
}
