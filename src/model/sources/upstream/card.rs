//! Smart cards: which X.509 client certificates a realm takes, and how one names a user.

use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::pattern::Pattern;
use crate::model::base::reason;
use crate::model::base::validate;
use crate::model::people::national_id::NATIONAL_ID;

pub const AUTHORITIES: &str = "certificateAuthorities";
pub const REVOCATION_LISTS: &str = "revocationLists";
pub const REVOCATION_URLS: &str = "revocationListUrls";

/// DER, the holder's own certificate first.
pub type Chain = Vec<Vec<u8>>;

#[derive(Clone, Copy)]
pub enum Field {
    SerialNumber,
    CommonName,
    Uid,
    /// In the subject, or among its alternative names.
    Email,
}

pub struct Policy {
    /// PEM, as is `revocation_lists`.
    pub authorities: String,
    pub revocation_lists: String,
    pub revocation_urls: Vec<String>,
    pub checks_revocation: bool,
    pub field: Field,
    /// Its first group is the part of the field that counts.
    pattern: Option<Pattern>,
    /// `username`, `email`, or an attribute.
    pub user_attribute: String,
}

impl Policy {
    pub fn of(config: &TextMap) -> Result<Self, Invalid> {
        let text = |name| config.get(name).unwrap_or_default().to_owned();
        let policy = Self {
            authorities: text(AUTHORITIES),
            revocation_lists: text(REVOCATION_LISTS),
            revocation_urls: text(REVOCATION_URLS).split_whitespace().map(String::from).collect(),
            checks_revocation: config.flag("checkRevocation")? != Some(false),
            field: match config.get("subjectField").unwrap_or("serialNumber") {
                "serialNumber" => Field::SerialNumber,
                "CN" => Field::CommonName,
                "UID" => Field::Uid,
                "emailAddress" => Field::Email,
                _ => {
                    return Err(reason::certificate::subject_field().at("subjectField"));
                }
            },
            pattern: config.get("subjectPattern").map(Pattern::parse).transpose().at("subjectPattern")?,
            user_attribute: config.get("userAttribute").unwrap_or(NATIONAL_ID).to_owned(),
        };
        // A list is signed, so plain HTTP will do.
        let is_url =
            |url: &String| url::Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
        if policy.authorities.is_empty() {
            Err(reason::field::required().at(AUTHORITIES))
        } else if policy.revocation_urls.len() > 8 || !policy.revocation_urls.iter().all(is_url) {
            Err(reason::certificate::list_urls().at(REVOCATION_URLS))
        } else if policy.checks_revocation
            && policy.revocation_lists.is_empty()
            && policy.revocation_urls.is_empty()
        {
            Err(reason::certificate::lists_required(REVOCATION_LISTS).at(REVOCATION_URLS))
        } else {
            Ok(policy)
        }
    }

    /// What the user's attribute must be, for a certificate whose field has these values. It must have just one.
    pub fn holder(&self, values: &[String]) -> Option<String> {
        let [value] = values else { return None };
        let part = match &self.pattern {
            Some(pattern) => pattern.first_group(value)?,
            None => value,
        };
        validate::identifier(part).ok()
    }
}
