//! A realm's settings, under Keycloak's names and with its defaults. Lifetimes are in seconds.

use serde::{Deserialize, Serialize};

use super::brand::Brand;
use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::settings::settings;
use crate::model::clients::acr::LevelNames;
use crate::model::people::assurance::REQUIRE_SECOND_FACTOR;
use crate::model::people::credential::OtpAlgorithm;
use crate::model::people::lockout::Strategy;
use crate::model::people::password_policy::PasswordPolicy;
use crate::model::people::required_action;
use crate::model::people::required_action::{Action, ActionSetting};
use crate::model::people::sensitive::Sensitive;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum SslRequired {
    #[serde(alias = "ALL")]
    All,
    /// Plain HTTP is allowed from loopback and private addresses only.
    #[serde(alias = "EXTERNAL")]
    External,
    #[serde(alias = "NONE")]
    None,
}

macro_rules! realm_settings {
    ($declare:ident! { $($head:tt)* }) => { $declare! { $($head)* [
        enabled: bool = false,
        display_name: String = String::new(),
        ssl_required: SslRequired = SslRequired::External,
        /// Tokens and logins from before this Unix time are refused.
        not_before: i64 = 0,
        login_with_email_allowed: bool = true,
        duplicate_emails_allowed: bool = false,
        edit_username_allowed: bool = false,
        /// No token is issued to a person whose email address is not verified.
        verify_email: bool = false,
        registration_allowed: bool = false,
        registration_email_as_username: bool = false,
        reset_password_allowed: bool = false,
        /// Lockout. It covers second factors even when this is off.
        brute_force_protected: bool = false,
        brute_force_strategy: Strategy = Strategy::Multiple,
        /// How many failures bring a lock.
        failure_factor: i64 = 30,
        wait_increment_seconds: i64 = 60,
        max_failure_wait_seconds: i64 = 900,
        /// After this long without a failure, the count starts again.
        max_delta_time_seconds: i64 = 43_200,
        quick_login_check_milli_seconds: i64 = 1000,
        minimum_quick_login_wait_seconds: i64 = 60,
        permanent_lockout: bool = false,
        max_temporary_lockouts: i64 = 0,
        /// More wrong codes than this lock for good. 0 for no limit.
        max_secondary_auth_failures: i64 = 0,
        /// Such as `length(12) and notUsername and passwordHistory(3)`.
        password_policy: String = String::new(),
        otp_policy_algorithm: OtpAlgorithm = OtpAlgorithm::HmacSHA1,
        otp_policy_digits: i64 = 6,
        otp_policy_period: i64 = 30,
        /// How many periods early or late a code may be.
        otp_policy_look_ahead_window: i64 = 1,
        /// The domain that keys are registered for. By default the public URL's host, as for the next.
        web_authn_policy_rp_id: String = String::new(),
        web_authn_policy_passwordless_rp_id: String = String::new(),
        /// `required` makes a security key ask for its PIN or a fingerprint.
        web_authn_policy_user_verification_requirement: String = "not specified".into(),
        /// The login page offers passkeys in place of a password.
        web_authn_policy_passwordless_passkeys_enabled: bool = false,
        required_actions: Vec<ActionSetting> = required_action::usual_settings(),
        /// How long a mailed link works, when the person asked for it and when an administrator sent it.
        action_token_generated_by_user_lifespan: i64 = 300,
        action_token_generated_by_admin_lifespan: i64 = 43_200,
        /// Rotation: each refresh token is good for one use.
        revoke_refresh_token: bool = false,
        refresh_token_max_reuse: i64 = 0,
        access_token_lifespan: i64 = 300,
        access_token_lifespan_for_implicit_flow: i64 = 900,
        access_code_lifespan: i64 = 60,
        /// How long a login form stays good.
        access_code_lifespan_login: i64 = 1800,
        oauth2_device_code_lifespan: i64 = 600,
        oauth2_device_polling_interval: i64 = 5,
        sso_session_idle_timeout: i64 = 1800,
        sso_session_max_lifespan: i64 = 36_000,
        offline_session_idle_timeout: i64 = 2_592_000,
        offline_session_max_lifespan_enabled: bool = false,
        offline_session_max_lifespan: i64 = 5_184_000,
        /// 0 leaves it to the session's own limit, as do the next three.
        client_session_idle_timeout: i64 = 0,
        client_session_max_lifespan: i64 = 0,
        client_offline_session_idle_timeout: i64 = 0,
        client_offline_session_max_lifespan: i64 = 0,
        /// How long login events are kept. 0 leaves it to the server.
        events_expiration: i64 = 0,
    ] } };
}

pub(crate) use realm_settings;

