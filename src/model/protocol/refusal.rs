//! Every reason for which a protocol request is turned down.
//! The text here is for the audit log; what the caller is told is chosen in `web`.

use std::borrow::Cow;

use crate::model::base::fault::Fault;
use crate::model::base::limits::{CLAIMS_BYTES, MAPPERS, PARAMETERS, PASSWORD_CHARS, PROTOCOL_BODY_BYTES};
use crate::model::clients::redirect::RedirectFlaw;
use crate::model::exchange::denial::Denial;
use crate::model::moph::Dialect;
use crate::model::moph::errors::Row;
use crate::model::people::form_error::FormError;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the request body is larger than {PROTOCOL_BODY_BYTES} bytes")]
    BodyTooLarge,
    #[error("the request body did not arrive whole")]
    BodyBroken,
    #[error("parameter {name} {flaw}")]
    FlawedParameter { name: String, flaw: Flaw },
    #[error("parameter {0} is missing")]
    MissingParameter(&'static str),
    #[error("parameter {0} has a value that is not allowed")]
    InvalidParameter(&'static str),
    #[error("the password is longer than {PASSWORD_CHARS} characters")]
    PasswordTooLong,

    #[error("the realm is disabled")]
    RealmDisabled,
    #[error("the realm requires HTTPS")]
    HttpsRequired,

    #[error("no client has the id {0}")]
    UnknownClient(String),
    #[error("the request names no client")]
    NoClient,
    #[error("the client is disabled")]
    ClientDisabled,
    #[error("the Authorization header and the form name different clients")]
    TwoClients,
    #[error("the client secret is wrong or missing")]
    WrongClientSecret,
    #[error("the client secret has expired; regenerate it")]
    ClientSecretExpired,
    #[error("the token would have more than {} KiB of claims, or {MAPPERS} mappers", CLAIMS_BYTES >> 10)]
    ClaimsTooLarge,
    #[error("the request has more than {PARAMETERS} parameters")]
    TooManyParameters,
    #[error("too many requests came from this IP address or client; wait {0} seconds")]
    RateLimited(i64),
    #[error("the client's assertion is not accepted: {0}")]
    BadAssertion(&'static str),
    #[error("the client's certificate is not accepted: {0}")]
    BadClientCertificate(String),
    #[error("{0}")]
    BadProof(&'static str),
    #[error("the token must be bound to a client certificate, and none came")]
    NoCertificate,
    #[error("the token is bound to a key that its sender has not shown")]
    NotHolder,
    #[error("the client must push its authorization requests")]
    NotPushed,
    #[error("the request_uri is unknown, used, expired, or another client's")]
    UnknownPushedRequest,
    #[error("the client has the device grant switched off")]
    DeviceGrantOff,
    #[error("the device code is unknown, used, or another client's")]
    UnknownDeviceCode,
    #[error("the device code has expired")]
    DeviceCodeExpired,
    #[error("the user code is unknown, used or expired")]
    UnknownUserCode,
    #[error("nobody has answered for the device yet")]
    DevicePending,
    #[error("the device asks too often")]
    SlowDown,
    #[error("the person declined the device")]
    DeviceDeclined,
    #[error("{0}")]
    ExchangeRefused(Cow<'static, str>),
    #[error("the client is not an audience of the subject token")]
    NotAudience,
    #[error("the client is bearer-only")]
    BearerOnlyClient,
    #[error("a public client may not introspect")]
    PublicClientIntrospects,
    #[error("origin {0} is not among the client's web origins")]
    ForeignOrigin(String),

    #[error("the grant type is not supported")]
    UnsupportedGrantType,
    #[error("the client has the standard flow switched off")]
    StandardFlowOff,
    #[error("the client has the implicit flow switched off")]
    ImplicitFlowOff,
    #[error("the client has direct access grants switched off")]
    DirectGrantsOff,
    #[error("the client has no service account")]
    ServiceAccountOff,
    #[error("a public client cannot use client credentials")]
    PublicServiceAccount,
    #[error("the client has refresh tokens switched off")]
    RefreshTokensOff,

    #[error("{parameter} {flaw}")]
    BadRedirect { parameter: &'static str, uri: String, flaw: RedirectFlaw },
    #[error("the response type is not supported")]
    UnsupportedResponseType,
    #[error("tokens may not travel in a query string")]
    TokensInQuery,
    #[error("request objects are not supported")]
    RequestObject,
    #[error("request_uri is not supported")]
    RequestUri,
    #[error("the client requires another PKCE method")]
    WrongChallengeMethod,
    #[error("the client has no scope called {0}")]
    UnknownScopes(String),
    #[error("the user or the client lacks the offline_access role")]
    OfflineNotAllowed,
    #[error("nobody suitable is signed in, and the request allows no login page")]
    LoginRequired,
    #[error("the person who signed in is not the one that id_token_hint names")]
    OtherUserThanHinted,
    #[error("the form was not sent by the browser that it was shown to")]
    ForeignForm,
    #[error("the form has expired")]
    FormExpired,

    #[error("no such user")]
    UnknownUser,
    #[error("wrong password")]
    WrongPassword,
    #[error("the account is disabled")]
    AccountDisabled,
    #[error("the user was disabled after signing in")]
    UserDisabled,
    #[error("the user has a required action pending")]
    ActionPending,
    #[error("the account is locked after failed logins")]
    Locked,
    #[error("too many attempts came from this address")]
    AddressLimited,
    #[error("the realm, the client or a role of the user requires a second factor, and the login had none")]
    SecondFactorRequired,
    #[error("the client requires a level of assurance that no login here reaches")]
    LevelUnreachable,
    #[error("{1}")]
    Upstream(UpstreamFailure, String),
    #[error("the directory or provider that the user or the login comes from is gone or disabled")]
    SourceDisabled,
    #[error("the state is unknown, or another browser's")]
    UnknownState,
    #[error("the login is too old for this change")]
    LoginTooOld,
    #[error("the login needs a page, and the request allows none")]
    InteractionRequired,
    #[error("the person declined")]
    Declined,
    #[error("the client requires consent, which this grant cannot ask for")]
    ConsentImpossible,
    #[error("the user has not consented to all of the token's scopes")]
    ConsentMissing,
    #[error("the realm has {0} switched off")]
    SwitchedOff(&'static str),
    #[error("the mailed link is unknown, used or expired")]
    MailLinkSpent,
    #[error("the token or the user has no role of client account")]
    NoAccountRole,
    #[error(
        "this needs role manage-account; and scope tgix-account, in a token of a client that has an agreement"
    )]
    AccountForbidden,
    #[error("the account is shared")]
    SharedAccount,
    #[error("the user has no such thing")]
    NotOwn,
    #[error(transparent)]
    FormError(#[from] FormError),
    #[error("none of the user's second factors can be checked here")]
    SecondFactorUnsupported,

    #[error("the code is unknown")]
    UnknownCode,
    #[error("the code was used before; its tokens are revoked")]
    CodeReplayed,
    #[error("the code has expired")]
    CodeExpired,
    #[error("the code belongs to another client")]
    CodeOfOtherClient,
    #[error("redirect_uri is not the one that the code was sent to")]
    CodeRedirectDiffers,
    #[error("the authorization request had a PKCE challenge, but no verifier came")]
    VerifierMissing,
    #[error("the PKCE verifier is malformed")]
    VerifierMalformed,
    #[error("the PKCE verifier does not match the challenge")]
    VerifierWrong,
    #[error("a PKCE verifier came, but the authorization request had no challenge")]
    VerifierUnexpected,

    #[error("no bearer token came")]
    NoBearerToken,
    #[error("the token came both in the header and in the form")]
    TwoBearerTokens,
    #[error("the token is not one that this realm signed for this purpose")]
    BadToken,
    #[error("the token is not a refresh token that this realm signed")]
    BadRefreshToken,
    #[error("the token has expired")]
    TokenExpired,
    #[error("the token was revoked")]
    TokenRevoked,
    #[error("the token is older than the not-before time")]
    TokenStale,
    #[error("the token's client is gone or disabled")]
    TokenClientGone,
    #[error("the refresh token belongs to another client")]
    RefreshOfOtherClient,
    #[error("the token belongs to another client")]
    TokenOfOtherClient,
    #[error("the refresh token was used before; its family is revoked")]
    RefreshReused,
    #[error("an older refresh token than the last came back; its family is revoked")]
    RefreshSuperseded,
    #[error("the session has ended")]
    SessionEnded,
    #[error("the offline session has ended")]
    OfflineSessionEnded,
    #[error("the client's part of the session has ended")]
    GrantEnded,
    #[error("the token lacks the openid scope")]
    NoOpenidScope,
    #[error("an ID token cannot be revoked")]
    UnsupportedTokenType,
    #[error("id_token_hint is not an ID token that this realm issued to this client")]
    BadHint,
    #[error("post_logout_redirect_uri came with neither id_token_hint nor client_id")]
    LogoutTargetWithoutClient,

    #[error("the scope chooses roles that separation {0} keeps apart")]
    RolesKeptApart(String),
    #[error("the link is unknown, used or expired")]
    LinkSpent,
    #[error("the client speaks {}", .0.map_or("OpenID Connect", Dialect::as_str))]
    OtherDialect(Option<Dialect>),
    #[error("the token's client is not among tgix.healthIdClients")]
    NotPaired,
    #[error("the person has no provider record")]
    NotProvider,
    #[error("the provider has no workplace, or no valid personalId")]
    ProviderIncomplete,
    #[error("the sandbox was told to answer with {}", .0.name)]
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
    #[error("is repeated")]
    Repeated,
    #[error("is longer than {0} bytes")]
    TooLong(usize),
    #[error("contains a NUL character")]
    Nul,
    #[error("is not valid UTF-8")]
    Encoding,
}
