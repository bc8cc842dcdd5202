//! A person's own account. Changes to how they sign in are not here: those are steps of a login,
//! asked for with `kc_action`, so that they need a recent login and any second factor.

mod data;
mod data_usage;

use std::sync::Arc;

use super::authorize::session;
use super::steps::profile;
use crate::flows::Call;
use crate::flows::audit::attempt::{Step, audited};
use crate::flows::people::applications::Application;
use crate::flows::people::mail::Change;
use crate::flows::people::{applications, credentials, mail};
use crate::flows::protocol::{bearer, client_auth, gate};
use crate::model::audit::event::{Event, EventFilter, EventKind};
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::ids::SessionId;
use crate::model::base::search::Page;
use crate::model::base::secret::Secret;
use crate::model::clients::client::Client;
use crate::model::clients::mapper::AUTH_TIME;
use crate::model::login::self_service;
use crate::model::people::credential::{Credential, Link, OLD_PASSWORD};
use crate::model::people::form_error::FormError;
use crate::model::people::password::Password;
use crate::model::people::user::User;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::rights::ACCOUNT_CLIENT;
use crate::model::sources::upstream::PROVIDER_NOTE;
use crate::model::{Time, after};
use crate::store;
use crate::store::engine::tx::Tx;
use crate::store::protocol::session_search::Listed;

/// Someone who has shown whose account it is.
#[derive(Clone)]
pub struct Owner {
    pub call: Call,
    pub user: User,
    pub session: Option<SessionId>,
    /// The client that they came through.
    pub client: Arc<Client>,
    /// Otherwise they may only see their profile.
    pub manages: bool,
    signed_in_at: Option<Time>,
    by_cookie: bool,
}

pub struct Overview {
    pub password: Option<Password>,
    pub credentials: Vec<Credential>,
    pub links: Vec<Link>,
    pub sessions: Vec<Listed>,
    pub applications: Vec<Application>,
}

/// The client that the account page signs people in through.
pub fn own_client(call: &Call) -> Result<&Arc<Client>, Refusal> {
    call.realm
        .clients
        .named(ACCOUNT_CLIENT)
        .filter(|client| client.settings.enabled)
        .ok_or(Refusal::SwitchedOff("the account page"))
}

/// Whether these roles of client `account` allow managing, as opposed to only seeing.
fn manages(names: &[String]) -> Result<bool, Refusal> {
    let has = |name: &str| names.iter().any(|own| own == name);
    match (has("manage-account"), has("view-profile")) {
        (false, false) if names.is_empty() => Err(Refusal::NoAccountRole),
        (false, false) => Err(Refusal::AccountForbidden),
        (manages, _) => Ok(manages),
    }
}

impl Owner {
    /// `None` when the person has to sign in first.
    pub async fn by_cookie(call: &Call, cookie: Option<Secret>) -> Result<Option<Self>, Failure> {
        let find = move |step: &mut Step<'_, '_>, cookie: &Secret| {
            let (call, realm, client) = (step.call, &step.call.realm, own_client(step.call)?.clone());
            let found = session::signed_in(step, cookie)?
                .filter(|(session, user)| gate::check_login(realm, &client, user, &session.notes).is_ok());
            let Some((mut session, user)) = found else { return Ok(None) };
            step.event.user(&user);
            if call.accounts_are_shared() {
                return Err(Refusal::SharedAccount.into());
            }
            session.touch(realm, step.tx.now);
            store::sessions::touch(step.tx, realm.id, &session)?;
            let roles =
                realm.roles_of(&user).into_values().filter(|role| role.client.as_ref() == Some(&client.id));
            let (manages, signed_in_at) = (
                manages(&Vec::from_iter(roles.map(|role| role.name.clone())))?,
                Some(session.authenticated_at),
            );
            Ok(Some(Self {
                call: call.clone(),
                user,
                session: Some(session.id),
                client,
                manages,
                signed_in_at,
                by_cookie: true,
            }))
        };
        audited(call, EventKind::ViewAccount, async |attempt| {
            attempt.unremarkable();
            let Some(cookie) = cookie else { return Ok(None) };
            attempt.commit_if(move |step| find(step, &cookie), |_| false).await
        })
        .await
    }

    pub async fn by_token(call: &Call, jwt: Option<&str>) -> Result<Self, Failure> {
        audited(call, EventKind::ViewAccount, async |attempt| {
            attempt.unremarkable();
            let token = call.access_token(jwt.ok_or(Refusal::NoBearerToken)?).ok_or(Refusal::BadToken)?;
            attempt.event.presented(&token);
            let bearer = bearer::check(call, &token).await?;
            client_auth::check_origin(call, &bearer.client)?;
            if bearer.user.service_account_of.is_some() {
                return Err(Refusal::NoAccountRole.into());
            }
            own_client(call)?;
            let manages = manages(&bearer.account_roles(call)?)?
                && bearer.reaches_account()
                && !call.accounts_are_shared();
            let signed_in_at = bearer
                .login
                .notes
                .get(AUTH_TIME)
                .and_then(|time| Time::from_timestamp(time.parse().ok()?, 0));
            Ok(Self {
                call: call.clone(),
                user: bearer.user,
                session: token.sid,
                client: bearer.client,
                manages,
                signed_in_at,
                by_cookie: false,
            })
        })
        .await
    }

    pub async fn overview(&self) -> Result<Overview, Failure> {
        self.read(|tx, owner| owner.read_overview(tx)).await
    }

