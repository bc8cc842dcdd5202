//! Time-based one-time codes (RFC 6238), on credentials in Keycloak's form.

use serde_json::{Value, json};
use totp_rs::{Algorithm, Builder};

use crate::model::Time;
use crate::model::base::text;
use crate::model::base::urls::segment;
use crate::model::people::credential::{Credential, OTP, OtpAlgorithm};
use crate::model::realm::settings::RealmSettings;

/// 148 bits, and a whole number of base32 groups.
pub const SEED_CHARS: usize = 25;

/// As in Keycloak, the key is the bytes of the seed's text.
pub fn credential(seed: &str, settings: &RealmSettings, now: Time) -> Credential {
    let data = json!({
        "subType": "totp",
        "digits": settings.otp_policy_digits,
        "counter": 0,
        "period": settings.otp_policy_period,
        "algorithm": settings.otp_policy_algorithm,
    });
    Credential::new(OTP, json!({ "value": seed }), data, now)
}

pub fn base32(seed: &str) -> String {
    totp_rs::Secret::new(seed.as_bytes().into()).to_base32()
}

/// What an authenticator app reads from the QR code.
pub fn uri(seed: &str, issuer: &str, username: &str, settings: &RealmSettings) -> String {
    let short =
        |name: &str| segment(&name.chars().take(64).collect::<String>().replace(':', " ")).to_string();
    let (issuer, algorithm) = (short(issuer), algorithm(settings.otp_policy_algorithm));
    let (digits, period) = (settings.otp_policy_digits, settings.otp_policy_period);
    let policy = format!("digits={digits}&algorithm={}&period={period}", algorithm.as_str());
    format!("otpauth://totp/{issuer}:{}?secret={}&issuer={issuer}&{policy}", short(username), base32(seed))
}

fn algorithm(named: OtpAlgorithm) -> Algorithm {
    match named {
        OtpAlgorithm::HmacSHA1 => Algorithm::SHA1,
        OtpAlgorithm::HmacSHA256 => Algorithm::SHA256,
        OtpAlgorithm::HmacSHA512 => Algorithm::SHA512,
    }
}

/// The credential with this code spent, if the code is right. `counter` holds the last period that was
/// used, so neither that code nor an earlier one works again.
pub fn spend(credential: &Credential, code: &str, window: i64, now: Time) -> Option<Credential> {
    let secret: Value =
        serde_json::from_str(credential.secret.expose()).ok().filter(|_| credential.is_totp())?;
    let seed = secret["value"].as_str().filter(|seed| !seed.is_empty())?;
    let key = if credential.fact("secretEncoding") == "BASE32" {
        totp_rs::Secret::try_from_base32(seed.trim_end_matches('=').to_uppercase()).ok()?
    } else {
        totp_rs::Secret::new(seed.as_bytes().into())
    };
    let totp = Builder::new()
        .with_secret(key)
        .with_algorithm(algorithm(
            serde_json::from_value::<Option<_>>(credential.fact("algorithm"))
                .ok()?
                .unwrap_or(OtpAlgorithm::HmacSHA1),
        ))
        .with_digits(credential.fact("digits").as_u64().filter(|digits| (6..=8).contains(digits))? as u8)
        .with_step_duration(credential.fact("period").as_u64().filter(|period| (1..=3600).contains(period))?)
        .with_skew(window as u16)
        .build_noncompliant();
    let period = totp.check(&text::code(code), now.timestamp() as u64)?;
    let mut spent = credential.clone();
    spent.set_fact("counter", period);
    (period > credential.fact("counter").as_u64().unwrap_or(0)).then_some(spent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rfcs_own_example_is_accepted_once() {
        let now = Time::from_timestamp(1_111_111_109, 0).unwrap();
        let fresh = credential(
            "12345678901234567890",
            &RealmSettings { otp_policy_digits: 8, ..Default::default() },
            now,
        );
        let spent = spend(&fresh, "0708 ๑๘๐๔", 0, now).unwrap();
        assert!(spend(&spent, "07081804", 1, now).is_none());
        assert!(["07081805", "7081804", ""].iter().all(|code| spend(&fresh, code, 1, now).is_none()));
    }
}
