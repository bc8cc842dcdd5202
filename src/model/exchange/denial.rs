//! Why a gateway is told not to let a call through.

use crate::model::base::reason;

/// What the check answers with. The first two are the standard's.
pub const BAD_KEY: &str = "Unauthorized - ApiKey invalid or ApiKey not found";
pub const BAD_TOKEN: &str = "Unauthorized - Access Token invalid or Access Token not found";
pub const BAD_PROVIDER: &str = "Unauthorized - X-Provider-Authorization invalid or not found";

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Denial {
    #[error("{}", reason::gateway::not_provider(.0))]
    BadProvider(String),
    #[error("{}", reason::gateway::unknown_api())]
    UnknownApi,
    #[error("{}", reason::gateway::bad_key(.0))]
    BadKey(&'static str),
    #[error("{}", reason::gateway::bad_token(.0))]
    BadToken(String),
    #[error("{}", reason::gateway::no_audience())]
    NoAudience,
    #[error("{0}")]
    Unclear(String),
    #[error("{}", reason::gateway::no_agreement())]
    NoAgreement,
    #[error("{}", reason::gateway::no_rule())]
    NoRule,
    #[error("{}", reason::gateway::read_only())]
    ReadOnlyKey,
    /// Holds the seconds until the next call will be allowed.
    #[error("{}", reason::gateway::rate())]
    TooMany(i64),
}

impl Denial {
    pub fn event_error(&self) -> &'static str {
        match self {
            Self::BadProvider(_) => "invalid_client_credentials",
            Self::BadKey(_) => "invalid_api_key",
            Self::BadToken(_) | Self::NoAudience => "invalid_token",
            Self::UnknownApi | Self::Unclear(_) => "invalid_request",
            Self::NoAgreement | Self::NoRule | Self::ReadOnlyKey => "access_denied",
            Self::TooMany(_) => "rate_limited",
        }
    }
}
