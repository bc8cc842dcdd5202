//! Where a mapper's values land in a token, and as which JSON type.

use std::collections::HashSet;

use serde_json::{Map, Value};

use crate::model::base::invalid::Invalid;
use crate::model::base::limits::CLAIM_DEPTH;
use crate::model::base::reason;
use crate::model::base::{json, validate};

/// Claims whose value decides what a token is, whose it is or how long it lasts.
const RESERVED: [&str; 23] = [
    "acr",
    "active",
    "allowed-origins",
    "amr",
    "at_hash",
    "aud",
    "auth_time",
    "azp",
    "c_hash",
    "client_id",
    "cnf",
    "exp",
    "iat",
    "iss",
    "jti",
    "nbf",
    "nonce",
    "s_hash",
    "scope",
    "session_state",
    "sid",
    "sub",
    "typ",
];

/// A path of nested objects. In its written form a dot nests, and `\.` is a dot.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ClaimName(Vec<String>);

impl ClaimName {
    pub fn parse(written: &str) -> Result<Self, Invalid> {
        // The label check leaves NUL free to stand in for an escaped dot.
        let protected = validate::label(written)?.replace("\\.", "\0");
        let parts: Vec<String> = protected.split('.').map(|part| part.replace('\0', ".")).collect();
        if parts.iter().any(String::is_empty) {
            return Err(Invalid::new(reason::mapper::empty_part()));
        }
        if parts.len() > CLAIM_DEPTH {
            return Err(Invalid::new(reason::mapper::deep_claim(CLAIM_DEPTH)));
        }
        Ok(Self(parts))
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(|part| part.len() + 8).sum()
    }

    pub fn is(&self, dotted: &str) -> bool {
        self.0.iter().eq(dotted.split('.'))
    }

    pub fn may_hold_roles(&self) -> bool {
        self.0.first().is_some_and(|top| {
            top == "realm_access" || top == "resource_access" || top.contains("${client_id}")
        })
    }

    pub fn is_reserved(&self) -> bool {
        self.0.first().is_some_and(|top| RESERVED.contains(&top.as_str()))
    }

    /// Fills in `${client_id}`, unless a client's id would make it a protocol claim.
    pub fn for_client(&self, client_id: &str) -> Option<Self> {
        let name = Self(self.0.iter().map(|part| part.replace("${client_id}", client_id)).collect());
        (!name.is_reserved()).then_some(name)
    }

    /// No values, no claim. Lists that several mappers fill are merged; a single value replaces.
    pub fn put(&self, claims: &mut Claims, values: Vec<Value>, multivalued: bool) {
        let Some((last, parents)) = self.0.split_last().filter(|_| !values.is_empty()) else { return };
        let mut object = claims;
        for parent in parents {
            match object.entry(parent).or_insert_with(|| Claims::new().into()) {
                Value::Object(inner) => object = inner,
                _ => return,
            }
        }
        match object.get_mut(last) {
            Some(Value::Array(list)) if multivalued => {
                let known = HashSet::<&Value>::from_iter(list.iter());
                let new: Vec<Value> = values.into_iter().filter(|value| !known.contains(value)).collect();
                list.extend(new);
            }
            _ if multivalued => drop(object.insert(last.clone(), values.into())),
            _ => object.extend(values.into_iter().next().map(|first| (last.clone(), first))),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum JsonType {
    Text,
    Integer,
    Boolean,
    Json,
}

impl JsonType {
    pub fn parse(label: Option<&str>) -> Self {
        match label {
            Some("long" | "int") => Self::Integer,
            Some("boolean") => Self::Boolean,
            Some("JSON") => Self::Json,
            _ => Self::Text,
        }
    }

    /// `None` when the text is not of this type: the claim is then left out, and the login goes on.
    pub fn convert(self, text: &str) -> Option<Value> {
        match self {
            Self::Text => Some(text.into()),
            Self::Integer => text.trim().parse::<i64>().ok().map(Value::from),
            Self::Boolean => Some(text.eq_ignore_ascii_case("true").into()),
            Self::Json => json::parse(text.as_bytes()).ok(),
        }
    }
}

pub type Claims = Map<String, Value>;

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_client_called_iss_cannot_become_that_claim() {
        let name = ClaimName::parse("${client_id}.roles").unwrap();
        assert!(name.for_client("iss").is_none());
        assert!(name.for_client("portal").is_some());
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn a_value_lands_where_its_name_says(parts in prop::collection::vec("[a-cก.:]{1,5}", 1..5)) {
            let written: Vec<String> = parts.iter().map(|part| part.replace('.', "\\.")).collect();
            let mut claims = Claims::new();
            ClaimName::parse(&written.join(".")).unwrap().put(&mut claims, vec![7.into()], false);
            let claims = Value::Object(claims);
            prop_assert_eq!(parts.iter().fold(&claims, |value, part| &value[part]), 7);
        }
    }
}
