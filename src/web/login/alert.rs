//! What the login page says about a refusal.

use actix_web::http::StatusCode;

use crate::i18n::Login;
use crate::model::people::form_error::FormError;
use crate::model::protocol::refusal::{Refusal, UpstreamFailure};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Alert {
    WrongCredentials,
    AccountDisabled,
    ActionPending,
    FormExpired,
    FormForeign,
    PasswordTooLong,
    FormUnreadable,
    PasskeyFailed,
    TooManyAttempts,
    SignInAgain,
    ResetSent,
    UpstreamUnavailable,
    DirectoryUnavailable,
    PasswordExpired,
    UpstreamCancelled,
    UpstreamRefused,
    LinkFirst,
    NoCard,
    BadCard,
}

impl Alert {
    const ALL: [Self; 19] = [
        Self::PasswordExpired,
        Self::UpstreamUnavailable,
        Self::DirectoryUnavailable,
        Self::UpstreamCancelled,
        Self::UpstreamRefused,
        Self::LinkFirst,
        Self::NoCard,
        Self::BadCard,
        Self::WrongCredentials,
        Self::AccountDisabled,
        Self::ActionPending,
        Self::FormExpired,
        Self::FormForeign,
        Self::PasswordTooLong,
        Self::FormUnreadable,
        Self::PasskeyFailed,
        Self::TooManyAttempts,
        Self::SignInAgain,
        Self::ResetSent,
    ];

    pub fn of(refusal: &Refusal) -> Self {
        match refusal {
            Refusal::UnknownUser | Refusal::WrongPassword | Refusal::Locked => Self::WrongCredentials,
            Refusal::AccountDisabled | Refusal::UserDisabled => Self::AccountDisabled,
            Refusal::ActionPending | Refusal::SecondFactorUnsupported | Refusal::SecondFactorRequired => {
                Self::ActionPending
            }
            Refusal::FormExpired => Self::FormExpired,
            Refusal::ForeignForm => Self::FormForeign,
            Refusal::PasswordTooLong => Self::PasswordTooLong,
            Refusal::FormError(FormError::KeyFailed(_)) => Self::PasskeyFailed,
            Refusal::AddressLimited => Self::TooManyAttempts,
            Refusal::Upstream(UpstreamFailure::Unavailable, _) => Self::UpstreamUnavailable,
            Refusal::Upstream(UpstreamFailure::DirectoryUnavailable, _) => Self::DirectoryUnavailable,
            Refusal::Upstream(UpstreamFailure::PasswordExpired, _) => Self::PasswordExpired,
            Refusal::Upstream(UpstreamFailure::Cancelled, _) => Self::UpstreamCancelled,
            Refusal::Upstream(UpstreamFailure::Refused, _) => Self::UpstreamRefused,
            Refusal::Upstream(UpstreamFailure::LinkFirst, _) => Self::LinkFirst,
            Refusal::Upstream(UpstreamFailure::NoCard, _) => Self::NoCard,
            Refusal::Upstream(UpstreamFailure::BadCard, _) => Self::BadCard,
            Refusal::SourceDisabled => Self::UpstreamRefused,
            Refusal::LoginTooOld => Self::SignInAgain,
            _ => Self::FormUnreadable,
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|alert| alert.name() == name)
    }

    pub fn name(self) -> String {
        format!("{self:?}")
    }

    /// A wrong password is a 200, as in Keycloak. A request that the form would not have made is not.
    pub fn status(self) -> StatusCode {
        match self {
            Self::FormForeign | Self::PasswordTooLong | Self::FormUnreadable => StatusCode::BAD_REQUEST,
            Self::TooManyAttempts => StatusCode::TOO_MANY_REQUESTS,
            _ => StatusCode::OK,
        }
    }

    pub fn text(self, text: &Login) -> &'static str {
        match self {
            Self::WrongCredentials => text.wrong_credentials,
            Self::AccountDisabled => text.account_disabled,
            Self::ActionPending => text.action_pending,
            Self::FormExpired => text.form_expired,
            Self::FormForeign => text.form_foreign,
            Self::PasswordTooLong => text.password_too_long,
            Self::FormUnreadable => text.form_unreadable,
            Self::PasskeyFailed => text.passkey_failed,
            Self::TooManyAttempts => text.too_many_attempts,
            Self::SignInAgain => text.sign_in_again,
            Self::ResetSent => text.reset_sent,
            Self::UpstreamUnavailable => text.upstream_unavailable,
            Self::DirectoryUnavailable => text.directory_unavailable,
            Self::PasswordExpired => text.directory_password_expired,
            Self::UpstreamCancelled => text.upstream_cancelled,
            Self::UpstreamRefused => text.upstream_refused,
            Self::LinkFirst => text.link_first,
            Self::NoCard => text.no_card,
            Self::BadCard => text.bad_card,
        }
    }

    pub fn is_notice(self) -> bool {
        matches!(self, Self::SignInAgain | Self::ResetSent | Self::LinkFirst | Self::UpstreamCancelled)
    }
}
