//! Audit events: who did or tried what, from where, and how it ended.

use std::collections::BTreeMap;
use std::net::IpAddr;

use serde_json::Value;
use uuid::Uuid;

use crate::model::Time;
use crate::model::base::ids::{RealmId, SessionId, UserId};
use crate::model::base::search::Pattern;
use crate::model::base::secret::MASK;
use crate::model::base::text;
use crate::model::people::user::User;
use crate::model::protocol::refusal::Refusal;
use crate::model::protocol::token::Token;

/// The detail of a row that stands for several refusals.
pub const COUNT: &str = "count";
/// The `resourceType` of an admin event that records a read.
pub const READ: &str = "TGIX_READ";

/// Keycloak's event types. A refused attempt has `_ERROR` appended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EventKind {
    Login,
    CodeToToken,
    ClientLogin,
    RefreshToken,
    UserInfoRequest,
    IntrospectToken,
    RevokeGrant,
    Logout,
    TokenExchange,
    ClientInfo,
    PushedRequest,
    DeviceAuthorization,
    VerifyUserCode,
    DeviceCodeToToken,
    ClientRegister,
    Register,
    UpdateCredential,
    RemoveCredential,
    UpdateProfile,
    VerifyEmail,
    SendVerifyEmail,
    SendResetPassword,
    ExecuteActionToken,
    AcceptTerms,
    GrantConsent,
    ProviderLogin,
    Link,
    Unlink,
    TemporaryLockout,
    PermanentLockout,
    /// A gateway's check. This and the rest are not Keycloak's.
    ApiCall,
    CollectApiKey,
    /// A factor was right, and the login goes on.
    LoginStep,
    SendMail,
    SendLogout,
    ViewAccount,
    DownloadData,
}

impl EventKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Login => "LOGIN",
            Self::CodeToToken => "CODE_TO_TOKEN",
            Self::ClientLogin => "CLIENT_LOGIN",
            Self::RefreshToken => "REFRESH_TOKEN",
            Self::UserInfoRequest => "USER_INFO_REQUEST",
            Self::IntrospectToken => "INTROSPECT_TOKEN",
            Self::RevokeGrant => "REVOKE_GRANT",
            Self::Logout => "LOGOUT",
            Self::TokenExchange => "TOKEN_EXCHANGE",
            Self::ClientInfo => "CLIENT_INFO",
            Self::PushedRequest => "PUSHED_AUTHORIZATION_REQUEST",
            Self::DeviceAuthorization => "OAUTH2_DEVICE_AUTH",
            Self::VerifyUserCode => "OAUTH2_DEVICE_VERIFY_USER_CODE",
            Self::DeviceCodeToToken => "OAUTH2_DEVICE_CODE_TO_TOKEN",
            Self::ClientRegister => "CLIENT_REGISTER",
            Self::SendLogout => "SEND_LOGOUT",
            Self::Register => "REGISTER",
            Self::UpdateCredential => "UPDATE_CREDENTIAL",
            Self::RemoveCredential => "REMOVE_CREDENTIAL",
            Self::UpdateProfile => "UPDATE_PROFILE",
            Self::VerifyEmail => "VERIFY_EMAIL",
            Self::SendVerifyEmail => "SEND_VERIFY_EMAIL",
            Self::SendResetPassword => "SEND_RESET_PASSWORD",
            Self::ExecuteActionToken => "EXECUTE_ACTION_TOKEN",
            Self::AcceptTerms => "CUSTOM_REQUIRED_ACTION",
            Self::ProviderLogin => "IDENTITY_PROVIDER_LOGIN",
            Self::Link => "FEDERATED_IDENTITY_LINK",
            Self::Unlink => "REMOVE_FEDERATED_IDENTITY",
            Self::GrantConsent => "GRANT_CONSENT",
            Self::TemporaryLockout => "USER_DISABLED_BY_TEMPORARY_LOCKOUT",
            Self::PermanentLockout => "USER_DISABLED_BY_PERMANENT_LOCKOUT",
            Self::LoginStep => "LOGIN_STEP",
            Self::SendMail => "SEND_MAIL",
            Self::ViewAccount => "VIEW_ACCOUNT",
            Self::DownloadData => "DOWNLOAD_DATA",
            Self::ApiCall => "API_CALL",
            Self::CollectApiKey => "COLLECT_API_KEY",
        }
    }
}

/// Keycloak's kinds of admin event.
#[derive(Debug, Clone, Copy)]
pub enum Operation {
    Create,
    Update,
    Delete,
    Action,
}

impl Operation {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Create => "CREATE",
            Self::Update => "UPDATE",
            Self::Delete => "DELETE",
            Self::Action => "ACTION",
        }
    }

    pub fn between<T>(before: &Option<T>, after: &Option<T>) -> Self {
        match (before, after) {
            (None, _) => Self::Create,
            (_, None) => Self::Delete,
            _ => Self::Update,
        }
    }

    /// Attaching or detaching `what`: the operation, and the values before and after.
    pub fn of_link(attached: bool, what: Option<Value>) -> (Self, [Option<Value>; 2]) {
        if attached { (Self::Create, [None, what]) } else { (Self::Delete, [what, None]) }
    }
}

