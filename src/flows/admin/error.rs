//! Why an administrative request fails.

use crate::model::base::fault::{Fault, MayBeFault};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason::{self, Reason};
use crate::model::people::password_policy::Rule;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::staff::report::StaffReport;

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
    Separation(Reason),
    /// A partial import's entry exists already. Holds Keycloak's sentence.
    Imported(Reason),
    /// What is there now stands in the way. Holds a whole sentence.
    State(Reason),
    /// Something of this description exists already.
    Other(Reason),
}

#[derive(Debug, thiserror::Error)]
pub enum AdminError {
    #[error("{0}")]
    Unauthenticated(Refusal),
    #[error("{}", reason::right::needed(.0.clone()))]
    Forbidden(Reason),
    #[error("{}", reason::right::outranked())]
    Outranked,
    #[error("not found: {0:?}")]
    NotFound(Thing),
    #[error("exists already: {0:?}")]
    Conflict(Clash),
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("the password breaks the policy's rule {0:?}")]
    Policy(Rule),

    #[error("{}", reason::staff_file::bad_rows())]
    BadRows(Box<StaffReport>),
    #[error("{}", reason::request::large_body(.0))]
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
                Self::Conflict(Clash::Other(reason::conflict::provider_id()))
            }
            Fault::Duplicate(index) if index == "moph_accounts_number_key" => {
                Self::Conflict(Clash::Other(reason::conflict::account_id()))
            }
            Fault::Duplicate(_) => Self::Conflict(Clash::Other(reason::conflict::id_or_name())),
            Fault::PageTooLarge(limit) => Self::invalid("max", reason::request::large_page(limit)),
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
    pub fn invalid(field: &str, reason: Reason) -> Self {
        Invalid::new(reason).at(field).into()
    }
}
