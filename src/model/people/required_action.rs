//! Required actions: what a person must do, or is asked by an application to do, as part of a login.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::model::base::invalid::Notes;
use crate::model::base::reason;

/// In the order in which they are done.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Action {
    Terms,
    UpdateProfile,
    VerifyProfile,
    VerifyEmail,
    ConfigureTotp,
    UpdatePassword,
    RegisterKey,
    RegisterPasskey,
    RecoveryCodes,
    DeleteCredential(Uuid),
    /// Linking the upstream provider that `kc_action` names.
    Link,
}

/// Each with Keycloak's alias, name and priority.
const KNOWN: [(Action, &str, &str, i64); 11] = [
    (Action::Terms, "TERMS_AND_CONDITIONS", "Terms and Conditions", 20),
    (Action::UpdateProfile, "UPDATE_PROFILE", "Update Profile", 40),
    (Action::VerifyEmail, "VERIFY_EMAIL", "Verify Email", 50),
    (Action::ConfigureTotp, "CONFIGURE_TOTP", "Configure OTP", 54),
    (Action::UpdatePassword, "UPDATE_PASSWORD", "Update Password", 57),
    (Action::RegisterKey, "webauthn-register", "Webauthn Register", 80),
    (Action::RegisterPasskey, "webauthn-register-passwordless", "Webauthn Register Passwordless", 90),
    (Action::VerifyProfile, "VERIFY_PROFILE", "Verify Profile", 100),
    (Action::DeleteCredential(Uuid::nil()), "delete_credential", "Delete Credential", 110),
    (Action::Link, "idp_link", "Linking Identity Provider", 120),
    (Action::RecoveryCodes, "CONFIGURE_RECOVERY_AUTHN_CODES", "Recovery Authentication Codes", 130),
];

impl Action {
    /// Those that can be pending on a user.
    pub fn required(alias: &str) -> Option<Self> {
        let found = KNOWN.iter().find(|(_, own, ..)| *own == alias).map(|(action, ..)| *action);
        found.filter(|action| !matches!(action, Self::DeleteCredential(_) | Self::Link))
    }

    /// The value of `kc_action`.
    pub fn asked(text: &str) -> Option<Self> {
        match text.split_once(':') {
            Some(("idp_link", _)) => Some(Self::Link),
            Some(("delete_credential", id)) => id.parse().ok().map(Self::DeleteCredential),
            _ => KNOWN
                .iter()
                .find(|(_, own, ..)| own.eq_ignore_ascii_case(text))
                .and_then(|(_, own, ..)| Self::required(own)),
        }
    }

    pub fn changes_factors(self) -> bool {
        use Action::*;
        matches!(
            self,
            ConfigureTotp | RegisterKey | RegisterPasskey | RecoveryCodes | DeleteCredential(_) | Link
        )
    }

    pub fn alias(self) -> &'static str {
        let is_same = |own: &Self| std::mem::discriminant(own) == std::mem::discriminant(&self);
        KNOWN.iter().find(|(own, ..)| is_same(own)).map_or("", |(_, alias, ..)| alias)
    }
}

/// A realm's switches for one action. Only the two flags can be changed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct ActionSetting {
    pub alias: String,
    pub name: String,
    pub provider_id: String,
    /// Applications may ask for it. One that is pending on a user is demanded either way.
    pub enabled: bool,
    /// Every new user has to do it.
    pub default_action: bool,
    pub priority: i64,
}

pub fn usual_settings() -> Vec<ActionSetting> {
    let setting = |(action, alias, name, priority): (Action, &str, &str, i64)| ActionSetting {
        alias: alias.to_owned(),
        name: name.to_owned(),
        provider_id: alias.to_owned(),
        enabled: action != Action::Terms,
        default_action: false,
        priority,
    };
    KNOWN.map(setting).into()
}

/// Our own list, with the flags that `given` has for each of its entries.
pub fn settings_from(given: &[ActionSetting], notes: &mut Notes) -> Vec<ActionSetting> {
    let mut settings = usual_settings();
    for (i, sent) in given.iter().enumerate() {
        let is_usable = Action::required(&sent.alias).is_some();
        if let Some(own) = settings.iter_mut().find(|own| own.alias == sent.alias) {
            (own.enabled, own.default_action) = (sent.enabled, sent.default_action && is_usable);
        }
        if sent.enabled && sent.default_action && !is_usable {
            notes.add(format_args!("requiredActions[{i}]"), reason::user::default_action(&sent.alias));
        }
    }
    settings
}
