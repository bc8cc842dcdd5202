//! How a confidential client proves who it is, when that is not by its secret.

use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::pattern::{Effort, Pattern};
use crate::model::base::reason;
use crate::model::base::{json, limits, urls};

/// Realm attributes, in PEM: the authorities of its clients' certificates, and their revocation lists.
pub const AUTHORITIES: &str = "tgix.clientCertificateAuthorities";
pub const REVOCATION_LISTS: &str = "tgix.clientCertificateRevocationLists";
pub const JWKS_URL: &str = "jwks.url";
pub const SUBJECT: &str = "x509.subjectdn";

/// Each certificate that comes is tried against all of them.
pub fn check_authorities(pem: &str) -> Result<(), Invalid> {
    if pem.matches("-----BEGIN").count() > limits::AUTHORITIES {
        return Err(Invalid::new(reason::certificate::many_authorities(limits::AUTHORITIES)));
    }
    Ok(())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Authenticator {
    Secret,
    /// `private_key_jwt`.
    Assertion,
    /// `tls_client_auth`.
    Certificate,
}

impl Authenticator {
    /// Each with Keycloak's `clientAuthenticatorType`.
    const ALL: [(Self, &str); 3] = [
        (Self::Secret, "client-secret"),
        (Self::Assertion, "client-jwt"),
        (Self::Certificate, "client-x509"),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|(_, own)| *own == name).map(|(kind, _)| kind)
    }

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// Where a client's public keys are.
#[derive(Debug, Clone)]
pub enum Keys {
    Url(String),
    /// A JWK set, as text: every node keeps this, and JSON that has been read is many times larger.
    Set(String),
    /// A certificate or a public key, in PEM or its bare base64.
    Single(String),
}

impl Keys {
    pub fn parse(attributes: &TextMap) -> Result<Option<Self>, Invalid> {
        let chosen = |switch, name| attributes.get(name).filter(|_| attributes.get(switch) == Some("true"));
        if let Some(url) = chosen("use.jwks.url", JWKS_URL) {
            return urls::check_url(url).map(|_| Some(Self::Url(url.to_owned()))).at(JWKS_URL);
        }
        if let Some(text) = chosen("use.jwks.string", "jwks.string") {
            return Ok(Some(Self::Set(text.to_owned())));
        }

        Ok(attributes
            .get("jwt.credential.certificate")
            .or(attributes.get("jwt.credential.public.key"))
            .map(|pem| Self::Single(pem.to_owned())))
    }

    /// For keys that are being set.
    pub fn check(&self) -> Result<(), Invalid> {
        let Self::Set(text) = self else { return Ok(()) };
        let set = json::parse(text.as_bytes()).at("jwks.string")?;
        let is_public = set["keys"]
            .as_array()
            .is_some_and(|keys| keys.iter().all(|key| key.get("d").or(key.get("k")).is_none()));
        if is_public { Ok(()) } else { Err(reason::client::public_keys().at("jwks.string")) }
    }
}

/// A distinguished name's parts, in the order that RFC 4514 writes them: each a type in capitals, and a value.
pub type Name = Vec<(String, String)>;

pub fn name_type(written: &str) -> String {
    match written.trim().to_uppercase().as_str() {
        "E" | "1.2.840.113549.1.9.1" => "EMAILADDRESS".into(),
        other => other.into(),
    }
}

fn hex_byte(digits: &[u8]) -> Option<u8> {
    let digit = |at: usize| char::from(*digits.get(at)?).to_digit(16);
    u8::try_from(digit(0)? * 16 + digit(1)?).ok()
}

/// A value that is written as `#` and its DER in hexadecimal, if that is a UTF8String, PrintableString or IA5String.
fn der_text(written: &str) -> Option<String> {
    let der: Vec<u8> =
        written.strip_prefix('#')?.as_bytes().chunks(2).map(hex_byte).collect::<Option<_>>()?;
    match der.as_slice() {
        [0x0c | 0x13 | 0x16, 0x81, length, text @ ..] | [0x0c | 0x13 | 0x16, length, text @ ..]
            if usize::from(*length) == text.len() =>
        {
            String::from_utf8(text.to_vec()).ok()
        }
        _ => None,
    }
}

/// The value that `text` begins with (RFC 4514 §3), and what follows it. It may be in quotes, as older tools write it.
fn parse_value(text: &str) -> Option<(String, &str)> {
    let text = text.trim_start();
    let (bytes, mut value, mut kept) = (text.as_bytes(), Vec::new(), 0);
    let begins_part = |at: usize| {
        let kind = text[at..].split_once('=').map_or("", |(kind, _)| kind.trim());
        !kind.is_empty() && kind.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.')
    };
    let mut is_quoted = text.starts_with('"');
    let mut at = usize::from(is_quoted);
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'\\' => {
                let escaped = hex_byte(&bytes[at + 1..]);
                value.push(escaped.or(bytes.get(at + 1).copied())?);
                (at, kept) = (at + 1 + usize::from(escaped.is_some()), value.len());
            }
            b'"' if is_quoted => (is_quoted, kept) = (false, value.len()),
            b',' if !is_quoted => break,
            b'+' if !is_quoted && begins_part(at + 1) => break,
            _ => value.push(*byte),
        }
        at += 1;
    }
    value.truncate(value.trim_ascii_end().len().max(kept));
    Some((der_text(text[..at].trim()).or(String::from_utf8(value).ok())?, &text[at..]))
}

