//! Why a gateway is told not to let a call through.

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Denial {
    #[error("the gateway did not prove that it is a provider: {0}")]
    BadProvider(String),
    #[error("this provider has no such API")]
    UnknownApi,
    #[error("the API key is {0}")]
    BadKey(&'static str),
    #[error("the access token is no good: {0}")]
    BadToken(String),
    #[error("{0}")]
    Unclear(String),
    #[error("the consumer has no agreement in force for this API")]
    NoAgreement,
    #[error("no rule allows this operation to the caller's roles")]
    NoRule,
    #[error("this API key is for reading only")]
    ReadOnlyKey,
    /// Holds the seconds until the next call will be allowed.
    #[error("the agreement's rate is used up")]
    TooMany(i64),
}

impl Denial {
    pub fn event_error(&self) -> &'static str {
        match self {
            Self::BadProvider(_) => "invalid_client_credentials",
            Self::BadKey(_) => "invalid_api_key",
            Self::BadToken(_) => "invalid_token",
            Self::UnknownApi | Self::Unclear(_) => "invalid_request",
            Self::NoAgreement | Self::NoRule | Self::ReadOnlyKey => "access_denied",
            Self::TooMany(_) => "rate_limited",
        }
    }
}
