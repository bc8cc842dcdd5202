//! A user: a person, or the service account of a client.

use chrono::DateTime;

use super::action::Action;
use super::client::Client;
use super::directory::{ENTRY_ID, Origin};
use super::ids::{ClientUid, GroupId, RoleId, UserId};
use super::invalid::{At, Author, Invalid, Notes, required};
use super::lifetimes::in_range;
use super::lockout::Failures;
use super::realm::Realm;
use super::rep::{Attributes, UserRep};
use super::{Time, size, text, unsupported};

pub const NOT_AN_ADDRESS: &str = "is not an email address";
pub const FIXED_USERNAME: &str = "cannot be changed unless the realm has editUsernameAllowed";

#[derive(Debug, Clone)]
pub struct User {
    /// The `sub` claim.
    pub id: UserId,
    pub username: String,
    pub email: Option<String>,
    pub email_verified: bool,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub enabled: bool,
    pub attributes: Attributes,
    /// While any is pending, no token is issued.
    pub required_actions: Vec<String>,
    pub not_before: i64,
    /// Set for a user who comes from a directory.
    pub origin: Option<Box<Origin>>,
    /// Since the last whole login.
    pub failures: Option<Box<Failures>>,
    pub service_account_of: Option<ClientUid>,
    pub created_at: Time,
    /// Direct assignments only; see [`Realm::roles_of`].
    pub roles: Vec<RoleId>,
    pub groups: Vec<GroupId>,
}

impl User {
    pub fn blank(id: UserId, username: &str, now: Time) -> Self {
        Self {
            id,
            username: text::folded(username),
            email: None,
            email_verified: false,
            first_name: None,
            last_name: None,
            enabled: false,
            attributes: Attributes::default(),
            required_actions: Vec::new(),
            not_before: 0,
            failures: None,
            origin: None,
            service_account_of: None,
            created_at: now,
            roles: Vec::new(),
            groups: Vec::new(),
        }
    }

    /// A user exactly as a realm file describes one: with the roles and groups listed, and no others.
    pub fn from_rep(
        rep: &UserRep,
        realm: &Realm,
        (now, author): (Time, Author),
        notes: &mut Notes,
    ) -> Result<Self, Invalid> {
        let (id, name) = (UserId::given_or_new(rep.id.as_deref())?, required(&rep.username, "username")?);
        let mut user = match author {
            Author::Export => Self {
                email: rep.email.as_deref().map(text::folded),
                attributes: rep.attributes.clone().unwrap_or_default(),
                ..Self::blank(id, name, now)
            },
            Author::Person => Self::blank(id, "", now),
        };
        user.apply(rep, notes)?;
        if let Some(millis) = rep.created_timestamp {
            let time = DateTime::from_timestamp_millis(millis).filter(|_| (0..1 << 45).contains(&millis));
            user.created_at = time.ok_or_else(|| Invalid::new("is out of range").at("createdTimestamp"))?;
        }
        if let Some(client_id) = &rep.service_account_client_id {
            let client = realm.clients.require(client_id).at("serviceAccountClientId")?;
            user.service_account_of = Some(client.id.clone());
        }
        user.origin = rep.federation_link.clone().filter(|id| !id.is_empty()).map(|directory| {
            let entry_id = user.attributes.0.remove(ENTRY_ID).and_then(|ids| ids.into_iter().next());
            Box::new(Origin { directory, entry_id, ..Origin::default() })
        });
        user.roles = realm.role_ids(("realmRoles", &rep.realm_roles), ("clientRoles", &rep.client_roles))?;
        let groups =
            notes.each("groups", &rep.groups, |path, notes| realm.groups.unambiguous(path, notes))?;
        user.groups = groups.into_iter().flatten().collect();
        user.groups.sort();
        user.groups.dedup();
        Ok(user)
    }

    pub fn service_account(client: &Client, realm: &Realm, now: Time) -> Self {
        Self {
            enabled: true,
            service_account_of: Some(client.id.clone()),
            roles: vec![realm.default_role.clone()],
            ..Self::blank(UserId::random(), &format!("service-account-{}", client.client_id), now)
        }
    }

