//! Users.

mod consents;
mod credentials;
mod groups;
mod lockouts;
pub mod role_mappings;
mod roles;
mod sessions;
pub mod staff;

use std::collections::HashSet;

use serde_json::Value;

use self::credentials::HashedPassword;
use super::error::{AdminError, Clash, Thing};
use super::{Admin, Result, was};
use crate::flows::admin::reads::Read;
use crate::flows::people::mail::Change;
use crate::flows::people::{lockout, mail};
use crate::keycloak::{UserRep, views};
use crate::model::audit::event::Operation;
use crate::model::base::ids::UserId;
use crate::model::base::invalid::Author;
use crate::model::base::reason;
use crate::model::base::search::Page;
use crate::model::login::mail::MailLink;
use crate::model::people::search::UserFilter;
use crate::model::people::user::User;
use crate::model::realm::rights::Rights;
use crate::store;

impl Admin<'_, '_> {
    pub fn user(&mut self, id: &str) -> Result<User> {
        self.require(Rights::VIEW_USERS)?;
        store::users::by_id(self.tx, self.realm.id, &UserId(id.to_owned()))?
            .ok_or(AdminError::NotFound(Thing::User))
    }

    /// Whoever can change a user can sign in as them.
    pub(super) fn require_manager_of(&self, user: &User) -> Result<()> {
        self.require(Rights::MANAGE_USERS)?;
        self.require_cover(&self.realm.roles_of(user))
    }

    /// Locked, so that no login sees the change half made.
    pub(super) fn user_to_change(&mut self, id: &str) -> Result<User> {
        self.require(Rights::MANAGE_USERS)?;
        let user = store::users::lock(self.tx, self.realm.id, &UserId(id.to_owned()))?
            .ok_or(AdminError::NotFound(Thing::User))?;
        self.require_manager_of(&user)?;
        self.require_cover_of_memberships(&user).map(|()| user)
    }

    /// A member can do in their agency what takes manage-clients elsewhere.
    pub(super) fn require_cover_of_memberships(&mut self, user: &User) -> Result<()> {
        if self.may(Rights::MANAGE_CLIENTS)
            || store::exchange::members::of_user(self.tx, self.realm.id, &user.id)?.is_empty()
        {
            return Ok(());
        }
        Err(AdminError::Forbidden(reason::member::of_user()))
    }

