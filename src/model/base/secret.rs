//! Secrets as types: they print as redacted, have no `==`, and cannot be bound into a query.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

#[derive(Clone, Deserialize)]
pub struct Secret<T = String>(T);

impl<T> Secret<T> {
    pub fn new(value: T) -> Self {
        Self(value)
    }

    pub fn expose(&self) -> &T {
        &self.0
    }
}

/// For the few fields of a representation that exist to hand a secret over.
pub fn reveal<S: Serializer>(secret: &Option<Secret>, serializer: S) -> Result<S::Ok, S::Error> {
    secret.as_ref().map(Secret::expose).serialize(serializer)
}

/// For a record that is sealed whole.
pub fn reveal_one<S: Serializer>(secret: &Secret, serializer: S) -> Result<S::Ok, S::Error> {
    secret.expose().serialize(serializer)
}

impl From<&str> for Secret {
    fn from(value: &str) -> Self {
        Self(value.to_owned())
    }
}

impl<T> fmt::Debug for Secret<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[redacted]")
    }
}

/// The SHA-256 of a random secret, which is all that the database keeps of it.
#[derive(Debug, Clone)]
pub struct Digest(pub [u8; 32]);

pub const MASK: &str = "**********";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Secrets {
    Shown,
    /// As Keycloak's console exports them.
    Masked,
    /// Safer than a mask, which Keycloak would import as the secret.
    Omitted,
}

/// A console export masks secrets, and a template leaves `${NAME}` in their place. Anyone could guess either.
pub fn is_placeholder(secret: &Secret) -> bool {
    let text = secret.expose();
    text.bytes().all(|byte| byte == b'*') || (text.starts_with("${") && text.ends_with('}'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_prints_as_redacted() {
        assert_eq!(format!("{:?}", Secret::from("hunter2")), "[redacted]");
    }

    /// With `PartialEq`, both impls would apply and the call would not compile.
    #[test]
    fn secrets_have_no_ordinary_equality() {
        trait Probe<Marker> {
            fn comparable() -> bool;
        }
        impl<T> Probe<()> for T {
            fn comparable() -> bool {
                false
            }
        }
        impl<T: PartialEq> Probe<u8> for T {
            fn comparable() -> bool {
                true
            }
        }
        assert!(!<Secret as Probe<_>>::comparable());
        assert!(!<Digest as Probe<_>>::comparable());
        assert!(<String as Probe<u8>>::comparable());
    }
}
