//! Reading users, roles, groups and consents.

use chrono::DateTime;

use super::{ConsentRep, GroupRep, RoleRep, UserRep, unsupported};
use crate::model::Time;
use crate::model::base::attributes::in_range;
use crate::model::base::ids::{ClientUid, GroupId, RoleId, UserId};
use crate::model::base::invalid::{At, Author, Invalid, Notes, required};
use crate::model::base::reason;
use crate::model::base::{text, validate};
use crate::model::people::group::Group;
use crate::model::people::role::Role;
use crate::model::people::user::{Origin, ProfileChange, User};
use crate::model::protocol::consent::Consent;
use crate::model::realm::Realm;
use crate::model::sources::directory::ENTRY_ID;

impl Consent {
    pub fn from_rep(rep: &ConsentRep, realm: &Realm, now: Time) -> Result<Self, Invalid> {
        let time = |millis: Option<i64>| {
            millis.filter(|millis| (0..1 << 45).contains(millis)).and_then(Time::from_timestamp_millis)
        };
        Ok(Self {
            client: realm.clients.require(required(&rep.client_id, "clientId")?).at("clientId")?.id.clone(),
            scopes: rep.granted_client_scopes.clone().unwrap_or_default(),
            created_at: time(rep.created_date).unwrap_or(now),
            updated_at: time(rep.last_updated_date).unwrap_or(now),
        })
    }

    pub fn view(&self, realm: &Realm) -> ConsentRep {
        ConsentRep {
            client_id: realm.clients.get(&self.client).map(|client| client.client_id.clone()),
            granted_client_scopes: Some(
                self.scopes.iter().filter(|name| realm.scope_named(name).is_some()).cloned().collect(),
            ),
            created_date: Some(self.created_at.timestamp_millis()),
            last_updated_date: Some(self.updated_at.timestamp_millis()),
        }
    }
}

impl Group {
    pub fn from_rep(rep: &GroupRep, parent: Option<&GroupId>) -> Result<Self, Invalid> {
        Ok(Self {
            id: GroupId::given_or_new(rep.id.as_deref())?,
            parent: parent.cloned(),
            name: validate::identifier(required(&rep.name, "name")?).at("name")?,
            description: rep.description.clone(),
            attributes: rep.attributes.clone().unwrap_or_default().checked().at("attributes")?,
            is_default: false,
        })
    }
}

impl Role {
    pub fn from_rep(rep: &RoleRep, client: Option<&ClientUid>) -> Result<Self, Invalid> {
        Ok(Self {
            id: RoleId::given_or_new(rep.id.as_deref())?,
            client: client.cloned(),
            name: validate::identifier(required(&rep.name, "name")?).at("name")?,
            description: rep.description.clone(),
            attributes: rep.attributes.clone().unwrap_or_default().checked().at("attributes")?,
        })
    }
}

impl User {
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
            user.created_at = time.ok_or_else(|| reason::field::out_of_range().at("createdTimestamp"))?;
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

    /// Omitted fields stay.
    pub fn apply(&mut self, rep: &UserRep, notes: &mut Notes) -> Result<(), Invalid> {
        let [username, email, first_name, last_name] =
            [&rep.username, &rep.email, &rep.first_name, &rep.last_name].map(Clone::clone);
        self.change_profile(ProfileChange {
            username,
            email,
            first_name,
            last_name,
            attributes: rep.attributes.clone(),
        })?;
        if rep.required_actions.is_some() {
            self.required_actions = notes
                .each("requiredActions", &rep.required_actions, |action, _| validate::identifier(action))?;
        }
        self.email_verified = rep.email_verified.unwrap_or(self.email_verified);
        self.enabled = rep.enabled.unwrap_or(self.enabled);
        self.not_before = in_range(rep.not_before.unwrap_or(self.not_before), 0).at("notBefore")?;
        unsupported::note_fields(&rep.other, unsupported::Kind::User, notes);
        Ok(())
    }
}
