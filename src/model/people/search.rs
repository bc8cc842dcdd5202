//! Filters over users.

use super::role::Sources;
use super::sensitive::Sensitive;
use crate::model::Time;
use crate::model::base::ids::{GroupId, RoleId, UserId};
use crate::model::base::search::Pattern;
use crate::model::base::text;

#[derive(Debug, Clone, Copy)]
pub enum UserField {
    Username,
    Email,
    FirstName,
    LastName,
}

impl UserField {
    pub const NAMED: [(&str, Self); 4] = [
        ("username", Self::Username),
        ("email", Self::Email),
        ("firstName", Self::FirstName),
        ("lastName", Self::LastName),
    ];
}

/// All conditions must hold. Patterns are matched against folded text.
#[derive(Debug, Clone, Default)]
pub struct UserFilter {
    pub ids: Option<Vec<UserId>>,
    /// Each must match one of the four fields.
    pub anywhere: Vec<Pattern>,
    pub fields: Vec<(UserField, Pattern)>,
    pub attributes: Vec<(String, String)>,
    pub enabled: Option<bool>,
    pub email_verified: Option<bool>,
    /// From the first, and before the second.
    pub created: [Option<Time>; 2],
    /// An upstream provider's alias, and who the user is there.
    pub link: (Option<String>, Option<String>),
    pub in_group: Option<GroupId>,
    pub with_role: Option<RoleId>,
    /// Has one of these roles or groups directly.
    pub reaching: Option<Sources>,
    pub with_service_accounts: bool,
}

impl UserFilter {
    /// The national ID, or the value of another sensitive attribute, that it looks for.
    pub fn sensitive_value(&self, sensitive: &Sensitive) -> Option<String> {
        let marked =
            self.attributes.iter().find(|(name, value)| sensitive.covers(name, std::slice::from_ref(value)));
        let patterns = self.anywhere.iter().chain(self.fields.iter().map(|(_, pattern)| pattern));
        let mut texts = patterns.map(Pattern::text).chain(self.link.1.clone());
        marked.map(|(_, value)| value.clone()).or_else(|| texts.find(|own| text::holds_national_id(own)))
    }
}
