//! Why an administrative request fails.

use crate::model::base::fault::{Fault, MayBeFault};
use crate::model::base::invalid::Invalid;
use crate::model::people::password_policy::Rule;
use crate::model::protocol::refusal::{Failure, Refusal};

#[derive(Debug, Clone, Copy)]
pub enum Thing {
    Realm,
    Client,
    PreviousSecret,
    User,
    Credential,
    Role,
    Group,
    GroupPath,
    ClientScope,
    Mapper,
    Session,
    Component,
    Consent,
    Upstream,
    Link,
    RequiredAction,
    /// A format or a provider that the path names.
    Provider,
    /// A record under `tgix/`, in this collection.
    Record(&'static str),
}

#[derive(Debug)]
pub enum Clash {
    Link,
    Realm(String),
    Client(String),
    ClientScope(String),
    Username,
    Email,
    Role(String),
    TopGroup(String),
    SiblingGroup(String),
    GroupPath(String),
    Mapper,
    Upstream(String),
    /// Says who would break which static separation of duty.
    Separation(String),
    /// A partial import's entry exists already. Holds Keycloak's sentence.
    Imported(String),
    /// Something of this description exists already.
    Other(&'static str),
}

#[derive(Debug, thiserror::Error)]
pub enum AdminError {
    #[error("{0}")]
    Unauthenticated(Refusal),
    #[error("this needs {0}")]
    Forbidden(String),
    #[error("this involves admin rights that the caller does not hold")]
    Outranked,
    #[error("not found: {0:?}")]
    NotFound(Thing),
    #[error("exists already: {0:?}")]
    Conflict(Clash),
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("the password breaks the policy's rule {0:?}")]
    Policy(Rule),
    /// Holds the report of a staff list.
    #[error("the list has bad rows, so nothing was imported")]
    BadRows(serde_json::Value),
    #[error("the request body is larger than {0} bytes")]
    TooLarge(usize),
    #[error(transparent)]
    Fault(Fault),
}

impl From<Fault> for AdminError {
    fn from(fault: Fault) -> Self {
        match &fault {
            Fault::Duplicate(index) if index == "users_username_key" => Self::Conflict(Clash::Username),
            Fault::Duplicate(index) if index == "users_email_key" => Self::Conflict(Clash::Email),
            Fault::Duplicate(index) if index == "moph_accounts_provider_key" => {
                Self::Conflict(Clash::Other("a provider with this provider_id"))
            }
            Fault::Duplicate(index) if index == "moph_accounts_number_key" => {
                Self::Conflict(Clash::Other("an account with this account_id"))
            }
            Fault::Duplicate(_) => Self::Conflict(Clash::Other("something with the same id or name")),
            Fault::PageTooLarge(_) => Self::invalid("max", fault.to_string()),
            _ => Self::Fault(fault),
        }
    }
}

impl From<Failure> for AdminError {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Refused(refusal) => Self::Unauthenticated(refusal),
            Failure::Fault(fault) => fault.into(),
        }
    }
}

impl MayBeFault for AdminError {
    fn as_fault(&self) -> Option<&Fault> {
        if let Self::Fault(fault) = self { Some(fault) } else { None }
    }
}

impl AdminError {
    pub fn invalid(field: &str, reason: impl Into<String>) -> Self {
        Invalid::new(reason).at(field).into()
    }
}