/// What an administrator did. The values must hold no secret.
pub struct Change {
    pub operation: Operation,
    /// Keycloak's `resourceType`.
    pub kind: &'static str,
    pub path: String,
    pub before: Option<Value>,
    pub after: Option<Value>,
}

#[derive(Debug, Clone)]
pub struct Event {
    pub at: Time,
    pub realm: RealmId,
    /// A change made by an administrator, as opposed to use of the protocol.
    pub admin: bool,
    pub kind: String,
    pub client_id: Option<String>,
    pub user: Option<UserId>,
    pub session: Option<SessionId>,
    pub ip_address: Option<String>,
    pub error: Option<String>,
    pub details: BTreeMap<String, String>,
}

impl Event {
    pub fn new(kind: EventKind, realm: RealmId, address: IpAddr, at: Time) -> Self {
        Self { ip_address: Some(address.to_string()), ..Self::blank(kind.as_str(), realm, at) }
    }

    pub fn of_change(realm: RealmId, change: Change, at: Time) -> Self {
        let mut event = Self { admin: true, ..Self::blank(change.operation.as_str(), realm, at) };
        event.detail("resourceType", change.kind);
        event.detail("resourcePath", &change.path);
        for (name, value) in [("before", change.before), ("after", change.after)] {
            event.details.extend(value.map(|value| (name.to_owned(), masked(value).to_string())));
        }
        event
    }

    pub fn blank(kind: &str, realm: RealmId, at: Time) -> Self {
        Self {
            at,
            realm,
            admin: false,
            kind: kind.to_owned(),
            client_id: None,
            user: None,
            session: None,
            ip_address: None,
            error: None,
            details: BTreeMap::new(),
        }
    }

    /// About how much room it takes.
    pub fn size(&self) -> usize {
        500 + self.details.values().map(String::len).sum::<usize>()
    }

    /// How many like refusals it stands for.
    pub fn count(&self) -> u64 {
        self.details.get(COUNT).and_then(|count| count.parse().ok()).unwrap_or(1)
    }

    pub fn detail(&mut self, name: &str, value: &str) {
        self.details.insert(name.to_owned(), text::for_log(value));
    }

    /// Leaves out the query and the fragment, which may hold anything.
    pub fn uri_detail(&mut self, name: &str, uri: &str) {
        self.detail(name, uri.split(['?', '#']).next().unwrap_or_default());
    }

    /// The client as the request names it, which may be no client at all.
    pub fn client(&mut self, client_id: &str) {
        self.client_id = Some(text::for_log(client_id));
    }

    /// Only a known user is named: what someone types as an unknown name is often their password.
    pub fn user(&mut self, user: &User) {
        self.user = Some(user.id.clone());
        self.detail("username", &user.username);
    }

    pub fn token(&mut self, name: &str, id: Uuid) {
        self.details.insert(name.to_owned(), id.to_string());
    }

    /// A token that the caller sent, whose signature is ours.
    pub fn presented(&mut self, token: &Token) {
        (self.session, self.user) = (token.sid, token.sub.clone().map(UserId));
        self.client_id.get_or_insert_with(|| token.azp.clone());
        self.token("presented_token_id", token.jti);
    }

    pub fn failed(&mut self, error: &str, reason: &str) {
        self.kind.push_str("_ERROR");
        self.error = Some(error.to_owned());
        self.detail("reason", reason);
    }

    pub fn refused(&mut self, refusal: &Refusal) {
        self.failed(refusal.event_error(), &refusal.to_string());
        if let Refusal::BadRedirect { parameter, uri, .. } = refusal {
            self.uri_detail(parameter, uri);
        }
    }
}

/// Hides national IDs, API keys, and attributes whose names say that they are secrets.
fn masked(value: Value) -> Value {
    let field = |(name, value): (String, Value)| {
        let lower = name.to_lowercase();
        let is_secret =
            ["secret", "password", "private.key", "privatekey"].iter().any(|word| lower.ends_with(word));
        let hidden = is_secret && (value.is_string() || value.is_array());
        (text::mask_national_ids(&name), if hidden { MASK.into() } else { masked(value) })
    };
    match value {
        Value::String(text) if text.starts_with("data:") && text.len() > 200 => {
            format!("data: of {} characters", text.len()).into()
        }
        Value::String(text) => text::masked(&text).into(),
        Value::Array(items) => items.into_iter().map(masked).collect(),
        Value::Object(fields) => fields.into_iter().map(field).collect(),
        other => other,
    }
}

#[derive(Debug, Clone, Default)]
pub struct EventFilter {
    pub only_refusals: bool,
    pub admin: bool,
    pub kinds: Vec<String>,
    pub client_id: Option<String>,
    pub user: Option<UserId>,
    pub ip_address: Option<String>,
    pub from: Option<Time>,
    pub until: Option<Time>,
    /// A detail must have one of the values.
    pub details: Vec<(&'static str, Vec<String>)>,
    pub resource_path: Option<Pattern>,
    pub without_reads: bool,
    pub with_cleared: bool,
    pub oldest_first: bool,
}
