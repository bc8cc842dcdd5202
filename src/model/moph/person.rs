//! What both dialects say of a person, read from the user's fields and attributes.

use chrono::{DateTime, Datelike, NaiveDate};

use super::Disclosure;
use super::provider::Provider;
use crate::model::Time;
use crate::model::base::text;
use crate::model::people::national_id::NationalId;
use crate::model::people::user::User;

/// A user's number in both dialects, given at first need, and their record if they are a health worker.
#[derive(Debug, Clone)]
pub struct Account {
    /// Fifteen or sixteen digits.
    pub number: String,
    pub provider: Option<Provider>,
    pub created_at: Time,
}

/// A user as one client may see them. What is unknown, unreadable or withheld is empty.
pub struct Person<'a> {
    pub user: &'a User,
    pub account: &'a Account,
    pub national_id: String,
    pub national_id_hash: String,
}

impl<'a> Person<'a> {
    pub fn new(
        user: &'a User,
        account: &'a Account,
        disclosure: Disclosure,
        hash: fn(&str) -> String,
    ) -> Self {
        let (national_id, national_id_hash) = match (NationalId::of(user), disclosure) {
            (Some(id), Disclosure::Whole) => (id.digits().to_owned(), hash(id.digits())),
            (Some(id), Disclosure::Masked) => (id.masked(), String::new()),
            _ => Default::default(),
        };
        Self { user, account, national_id, national_id_hash }
    }

    /// The user's id, unless a national ID is part of it that the client may not see.
    pub fn subject(&self) -> &'a str {
        if self.screened(&self.user.id.0) == self.user.id.0 { &self.user.id.0 } else { &self.account.number }
    }

    pub fn email(&self) -> Option<String> {
        self.user.email.as_deref().map(|email| self.screened(email))
    }

    fn screened(&self, text: &str) -> String {
        if self.national_id_hash.is_empty() { text::mask_national_ids(text) } else { text.to_owned() }
    }

    pub fn text(&self, attribute: &str) -> &'a str {
        self.user.attributes.get(attribute).first().map_or("", String::as_str)
    }

    pub fn thai_names(&self) -> [&'a str; 2] {
        [&self.user.first_name, &self.user.last_name].map(|name| name.as_deref().unwrap_or_default())
    }

    pub fn english_names(&self) -> [&'a str; 2] {
        ["firstNameEn", "lastNameEn"].map(|name| self.text(name))
    }

    /// A year of the Buddhist era would make the person 543 years younger, so it counts as unreadable.
    pub fn birthdate(&self, format: &str) -> String {
        let date = self.text("birthdate").parse::<NaiveDate>().ok().filter(|date| date.year() < 2400);
        date.map(|date| date.format(format).to_string()).unwrap_or_default()
    }

    /// In Thai and in English.
    pub fn gender(&self) -> [&'static str; 2] {
        match self.text("gender").to_lowercase().as_str() {
            "male" | "ชาย" => ["ชาย", "male"],
            "female" | "หญิง" => ["หญิง", "female"],
            _ => ["", ""],
        }
    }

    /// The identity assurance level. Without a record of any proof it is the lowest.
    pub fn ial(&self) -> f64 {
        self.text("ial").parse().ok().filter(|level| (1.0..=3.0).contains(level)).unwrap_or(1.0)
    }

    pub fn ial_verified_at(&self) -> Option<Time> {
        DateTime::parse_from_rfc3339(self.text("ialVerifiedAt")).ok().map(|time| time.to_utc())
    }

    pub fn nationality(&self) -> &'a str {
        Some(self.text("nationality")).filter(|given| !given.is_empty()).unwrap_or("Thai")
    }
}
