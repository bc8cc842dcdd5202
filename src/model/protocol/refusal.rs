//! Every reason for which a protocol request is turned down.
//! The text here is for the audit log; what the caller is told is chosen in `web`.

use std::borrow::Cow;

use crate::model::base::fault::Fault;
use crate::model::base::limits::{CLAIMS_BYTES, MAPPERS, PARAMETERS, PASSWORD_CHARS, PROTOCOL_BODY_BYTES};
use crate::model::base::reason;
use crate::model::clients::redirect::RedirectFlaw;
use crate::model::exchange::denial::Denial;
use crate::model::moph::Dialect;
use crate::model::moph::errors::Row;
use crate::model::people::form_error::FormError;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("{}", reason::request::large_body(PROTOCOL_BODY_BYTES))]
    BodyTooLarge,
    #[error("{}", reason::refusal::body_broken())]
    BodyBroken,
    #[error("{}", reason::refusal::flawed_parameter(.name, .flaw))]
    FlawedParameter { name: String, flaw: Flaw },
    #[error("{}", reason::refusal::missing_parameter(.0))]
    MissingParameter(&'static str),
    #[error("{}", reason::refusal::invalid_parameter(.0))]
    InvalidParameter(&'static str),
    #[error("{}", reason::refusal::password_too_long(PASSWORD_CHARS))]
    PasswordTooLong,

    #[error("{}", reason::refusal::realm_disabled())]
    RealmDisabled,
    #[error("{}", reason::refusal::https_required())]
    HttpsRequired,

    #[error("{}", reason::refusal::unknown_client(.0))]
    UnknownClient(String),
    #[error("{}", reason::refusal::no_client())]
    NoClient,
    #[error("{}", reason::refusal::client_disabled())]
    ClientDisabled,
    #[error("{}", reason::refusal::two_clients())]
    TwoClients,
    #[error("{}", reason::refusal::wrong_client_secret())]
    WrongClientSecret,
    #[error("{}", reason::refusal::client_secret_expired())]
    ClientSecretExpired,
    #[error("{}", reason::refusal::claims_too_large(CLAIMS_BYTES >> 10, MAPPERS))]
    ClaimsTooLarge,
    #[error("{}", reason::refusal::too_many_parameters(PARAMETERS))]
    TooManyParameters,
    #[error("{}", reason::refusal::rate_limited(.0))]
    RateLimited(i64),
    #[error("{}", reason::refusal::bad_assertion(.0))]
    BadAssertion(&'static str),
    #[error("{}", reason::refusal::bad_client_certificate(.0))]
    BadClientCertificate(String),
    #[error("{0}")]
    BadProof(&'static str),
    #[error("{}", reason::refusal::no_certificate())]
    NoCertificate,
    #[error("{}", reason::refusal::not_holder())]
    NotHolder,
    #[error("{}", reason::refusal::not_pushed())]
    NotPushed,
    #[error("{}", reason::refusal::unknown_pushed_request())]
    UnknownPushedRequest,
    #[error("{}", reason::refusal::device_grant_off())]
    DeviceGrantOff,
    #[error("{}", reason::refusal::unknown_device_code())]
    UnknownDeviceCode,
    #[error("{}", reason::refusal::device_code_expired())]
    DeviceCodeExpired,
    #[error("{}", reason::refusal::unknown_user_code())]
    UnknownUserCode,
    #[error("{}", reason::refusal::device_pending())]
    DevicePending,
    #[error("{}", reason::refusal::slow_down())]
    SlowDown,
    #[error("{}", reason::refusal::device_declined())]
    DeviceDeclined,
    #[error("{0}")]
    ExchangeRefused(Cow<'static, str>),
    #[error("{}", reason::refusal::not_audience())]
    NotAudience,
    #[error("{}", reason::refusal::bearer_only_client())]
    BearerOnlyClient,
    #[error("{}", reason::refusal::public_client_introspects())]
    PublicClientIntrospects,
    #[error("{}", reason::refusal::foreign_origin(.0))]
    ForeignOrigin(String),

    #[error("{}", reason::refusal::unsupported_grant_type())]
    UnsupportedGrantType,
    #[error("{}", reason::refusal::standard_flow_off())]
    StandardFlowOff,
    #[error("{}", reason::refusal::implicit_flow_off())]
    ImplicitFlowOff,
    #[error("{}", reason::refusal::direct_grants_off())]
    DirectGrantsOff,
    #[error("{}", reason::refusal::service_account_off())]
    ServiceAccountOff,
    #[error("{}", reason::refusal::public_service_account())]
    PublicServiceAccount,
    #[error("{}", reason::refusal::refresh_tokens_off())]
    RefreshTokensOff,

    #[error("{}", reason::refusal::bad_redirect(.parameter, .flaw))]
    BadRedirect { parameter: &'static str, uri: String, flaw: RedirectFlaw },
    #[error("{}", reason::refusal::unsupported_response_type())]
    UnsupportedResponseType,
    #[error("{}", reason::refusal::tokens_in_query())]
    TokensInQuery,
    #[error("{}", reason::refusal::request_object())]
    RequestObject,
    #[error("{}", reason::refusal::request_uri())]
    RequestUri,
    #[error("{}", reason::refusal::wrong_challenge_method())]
    WrongChallengeMethod,
    #[error("{}", reason::refusal::unknown_scopes(.0))]
    UnknownScopes(String),
    #[error("{}", reason::refusal::unknown_resource())]
    UnknownResource,
    #[error("{}", reason::refusal::ungranted_resource())]
    UngrantedResource,
    #[error("{}", reason::refusal::several_resources())]
    SeveralResources,
    #[error("{}", reason::refusal::offline_not_allowed())]
    OfflineNotAllowed,
    #[error("{}", reason::refusal::login_required())]
    LoginRequired,
    #[error("{}", reason::refusal::other_user_than_hinted())]
    OtherUserThanHinted,
    #[error("{}", reason::refusal::foreign_form())]
    ForeignForm,
    #[error("{}", reason::refusal::form_expired())]
    FormExpired,

    #[error("{}", reason::refusal::unknown_user())]
    UnknownUser,
    #[error("{}", reason::refusal::wrong_password())]
    WrongPassword,
    #[error("{}", reason::refusal::account_disabled())]
    AccountDisabled,
    #[error("{}", reason::refusal::user_disabled())]
    UserDisabled,
    #[error("{}", reason::refusal::action_pending())]
    ActionPending,
    #[error("{}", reason::refusal::locked())]
    Locked,
    #[error("{}", reason::refusal::address_limited())]
    AddressLimited,
    #[error("{}", reason::refusal::second_factor_required())]
    SecondFactorRequired,
    #[error("{}", reason::refusal::level_unreachable())]
    LevelUnreachable,
    #[error("{1}")]
    Upstream(UpstreamFailure, String),
    #[error("{}", reason::refusal::source_disabled())]
    SourceDisabled,
    #[error("{}", reason::refusal::unknown_state())]
    UnknownState,
    #[error("{}", reason::refusal::login_too_old())]
    LoginTooOld,
    #[error("{}", reason::refusal::interaction_required())]
    InteractionRequired,
    #[error("{}", reason::refusal::declined())]
    Declined,
    #[error("{}", reason::refusal::consent_impossible())]
    ConsentImpossible,
    #[error("{}", reason::refusal::consent_missing())]
    ConsentMissing,
    #[error("{}", reason::refusal::switched_off(.0))]
    SwitchedOff(&'static str),
    #[error("{}", reason::refusal::mail_link_spent())]
    MailLinkSpent,
    #[error("{}", reason::refusal::no_account_role())]
    NoAccountRole,
    #[error("{}", reason::refusal::account_forbidden())]
    AccountForbidden,
    #[error("{}", reason::refusal::shared_account())]
    SharedAccount,
    #[error("{}", reason::refusal::not_own())]
    NotOwn,
    #[error(transparent)]
    FormError(#[from] FormError),
    #[error("{}", reason::refusal::second_factor_unsupported())]
    SecondFactorUnsupported,

    #[error("{}", reason::refusal::unknown_code())]
    UnknownCode,
    #[error("{}", reason::refusal::code_replayed())]
    CodeReplayed,
    #[error("{}", reason::refusal::code_expired())]
    CodeExpired,
    #[error("{}", reason::refusal::code_of_other_client())]
    CodeOfOtherClient,
    #[error("{}", reason::refusal::code_redirect_differs())]
    CodeRedirectDiffers,
    #[error("{}", reason::refusal::verifier_missing())]
    VerifierMissing,
    #[error("{}", reason::refusal::verifier_malformed())]
    VerifierMalformed,
    #[error("{}", reason::refusal::verifier_wrong())]
    VerifierWrong,
    #[error("{}", reason::refusal::verifier_unexpected())]
    VerifierUnexpected,

    #[error("{}", reason::refusal::no_bearer_token())]
    NoBearerToken,
    #[error("{}", reason::refusal::two_bearer_tokens())]
    TwoBearerTokens,
    #[error("{}", reason::refusal::bad_token())]
    BadToken,
    #[error("{}", reason::refusal::bad_refresh_token())]
    BadRefreshToken,
    #[error("{}", reason::refusal::token_expired())]
    TokenExpired,
    #[error("{}", reason::refusal::token_revoked())]
    TokenRevoked,
    #[error("{}", reason::refusal::token_stale())]
    TokenStale,
    #[error("{}", reason::refusal::token_client_gone())]
    TokenClientGone,
    #[error("{}", reason::refusal::refresh_of_other_client())]
    RefreshOfOtherClient,
    #[error("{}", reason::refusal::token_of_other_client())]
    TokenOfOtherClient,
    #[error("{}", reason::refusal::refresh_reused())]
    RefreshReused,
    #[error("{}", reason::refusal::refresh_superseded())]
    RefreshSuperseded,
    #[error("{}", reason::refusal::session_ended())]
    SessionEnded,
    #[error("{}", reason::refusal::offline_session_ended())]
    OfflineSessionEnded,
    #[error("{}", reason::refusal::grant_ended())]
    GrantEnded,
    #[error("{}", reason::refusal::no_openid_scope())]
    NoOpenidScope,
    #[error("{}", reason::refusal::unsupported_token_type())]
    UnsupportedTokenType,
    #[error("{}", reason::refusal::bad_hint())]
    BadHint,
    #[error("{}", reason::refusal::logout_target_without_client())]
    LogoutTargetWithoutClient,

    #[error("{}", reason::refusal::roles_kept_apart(.0))]
    RolesKeptApart(String),
    #[error("{}", reason::refusal::link_spent())]
    LinkSpent,
    #[error("{}", reason::refusal::other_dialect(.0.map_or("OpenID Connect", Dialect::as_str)))]
    OtherDialect(Option<Dialect>),
    #[error("{}", reason::refusal::not_paired())]
    NotPaired,
    #[error("{}", reason::refusal::not_provider())]
    NotProvider,
    #[error("{}", reason::refusal::provider_incomplete())]
    ProviderIncomplete,
    #[error("{}", reason::refusal::simulated(.0.name))]
    Simulated(&'static Row),
    #[error(transparent)]
    Denied(#[from] Denial),
}

/// What the person is told when an outside source does not sign them in. The cause is for the audit log.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UpstreamFailure {
    /// Down, slow, or making no sense.
    Unavailable,
    DirectoryUnavailable,
    /// The password is right, and the directory wants a new one first.
    PasswordExpired,
    Cancelled,
    /// It said no, or its person may not come in here.
    Refused,
    /// The person must sign in to the account that it is to be linked to.
    LinkFirst,
    NoCard,
    BadCard,
}

impl UpstreamFailure {
    pub fn because(self, cause: impl std::fmt::Display) -> Refusal {
        Refusal::Upstream(self, cause.to_string())
    }
}

impl Refusal {
    /// The `error` of the audit event, in Keycloak's vocabulary.
    pub fn event_error(&self) -> &'static str {
        use Refusal::*;
        match self {
            BodyTooLarge
            | BodyBroken
            | ClaimsTooLarge
            | TooManyParameters
            | FlawedParameter { .. }
            | MissingParameter(_)
            | InvalidParameter(_)
            | PasswordTooLong
            | UnsupportedGrantType
            | UnsupportedResponseType
            | TokensInQuery
            | RequestObject
            | RequestUri
            | WrongChallengeMethod
            | UnknownScopes(_)
            | TwoBearerTokens
            | LogoutTargetWithoutClient => "invalid_request",
            UnknownResource | UngrantedResource | SeveralResources => "invalid_target",
            RealmDisabled => "realm_disabled",
            HttpsRequired => "ssl_required",
            UnknownClient(_) | NoClient | TokenClientGone => "client_not_found",
            ClientDisabled => "client_disabled",
            TwoClients
            | WrongClientSecret
            | ClientSecretExpired
            | BadAssertion(_)
            | BadClientCertificate(_) => "invalid_client_credentials",
            BadProof(_) => "invalid_dpop_proof",
            NoCertificate | NotPushed | UnknownPushedRequest | ExchangeRefused(_) => "invalid_request",
            NotHolder => "invalid_token",
            DeviceGrantOff | NotAudience => "not_allowed",
            UnknownDeviceCode => "invalid_oauth2_device_code",
            DeviceCodeExpired => "expired_oauth2_device_code",
            UnknownUserCode => "invalid_oauth2_user_code",
            DevicePending => "authorization_pending",
            SlowDown => "slow_down",
            DeviceDeclined => "access_denied",
            BearerOnlyClient | PublicClientIntrospects | ServiceAccountOff | PublicServiceAccount => {
                "invalid_client"
            }
            ForeignOrigin(_) => "invalid_origin",
            StandardFlowOff | ImplicitFlowOff | DirectGrantsOff | RefreshTokensOff | OfflineNotAllowed => {
                "not_allowed"
            }
            BadRedirect { .. } | CodeRedirectDiffers => "invalid_redirect_uri",
            LoginRequired => "not_logged_in",
            OtherUserThanHinted => "different_user_authenticated",
            ForeignForm => "cookie_not_found",
            FormExpired | CodeExpired => "expired_code",
            UnknownUser => "user_not_found",
            WrongPassword => "invalid_user_credentials",
            AccountDisabled | UserDisabled => "user_disabled",
            ActionPending | SecondFactorUnsupported | SecondFactorRequired => "resolve_required_actions",
            Upstream(UpstreamFailure::PasswordExpired, _) => "resolve_required_actions",
            Upstream(UpstreamFailure::Cancelled, _) => "rejected_by_user",
            Upstream(UpstreamFailure::LinkFirst, _) => "federated_identity_account_exists",
            Upstream(UpstreamFailure::Unavailable | UpstreamFailure::DirectoryUnavailable, _) => {
                "identity_provider_error"
            }
            Upstream(..) | SourceDisabled => "identity_provider_login_failure",
            UnknownState => "invalid_code",
            Locked => "user_temporarily_disabled",
            AddressLimited => "too_many_attempts",
            RateLimited(_) => "rate_limited",
            LoginTooOld | InteractionRequired => "not_logged_in",
            Declined => "rejected_by_user",
            ConsentImpossible | ConsentMissing => "consent_denied",
            LevelUnreachable | SwitchedOff(_) | NoAccountRole | AccountForbidden | SharedAccount | NotOwn => {
                "not_allowed"
            }
            MailLinkSpent => "expired_code",
            Self::FormError(self::FormError::WrongCode | self::FormError::KeyFailed(_)) => {
                "invalid_user_credentials"
            }
            Self::FormError(_) => "invalid_input",
            UnknownCode | CodeReplayed | CodeOfOtherClient => "invalid_code",
            VerifierMissing => "code_verifier_missing",
            VerifierMalformed | VerifierUnexpected => "invalid_code_verifier",
            VerifierWrong => "pkce_verification_failed",
            NoBearerToken | BadToken | BadRefreshToken | TokenExpired | TokenRevoked | TokenStale
            | RefreshOfOtherClient | TokenOfOtherClient | RefreshReused | RefreshSuperseded | BadHint => {
                "invalid_token"
            }
            SessionEnded | OfflineSessionEnded | GrantEnded => "user_session_not_found",
            NoOpenidScope | RolesKeptApart(_) => "access_denied",
            LinkSpent => "invalid_code",
            OtherDialect(_) => "invalid_client",
            NotPaired | NotProvider | ProviderIncomplete => "not_allowed",
            Simulated(_) => "simulated",
            Denied(denial) => denial.event_error(),
            UnsupportedTokenType => "invalid_token_type",
        }
    }
}

/// How a protocol flow ends other than in success. A refusal commits what the flow did on the way
/// (a replayed code revokes its tokens); a fault rolls it back.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Fault(#[from] Fault),
}

impl From<FormError> for Failure {
    fn from(mistake: FormError) -> Self {
        Self::Refused(mistake.into())
    }
}

/// What makes a parameter unusable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("{}", reason::field::repeated())]
    Repeated,
    #[error("{}", reason::field::many_bytes(.0))]
    TooLong(usize),
    #[error("{}", reason::json::nul())]
    Nul,
    #[error("{}", reason::field::not_utf8())]
    Encoding,
}
