//! How surely a login shows who someone is: the methods that were used (`amr`, RFC 8176), and the
//! level that they reach (`acr`). Level 1 is one factor, and level 2 is two.

use serde::{Deserialize, Serialize};

use crate::model::base::attributes::TextMap;

/// An attribute of a realm, a client or a role.
pub const REQUIRE_SECOND_FACTOR: &str = "tgix.requireSecondFactor";
/// Session notes.
pub const METHODS: &str = "tgix.amr";
pub const LEVEL: &str = "tgix.acr";

pub const PASSWORD: &str = "pwd";
pub const CODE: &str = "otp";
pub const MAIL_LINK: &str = "email";
const SEVERAL: &str = "mfa";

/// The methods of one login.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proof(pub Vec<String>);

impl Proof {
    pub fn by(method: &str) -> Self {
        Self(vec![method.to_owned()])
    }

    pub fn of(notes: &TextMap) -> Self {
        Self(
            notes.get(METHODS).into_iter().flat_map(|methods| methods.split(' ')).map(String::from).collect(),
        )
    }

    pub fn write(&self, notes: &mut TextMap) {
        notes.set(METHODS, self.0.join(" "));
    }

    /// Adds a second factor, or a method that is two in itself.
    pub fn strengthen(&mut self, method: &str) {
        if !self.is_strong() {
            self.0.extend([method, SEVERAL].map(String::from));
        }
    }

    pub fn is_strong(&self) -> bool {
        self.0.iter().any(|method| method == SEVERAL)
    }
}
