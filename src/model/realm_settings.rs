//! A realm's settings, under Keycloak's names and with its defaults. Lifetimes are in seconds.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::client::ClientRep;
use super::exchange::ExchangeRep;
use super::invalid::{At, Invalid};
use super::lifetimes::in_range;
use super::rep::{ClientScopeRep, GroupRep, RoleRep, RolesRep, ScopeMappingRep, TextMap, UserRep};
use super::settings::settings;
use super::text;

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

settings! {
    pub struct RealmSettings {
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
        /// Rotation: each refresh token is good for one use.
        revoke_refresh_token: bool = false,
        refresh_token_max_reuse: i64 = 0,
        access_token_lifespan: i64 = 300,
        access_token_lifespan_for_implicit_flow: i64 = 900,
        access_code_lifespan: i64 = 60,
        /// How long a login form stays good.
        access_code_lifespan_login: i64 = 1800,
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
    }

    /// Keycloak's realm JSON.
    pub struct RealmRep also {
        pub id: Option<String>,
        pub realm: Option<String>,
        pub attributes: Option<TextMap>,
        /// Present in exports, absent from hand-written files.
        pub keycloak_version: Option<String>,
        pub roles: Option<RolesRep>,
        pub default_role: Option<RoleRep>,
        pub groups: Option<Vec<GroupRep>>,
        pub default_groups: Option<Vec<String>>,
        pub client_scopes: Option<Vec<ClientScopeRep>>,
        pub default_default_client_scopes: Option<Vec<String>>,
        pub default_optional_client_scopes: Option<Vec<String>>,
        pub clients: Option<Vec<ClientRep>>,
        pub scope_mappings: Option<Vec<ScopeMappingRep>>,
        /// Keyed by the client that owns the roles.
        pub client_scope_mappings: Option<BTreeMap<String, Vec<ScopeMappingRep>>>,
        pub users: Option<Vec<UserRep>>,
        /// Not Keycloak's: the records of the TGIX exchange.
        pub tgix: Option<ExchangeRep>,
    }
}

impl RealmSettings {
    pub fn apply(&mut self, rep: &RealmRep) -> Result<(), Invalid> {
        self.take_from(rep);
        text::label(&self.display_name).at("displayName")?;
        if self.login_with_email_allowed && self.duplicate_emails_allowed {
            return Err(Invalid::new("needs loginWithEmailAllowed to be false").at("duplicateEmailsAllowed"));
        }
        [
            ("notBefore", self.not_before, 0),
            ("eventsExpiration", self.events_expiration, 0),
            ("refreshTokenMaxReuse", self.refresh_token_max_reuse, 0),
            ("accessTokenLifespan", self.access_token_lifespan, 1),
            ("accessTokenLifespanForImplicitFlow", self.access_token_lifespan_for_implicit_flow, 1),
            ("accessCodeLifespan", self.access_code_lifespan, 1),
            ("accessCodeLifespanLogin", self.access_code_lifespan_login, 1),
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

pub const KEY_ROTATION_DAYS: &str = "tgix.keyRotationDays";
pub const SANDBOX: &str = "tgix.sandbox";

/// The settings that are ours alone. They live among the realm's attributes, which Keycloak carries along.
#[derive(Debug, Clone)]
pub struct RealmPolicy {
    /// Pages carry a banner saying that nothing here is real.
    pub sandbox: bool,
    /// For this long a rotated refresh token may be retried, and gets the same successor.
    pub refresh_grace_seconds: i64,
    /// How long a new signing key is published before it signs.
    pub key_publish_seconds: i64,
    /// 0 for never.
    pub key_rotation_days: i64,
    /// How long admin events are kept. 0 leaves it to the server. This attribute is Keycloak's.
    pub admin_events_expiration: i64,
}

impl RealmPolicy {
    pub fn parse(attributes: &TextMap) -> Result<Self, Invalid> {
        let grace = "tgix.refreshTokenGraceSeconds";
        let refresh_grace_seconds = attributes.number(grace, 0)?.unwrap_or(10);
        if refresh_grace_seconds > 300 {
            return Err(Invalid::new("must be between 0 and 300").at(grace));
        }
        Ok(Self {
            sandbox: attributes.flag(SANDBOX)?.unwrap_or(false),
            refresh_grace_seconds,
            key_publish_seconds: attributes.number("tgix.keyPublishSeconds", 0)?.unwrap_or(3600),
            key_rotation_days: attributes.number(KEY_ROTATION_DAYS, 0)?.unwrap_or(0),
            admin_events_expiration: attributes.number("adminEventsExpiration", 0)?.unwrap_or(0),
        })
    }
}
