//! The parameters of a protocol request, from a query string or a form body.

use std::borrow::Cow;
use std::collections::BTreeMap;

use percent_encoding::percent_decode;
use serde_json::Value;

use super::refusal::{Flaw, Refusal};
use crate::model::base::attributes::TextMap;
use crate::model::base::json;
use crate::model::base::limits::{JWT_PARAMETER_BYTES, PARAMETER_BYTES, PARAMETERS};
use crate::model::base::secret::Secret;

const JWT_PARAMETERS: [&str; 8] = [
    "credential",
    "access_token",
    "client_assertion",
    "id_token_hint",
    "refresh_token",
    "request",
    "subject_token",
    "token",
];

/// A flawed parameter has no value but is remembered: [`Params::check`] refuses the whole request.
/// The sound ones stay readable, so that the refusal can still reach the client's redirect URI.
#[derive(Default, Clone)]
pub struct Params {
    values: BTreeMap<String, Result<String, Flaw>>,
    /// Set when the request could not be read at all.
    unreadable: Option<Refusal>,
}

impl Params {
    pub fn parse(encoded: &[u8]) -> Self {
        let pairs = encoded.split(|byte| *byte == b'&').filter(|pair| !pair.is_empty()).map(|pair| {
            let mut halves = pair.splitn(2, |byte| *byte == b'=').map(form_decode);
            let name = String::from_utf8_lossy(&halves.next().unwrap_or_default()).into_owned();
            (name, halves.next().unwrap_or_default())
        });
        Self::from_pairs(pairs)
    }

    /// The strings and numbers of a JSON object.
    pub fn from_json(body: &[u8]) -> Self {
        let Ok(Value::Object(fields)) = json::parse(body) else {
            return Self::unreadable(Refusal::InvalidParameter("body"));
        };
        Self::from_pairs(fields.into_iter().filter_map(|(name, value)| match value {
            Value::String(text) => Some((name, text.into_bytes())),
            Value::Number(number) => Some((name, number.to_string().into_bytes())),
            _ => None,
        }))
    }

    pub fn from_pairs(pairs: impl IntoIterator<Item = (String, Vec<u8>)>) -> Self {
        let mut values = BTreeMap::<String, Result<String, Flaw>>::new();
        for (name, value) in pairs {
            if values.len() == PARAMETERS && !values.contains_key(&name) {
                return Self::unreadable(Refusal::TooManyParameters);
            }
            let value = checked(&name, value);
            match (values.get_mut(&name), value) {
                (None, value) => drop(values.insert(name, value)),
                // RFC 8693 §2.1 and RFC 8707 §2 let these come several times.
                (Some(Ok(earlier)), Ok(value)) if matches!(name.as_str(), "audience" | "resource") => {
                    *earlier += &format!("\n{value}")
                }
                // RFC 6749 §3.1: no other may.
                (Some(first), _) => *first = Err(Flaw::Repeated),
            }
        }
        Self { values, unreadable: None }
    }

    pub fn only(mut self, names: &[&str]) -> Self {
        self.values.retain(|name, _| names.contains(&name.as_str()));
        self
    }

    /// Sets or removes a parameter.
    pub fn set(&mut self, name: &str, value: Option<&str>) {
        match value {
            Some(value) => self.values.insert(name.to_owned(), Ok(value.to_owned())),
            None => self.values.remove(name),
        };
    }

    /// Every sound parameter, empty ones too.
    pub fn texts(&self) -> TextMap {
        TextMap(
            self.values
                .iter()
                .filter_map(|(name, value)| Some((name.clone(), value.clone().ok()?)))
                .collect(),
        )
    }

    pub fn unreadable(refusal: Refusal) -> Self {
        Self { values: BTreeMap::new(), unreadable: Some(refusal) }
    }

    pub fn check(&self) -> Result<(), Refusal> {
        self.check_only(self.values.keys().map(String::as_str))
    }

