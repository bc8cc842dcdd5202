//! A device's request (RFC 8628), and the code that a person types for it.

use crate::model::base::text;
use serde::{Deserialize, Serialize};

use crate::model::Time;

/// No vowels, so that no code spells a word (RFC 8628 §6.1).
pub const LETTERS: &str = "BCDFGHJKLMNPQRSTVWXZ";
pub const CODE_LETTERS: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub struct DeviceRequest {
    pub client_id: String,
    /// Its parameters, as an authorization request's.
    pub query: String,
    /// Of the device code.
    pub digest: String,
    pub good_until: Time,
    pub verdict: Option<Verdict>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Verdict {
    /// With the authorization code that the device's next request redeems.
    Approved(String),
    Declined,
}

/// As it is shown, however it was typed.
pub fn user_code(typed: &str) -> String {
    let mut code: String =
        text::code(typed).chars().filter(char::is_ascii_alphabetic).take(2 * CODE_LETTERS).collect();
    code.insert(code.len().min(CODE_LETTERS / 2), '-');
    code.to_uppercase()
}
