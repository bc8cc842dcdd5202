//! What a person got wrong in a form, and can put right in it.

use serde::{Deserialize, Serialize};

use super::password_policy::Rule;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum FormError {
    #[error("the code is wrong, missing or used")]
    WrongCode,
    #[error("the passkey was not accepted: {0}")]
    KeyFailed(String),
    #[error("the two passwords differ")]
    PasswordsDiffer,
    #[error("the password breaks the policy's rule {0:?}")]
    Password(Rule),
    #[error("field {0} is required")]
    Required(String),
    #[error("field {0} is not valid")]
    Invalid(String),
    #[error("another user has the same {0}")]
    Taken(String),
    #[error("too much mail was asked for")]
    TooManyMails,
    #[error("the address is not verified yet")]
    NotVerified,
    #[error("the recovery codes were not confirmed as saved")]
    NotSaved,
    #[error("the upstream identity is linked to another user, or has another national ID")]
    CannotLink,
    #[error("it is the only way of signing in")]
    LastWayIn,
    #[error("the user has too many credentials")]
    TooManyFactors,
}