    pub fn check_only<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Result<(), Refusal> {
        if let Some(refusal) = &self.unreadable {
            return Err(refusal.clone());
        }
        names.into_iter().try_for_each(|name| match self.values.get(name) {
            Some(Err(flaw)) => {
                Err(Refusal::FlawedParameter { name: name.chars().take(64).collect(), flaw: *flaw })
            }
            _ => Ok(()),
        })
    }

    /// RFC 6749 §3.1: a parameter without a value counts as omitted.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name)?.as_deref().ok().filter(|value| !value.is_empty())
    }

    /// Whether it was sent at all, even empty or flawed.
    pub fn mentions(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// The values of a parameter that may be repeated.
    pub fn all(&self, name: &str) -> Vec<String> {
        self.get(name)
            .unwrap_or_default()
            .lines()
            .filter(|value| !value.is_empty())
            .map(String::from)
            .collect()
    }

    pub fn owned(&self, name: &str) -> Option<String> {
        self.get(name).map(str::to_owned)
    }

    pub fn secret(&self, name: &str) -> Option<Secret> {
        self.get(name).map(Secret::from)
    }

    pub fn require(&self, name: &'static str) -> Result<&str, Refusal> {
        self.get(name).ok_or(Refusal::MissingParameter(name))
    }

    /// The named parameters as a query string, always spelt the same way.
    pub fn encode(&self, names: &[&str]) -> String {
        let pairs = names.iter().filter_map(|name| Some((name, self.get(name)?)));
        form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
    }
}

pub fn form_decode(encoded: &[u8]) -> Vec<u8> {
    let spaced: Vec<u8> = encoded.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
    Cow::from(percent_decode(&spaced)).into_owned()
}

fn checked(name: &str, value: Vec<u8>) -> Result<String, Flaw> {
    let limit = if JWT_PARAMETERS.contains(&name) { JWT_PARAMETER_BYTES } else { PARAMETER_BYTES };
    if value.len() > limit {
        Err(Flaw::TooLong(limit))
    } else if value.contains(&0) || name.contains('\0') {
        Err(Flaw::Nul)
    } else {
        String::from_utf8(value).map_err(|_| Flaw::Encoding)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn flaw(encoded: &str) -> Option<Flaw> {
        match Params::parse(encoded.as_bytes()).check() {
            Err(Refusal::FlawedParameter { flaw, .. }) => Some(flaw),
            _ => None,
        }
    }

    #[test]
    fn each_flaw_is_named() {
        assert_eq!(flaw("a=1&%61=1"), Some(Flaw::Repeated));
        assert_eq!(flaw("a=&a=1"), Some(Flaw::Repeated));
        assert_eq!(flaw("a=%00"), Some(Flaw::Nul));
        assert_eq!(flaw("a=%ff"), Some(Flaw::Encoding));
        assert_eq!(flaw(&format!("a={}", "x".repeat(4096))), None);
        assert_eq!(flaw(&format!("a={}", "x".repeat(4097))), Some(Flaw::TooLong(4096)));
        assert_eq!(flaw(&format!("token={}", "x".repeat(16384))), None);
        assert_eq!(flaw(&format!("token={}", "x".repeat(16385))), Some(Flaw::TooLong(16384)));
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn reads_what_another_encoder_wrote(pairs in prop::collection::btree_map("[a-z_]{1,8}", "[^\\x00]{1,40}", 0..6)) {
            let encoded = form_urlencoded::Serializer::new(String::new()).extend_pairs(&pairs).finish();
            let params = Params::parse(encoded.as_bytes());
            prop_assert!(params.check().is_ok());
            for (name, value) in &pairs {
                prop_assert_eq!(params.get(name), Some(value.as_str()));
            }
        }

        #[test]
        fn no_value_holds_nul(encoded in "(a|b|=|&|%|0|00|\\+|\\x00|ก){0,24}") {
            let params = Params::parse(encoded.as_bytes());
            prop_assert!(["a", "b", "ab"].iter().filter_map(|name| params.get(name)).all(|v| !v.contains('\0')));
        }
    }
}
