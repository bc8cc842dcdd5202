//! The claims of both dialects' access tokens. Neither has `iss`, `typ` or `sid`, as the ministry's have none:
//! the key says whose token it is, and `jti` holds the ids of the token and of its session.

use serde_json::{Value, json};
use uuid::Uuid;

use super::person::Person;
use super::provider::{Provider, Workplace};
use super::{Dialect, replies};
use crate::model::Time;
use crate::model::base::ids::SessionId;

const SCOPES: [&str; 10] = [
    "name",
    "name_prefix",
    "surname",
    "id_card",
    "birthdate",
    "nationality",
    "mobile_no",
    "ial",
    "aal",
    "email",
];

pub struct Stamp<'a> {
    pub client_id: &'a str,
    pub token_id: Uuid,
    pub session: SessionId,
    pub now: Time,
    pub expires_at: Time,
}

impl Stamp<'_> {
    /// Eighty hexadecimal digits.
    fn jti(&self) -> String {
        format!(
            "{}{}{:016x}",
            self.token_id.simple(),
            self.session.0.simple(),
            Uuid::new_v4().as_u64_pair().1
        )
    }

    /// Health ID's times have a fraction. It lies just before the whole second, so that a verifier
    /// which rounds its clock down does not find `nbf` in the future.
    fn fractional(&self, time: Time) -> f64 {
        time.timestamp() as f64 - 1.0 + f64::from(self.now.timestamp_subsec_millis().clamp(1, 999)) / 1000.0
    }

    pub fn claims(&self, dialect: Dialect, person: &Person<'_>) -> Value {
        let (now, end) = (self.now.timestamp(), self.expires_at.timestamp());
        match dialect {
            Dialect::HealthId => json!({
                "aud": self.client_id,
                "jti": self.jti(),
                "iat": self.fractional(self.now),
                "nbf": self.fractional(self.now),
                "exp": self.fractional(self.expires_at),
                "sub": person.subject(),
                "scopes": SCOPES,
                "scopes_detail": replies::scopes_detail(person),
            }),
            Dialect::ProviderId => json!({
                "aud": self.client_id,
                "jti": self.jti(),
                "iat": now,
                "nbf": now,
                "exp": end,
                "sub": person.account.number,
                "scopes": [],
            }),
        }
    }
}

/// What the MOPH Account Center would issue for one workplace. `scope` is `fdh`, `pcu` or none.
pub fn account_center_claims(
    (person, provider, workplace): (&Person<'_>, &Provider, &Workplace),
    scope: Option<&str>,
    (now, expires_at): (i64, i64),
) -> Value {
    json!({
        "sub": format!("{}@{}", provider.provider_id, workplace.code()),
        "iat": now,
        "exp": expires_at,
        "iss": "MOPH Account Center",
        "client": {
            "provider_id": provider.provider_id,
            "name": person.user.full_name().unwrap_or_default(),
            "email": person.email(),
            "scope": Vec::from_iter(scope.map(|code| json!({ "code": code }))),
        },
    })
}
