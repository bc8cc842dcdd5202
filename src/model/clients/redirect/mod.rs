//! Which addresses a browser may be sent to. A URI matches a registered one exactly, with two exceptions:
//! a pattern whose path ends in `*`, and the port of a loopback address (RFC 8252 §7.3).

#[cfg(test)]
mod tests;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use url::Url;

use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::limits::PARAMETER_BYTES;
use crate::model::base::reason;
use crate::model::base::urls::PublicUrl;
use crate::model::base::validate;

/// A URI that brought one of these could pass its own value off as ours.
const RESPONSE_PARAMETERS: [&str; 13] = [
    "access_token",
    "code",
    "error",
    "error_description",
    "expires_in",
    "id_token",
    "iss",
    "kc_action",
    "kc_action_status",
    "response",
    "session_state",
    "state",
    "token_type",
];
const FORBIDDEN_SCHEMES: [&str; 8] =
    ["about", "blob", "data", "file", "filesystem", "javascript", "vbscript", "view-source"];
/// Roots that Keycloak's built-in clients use for the server's own address.
const OWN_ROOTS: [&str; 2] = ["${authBaseUrl}", "${authAdminUrl}"];
const UNFIT_FOR_HEADER: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>');

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum RedirectFlaw {
    #[error("{}", reason::redirect::unregistered())]
    NotRegistered,
    #[error("{}", reason::redirect::unsafe_uri())]
    Malformed,
    #[error("{}", reason::redirect::has_parameter(.0))]
    Carries(&'static str),
}

/// A URI that matched a registration. Nothing else is ever redirected to.
#[derive(Debug, Clone)]
pub struct RedirectUri(String);

impl RedirectUri {
    /// A page of this server's own.
    pub fn own(url: String) -> Self {
        Self(url)
    }

    pub fn check(uri: &str, lists: &[Registered<'_>]) -> Result<Self, RedirectFlaw> {
        let url = parse(uri).ok_or(RedirectFlaw::Malformed)?;
        if !lists.iter().flat_map(Registered::absolute).any(|pattern| matches(&pattern, uri)) {
            return Err(RedirectFlaw::NotRegistered);
        }
        let after_path = [url.query(), url.fragment()].into_iter().flatten().flat_map(|part| part.split('?'));
        let mut names =
            after_path.flat_map(|part| form_urlencoded::parse(part.as_bytes())).map(|(name, _)| name);
        match names
            .find_map(|name| RESPONSE_PARAMETERS.into_iter().find(|own| name.eq_ignore_ascii_case(own)))
        {
            Some(name) => Err(RedirectFlaw::Carries(name)),
            None => Ok(Self(uri.to_owned())),
        }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The URI with `pairs` added to its query or its fragment, fit for a `Location` header.
    pub fn with(&self, pairs: &[(&str, String)], in_fragment: bool) -> String {
        let mut uri = utf8_percent_encode(&self.0, UNFIT_FOR_HEADER).to_string();
        if pairs.is_empty() {
            return uri;
        }
        let added = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
        let (end, opener) =
            if in_fragment { (uri.len(), '#') } else { (uri.find('#').unwrap_or(uri.len()), '?') };
        let joint = if uri[..end].contains(opener) { '&' } else { opener };
        uri.insert_str(end, &format!("{joint}{added}"));
        uri
    }
}

/// A client's list of URIs, with what is needed to make relative ones absolute.
pub struct Registered<'a> {
    pub patterns: &'a [String],
    pub root_url: &'a str,
    pub public: &'a PublicUrl,
}

impl Registered<'_> {
    fn absolute(&self) -> impl Iterator<Item = String> {
        self.patterns.iter().map(|pattern| match self.root_url {
            _ if !pattern.starts_with('/') => pattern.clone(),
            "" => format!("{}{pattern}", self.public.origin()),
            root if OWN_ROOTS.contains(&root) => self.public.join(pattern),
            root => format!("{}{pattern}", root.trim_end_matches('/')),
        })
    }

    /// The one URI registered, if there is just one and it has no wildcard.
    pub fn only_exact(&self) -> Option<String> {
        let only = self.absolute().next().filter(|_| self.patterns.len() == 1)?;
        (parse(&only).is_some() && !only.ends_with('*')).then_some(only)
    }

    pub fn origins(&self) -> Vec<String> {
        self.absolute().filter_map(|pattern| origin_of(&pattern)).collect()
    }
}

pub fn origin_of(pattern: &str) -> Option<String> {
    let url = parse(&wildcard_prefix(pattern).unwrap_or_else(|| pattern.to_owned()))?;
    let origin = url.origin().ascii_serialization();
    (matches!(url.scheme(), "http" | "https") && !origin.contains('*')).then_some(origin)
}

/// Refuses what browsers and URL parsers would read differently, and schemes that run or embed content.
fn parse(uri: &str) -> Option<Url> {
    let path_end = uri.find(['?', '#']).unwrap_or(uri.len());
    if uri.contains(char::is_control) || uri[..path_end].contains(|c: char| c.is_whitespace() || c == '\\') {
        return None;
    }
    let url = Url::parse(uri).ok()?;
    let web = matches!(url.scheme(), "http" | "https");
    let authority = uri.split_once(':').and_then(|(_, rest)| rest.strip_prefix("//"));
    let names_user =
        authority.and_then(|rest| rest.split(['/', '?', '#']).next()).is_some_and(|own| own.contains('@'));
    let plain = !names_user
        && url.username().is_empty()
        && url.password().is_none()
        && !FORBIDDEN_SCHEMES.contains(&url.scheme());
    (plain && (!web || authority.is_some_and(|rest| !rest.starts_with('/')))).then_some(url)
}

/// What a URI must begin with to match a wildcard pattern. It always covers the whole authority,
/// so `https://host*` means `https://host/*`, and a lone `*` means nothing.
fn wildcard_prefix(pattern: &str) -> Option<String> {
    let prefix = pattern.strip_suffix('*').filter(|prefix| !prefix.contains(['?', '#']))?;
    let (scheme, rest) = prefix.split_once(':')?;
    match rest.strip_prefix("//") {
        Some(authority) if authority.contains('/') => Some(prefix.to_owned()),
        // An application's own scheme has no host to protect.
        Some("") | None if !scheme.to_ascii_lowercase().starts_with("http") => Some(prefix.to_owned()),
        Some("") | None => None,
        Some(host) if host.ends_with(':') => {
            Loopback::split(prefix).map(|loopback| loopback.without_port() + "/")
        }
        Some(authority) => Some(format!("{scheme}://{authority}/")),
    }
}

fn matches(pattern: &str, uri: &str) -> bool {
    let wildcard = wildcard_prefix(pattern);
    let is_wildcard = wildcard.is_some();
    let mut pattern = wildcard.unwrap_or_else(|| pattern.to_owned());
    let mut uri = uri.to_owned();
    if let (Some(own), Some(sent)) = (Loopback::split(&pattern), Loopback::split(&uri))
        && (own.host != "localhost" || !own.has_port)
    {
        (pattern, uri) = (own.without_port(), sent.without_port());
    }
    if !is_wildcard {
        return pattern == uri;
    }
    let path = uri.split(['?', '#']).next().unwrap_or_default();
    (path.starts_with(&pattern) || pattern.strip_suffix('/') == Some(path)) && stays_in_place(path)
}

/// Whether no server could read the path as leaving its prefix, however often it decodes it.
fn stays_in_place(path: &str) -> bool {
    let mut path = path.to_owned();
    for _ in 0..4 {
        let climbs = path.split('/').any(|segment| matches!(segment.trim(), "." | ".."));
        if climbs || path.contains([';', '\\']) || path.contains(char::is_control) {
            return false;
        }
        let decoded = percent_decode_str(&path).decode_utf8_lossy().into_owned();
        if decoded == path {
            return true;
        }
        path = decoded;
    }
    false
}

struct Loopback<'a> {
    host: &'static str,
    has_port: bool,
    rest: &'a str,
}

