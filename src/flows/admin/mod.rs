//! Administration. Every flow checks the caller's rights itself, so no surface can forget to,
//! and every change leaves an audit row in its own transaction.

mod audit;
pub mod caller;
pub mod clients;
pub mod console;
pub mod error;
pub mod exchange;
mod invariants;
mod moph;
pub mod people;
pub mod reads;
pub mod realm;
pub mod receivers;
mod sandbox_limits;
pub mod sources;

use std::fmt::Display;
use std::sync::Arc;

use serde::Serialize;

use self::caller::Caller;
use self::error::{AdminError, Thing};
use super::Services;
use crate::keycloak::views::to_json;
use crate::model::audit::event::{Change, Event, Operation};
use crate::model::base::ids::{ClientUid, RoleId, UserId};
use crate::model::base::invalid::Notes;
use crate::model::base::urls::PublicUrl;
use crate::model::people::role::RoleSet;
use crate::model::realm::rights::{Power, Rights};
use crate::store;
use crate::store::engine::cache::LiveRealm;
use crate::store::engine::tx::Tx;

pub type Result<T> = std::result::Result<T, AdminError>;

/// A caller, and the realm that they have come to administer.
#[derive(Clone)]
pub struct AdminContext {
    pub services: Arc<Services>,
    pub caller: Arc<Caller>,
    pub realm: Arc<LiveRealm>,
}

impl AdminContext {
    /// Only someone who could administer a realm learns that it does not exist.
    pub async fn over(services: &Arc<Services>, caller: &Arc<Caller>, name: &str) -> Result<Self> {
        caller.require(name, Rights::ALL)?;
        Self::over_exchange(services, caller, name).await
    }

    /// The same, for a member of an agency too.
    pub async fn over_exchange(services: &Arc<Services>, caller: &Arc<Caller>, name: &str) -> Result<Self> {
        caller.require_or_member(name, Rights::ALL)?;
        let realm = services.db.realm(name).await?.ok_or(AdminError::NotFound(Thing::Realm))?;
        Ok(Self { services: services.clone(), caller: caller.clone(), realm })
    }

    pub fn require(&self, any_of: Rights) -> Result<()> {
        self.caller.require(&self.realm.name, any_of)
    }

    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Admin<'_, '_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let context = self.clone();
        let noting = move |tx: &mut Tx<'_>| {
            let mut admin = context.admin(tx, &context.realm);
            work(&mut admin).map(|outcome| (outcome, admin.reads))
        };
        let (outcome, reads) = self.services.db.snapshot(noting).await?;
        self.record_reads(reads).await.map(|()| outcome)
    }

    /// Changes to one realm take turns, and each sees the configuration as the one before left it.
    /// That is why two administrators who edit different fields at once lose neither change.
    pub async fn change<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Admin<'_, '_>) -> Result<T> + Send + 'static,
    ) -> Result<(T, Notes)> {
        let noting = move |admin: &mut Admin<'_, '_>| Ok((work(admin)?, admin.reconfigured));
        let ((outcome, reconfigured), notes) = self.commit(noting).await?;
        // The change is stored whatever comes of this, and a key that is still missing is made at its first use.
        if reconfigured && let Err(fault) = Box::pin(self.ensure_named_keys()).await {
            tracing::warn!("the keys of realm {} are not complete yet: {fault}", self.realm.name);
        }
        Ok((outcome, notes))
    }

    async fn commit<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Admin<'_, '_>) -> Result<T> + Send + 'static,
    ) -> Result<(T, Notes)> {
        let context = self.clone();
        let in_turn = move |tx: &mut Tx<'_>| {
            let realm =
                store::realms::lock(tx, &context.realm)?.filter(|realm| realm.name == context.realm.name);
            let realm = realm.ok_or(AdminError::NotFound(Thing::Realm))?;
            let mut admin = context.admin(tx, &realm);
            let before = admin.begin_change()?;
            let outcome = work(&mut admin)?;
            std::mem::take(&mut admin.reads).into_iter().for_each(|event| admin.tx.record(event));
            admin.finish_change(before)?;
            Ok((outcome, admin.notes))
        };
        self.services.db.write(in_turn).await
    }

    fn admin<'a, 'tx>(&'a self, tx: &'a mut Tx<'tx>, realm: &'a LiveRealm) -> Admin<'a, 'tx> {
        let Services { public, audit_retention_seconds, .. } = &*self.services;
        let usual_retention = *audit_retention_seconds;
        Admin {
            tx,
            realm,
            caller: &self.caller,
            public,
            usual_retention,
            notes: Notes::default(),
            reads: Vec::new(),
            reconfigured: false,
            grown: false,
            widened: Widened::Nobody,
            footprint: None,
        }
    }
}