/// `None` for what is no name.
fn parse_name(mut written: &str) -> Option<Name> {
    let mut name = Name::new();
    loop {
        let (kind, rest) = written.split_once('=').filter(|(kind, _)| !kind.contains(','))?;
        let (value, rest) = parse_value(rest)?;
        name.push((name_type(kind), value));
        let Some(more) = rest.get(1..) else { return Some(name) };
        written = more;
    }
}

fn write_name(name: &Name, joint: &str) -> String {
    let part = |(kind, value): &(String, String)| {
        format!("{kind}={}", value.replace('\\', "\\\\").replace(',', "\\,").replace('=', "\\="))
    };
    name.iter().map(part).collect::<Vec<_>>().join(joint)
}

/// What a client's certificate must say.
#[derive(Debug, Clone)]
pub struct CertificateRule {
    /// A pattern stays text, since it is far larger once compiled and every node keeps this.
    subject: Result<Name, String>,
    authority: Option<Name>,
}

impl CertificateRule {
    pub fn parse(attributes: &TextMap) -> Result<Option<Self>, Invalid> {
        let Some(subject) = attributes.get(SUBJECT) else { return Ok(None) };
        let name = |text| parse_name(text).ok_or_else(|| Invalid::new(reason::certificate::subject()));
        let subject = match attributes.flag("x509.allow.regex.pattern.comparison")? {
            Some(true) => Err(Pattern::parse(subject).map(|_| subject.to_owned()).at(SUBJECT)?),
            _ => Ok(name(subject).at(SUBJECT)?),
        };
        Ok(Some(Self {
            subject,
            authority: attributes.get("x509.casubjectdn").map(name).transpose().at("x509.casubjectdn")?,
        }))
    }

    /// `path` is the subjects of a verified chain, the client's own first.
    pub fn admits(&self, path: &[Name]) -> bool {
        let is_own = |subject: &Name| match &self.subject {
            Ok(exact) => exact == subject,
            Err(pattern) => [", ", ","]
                .iter()
                .any(|joint| Effort::default().matches(pattern, &write_name(subject, joint))),
        };
        path.first().is_some_and(is_own) && self.authority.as_ref().is_none_or(|own| path[1..].contains(own))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_name_is_read_as_each_tool_prints_it() {
        let name = |parts: &[(&str, &str)]| {
            Some(Name::from_iter(parts.iter().map(|(kind, value)| (kind.to_string(), value.to_string()))))
        };
        assert_eq!(parse_name(r"CN=\E0\B8\81\e0\b8\82,O=a\2Cb\ "), name(&[("CN", "กข"), ("O", "a,b ")]));
        assert_eq!(
            parse_name(r#"CN = "a, b" + UID = 7, O = A+B"#),
            name(&[("CN", "a, b"), ("UID", "7"), ("O", "A+B")])
        );
        assert_eq!(parse_name("1.2.840.113549.1.9.1=#1603614062"), name(&[("EMAILADDRESS", "a@b")]));
        assert_eq!(
            [parse_name(r"CN=\E0\B8"), parse_name("CN=a,b"), parse_name(r"CN=a\")],
            [None, None, None]
        );
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn no_value_can_pass_for_another_part_of_a_name(name in prop::collection::vec(("CN|O|OU", "[a,=\\\\ก]{1,6}"), 1..4)) {
            prop_assert_eq!(parse_name(&write_name(&name, ", ")), Some(name));
        }
    }
}
