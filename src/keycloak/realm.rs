//! Reading a realm's settings and keys.

use super::{ComponentRep, KEY_PROVIDER, RealmRep};
use crate::model::base::attributes::in_range;
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::validate;
use crate::model::clients::algorithm::Algorithm;
use crate::model::people::password_policy::PasswordPolicy;
use crate::model::people::required_action;
use crate::model::realm::key::KeySettings;
use crate::model::realm::settings::RealmSettings;

impl KeySettings {
    /// What the component leaves out stays.
    pub fn apply(&mut self, rep: &ComponentRep) -> Result<(), Invalid> {
        let config = rep.config.clone().unwrap_or_default().firsts();
        let priority = config.get("priority").map(str::parse).transpose();
        self.name = validate::identifier(rep.name.as_ref().unwrap_or(&self.name)).at("name")?;
        self.priority = priority
            .map_err(|_| reason::field::whole_number().at("config.priority"))?
            .unwrap_or(self.priority);
        self.enabled = config.flag("enabled").at("config")?.unwrap_or(self.enabled);
        self.active = config.flag("active").at("config")?.unwrap_or(self.active);
        if config.get("algorithm").is_some_and(|algorithm| algorithm != format!("{:?}", self.algorithm)) {
            return Err(
                reason::key::other_algorithm(format_args!("{:?}", self.algorithm)).at("config.algorithm")
            );
        }
        Ok(())
    }
}

/// Where a new key comes from.
pub enum KeySource {
    Generated { algorithm: Algorithm, bits: u32 },
    Pem { algorithm: Algorithm, key: Secret, certificate: Option<String> },
}

impl KeySource {
    pub fn from_rep(rep: &ComponentRep) -> Result<Self, Invalid> {
        if rep.provider_type.as_deref() != Some(KEY_PROVIDER) {
            return Err(reason::key::provider_type(KEY_PROVIDER).at("providerType"));
        }
        let config = rep.config.clone().unwrap_or_default().firsts();
        let bits = config
            .get("keySize")
            .unwrap_or("2048")
            .parse()
            .ok()
            .filter(|bits| [2048, 3072, 4096].contains(bits));
        let bits = bits.ok_or_else(|| reason::key::size().at("config.keySize"))?;
        let algorithm =
            if config.get("algorithm") == Some("PS256") { Algorithm::PS256 } else { Algorithm::RS256 };
        match rep.provider_id.as_deref() {
            Some("rsa-generated") => Ok(Self::Generated { algorithm, bits }),
            Some("ecdsa-generated")
                if config.get("ecdsaEllipticCurveKey").is_some_and(|curve| curve != "P-256") =>
            {
                Err(reason::key::curve().at("config.ecdsaEllipticCurveKey"))
            }
            Some("ecdsa-generated") => Ok(Self::Generated { algorithm: Algorithm::ES256, bits }),
            Some("hmac-generated") => Ok(Self::Generated { algorithm: Algorithm::HS512, bits }),
            Some("rsa") => Ok(Self::Pem {
                algorithm,
                key: config
                    .get("privateKey")
                    .ok_or_else(|| reason::field::required().at("config.privateKey"))?
                    .into(),
                certificate: config.get("certificate").map(String::from),
            }),
            _ => Err(reason::key::provider().at("providerId")),
        }
    }
}

impl RealmSettings {
    pub fn apply(&mut self, rep: &RealmRep, notes: &mut Notes) -> Result<(), Invalid> {
        self.take_from(rep);
        if rep.password_policy.as_ref().is_some_and(|policy| policy.matches(" and ").count() >= 30) {
            return Err(reason::password::many_rules().at("passwordPolicy"));
        }
        self.required_actions = required_action::settings_from(&self.required_actions, notes);
        self.password_policy = notes
            .within("passwordPolicy", |notes| PasswordPolicy::parse(&self.password_policy, notes))?
            .text();
        for (name, value, range) in [
            ("otpPolicyDigits", self.otp_policy_digits, 6..=8),
            ("otpPolicyPeriod", self.otp_policy_period, 1..=3600),
            ("otpPolicyLookAheadWindow", self.otp_policy_look_ahead_window, 0..=20),
        ] {
            if !range.contains(&value) {
                return Err(reason::field::between(range.start(), range.end()).at(name));
            }
        }
        validate::label(&self.display_name).at("displayName")?;
        if self.login_with_email_allowed && self.duplicate_emails_allowed {
            return Err(reason::realm::duplicate_emails().at("duplicateEmailsAllowed"));
        }
        [
            ("notBefore", self.not_before, 0),
            ("failureFactor", self.failure_factor, 1),
            ("waitIncrementSeconds", self.wait_increment_seconds, 0),
            ("maxFailureWaitSeconds", self.max_failure_wait_seconds, 0),
            ("maxDeltaTimeSeconds", self.max_delta_time_seconds, 0),
            ("quickLoginCheckMilliSeconds", self.quick_login_check_milli_seconds, 0),
            ("minimumQuickLoginWaitSeconds", self.minimum_quick_login_wait_seconds, 0),
            ("maxTemporaryLockouts", self.max_temporary_lockouts, 0),
            ("maxSecondaryAuthFailures", self.max_secondary_auth_failures, 0),
            ("actionTokenGeneratedByUserLifespan", self.action_token_generated_by_user_lifespan, 1),
            ("actionTokenGeneratedByAdminLifespan", self.action_token_generated_by_admin_lifespan, 1),
            ("eventsExpiration", self.events_expiration, 0),
            ("refreshTokenMaxReuse", self.refresh_token_max_reuse, 0),
            ("accessTokenLifespan", self.access_token_lifespan, 1),
            ("accessTokenLifespanForImplicitFlow", self.access_token_lifespan_for_implicit_flow, 1),
            ("accessCodeLifespan", self.access_code_lifespan, 1),
            ("accessCodeLifespanLogin", self.access_code_lifespan_login, 1),
            ("oauth2DeviceCodeLifespan", self.oauth2_device_code_lifespan, 1),
            ("oauth2DevicePollingInterval", self.oauth2_device_polling_interval, 0),
            ("ssoSessionIdleTimeout", self.sso_session_idle_timeout, 1),
            ("ssoSessionMaxLifespan", self.sso_session_max_lifespan, 1),
            ("offlineSessionIdleTimeout", self.offline_session_idle_timeout, 1),
            ("offlineSessionMaxLifespan", self.offline_session_max_lifespan, 1),
            ("clientSessionIdleTimeout", self.client_session_idle_timeout, 0),
            ("clientSessionMaxLifespan", self.client_session_max_lifespan, 0),
            ("clientOfflineSessionIdleTimeout", self.client_offline_session_idle_timeout, 0),
            ("clientOfflineSessionMaxLifespan", self.client_offline_session_max_lifespan, 0),
        ]
        .into_iter()
        .try_for_each(|(name, value, least)| in_range(value, least).at(name).map(drop))
    }
}
