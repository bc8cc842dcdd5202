//! Reading and showing credentials, password hashes and links to providers.

use serde::Deserialize;
use serde_json::json;

use super::{CredentialRep, LinkRep};
use crate::model::Time;
use crate::model::base::attributes::Attributes;
use crate::model::base::invalid::{At, Invalid, required};
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::{json, validate};
use crate::model::people::credential::{Credential, Link};
use crate::model::people::password::{HashFunction, NewPassword, PasswordHash, Pbkdf2Digest, base64_text};

impl Credential {
    pub fn from_rep(rep: &CredentialRep, now: Time) -> Result<Self, Invalid> {
        Ok(Self {
            id: uuid::Uuid::new_v4(),
            kind: validate::identifier(required(&rep.kind, "type")?).at("type")?,
            label: rep.user_label.as_deref().map(validate::label).transpose().at("userLabel")?,
            secret: rep.secret_data.clone().unwrap_or_else(|| "{}".into()),
            data: rep.credential_data.clone().unwrap_or_else(|| "{}".into()),
            created_at: rep.created_at().unwrap_or(now),
        })
    }

    pub fn view(&self) -> CredentialRep {
        CredentialRep {
            id: Some(self.id.to_string()),
            kind: Some(self.kind.clone()),
            user_label: self.label.clone(),
            created_date: Some(self.created_at.timestamp_millis()),
            credential_data: Some(self.data.clone()),
            ..CredentialRep::default()
        }
    }
}

impl CredentialRep {
    pub fn created_at(&self) -> Option<Time> {
        Time::from_timestamp_millis(self.created_date.filter(|millis| (0..1 << 45).contains(millis))?)
    }

    /// Turns the flat form of old exports into today's.
    pub fn modernized(&self) -> Self {
        let field = |name| self.other.get(name).cloned().unwrap_or_default();
        let is_otp = matches!(self.kind.as_deref(), Some("totp" | "hotp"));
        let value = match (field("hashedSaltedValue"), &self.value) {
            (serde_json::Value::Null, Some(seed)) if is_otp => seed.expose().as_str().into(),
            (serde_json::Value::Null, _) => return self.clone(),
            (value, _) => value,
        };
        let (kind, secret, data) = if is_otp {
            let mut data = json!({ "subType": self.kind });
            ["digits", "period", "counter", "algorithm"]
                .into_iter()
                .for_each(|name| data[name] = field(name));
            ("otp", json!({ "value": value }), data)
        } else {
            let algorithm = self.other.get("algorithm").filter(|name| name.is_string()).cloned();
            let data = json!({ "hashIterations": field("hashIterations"), "algorithm": algorithm.unwrap_or("pbkdf2".into()) });
            (
                self.kind.as_deref().unwrap_or("password"),
                json!({ "value": value, "salt": field("salt") }),
                data,
            )
        };
        Self {
            kind: Some(kind.to_owned()),
            value: None,
            secret_data: Some(Secret::new(secret.to_string())),
            credential_data: Some(data.to_string()),
            ..self.clone()
        }
    }
}

impl Link {
    pub fn from_rep(rep: &LinkRep) -> Result<Self, Invalid> {
        Ok(Self {
            provider: validate::identifier(required(&rep.identity_provider, "identityProvider")?)
                .at("identityProvider")?,
            upstream_id: validate::identifier(required(&rep.user_id, "userId")?).at("userId")?,
            upstream_name: rep.user_name.as_deref().map(validate::label).transpose().at("userName")?,
        })
    }

    pub fn view(self) -> LinkRep {
        LinkRep {
            identity_provider: Some(self.provider),
            user_id: Some(self.upstream_id),
            user_name: self.upstream_name,
        }
    }
}

const HIGHEST_COST: u64 = 2048;

impl NewPassword {
    pub fn from_rep(rep: &CredentialRep) -> Result<Self, Invalid> {
        match (&rep.value, &rep.secret_data, &rep.credential_data) {
            (Some(value), ..) => Self::clear(value).at("value"),
            (None, Some(secret), Some(cost)) => match keycloak_hash(secret, cost)? {
                hash if hash.cost() > HIGHEST_COST => {
                    Err(Invalid::new(reason::password::costly()).at("credentialData"))
                }
                hash => Ok(Self::Hashed(hash)),
            },
            _ => Err(Invalid::new(reason::password::no_value())),
        }
    }
}

#[derive(Deserialize)]
struct SecretData {
    #[serde(with = "base64_text")]
    value: Vec<u8>,
    #[serde(with = "base64_text")]
    salt: Vec<u8>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct CredentialData {
    algorithm: String,
    hash_iterations: u32,
    additional_parameters: Option<Attributes>,
}

pub fn keycloak_hash(secret: &Secret, cost: &str) -> Result<PasswordHash, Invalid> {
    let secret: SecretData =
        json::parse(secret.expose().as_bytes()).and_then(json::typed).at("secretData")?;
    let function =
        json::parse(cost.as_bytes()).and_then(json::typed).and_then(function).at("credentialData")?;
    // A short hash would let many passwords in, and an empty one any.
    if !(16..=128).contains(&secret.value.len()) {
        return Err(reason::password::hash_length().at("secretData.value"));
    }
    if !(8..=256).contains(&secret.salt.len()) {
        return Err(reason::password::salt_length().at("secretData.salt"));
    }
    Ok(PasswordHash { function, salt: secret.salt, value: secret.value })
}

/// Costs are bounded, since every login attempt pays them.
fn function(data: CredentialData) -> Result<HashFunction, Invalid> {
    let bounded = |name: &str, value: Option<u32>, least: u32, most: u32| {
        let out_of_range = || reason::field::number_between(least, most).at(name);
        value.filter(|value| (least..=most).contains(value)).ok_or_else(out_of_range)
    };
    let pbkdf2 = |digest| {
        let iterations = bounded("hashIterations", Some(data.hash_iterations), 1, 5_000_000)?;
        Ok(HashFunction::Pbkdf2 { digest, iterations })
    };
    let extra = data.additional_parameters.unwrap_or_default();
    let extra = |name, default| extra.get(name).first().map_or(default, String::as_str);
    match data.algorithm.as_str() {
        "pbkdf2" => pbkdf2(Pbkdf2Digest::Sha1),
        "pbkdf2-sha256" => pbkdf2(Pbkdf2Digest::Sha256),
        "pbkdf2-sha512" => pbkdf2(Pbkdf2Digest::Sha512),
        "argon2" => Ok(HashFunction::Argon2 {
            variant: json::typed(extra("type", "id").into()).at("additionalParameters.type")?,
            version: if extra("version", "1.3") == "1.0" { 0x10 } else { 0x13 },
            memory_kib: bounded(
                "additionalParameters.memory",
                extra("memory", "7168").parse().ok(),
                128,
                131_072,
            )?,
            passes: bounded("hashIterations", Some(data.hash_iterations), 1, 64)?,
            lanes: bounded(
                "additionalParameters.parallelism",
                extra("parallelism", "1").parse().ok(),
                1,
                16,
            )?,
        }),
        other => Err(reason::password::algorithm(other).at("algorithm")),
    }
}