/// A mandate at work, inside its transaction.
pub struct Admin<'a, 'tx> {
    tx: &'a mut Tx<'tx>,
    pub realm: &'a LiveRealm,
    pub caller: &'a Caller,
    pub public: &'a PublicUrl,
    usual_retention: i64,
    /// What the request asked for in vain.
    notes: Notes,
    reads: Vec<Event>,
    reconfigured: bool,
    /// The change added to the configuration, or altered it, and did not only delete.
    grown: bool,
    widened: Widened,
    /// Of a private sandbox, before the change.
    footprint: Option<store::footprint::Footprint>,
}

/// Who may have gained a role by the change so far.
#[derive(Default)]
enum Widened {
    #[default]
    Nobody,
    User(UserId),
    /// A client, by an agreement.
    Consumer(ClientUid),
    Anyone,
}

/// The value of something before or after a change, for the audit log.
fn was(view: &impl Serialize) -> Option<serde_json::Value> {
    Some(to_json(view))
}

impl Admin<'_, '_> {
    pub fn now(&self) -> crate::model::Time {
        self.tx.now
    }

    pub fn may(&self, any_of: Rights) -> bool {
        self.require(any_of).is_ok()
    }

    pub fn require(&self, any_of: Rights) -> Result<()> {
        self.caller.require(&self.realm.name, any_of)
    }

    fn covers(&self, roles: &RoleSet<'_>) -> bool {
        self.caller.power.covers(&Power::of(self.realm, roles))
    }

    /// Whatever these roles allow, the caller must be allowed too: to grant them, to take them away,
    /// or to take control of someone who has them.
    fn require_cover(&self, roles: &RoleSet<'_>) -> Result<()> {
        if self.covers(roles) { Ok(()) } else { Err(AdminError::Outranked) }
    }

    fn require_cover_of<'i>(&self, ids: impl IntoIterator<Item = &'i RoleId>) -> Result<()> {
        self.require_cover(&self.realm.roles.expand(ids))
    }

    fn widen(&mut self, user: &UserId) {
        self.widen_to(Widened::User(user.clone()));
    }

    fn widen_to(&mut self, whom: Widened) {
        self.widened = if matches!(self.widened, Widened::Nobody) { whom } else { Widened::Anyone };
    }

    /// Records a change to the configuration, which every node then reads.
    fn record(
        &mut self,
        operation: Operation,
        resource: (&'static str, impl Display),
        values: [Option<serde_json::Value>; 2],
    ) {
        self.reconfigured = true;
        self.grown |= !matches!(operation, Operation::Delete);
        self.record_uncached(operation, resource, values);
    }

    /// Records a change to something that no node keeps in memory. `values` are before and after.
    fn record_uncached(
        &mut self,
        operation: Operation,
        (kind, path): (&'static str, impl Display),
        mut values: [Option<serde_json::Value>; 2],
    ) {
        values.iter_mut().flatten().for_each(|own| self.realm.policy.sensitive.mask(own));
        let [before, after] = values;
        let change = Change { operation, kind, path: path.to_string(), before, after };
        self.tx.record(self.caller.event(self.realm.id, change, self.tx.now));
    }
}
