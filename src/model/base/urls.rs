//! Every URL that we hand out. All come from the one configured public URL, never from a request.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use url::{Host, Url};

use super::invalid::Invalid;
use super::reason;
use super::validate;

const SEGMENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// Where a login comes back to, under the console and under the portal.
pub const CALLBACK: &str = "!callback";

pub fn segment(name: &str) -> impl std::fmt::Display {
    utf8_percent_encode(name, SEGMENT)
}

/// The reverse of [`segment`].
pub fn decoded(segment: &str) -> String {
    percent_encoding::percent_decode_str(segment).decode_utf8_lossy().into_owned()
}

#[derive(Debug, Clone)]
pub struct PublicUrl {
    origin: String,
    /// Empty, or like `/auth`.
    prefix: String,
}

impl std::str::FromStr for PublicUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| Invalid::new(reason::public_url::scheme()))?;
        if url.query().is_some()
            || url.fragment().is_some()
            || !url.username().is_empty()
            || url.password().is_some()
        {
            return Err(Invalid::new(reason::public_url::extras()));
        }
        let prefix = url.path().trim_end_matches('/');
        if prefix.contains("//")
            || !prefix.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte))
        {
            return Err(Invalid::new(reason::public_url::path()));
        }
        Ok(Self { origin: url.origin().ascii_serialization(), prefix: prefix.to_owned() })
    }
}

impl PublicUrl {
    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// `None` for an IP address.
    pub fn domain(&self) -> Option<String> {
        Url::parse(&self.origin).ok()?.domain().map(String::from)
    }

    pub fn is_loopback(&self) -> bool {
        match Url::parse(&self.origin).ok().as_ref().and_then(Url::host) {
            Some(url::Host::Domain(name)) => name == "localhost",
            Some(url::Host::Ipv4(address)) => address.is_loopback(),
            Some(url::Host::Ipv6(address)) => address.is_loopback(),
            None => false,
        }
    }

    pub fn is_https(&self) -> bool {
        self.origin.starts_with("https:")
    }

    /// `path` is empty or begins with a slash.
    pub fn join(&self, path: &str) -> String {
        format!("{}{}{path}", self.origin, self.prefix)
    }

    /// The name of the realm that has this issuer, if it could be one of ours.
    pub fn realm_of(&self, issuer: &str) -> Option<String> {
        let name = percent_decode_str(issuer.strip_prefix(&self.join("/realms/"))?).decode_utf8().ok()?;
        plain_segment(&name).ok()
    }

    /// `path` is empty or begins with a slash.
    pub fn admin(&self, realm: &str, path: &str) -> String {
        self.join(&format!("/admin/realms/{}{path}", segment(realm)))
    }

    pub fn realm(&self, name: &str) -> RealmUrls {
        RealmUrls { issuer: self.join(&format!("/realms/{}", segment(name))), path_start: self.origin.len() }
    }
}

pub struct RealmUrls {
    pub issuer: String,
    path_start: usize,
}

impl RealmUrls {
    pub fn join(&self, path: &str) -> String {
        format!("{}/{path}", self.issuer)
    }

    pub fn cookie_path(&self) -> String {
        format!("{}/", &self.issuer[self.path_start..])
    }

    pub fn discovery(&self) -> String {
        format!("{}/.well-known/openid-configuration", self.issuer)
    }

    pub fn protocol_base(&self) -> String {
        format!("{}/protocol/openid-connect", self.issuer)
    }

    /// An endpoint such as `auth` or `token/introspect`.
    pub fn protocol(&self, endpoint: &str) -> String {
        format!("{}/{endpoint}", self.protocol_base())
    }

    pub fn key_collection(&self, code: &str) -> String {
        format!("{}/tgix/collect?code={code}", self.issuer)
    }

    /// `page` is empty, or has no slash at its start.
    pub fn portal(&self, page: &str) -> String {
        format!("{}/tgix/portal/{page}", self.issuer)
    }

    /// Of a private sandbox.
    pub fn sample_api(&self) -> String {
        self.join("tgix/sample-api")
    }

    pub fn portal_path(&self) -> String {
        self.portal("").split_off(self.path_start)
    }

    pub fn broker(&self, alias: &str) -> String {
        format!("{}/broker/{}/endpoint", self.issuer, segment(alias))
    }

    pub fn mail_link(&self, key: &str) -> String {
        format!("{}/login-actions/action-token?key={key}", self.issuer)
    }

    pub fn account(&self) -> String {
        format!("{}/account", self.issuer)
    }
}

/// A name that becomes a segment of URLs, as a realm's and an API's do.
pub fn plain_segment(name: &str) -> Result<String, Invalid> {
    let reserved = |c: char| c.is_whitespace() || c.is_ascii_punctuation() && !"-_.~".contains(c);
    if let Some(c) = name.chars().find(|c| reserved(*c)) {
        return Err(Invalid::new(reason::field::character(format_args!("{:?}", c))));
    }
    // Leaves room for names derived from a realm's, such as default-roles-{name}.
    if name.chars().count() > 200 {
        return Err(Invalid::new(reason::realm::long_name()));
    }
    validate::identifier(name)
}

/// A secret may travel in the clear only to this machine or within a private network.
pub fn check_url(text: &str) -> Result<Url, Invalid> {
    let url = Url::parse(text).ok().filter(|url| url.username().is_empty() && url.password().is_none());
    let is_near = |url: &Url| match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_private(),
        Some(Host::Ipv6(address)) => address.is_loopback() || address.is_unique_local(),
        None => false,
    };
    url.filter(|url| url.scheme() == "https" || (url.scheme() == "http" && is_near(url)))
        .ok_or_else(|| Invalid::new(reason::field::https_url()))
}
