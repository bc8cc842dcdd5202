//! The checks that every name passes.

use super::invalid::Invalid;
use super::limits::NAME_CHARS;
use super::reason;

/// One line of at most 255 characters. It may be empty.
pub fn label(text: &str) -> Result<String, Invalid> {
    if text.chars().count() > NAME_CHARS {
        return Err(Invalid::new(reason::field::many_characters(NAME_CHARS)));
    }
    if text.chars().any(char::is_control) {
        return Err(Invalid::new(reason::field::control()));
    }
    Ok(text.to_owned())
}

/// A label that something is found by.
pub fn identifier(text: &str) -> Result<String, Invalid> {
    if text.trim().is_empty() {
        return Err(Invalid::new(reason::field::empty()));
    }
    if matches!(text, "." | "..") {
        return Err(Invalid::new(reason::field::dot_segment()));
    }
    if text.trim() != text {
        return Err(Invalid::new(reason::field::padded()));
    }
    label(text)
}