    /// Nodes keep service accounts in memory, and no other users.
    pub(super) fn record_for(
        &mut self,
        user: &User,
        operation: Operation,
        resource: (&'static str, String),
        values: [Option<Value>; 2],
    ) {
        self.reconfigured |= user.service_account_of.is_some();
        self.record_uncached(operation, resource, values);
    }

    pub fn user_views(&mut self, users: &[User], full: bool) -> Result<Vec<UserRep>> {
        let ids: Vec<&UserId> = users.iter().filter(|_| full).map(|user| &user.id).collect();
        self.note_reads(Read::Person, "users", ids.iter().map(|id| id.0.as_str()));
        let with_otp =
            HashSet::<UserId>::from_iter(store::credentials::with_otp(self.tx, self.realm.id, &ids)?);
        let view = |user: &User| {
            let (mut rep, manage) = (views::user(user, full), self.require_manager_of(user).is_ok());
            let access = serde_json::json!({
                "view": true, "manage": manage, "mapRoles": manage, "manageGroupMembership": manage,
                "resetPassword": manage, "impersonate": false,
            });
            rep.other.insert("access".into(), access);
            rep.other.extend(full.then(|| ("totp".to_owned(), with_otp.contains(&user.id).into())));
            rep
        };
        Ok(users.iter().map(view).collect())
    }

    pub fn user_view(&mut self, id: &str) -> Result<UserRep> {
        let user = self.user(id)?;
        Ok(self.user_views(&[user], true)?.pop().unwrap_or_default())
    }

    /// In order of username. Someone who may query users but not view them finds none, as in Keycloak.
    pub fn find_users(&mut self, filter: &UserFilter, page: Page) -> Result<Vec<User>> {
        self.require(Rights::QUERY_USERS)?;
        if !self.may(Rights::VIEW_USERS) {
            return Ok(Vec::new());
        }
        let found = store::user_search::find(self.tx, self.realm.id, filter, page)?;
        if let Some(value) = filter.sensitive_value(&self.realm.policy.sensitive) {
            self.note_search("users", &value, found.iter().map(|user| user.id.0.as_str()));
        }
        Ok(found)
    }

    pub fn count_users(&mut self, filter: &UserFilter) -> Result<i64> {
        self.require(Rights::QUERY_USERS)?;
        if !self.may(Rights::VIEW_USERS) {
            return Ok(0);
        }
        if let Some(value) = filter.sensitive_value(&self.realm.policy.sensitive) {
            self.note_search("users/count", &value, []);
        }
        Ok(store::user_search::count(self.tx, self.realm.id, filter)?)
    }

    /// The user gets the realm's default role and groups. An id and roles in `rep` are passed over, as in Keycloak.
    pub fn create_user(&mut self, rep: UserRep, password: Option<HashedPassword>) -> Result<UserId> {
        self.require(Rights::MANAGE_USERS)?;
        if rep.realm_roles.iter().flatten().next().is_some()
            || rep.client_roles.iter().flatten().next().is_some()
        {
            self.notes.add("realmRoles", reason::user::roles_ignored());
        }
        if rep.client_consents.iter().flatten().next().is_some() {
            self.notes.add("clientConsents", reason::user::consents_ignored());
        }
        let rep = UserRep {
            id: None,
            realm_roles: None,
            client_roles: None,
            service_account_client_id: None,
            created_timestamp: None,
            federation_link: None,
            ..rep
        };
        let mut user = User::from_rep(&rep, self.realm, (self.tx.now, Author::Person), &mut self.notes)?;
        user.take_defaults(self.realm);
        self.require_manager_of(&user)?;
        self.check_user(&user, None)?;
        store::users::insert(self.tx, self.realm, std::slice::from_ref(&user))?;
        self.widen(&user.id);
        let groups = self.realm.groups.of(&user).map(|group| self.realm.groups.path(group)).collect();
        let after = UserRep { groups: Some(groups), ..views::user(&user, true) };
        self.record_for(&user, Operation::Create, resource(&user), [None, was(&after)]);
        for link in rep.federated_identities.into_iter().flatten() {
            self.save_link(&user.id.0, &link.identity_provider.clone().unwrap_or_default(), Some(link))?;
        }
        if let Some(password) = password {
            self.store_password(user.clone(), password)?;
        }
        Ok(user.id)
    }

    pub fn update_user(&mut self, id: &str, rep: &UserRep, password: Option<HashedPassword>) -> Result<()> {
        let old = self.user_to_change(id)?;
        if rep.groups.is_some() || rep.realm_roles.is_some() || rep.client_roles.is_some() {
            self.notes.add("groups", reason::user::memberships_ignored());
        }
        let mut user = old.clone();
        user.apply(rep, &mut self.notes)?;
        if user.username != old.username
            && (!self.realm.settings.edit_username_allowed
                || user.service_account_of.is_some()
                || user.origin.is_some())
        {
            return Err(AdminError::invalid("username", reason::user::fixed_username()));
        }
        // The proof was of the old address.
        user.email_verified &= user.email == old.email || rep.email_verified.is_some();
        self.check_user(&user, Some(&old))?;
        self.store_change(&old, &mut user)?;
        self.record_for(
            &user,
            Operation::Update,
            resource(&user),
            [&old, &user].map(|user| was(&views::user(user, true))),
        );
        password.map_or(Ok(()), |password| self.store_password(user, password))
    }

    /// With all that follows from the change. `old` is locked.
    pub(super) fn store_change(&mut self, old: &User, user: &mut User) -> Result<()> {
        // Enabling too, since an earlier release left a disabled user's sessions in place.
        if old.enabled != user.enabled {
            lockout::shut_out(self.tx, self.realm, user)?;
        }
        if user.enabled && !old.enabled {
            self.lift_lock(user)?;
        }
        if user.email != old.email {
            store::tickets::delete_all::<MailLink>(self.tx, self.realm.id, Some(&user.id))?;
            mail::notify(self.tx, self.realm, old, Change::Email)?;
        }
        Ok(store::users::update(self.tx, self.realm, user)?)
    }

    fn check_user(&mut self, user: &User, old: Option<&User>) -> Result<()> {
        // A rule that is newer than the user must not stand in the way of, say, disabling them.
        if old.is_none_or(|old| old.profile_differs(user)) {
            self.realm.user_profile.check(user)?;
        }
        if old.is_none_or(|old| (&old.username, &old.email) != (&user.username, &user.email)) {
            self.check_names(user)?;
        }
        Ok(())
    }

    /// Either could be typed into the login form, so one user's name must not be another's address.
    pub(super) fn check_names(&mut self, user: &User) -> Result<()> {
        if !self.realm.settings.login_with_email_allowed {
            return Ok(());
        }
        match store::user_search::crossed_names(self.tx, self.realm.id, user)? {
            (true, _) => Err(AdminError::Conflict(Clash::Email)),
            (_, true) => Err(AdminError::Conflict(Clash::Username)),
            _ => Ok(()),
        }
    }

    pub fn delete_user(&mut self, id: &str) -> Result<()> {
        let user = self.user_to_change(id)?;
        store::users::delete(self.tx, self.realm.id, &user.id)?;
        if user.origin.is_some() {
            store::retired_subjects::add(self.tx, self.realm.id, &user.id)?;
        }
        self.record_for(&user, Operation::Delete, resource(&user), [was(&views::user(&user, true)), None]);
        Ok(())
    }
}

fn resource(user: &User) -> (&'static str, String) {
    ("USER", format!("users/{}", user.id))
}
