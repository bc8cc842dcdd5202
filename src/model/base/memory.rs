//! How much memory input may come to. A short request can name many things at once,
//! so they are counted while they are built, and not only in the request.

use super::attributes::Attributes;
use super::invalid::Invalid;
use super::limits::{
    ATTRIBUTE_BYTES, IMPORTED_CONFIGURATION_BYTES, IMPORTED_USERS_BYTES, MIB, SANDBOX_BYTES,
};
use super::reason::{self, Reason};

/// Memory that may still be used, and what to say when it is not enough.
#[derive(Clone, Copy)]
pub struct Room {
    left: usize,
    limit: usize,
    what: fn() -> Reason,
}

impl Default for Room {
    fn default() -> Self {
        Self::new(usize::MAX, reason::memory::configuration)
    }
}

impl Room {
    pub fn new(limit: usize, what: fn() -> Reason) -> Self {
        Self { left: limit, limit, what }
    }

    /// For the users that one request brings.
    pub fn for_users(is_sandbox: bool) -> Self {
        if is_sandbox {
            Self::new(SANDBOX_BYTES, reason::memory::sandbox_users)
        } else {
            Self::new(IMPORTED_USERS_BYTES, reason::memory::users)
        }
    }

    /// For the configuration that one request brings.
    pub fn for_configuration() -> Self {
        Self::new(IMPORTED_CONFIGURATION_BYTES, reason::memory::configuration)
    }

    pub fn take(&mut self, bytes: usize) -> Result<(), Invalid> {
        let full = || Invalid::new(reason::memory::full((self.what)(), self.limit / MIB));
        self.left = self.left.checked_sub(bytes).ok_or_else(full)?;
        Ok(())
    }
}

pub fn of_texts<'t>(texts: impl IntoIterator<Item = &'t String>) -> usize {
    texts.into_iter().map(|text| 64 + text.len()).sum()
}

pub fn of_attributes(attributes: &Attributes) -> usize {
    attributes.0.iter().map(|(name, values)| 100 + name.len() + of_texts(values)).sum()
}

pub fn of_json(value: &impl serde::Serialize) -> usize {
    serde_json::to_vec(value)
        .map_or(0, |text| text.len() + 48 * text.iter().filter(|byte| matches!(byte, b',' | b':')).count())
}

pub fn check_attributes(attributes: &Attributes) -> Result<(), Invalid> {
    if of_attributes(attributes) > ATTRIBUTE_BYTES {
        return Err(Invalid::new(reason::memory::attributes(ATTRIBUTE_BYTES >> 10)));
    }
    Ok(())
}