    /// What every person who is added to the realm gets.
    pub fn take_defaults(&mut self, realm: &Realm) {
        self.roles.push(realm.default_role.clone());
        let usual = realm.settings.required_actions.iter().filter(|own| own.enabled && own.default_action);
        usual.filter_map(|own| Action::required(&own.alias)).for_each(|action| self.require_action(action));
        self.groups.extend(realm.groups.defaults().map(|group| group.id.clone()));
    }

    pub fn profile_differs(&self, other: &Self) -> bool {
        (&self.username, &self.email, &self.first_name, &self.last_name, &self.attributes)
            != (&other.username, &other.email, &other.first_name, &other.last_name, &other.attributes)
    }

    /// Omitted fields stay, an empty text clears its field, and `attributes` is replaced whole.
    pub fn apply(&mut self, rep: &UserRep, notes: &mut Notes) -> Result<(), Invalid> {
        if let Some(username) = &rep.username {
            self.username = text::identifier(&kept_or_new(username, Some(&self.username))).at("username")?;
        }
        if let Some(address) = &rep.email {
            self.email = parse_email(kept_or_new(address, self.email.as_ref())).at("email")?;
        }
        if let Some(name) = &rep.first_name {
            self.first_name = personal_name(name).at("firstName")?;
        }
        if let Some(name) = &rep.last_name {
            self.last_name = personal_name(name).at("lastName")?;
        }
        if let Some(attributes) = &rep.attributes {
            let attributes = attributes.clone().checked().at("attributes")?;
            if attributes != self.attributes {
                size::check_attributes(&attributes).at("attributes")?;
            }
            self.attributes = attributes;
        }
        if rep.required_actions.is_some() {
            self.required_actions =
                notes.each("requiredActions", &rep.required_actions, |action, _| text::identifier(action))?;
        }
        self.email_verified = rep.email_verified.unwrap_or(self.email_verified);
        self.enabled = rep.enabled.unwrap_or(self.enabled);
        self.not_before = in_range(rep.not_before.unwrap_or(self.not_before), 0).at("notBefore")?;
        unsupported::note_fields(&rep.other, unsupported::Kind::User, notes);
        Ok(())
    }

    pub fn require_action(&mut self, action: Action) {
        if !self.required_actions.iter().any(|pending| pending == action.alias()) {
            self.required_actions.push(action.alias().to_owned());
        }
    }

    pub fn clear_action(&mut self, action: Action) {
        self.required_actions.retain(|pending| pending != action.alias());
    }

    pub fn is_locked(&self, now: Time) -> bool {
        self.failures.as_ref().is_some_and(|failures| failures.is_locked(now))
    }

    pub fn full_name(&self) -> Option<String> {
        let parts: Vec<&str> =
            [&self.first_name, &self.last_name].into_iter().flatten().map(String::as_str).collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }

    /// A built-in field, under the name that mappers know it by.
    pub fn property(&self, name: &str) -> Option<Option<String>> {
        Some(match name {
            "id" => Some(self.id.0.clone()),
            "username" => Some(self.username.clone()),
            "email" => self.email.clone(),
            "emailVerified" => Some(self.email_verified.to_string()),
            "firstName" => self.first_name.clone(),
            "lastName" => self.last_name.clone(),
            "enabled" => Some(self.enabled.to_string()),
            "createdTimestamp" => Some(self.created_at.timestamp_millis().to_string()),
            _ => return None,
        })
    }
}

/// A name that is stored with invisible characters in it stays as it is. A new one has none.
fn kept_or_new(sent: &str, stored: Option<&String>) -> String {
    Some(text::folded(sent)).filter(|same| Some(same) == stored).unwrap_or_else(|| text::login_name(sent))
}

fn personal_name(name: &str) -> Result<Option<String>, Invalid> {
    let name = text::label(&text::normalized(name.trim()))?;
    Ok(Some(name).filter(|name| !name.is_empty()))
}

pub fn email(address: &str) -> Result<Option<String>, Invalid> {
    parse_email(text::login_name(address))
}

fn parse_email(address: String) -> Result<Option<String>, Invalid> {
    let address = text::label(&address)?;
    if address.is_empty() {
        return Ok(None);
    }
    let plain =
        |part: &str| !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || "@<>,;\"".contains(c));
    match address.split_once('@') {
        Some((local, domain)) if plain(local) && plain(domain) => Ok(Some(address)),
        _ => Err(Invalid::new(NOT_AN_ADDRESS)),
    }
}
