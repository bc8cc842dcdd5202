//! Taking up an invitation: with the account that one is signed in to, or with a new one.
//! The link's code is the whole authority, and it never opens an account that exists.

use std::sync::Arc;

use super::standing::in_the_way;
use crate::flows::Call;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{Admin, AdminContext, Result, was};
use crate::flows::people::credentials::Candidate;
use crate::flows::sources::directory;
use crate::keycloak::views;
use crate::model::audit::event::Operation;
use crate::model::base::egress::Trust;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::reason;
use crate::model::base::secret::{Digest, Secret};
use crate::model::exchange::member::{Delivery, Invitation};
use crate::model::people::password::NewPassword;
use crate::model::people::user::{ProfileChange, User};
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::Agency;
use crate::store::engine::tx::Tx;
use crate::store::exchange::invitations;
use crate::{crypto, store};

const SPENT: AdminError = AdminError::NotFound(Thing::Record("invitations"));
/// Of numbered usernames.
const ATTEMPTS: usize = 50;

pub struct Welcome {
    pub invitation: Invitation,
    pub agency: Agency,
    /// What a new account would be called. `None` where the address has an account already.
    pub username: Option<String>,
}

pub struct Newcomer {
    pub first_name: String,
    pub last_name: String,
    pub password: Secret,
}

fn welcome(tx: &mut Tx<'_>, realm: &Realm, code: &Digest) -> std::result::Result<Option<Welcome>, Fault> {
    let Some(invitation) = invitations::by_code(tx, realm.id, code)? else { return Ok(None) };
    let Some(agency) = realm.exchange.get::<Agency>(&invitation.agency).cloned() else { return Ok(None) };
    let attempts = if invitation.vouched_email().is_some() { 1 } else { ATTEMPTS };
    let mut username = None;
    for name in (1..=attempts).map(|attempt| invitation.username(&agency.code, attempt)) {
        if store::user_search::known_by(tx, realm.id, &[&name], &[])?.is_empty() {
            username = Some(name);
            break;
        }
    }
    Ok(Some(Welcome { invitation, agency, username }))
}

/// Looking spends nothing. A guess is turned away here, before it can make the realm's administrators wait.
pub async fn look(call: &Call, code: &Secret) -> Result<Welcome> {
    call.check_realm().and_then(|()| call.count_stranger()).map_err(AdminError::Unauthenticated)?;
    let (realm, code) = (call.realm.clone(), crypto::digest(code));
    call.services.db.snapshot(move |tx| welcome(tx, &realm, &code)).await?.ok_or(SPENT)
}

fn context(call: &Call, caller: Arc<Caller>) -> AdminContext {
    AdminContext { services: call.services.clone(), caller, realm: call.realm.clone() }
}

/// Returns the agency's code.
pub async fn join(call: &Call, caller: &Arc<Caller>, code: &Secret) -> Result<String> {
    look(call, code).await?;
    let code = crypto::digest(code);
    let join = move |admin: &mut Admin<'_, '_>| {
        let (welcome, user) =
            (welcome(admin.tx, admin.realm, &code)?.ok_or(SPENT)?, admin.acting_user().ok_or(SPENT)?);
        admin.take_up(&welcome, user).map(|()| welcome.agency.code)
    };
    Ok(context(call, caller.clone()).change(join).await?.0)
}

/// Returns the new account's username.
pub async fn join_as_new(call: &Call, code: &Secret, newcomer: Newcomer) -> Result<String> {
    let taken = || in_the_way(reason::member::has_account());
    let username = look(call, code).await?.username.ok_or_else(taken)?;
    // A local user would stand in the way of the directory's own.
    if directory::look_up(call, &username, None, None).await.map_err(AdminError::Unauthenticated)?.is_some() {
        return Err(taken());
    }
    let Newcomer { first_name, last_name, password } = newcomer;
    let password =
        Candidate::prepare(&call.services, &call.realm, None, NewPassword::Clear(password)).await?;
    let code = crypto::digest(code);
    let join = move |admin: &mut Admin<'_, '_>| {
        let welcome = welcome(admin.tx, admin.realm, &code)?.ok_or(SPENT)?;
        let mut user = User { enabled: true, ..User::blank(UserId::random(), "", admin.tx.now) };
        user.change_profile(ProfileChange {
            username: Some(welcome.username.clone().filter(|own| *own == username).ok_or_else(taken)?),
            email: welcome.invitation.vouched_email().map(String::from),
            first_name: Some(first_name),
            last_name: Some(last_name),
            attributes: None,
        })?;
        user.email_verified = welcome.invitation.delivery == Delivery::Mail;
        admin.add_invited_user(&mut user, password)?;
        admin.take_up(&welcome, &user).map(|()| user.username)
    };
    let caller = Caller::anonymous("invitation", call.address, Trust::Visitor);
    Ok(context(call, Arc::new(caller)).change(join).await?.0)
}

impl Admin<'_, '_> {
    fn take_up(&mut self, Welcome { invitation, agency, .. }: &Welcome, user: &User) -> Result<()> {
        self.end_invitation(invitation)?;
        self.enrol((agency, user), invitation.role, Some(invitation.email.clone())).map(drop)
    }

    fn add_invited_user(&mut self, user: &mut User, password: Candidate) -> Result<()> {
        user.take_defaults(self.realm);
        // Or a member could hand out whatever admin rights the operator gives to new users.
        if !self.covers(&self.realm.roles_of(user))
            || self.realm.static_breach_by(user, self.tx.now).is_some()
            || user.username.starts_with("service-account-")
        {
            return Err(in_the_way(reason::member::no_new_accounts()));
        }
        password.check(self.realm, user).map_err(AdminError::Policy)?;
        store::users::insert(self.tx, self.realm, std::slice::from_ref(user))?;
        store::passwords::insert(self.tx, self.realm.id, &[(user.id.clone(), password.password)])?;
        let resource = ("USER", format!("users/{}", user.id));
        self.record_uncached(Operation::Create, resource, [None, was(&views::user(user, true))]);
        Ok(())
    }
}
