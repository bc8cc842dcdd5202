//! Failures that are the server's own, never the caller's.

use super::text;

/// Its text goes to the log, so it holds no secret and no database address.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Fault {
    #[error("{}", super::reason::request::large_page(.0))]
    PageTooLarge(usize),
    #[error("the database is unavailable: {0}")]
    Unavailable(&'static str),
    #[error("too busy: {0}")]
    Busy(&'static str),
    /// A unique index refused a row. Holds the name of the constraint.
    #[error("duplicate row ({0})")]
    Duplicate(String),
    #[error("internal error: {0}")]
    Internal(String),
}

impl Fault {
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        Self::Internal(text::one_line(&cause.to_string()))
    }

    /// Whether the same request may succeed a moment later.
    pub fn is_passing(&self) -> bool {
        matches!(self, Self::Unavailable(_) | Self::Busy(_))
    }
}

/// An error that has room for a [`Fault`] beside its own cases.
pub trait MayBeFault: From<Fault> {
    fn as_fault(&self) -> Option<&Fault>;
}

impl MayBeFault for Fault {
    fn as_fault(&self) -> Option<&Fault> {
        Some(self)
    }
}
