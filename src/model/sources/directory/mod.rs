//! An LDAP or Active Directory server that users come from, configured as Keycloak's user federation is.
//! It is only ever read.

pub mod mappers;

use std::collections::BTreeMap;

use url::Url;

use super::connection::Shape;
use crate::model::Time;
use crate::model::base::ids::UserId;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason;
use crate::model::base::{text, validate};
use crate::model::realm::connections::Directory;

/// The attribute that holds the entry's own id. Keycloak's name.
pub const ENTRY_ID: &str = "LDAP_ID";
/// Seconds from 1601, where Active Directory's times begin, to 1970.
const WINDOWS_EPOCH: i64 = 11_644_473_600;

#[derive(Debug, Clone, Default)]
pub struct Entry {
    pub dn: String,
    /// By name in lower case.
    pub attributes: BTreeMap<String, Vec<String>>,
    /// The names of its groups, by the id of the mapper that looked for them.
    pub memberships: BTreeMap<String, Vec<String>>,
}

impl Entry {
    pub fn values(&self, name: &str) -> &[String] {
        self.attributes.get(&name.to_lowercase()).map_or(&[], Vec::as_slice)
    }

    /// The attributes that [`Entry::is_machine`] and [`Entry::is_in_domain`] read.
    pub const KIND: [&str; 2] = ["objectClass", "msDS-PrincipalName"];

    /// In Active Directory a computer, or a trust with another domain, is a `user` too.
    pub fn is_machine(&self) -> bool {
        let flags = self.values("userAccountControl").first().and_then(|own| own.parse::<i64>().ok());
        self.values(Self::KIND[0]).iter().any(|class| class.eq_ignore_ascii_case("computer"))
            || flags.is_some_and(|flags| flags & 0x3800 != 0)
    }

    /// By the domain's DNS name, or its NetBIOS name, which is usually the first label of that.
    pub fn is_in_domain(&self, domain: &str) -> bool {
        let dn = self.dn.to_lowercase();
        let labels = Vec::from_iter(dn.split(',').filter_map(|part| part.trim().strip_prefix("dc=")));
        let short = self.values(Self::KIND[1]).first().and_then(|own| Some(own.split_once('\\')?.0));
        domain == labels.join(".")
            || short.or(labels.first().copied()).is_some_and(|own| own.eq_ignore_ascii_case(domain))
    }

    /// The attributes that [`Entry::is_disabled`] reads.
    pub const STATE: [&str; 5] = [
        "userAccountControl",
        "accountExpires",
        "msDS-UserAccountDisabled",
        "nsAccountLock",
        "pwdAccountLockedTime",
    ];

    /// As Active Directory, AD LDS, 389 Directory Server and OpenLDAP each say it. What cannot be read counts as disabled.
    pub fn is_disabled(&self, now: Time) -> bool {
        let [control, expires, lds, lock, locked_at] = Self::STATE.map(|name| self.values(name).first());
        let has_expired = |ticks: i64| ticks > 0 && ticks / 10_000_000 - WINDOWS_EPOCH <= now.timestamp();
        control.is_some_and(|flags| flags.parse().map_or(true, |flags: i64| flags & 2 != 0))
            || expires.is_some_and(|ticks| ticks.parse().map_or(true, has_expired))
            || [lds, lock].into_iter().flatten().any(|flag| flag.eq_ignore_ascii_case("true"))
            || locked_at.is_some_and(|time| time.starts_with("00000101"))
    }
}

impl Directory {
    pub const SHAPE: Shape =
        Shape { secrets: &["bindCredential"], destination: &["connectionUrl", "bindDn", "startTls"] };

    /// What an enabled one must have.
    pub fn check(&self) -> Result<(), Invalid> {
        self.urls()?;
        let needed = ["usersDn"].into_iter().chain(
            self.get("bindDn").filter(|_| self.get("authType") != Some("none")).map(|_| "bindCredential"),
        );
        needed.into_iter().try_for_each(|name| {
            self.get(name).map(drop).ok_or_else(|| reason::field::required().at(name))
        })?;
        for name in ["usernameLDAPAttribute", "uuidLDAPAttribute"] {
            self.get(name).map_or(Ok(()), check_attribute).at(name)?;
        }
        self.get("customUserSearchFilter").map_or(Ok(()), check_filter).at("customUserSearchFilter")?;
        self.connection.config.flag("enabled")?;
        self.connection.config.number("tgix.recheckSeconds", 30).map(drop)
    }

