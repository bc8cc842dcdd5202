//! An API key: seven letters and digits, a dot, and forty-three more. Only its prefix and its hash are kept.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::fields::present;
use super::{Editable, fields};
use crate::model::Time;
use crate::model::base::ids::RoleId;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason;
use crate::model::base::secret::{Secret, reveal};
use crate::model::people::role::RoleSet;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agreement, Api, ApiKey, Issued, Record, Status};

pub const PREFIX_CHARS: usize = 7;
pub const SECRET_CHARS: usize = 43;

/// The prefix of a key that has the standard's form. Keys from another system may have a shorter secret.
pub fn prefix_of(key: &str) -> Option<&str> {
    let (prefix, secret) = key.split_once('.')?;
    let plain = |part: &str| part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    (prefix.len() == PREFIX_CHARS && (32..=128).contains(&secret.len()) && plain(prefix) && plain(secret))
        .then_some(prefix)
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ApiKeyRep {
    pub id: Option<String>,
    /// Fixed once set.
    pub agreement_id: Option<String>,
    pub label: Option<String>,
    /// A subset of the agreement's. Absent for all of them.
    #[serde(default, deserialize_with = "present")]
    pub roles: Option<Option<Vec<String>>>,
    /// RFC 3339, or a day in Bangkok, which is included. Absent for never.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>)]
    pub expires_at: Option<Value>,
    /// Without it only GET, HEAD and OPTIONS are allowed.
    pub allow_writes: Option<bool>,
    /// It cannot be undone.
    pub revoked: Option<bool>,
    /// At creation: answer with `collectionUrl` instead of `apiKey`.
    pub collect_by_link: Option<bool>,
    /// The key itself, shown only when it is made. A realm file may bring one.
    #[serde(default, serialize_with = "reveal")]
    #[schema(value_type = Option<String>)]
    pub api_key: Option<Secret>,
    /// Shown only when it is made.
    #[serde(default, serialize_with = "reveal")]
    #[schema(value_type = Option<String>)]
    pub collection_url: Option<Secret>,
    pub prefix: Option<String>,
    /// In a realm file, with `prefix`, instead of `apiKey`: the key's SHA-256 in hexadecimal.
    pub hash: Option<String>,
    /// `active`, `uncollected`, `expired` or `revoked`; or, of its agreement, `pending`, `suspended` or `ended`.
    /// Only `revoked` can be set. All that follows is read-only.
    pub status: Option<String>,
    pub api: Option<String>,
    pub consumer_client_id: Option<String>,
    #[schema(value_type = Option<String>)]
    pub created_at: Option<Value>,
    #[schema(value_type = Option<String>)]
    pub last_used_at: Option<Value>,
    /// When the key before this one stops working.
    #[schema(value_type = Option<String>)]
    pub previous_expires_at: Option<Value>,
}

impl ApiKeyRep {
    pub fn used_at(self, time: Option<Time>) -> Self {
        Self { last_used_at: fields::shown(time), ..self }
    }
}

impl Agreement {
    /// The status that it gives its keys, unless it is in force.
    fn idleness(&self, now: Time) -> Option<&'static str> {
        match self.status {
            _ if self.is_in_force(now) => None,
            Status::Suspended => Some("suspended"),
            Status::Requested => Some("pending"),
            _ if self.is_binding(now) => Some("pending"),
            _ => Some("ended"),
        }
    }
}

impl ApiKey {
    /// `None` while it can be used, collected or regenerated.
    pub fn end(&self, now: Time) -> Option<&'static str> {
        if self.revoked {
            Some("revoked")
        } else {
            self.expires_at.filter(|end| *end <= now).map(|_| "expired")
        }
    }

    /// The present key, and the one before during its overlap.
    pub fn issued(&self, now: Time) -> impl Iterator<Item = &Issued> {
        self.current
            .iter()
            .chain(self.previous.iter().filter(move |(_, end)| now < *end).map(|(issued, _)| issued))
    }

    /// Never more than the agreement gives now.
    pub fn roles<'r>(&self, agreement: &Agreement, realm: &'r Realm) -> RoleSet<'r> {
        let mut roles = agreement.roles(realm);
        if let Some(own) = self.roles.as_ref().map(|own| realm.roles.expand(own)) {
            roles.retain(|id, _| own.contains_key(id));
        }
        roles
    }

    /// The standard keeps keys for reading, and wants OAuth for writes.
    pub fn allows_method(&self, method: &str) -> bool {
        self.allow_writes || matches!(method, "GET" | "HEAD" | "OPTIONS")
    }
}

