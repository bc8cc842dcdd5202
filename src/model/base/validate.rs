//! The checks that every name passes.

use super::invalid::Invalid;
use super::limits::NAME_CHARS;

/// One line of at most 255 characters. It may be empty.
pub fn label(text: &str) -> Result<String, Invalid> {
    if text.chars().count() > NAME_CHARS {
        return Err(Invalid::new(format!("is longer than {NAME_CHARS} characters")));
    }
    if text.chars().any(char::is_control) {
        return Err(Invalid::new("contains a control character"));
    }
    Ok(text.to_owned())
}

/// A label that something is found by.
pub fn identifier(text: &str) -> Result<String, Invalid> {
    if text.trim().is_empty() {
        return Err(Invalid::new("must not be empty"));
    }
    if matches!(text, "." | "..") {
        return Err(Invalid::new("must not be a dot segment, which no URL can hold"));
    }
    if text.trim() != text {
        return Err(Invalid::new("must not begin or end with a space"));
    }
    label(text)
}
