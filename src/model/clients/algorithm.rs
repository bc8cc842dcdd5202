//! The algorithms that a realm signs with.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Algorithm {
    /// Access and ID tokens, which others verify.
    RS256,
    /// The same, for a client that asks for it, as is the next. Each has keys of its own.
    PS256,
    ES256,
    /// Refresh tokens, which only we verify.
    HS512,
}

impl Algorithm {
    pub const PUBLIC: [Self; 3] = [Self::RS256, Self::PS256, Self::ES256];

    pub fn public(name: &str) -> Option<Self> {
        Self::PUBLIC.into_iter().find(|own| format!("{own:?}") == name)
    }

    /// Every realm has such a key. The others are made when a client first needs one.
    pub fn is_essential(self) -> bool {
        matches!(self, Self::RS256 | Self::HS512)
    }
}