impl Editable for ApiKey {
    const RESOURCE: &str = "TGIX_API_KEY";
    type Rep = ApiKeyRep;

    /// Leaves the key itself alone.
    fn read(rep: &ApiKeyRep, old: Option<&Self>, realm: &Realm, now: Time) -> Result<Self, Invalid> {
        let agreement =
            fields::fixed(rep.agreement_id.clone().map(Ok), old.map(|old| &old.agreement), "agreementId")?;
        let agreement: &Agreement = realm
            .exchange
            .find(&agreement)
            .ok_or_else(|| reason::exchange::unknown_agreement().at("agreementId"))?;
        let was_revoked = old.is_some_and(|old| old.revoked);
        if was_revoked && rep.revoked == Some(false) {
            return Err(reason::api_key::revoked().at("revoked"));
        }
        // Whoever sends a status means access to stop, so one that cannot do that is not passed over.
        match rep.status.as_deref() {
            None | Some("active" | "uncollected" | "revoked") => {}
            Some("expired") if rep.expires_at.is_some() => {}
            sent if old.is_some() && sent == agreement.idleness(now) => {}
            Some(_) => {
                return Err(reason::api_key::status().at("status"));
            }
        }
        let roles = match &rep.roles {
            Some(names) => names
                .as_ref()
                .map(|names| realm.roles.require_all(Some(&agreement.provider), names))
                .transpose()
                .at("roles")?,
            None => old.and_then(|old| old.roles.clone()),
        };
        Ok(Self {
            id: fields::id(&rep.id, old.map(Self::id))?,
            agreement: agreement.id.clone(),
            label: rep.label.clone().or_else(|| old?.label.clone()),
            roles,
            expires_at: fields::moment(&rep.expires_at, old.and_then(|old| old.expires_at), true)
                .at("expiresAt")?,
            allow_writes: rep.allow_writes.unwrap_or(old.is_some_and(|old| old.allow_writes)),
            revoked: rep.revoked.unwrap_or(was_revoked) || rep.status.as_deref() == Some("revoked"),
            created_at: old.map_or(now, |old| old.created_at),
            current: old.and_then(|old| old.current.clone()),
            previous: old.and_then(|old| old.previous.clone()),
            link: old.and_then(|old| old.link.clone()),
        })
    }

    /// A role that the key had already stays, though it counts only while the agreement has it too.
    fn check_change(&self, old: Option<&Self>, realm: &Realm) -> Result<(), Invalid> {
        let agreed =
            realm.exchange.find::<Agreement>(&self.agreement).map(|own| own.roles(realm)).unwrap_or_default();
        let is_kept =
            |id: &RoleId| old.and_then(|old| old.roles.as_ref()).is_some_and(|ids| ids.contains(id));
        match self.roles.iter().flatten().enumerate().find(|(_, id)| !agreed.contains_key(id) && !is_kept(id))
        {
            Some((i, id)) => {
                let name = realm.roles.get(id).map_or("", |role| &role.name);
                Err(reason::api_key::unagreed_role(name).at(format_args!("roles[{i}]")))
            }
            None => Ok(()),
        }
    }

    fn view(&self, realm: &Realm, now: Time) -> ApiKeyRep {
        let agreement = realm.exchange.find::<Agreement>(&self.agreement);
        let usable = if self.current.is_some() { "active" } else { "uncollected" };
        ApiKeyRep {
            id: Some(self.id.clone()),
            agreement_id: Some(self.agreement.clone()),
            label: self.label.clone(),
            roles: Some(self.roles.as_ref().map(|ids| fields::role_names(realm, ids))),
            expires_at: fields::shown(self.expires_at),
            allow_writes: Some(self.allow_writes),
            revoked: Some(self.revoked),
            prefix: self.current.as_ref().map(|issued| issued.prefix.clone()),
            status: Some(
                self.end(now).or(agreement.and_then(|own| own.idleness(now))).unwrap_or(usable).to_owned(),
            ),
            api: agreement
                .and_then(|agreement| realm.exchange.find::<Api>(&agreement.api))
                .map(|api| api.name.clone()),
            consumer_client_id: agreement.and_then(|agreement| fields::client_id(realm, &agreement.consumer)),
            created_at: fields::shown(Some(self.created_at)),
            previous_expires_at: fields::shown(
                self.previous.as_ref().map(|(_, end)| *end).filter(|end| now < *end),
            ),
            ..ApiKeyRep::default()
        }
    }
}
