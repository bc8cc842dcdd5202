//! A user: a person, or the service account of a client.

use serde::{Deserialize, Serialize};
use unicode_normalization::char::is_combining_mark;

use super::lockout::Failures;
use super::required_action::Action;
use crate::model::Time;
use crate::model::base::attributes::Attributes;
use crate::model::base::ids::{ClientUid, GroupId, RoleId, UserId};
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason;
use crate::model::base::{memory, text, validate};

/// The attribute that holds the language of a person's pages.
pub const LOCALE: &str = "locale";

#[derive(Debug, Clone)]
pub struct User {
    /// The `sub` claim.
    pub id: UserId,
    pub username: String,
    pub email: Option<String>,
    pub email_verified: bool,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub enabled: bool,
    pub attributes: Attributes,
    /// While any is pending, no token is issued.
    pub required_actions: Vec<String>,
    pub not_before: i64,
    /// Set for a user who comes from a directory.
    pub origin: Option<Box<Origin>>,
    /// Since the last whole login.
    pub failures: Option<Box<Failures>>,
    pub service_account_of: Option<ClientUid>,
    pub created_at: Time,
    /// Direct assignments only; see [`Realm::roles_of`].
    pub roles: Vec<RoleId>,
    pub groups: Vec<GroupId>,
}

/// Omitted fields stay, an empty text clears its field, and `attributes` is replaced whole.
#[derive(Default)]
pub struct ProfileChange {
    pub username: Option<String>,
    pub email: Option<String>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub attributes: Option<Attributes>,
}

impl User {
    pub fn blank(id: UserId, username: &str, now: Time) -> Self {
        Self {
            id,
            username: text::folded(username),
            email: None,
            email_verified: false,
            first_name: None,
            last_name: None,
            enabled: false,
            attributes: Attributes::default(),
            required_actions: Vec::new(),
            not_before: 0,
            failures: None,
            origin: None,
            service_account_of: None,
            created_at: now,
            roles: Vec::new(),
            groups: Vec::new(),
        }
    }

    pub fn profile_differs(&self, other: &Self) -> bool {
        (&self.username, &self.email, &self.first_name, &self.last_name, &self.attributes)
            != (&other.username, &other.email, &other.first_name, &other.last_name, &other.attributes)
    }

    pub fn change_profile(&mut self, change: ProfileChange) -> Result<(), Invalid> {
        if let Some(username) = &change.username {
            self.username =
                validate::identifier(&kept_or_new(username, Some(&self.username))).at("username")?;
        }
        if let Some(address) = &change.email {
            let address = kept_or_new(address, self.email.as_ref());
            let is_kept = self.email.as_ref() == Some(&address);
            self.email = parse_email(address, is_kept).at("email")?;
        }
        if let Some(name) = &change.first_name {
            self.first_name = personal_name(name).at("firstName")?;
        }
        if let Some(name) = &change.last_name {
            self.last_name = personal_name(name).at("lastName")?;
        }
        if let Some(attributes) = change.attributes {
            let attributes = attributes.checked().at("attributes")?;
            if attributes != self.attributes {
                memory::check_attributes(&attributes).at("attributes")?;
            }
            self.attributes = attributes;
        }
        Ok(())
    }

    pub fn require_action(&mut self, action: Action) {
        if !self.required_actions.iter().any(|pending| pending == action.alias()) {
            self.required_actions.push(action.alias().to_owned());
        }
    }

    pub fn clear_action(&mut self, action: Action) {
        self.required_actions.retain(|pending| pending != action.alias());
    }

    pub fn is_locked(&self, now: Time) -> bool {
        self.failures.as_ref().is_some_and(|failures| failures.is_locked(now))
    }

    pub fn locale(&self) -> Option<&String> {
        self.attributes.get(LOCALE).first()
    }

    pub fn full_name(&self) -> Option<String> {
        let parts: Vec<&str> =
            [&self.first_name, &self.last_name].into_iter().flatten().map(String::as_str).collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }

    /// A built-in field, under the name that mappers know it by.
    pub fn property(&self, name: &str) -> Option<Option<String>> {
        Some(match name {
            "id" => Some(self.id.0.clone()),
            "username" => Some(self.username.clone()),
            "email" => self.email.clone(),
            "emailVerified" => Some(self.email_verified.to_string()),
            "firstName" => self.first_name.clone(),
            "lastName" => self.last_name.clone(),
            "enabled" => Some(self.enabled.to_string()),
            "createdTimestamp" => Some(self.created_at.timestamp_millis().to_string()),
            _ => return None,
        })
    }
}

/// A name that is stored with invisible characters in it stays as it is. A new one has none.
fn kept_or_new(sent: &str, stored: Option<&String>) -> String {
    Some(text::folded(sent)).filter(|same| Some(same) == stored).unwrap_or_else(|| text::login_name(sent))
}

fn personal_name(name: &str) -> Result<Option<String>, Invalid> {
    let name = validate::label(&text::normalized(name.trim()))?;
    Ok(Some(name).filter(|name| !name.is_empty()))
}

pub fn email(address: &str) -> Result<Option<String>, Invalid> {
    parse_email(text::login_name(address), false)
}

/// Whether mail could be sent to it (RFC 5321 §4.1.2), in any script.
fn is_deliverable(local: &str, domain: &str) -> bool {
    let is_label = |label: &str| {
        let is_letter = |c: char| c.is_alphanumeric() || is_combining_mark(c) || matches!(c, '-' | '_');
        !label.is_empty() && label.chars().all(is_letter) && label.trim_matches('-') == label
    };
    let literal = domain.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    local.split('.').all(|atom| !atom.is_empty() && !atom.contains(['(', ')', '[', ']', '\\', ':']))
        && (domain.split('.').all(is_label)
            || literal.is_some_and(|own| own.parse::<std::net::Ipv4Addr>().is_ok()))
}

/// One that `is_kept` from an earlier release, or from an export, need not be deliverable.
fn parse_email(address: String, is_kept: bool) -> Result<Option<String>, Invalid> {
    let address = validate::label(&address)?;
    if address.is_empty() {
        return Ok(None);
    }
    let plain =
        |part: &str| !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || "@<>,;\"".contains(c));
    match address.split_once('@') {
        Some((local, domain))
            if plain(local) && plain(domain) && (is_kept || is_deliverable(local, domain)) =>
        {
            Ok(Some(address))
        }
        _ => Err(Invalid::new(reason::user::email())),
    }
}

/// Ties a user to a directory, and remembers what it gave them, so that it can take that away again.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    pub directory: String,
    /// A directory may give a name that has fallen free to someone else. This never is.
    pub entry_id: Option<String>,
    pub roles: Vec<RoleId>,
    pub groups: Vec<GroupId>,
}