    fn read_overview(&self, tx: &mut Tx<'_>) -> Result<Overview, Fault> {
        let (realm, user) = (&self.call.realm, &self.user.id);
        let mut credentials = store::credentials::of_user(tx, realm.id, user)?;
        credentials.retain(|own| own.kind != OLD_PASSWORD);
        Ok(Overview {
            password: store::passwords::of_user(tx, realm.id, user)?,
            credentials,
            links: store::identity_links::of_user(tx, realm.id, user)?,
            sessions: applications::sessions(tx, realm, user, false)?,
            applications: applications::applications(tx, realm, user)?,
        })
    }

    /// The newest events of these kinds.
    pub async fn activity(&self, kinds: Vec<String>, max: usize) -> Result<Vec<Event>, Failure> {
        self.read(move |tx, owner| owner.events(tx, kinds, max)).await
    }

    fn events(&self, tx: &mut Tx<'_>, kinds: Vec<String>, max: usize) -> Result<Vec<Event>, Fault> {
        let filter = EventFilter {
            user: Some(self.user.id.clone()),
            kinds,
            with_cleared: true,
            ..EventFilter::default()
        };
        Ok(store::audit::search::find(tx, self.call.realm.id, filter, Page { first: 0, max })?
            .into_iter()
            .map(|(_, event)| event)
            .collect())
    }

    async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Tx<'_>, &Self) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, Failure> {
        let owner = Some(self.clone()).filter(|owner| owner.manages).ok_or(Refusal::AccountForbidden)?;
        Ok(self.call.services.db.snapshot(move |tx| work(tx, &owner)).await?)
    }

    /// `work` gets the user locked for update.
    async fn change<T: Send + 'static>(
        &self,
        kind: EventKind,
        work: impl FnOnce(&mut Step<'_, '_>, &Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let owner = self.clone();
        let locked = move |step: &mut Step<'_, '_>| {
            step.event.user(&owner.user);
            step.event.client(&owner.client.client_id);
            let user = store::users::lock(step.tx, step.call.realm.id, &owner.user.id)?;
            let user = user.filter(|_| owner.manages).ok_or(Refusal::AccountForbidden)?;
            work(step, &Self { user, ..owner })
        };
        // The profile's own event says more.
        let is_remarkable = if kind == EventKind::UpdateProfile { |_: &T| false } else { |_: &T| true };
        audited(&self.call, kind, async |attempt| attempt.commit_if(locked, is_remarkable).await).await
    }

    /// One session, or with `None` every other one.
    pub async fn sign_out(&self, id: Option<String>) -> Result<(), Failure> {
        let work = move |step: &mut Step<'_, '_>, owner: &Self| {
            let realm = step.call.realm.id;
            let Some(id) = id else {
                step.event.detail("sessions", "all others");
                return Ok(store::sessions::end_all(step.tx, realm, Some(&owner.user.id), owner.session)?);
            };
            let session = store::sessions::lock(
                step.tx,
                realm,
                SessionId(id.parse().map_err(|_| Refusal::NotOwn)?),
                false,
            )?;
            let session = session.filter(|session| session.user == owner.user.id).ok_or(Refusal::NotOwn)?;
            step.event.session = Some(session.id);
            Ok(store::sessions::end(step.tx, realm, &session)?)
        };
        self.change(EventKind::Logout, work).await
    }

    pub async fn revoke(&self, client_id: String) -> Result<(), Failure> {
        let work = move |step: &mut Step<'_, '_>, owner: &Self| {
            let realm = &step.call.realm;
            step.event.detail("revoked_client", &client_id);
            Ok(applications::revoke(
                step.tx,
                realm,
                &owner.user.id,
                realm.clients.named(&client_id).ok_or(Refusal::NotOwn)?,
            )
            .map(drop)?)
        };
        self.change(EventKind::RevokeGrant, work).await
    }

    pub async fn unlink(&self, alias: String) -> Result<(), Failure> {
        let work = move |step: &mut Step<'_, '_>, owner: &Self| {
            let (realm, upstream) = (&step.call.realm, step.call.realm.connections.upstream(&alias));
            step.event.detail(PROVIDER_NOTE, &alias);
            if upstream.is_some_and(|own| own.signs_in())
                && credentials::ways_in(step.tx, realm, &owner.user)? <= 1
            {
                return Err(FormError::LastWayIn.into());
            }
            if !store::identity_links::delete(step.tx, realm.id, &alias, Some(&owner.user.id))? {
                return Err(Refusal::NotOwn.into());
            }
            store::sessions::end_through(step.tx, realm.id, &owner.user.id, &alias, owner.session)?;
            Ok(mail::notify(
                step.tx,
                realm,
                &owner.user,
                Change::Removed(upstream.map_or(&alias, |own| own.name())),
            )?)
        };
        self.change(EventKind::Unlink, work).await
    }

    /// Whoever sets the address can reset the password, so a new name or address takes a recent login in a browser.
    pub async fn update_profile(&self, sent: TextMap) -> Result<(), Failure> {
        let work = move |step: &mut Step<'_, '_>, owner: &Self| {
            let (realm, old) = (&step.call.realm, &owner.user);
            let user = self_service::edited(realm, old, &sent, false)?;
            let is_recent = owner
                .signed_in_at
                .is_some_and(|at| step.tx.now <= after(at, realm.settings.passwords().max_auth_age()));
            if (&user.email, &user.username) != (&old.email, &old.username) {
                if owner.client.policy.without_admin_rights && !owner.by_cookie {
                    return Err(Refusal::AccountForbidden.into());
                } else if !is_recent {
                    return Err(Refusal::LoginTooOld.into());
                }
            }
            profile::save(step, &user, old)
        };
        self.change(EventKind::UpdateProfile, work).await
    }
}