realm_settings! { settings! { pub struct RealmSettings } }

impl RealmSettings {
    pub fn allows(&self, action: Action) -> bool {
        self.required_actions.iter().any(|own| own.enabled && own.alias == action.alias())
    }

    /// The stored text holds only what has been parsed before.
    pub fn passwords(&self) -> PasswordPolicy {
        PasswordPolicy::parse(&self.password_policy, &mut Notes::default()).unwrap_or_default()
    }
}

pub const KEY_ROTATION_DAYS: &str = "tgix.keyRotationDays";
pub const SANDBOX: &str = "tgix.sandbox";
pub const SHARED_ACCOUNTS: &str = "tgix.sharedAccounts";
pub const SINGLE_SIGN_ON: &str = "tgix.singleSignOn";
pub const UNCONFINED_TOKENS: &str = "tgix.unconfinedTokens";

/// The settings that live among the realm's attributes: a few of Keycloak's, and ours, which it carries along.
#[derive(Debug, Clone)]
pub struct RealmPolicy {
    /// Pages carry a banner saying that nothing here is real.
    pub sandbox: bool,
    pub brand: Brand,
    pub pushed_request_lifespan: i64,
    /// For this long a rotated refresh token may be retried, and gets the same successor.
    pub refresh_grace_seconds: i64,
    /// How long a new signing key is published before it signs.
    pub key_publish_seconds: i64,
    /// 0 for never.
    pub key_rotation_days: i64,
    /// How long admin events are kept. 0 leaves it to the server. This attribute is Keycloak's.
    pub admin_events_expiration: i64,
    pub requires_second_factor: bool,
    pub level_names: LevelNames,
    pub sensitive: Sensitive,
    /// Failed logins from one address in ten minutes, while lockout is on.
    pub address_failure_limit: i64,
    /// Registrations, reset mails and wrong device codes from one address in ten minutes.
    pub address_request_limit: i64,
    /// Everyone knows its users' passwords, so on a host that others can reach nobody may change those users.
    pub shared_accounts: bool,
    /// People may type their national ID in place of a username.
    pub login_with_national_id: bool,
    /// A browser that is signed in is not asked again.
    pub single_sign_on: bool,
    /// Consumers' tokens open all that they did before they were confined to what they are for. An upgrade sets it.
    pub unconfined_tokens: bool,
    /// Keycloak's overrides of `actionTokenGeneratedByUserLifespan`.
    pub reset_link_lifespan: Option<i64>,
    pub verify_link_lifespan: Option<i64>,
}

impl RealmPolicy {
    pub fn parse(attributes: &TextMap) -> Result<Self, Invalid> {
        let grace = "tgix.refreshTokenGraceSeconds";
        let refresh_grace_seconds = attributes.number(grace, 0)?.unwrap_or(10);
        if refresh_grace_seconds > 300 {
            return Err(reason::realm::grace().at(grace));
        }
        Ok(Self {
            sandbox: attributes.flag(SANDBOX)?.unwrap_or(false),
            brand: Brand::parse(attributes)?,
            pushed_request_lifespan: attributes.number("parRequestUriLifespan", 1)?.unwrap_or(60),
            refresh_grace_seconds,
            requires_second_factor: attributes.flag(REQUIRE_SECOND_FACTOR)?.unwrap_or(false),
            sensitive: Sensitive::of_realm(attributes),
            level_names: LevelNames::parse(attributes)?,
            address_failure_limit: attributes.number("tgix.addressFailureLimit", 1)?.unwrap_or(2000),
            address_request_limit: attributes.number("tgix.addressRequestLimit", 1)?.unwrap_or(200),
            shared_accounts: attributes.flag(SHARED_ACCOUNTS)?.unwrap_or(false),
            login_with_national_id: attributes.flag("tgix.loginWithNationalId")?.unwrap_or(false),
            single_sign_on: attributes.flag(SINGLE_SIGN_ON)?.unwrap_or(true),
            unconfined_tokens: attributes.flag(UNCONFINED_TOKENS)?.unwrap_or(false),
            reset_link_lifespan: attributes
                .number("actionTokenGeneratedByUserLifespan.reset-credentials", 1)?,
            verify_link_lifespan: attributes.number("actionTokenGeneratedByUserLifespan.verify-email", 1)?,
            key_publish_seconds: attributes.number("tgix.keyPublishSeconds", 0)?.unwrap_or(3600),
            key_rotation_days: attributes.number(KEY_ROTATION_DAYS, 0)?.unwrap_or(0),
            admin_events_expiration: attributes.number("adminEventsExpiration", 0)?.unwrap_or(0),
        })
    }
}