    /// Tried in turn. A password never goes to one without TLS.
    pub fn urls(&self) -> Result<Vec<Url>, Invalid> {
        let is_secure = |url: &Url| {
            url.scheme() == "ldaps" || (url.scheme() == "ldap" && self.get("startTls") == Some("true"))
        };
        let parse = |text| {
            Url::parse(text)
                .ok()
                .filter(|url| is_secure(url) && url.host_str().is_some_and(|host| !host.is_empty()))
        };
        let urls: Option<Vec<Url>> =
            self.get("connectionUrl").unwrap_or_default().split_whitespace().map(parse).collect();
        urls.filter(|urls| (1..=4).contains(&urls.len()))
            .ok_or_else(|| reason::source::ldap_urls().at("connectionUrl"))
    }

    pub fn is_active_directory(&self) -> bool {
        self.connection.config.get("vendor") == Some("ad")
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        let is_ad = self.is_active_directory();
        self.connection.config.get(name).or(match name {
            "usernameLDAPAttribute" => Some(if is_ad { "sAMAccountName" } else { "uid" }),
            "uuidLDAPAttribute" => Some(if is_ad { "objectGUID" } else { "entryUUID" }),
            "userObjectClasses" => {
                Some(if is_ad { "person, organizationalPerson, user" } else { "inetOrgPerson" })
            }
            _ => None,
        })
    }

    pub fn is_enabled(&self) -> bool {
        !self.get("enabled").is_some_and(|flag| flag.eq_ignore_ascii_case("false"))
    }

    /// The lowest is asked first.
    pub fn priority(&self) -> i64 {
        self.get("priority").and_then(|priority| priority.parse().ok()).unwrap_or(0)
    }

    /// How often those who are signed in are looked up again.
    pub fn recheck_seconds(&self) -> i64 {
        self.get("tgix.recheckSeconds").and_then(|seconds| seconds.parse().ok()).unwrap_or(300)
    }

    /// An entry with several names has none, since it could then be two users.
    pub fn username(&self, entry: &Entry) -> Option<String> {
        let [name] = entry.values(self.get("usernameLDAPAttribute")?) else { return None };
        let name = validate::identifier(&text::folded(name)).ok()?;
        Some(name).filter(|name| validate::identifier(&self.user_id(name).0).is_ok())
    }

    pub fn entry_id(&self, entry: &Entry) -> Option<String> {
        entry.values(self.get("uuidLDAPAttribute")?).first().cloned()
    }

    pub fn user_id(&self, username: &str) -> UserId {
        UserId(format!("f:{}:{username}", self.id))
    }
}

/// It goes into filters as it is.
fn check_attribute(name: &str) -> Result<(), Invalid> {
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-.;".contains(&byte));
    if is_plain { Ok(()) } else { Err(Invalid::new(reason::source::ldap_attribute())) }
}

fn check_filter(filter: &str) -> Result<(), Invalid> {
    let is_sound = filter.starts_with('(') && ldap3::parse_filter(filter).is_ok();
    if is_sound { Ok(()) } else { Err(Invalid::new(reason::source::ldap_filter())) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_directorys_way_of_disabling_is_understood() {
        let now = "2026-01-01T00:00:00Z".parse().unwrap();
        for (name, enabled, disabled) in [
            ("useraccountcontrol", "66048", "514"),
            ("useraccountcontrol", "512", "nonsense"),
            ("accountexpires", "9223372036854775807", "132000000000000000"),
            ("accountexpires", "0", "1"),
            ("nsaccountlock", "false", "TRUE"),
            ("pwdaccountlockedtime", "20251231000000Z", "000001010000Z"),
        ] {
            let is_disabled = |value: &str| {
                Entry { attributes: [(name.to_owned(), vec![value.to_owned()])].into(), ..Entry::default() }
                    .is_disabled(now)
            };
            assert!(!is_disabled(enabled) && is_disabled(disabled), "{name}");
        }
    }
}