impl<'a> Loopback<'a> {
    fn split(uri: &'a str) -> Option<Self> {
        let authority = uri.strip_prefix("http://")?;
        let host =
            ["127.0.0.1", "[::1]", "localhost"].into_iter().find(|host| authority.starts_with(host))?;
        let after_host = &authority[host.len()..];
        let (port, rest) = after_host.split_at(after_host.find(['/', '?', '#']).unwrap_or(after_host.len()));
        let has_port =
            port.strip_prefix(':').is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
        (has_port || port.is_empty()).then_some(Self { host, has_port, rest })
    }

    fn without_port(&self) -> String {
        format!("http://{}{}", self.host, self.rest)
    }
}

pub fn check_scheme(text: &str) -> Result<(), Invalid> {
    if text.len() > PARAMETER_BYTES {
        return Err(Invalid::new(reason::field::many_bytes(PARAMETER_BYTES)));
    }
    // Browsers skip spaces and control characters when they read a scheme.
    let squeezed: String = text.chars().filter(|c| !c.is_whitespace() && !c.is_control()).collect();
    match squeezed.to_lowercase().split_once(':') {
        Some((scheme, _)) if FORBIDDEN_SCHEMES.contains(&scheme) => {
            Err(Invalid::new(reason::redirect::scheme(scheme)))
        }
        _ if text.contains(char::is_control) => Err(Invalid::new(reason::field::control())),
        _ => Ok(()),
    }
}

/// Checks a redirect URI that is about to be registered.
pub fn check_pattern(pattern: &str, notes: &mut Notes) -> Result<(), Invalid> {
    check_scheme(pattern)?;
    let sample = wildcard_prefix(pattern).unwrap_or_else(|| pattern.to_owned());
    let relative = pattern.starts_with('/');
    if sample.strip_suffix('*').filter(|_| relative).unwrap_or(&sample).contains('*') {
        notes.add("", reason::redirect::wildcard());
    } else if !relative && !pattern.is_empty() && parse(&sample).is_none() {
        return Err(Invalid::new(reason::redirect::uri()));
    }
    Ok(())
}

/// Checks a client's root or base URL.
pub fn check_link(link: &str) -> Result<(), Invalid> {
    check_scheme(link)?;
    if link.is_empty() || link.starts_with('/') || OWN_ROOTS.contains(&link) || parse(link).is_some() {
        Ok(())
    } else {
        Err(Invalid::new(reason::redirect::link()))
    }
}

/// Any text may be registered, as the TGIX standard's own example has an origin without a scheme.
pub fn check_origin(origin: &str, notes: &mut Notes) -> Result<(), Invalid> {
    check_scheme(origin)?;
    validate::label(origin)?;
    if origin_of(origin).is_some_and(|exact| exact != origin) {
        notes.add("", reason::redirect::origin());
    }
    Ok(())
}
