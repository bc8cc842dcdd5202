//! Administering the exchange's records.

pub mod api_keys;
pub mod reports;

use std::collections::BTreeSet;

use super::error::{AdminError, Clash, Thing};
use super::{Admin, Result, Widened, was};
use crate::model::audit::event::Operation;
use crate::model::base::reason::{self, Reason};
use crate::model::base::text;
use crate::model::clients::policy::AGREEMENT_DELETED_AT;
use crate::model::exchange::Editable;
use crate::model::realm::exchange_records::{Agreement, Api, Kind, Record, Separation};
use crate::model::realm::rights::Rights;
use crate::store;

/// Who may view, and who may manage, a kind of record. Separations bind the client managers, so they are not theirs to lift.
pub fn rights<R: Editable>() -> (Rights, Rights) {
    if R::COLLECTION == Separation::COLLECTION {
        (Rights::VIEW_REALM, Rights::MANAGE_REALM)
    } else {
        (Rights::VIEW_CLIENTS, Rights::MANAGE_CLIENTS)
    }
}

impl<'a> Admin<'a, '_> {
    pub fn records<R: Editable>(&self) -> Result<Vec<&'a R>> {
        self.require(rights::<R>().0)?;
        let mut records: Vec<&R> = self.realm.exchange.all().collect();
        records.sort_by_key(|record| record.name());
        Ok(records)
    }

    /// By id or by name.
    pub fn find_record<R: Editable>(&self, key: &str) -> Result<&'a R> {
        self.require(rights::<R>().0)?;
        self.realm.exchange.find(key).ok_or(AdminError::NotFound(Thing::Record(R::COLLECTION)))
    }

    /// Creates one, or with `key` changes that one.
    pub fn save_record<R: Editable>(&mut self, key: Option<&str>, rep: &R::Rep) -> Result<R> {
        self.require(rights::<R>().1)?;
        let old = key.map(|key| self.find_record(key)).transpose()?;
        let record = R::read(rep, old, self.realm, self.tx.now)?;
        record.check_change(old, self.realm)?;
        self.store_record(old, &record).map(|()| record)
    }

    fn store_record<R: Editable>(&mut self, old: Option<&R>, record: &R) -> Result<()> {
        let new_name = record.name().filter(|name| old.and_then(R::name) != Some(name));
        let is_alike = |other: &R| {
            other.id() != record.id()
                && other.name().zip(new_name).is_some_and(|(a, b)| text::look_alike(a, b))
        };
        if self.realm.exchange.clashes(record, old.is_none()) || self.realm.exchange.all().any(is_alike) {
            return Err(AdminError::Conflict(Clash::Other(reason::conflict::record())));
        }
        store::exchange::save(self.tx, self.realm.id, [record])?;
        if [Agreement::COLLECTION, Separation::COLLECTION].contains(&R::COLLECTION) {
            self.widened = Widened::Anyone;
        }
        self.record_change(
            if old.is_some() { Operation::Update } else { Operation::Create },
            record.id(),
            [old, Some(record)],
        );
        Ok(())
    }

    /// An API takes its agreements along, and an agreement its keys. Their accounting stays.
    pub fn delete_record<R: Editable>(&mut self, key: &str) -> Result<()> {
        self.require(rights::<R>().1)?;
        let record: &R = self.find_record(key)?;
        self.remember_agreements(|agreement| {
            [(Agreement::COLLECTION, &agreement.id), (Api::COLLECTION, &agreement.api)]
                .iter()
                .any(|(collection, id)| *collection == R::COLLECTION && *id == record.id())
        })?;
        store::exchange::delete(self.tx, self.realm.id, R::COLLECTION, record.id())?;
        self.record_change(Operation::Delete, record.id(), [Some(record), None]);
        Ok(())
    }

    /// Before agreements are deleted: the tokens that their consumers hold now stay confined.
    pub(super) fn remember_agreements(&mut self, is_going: impl Fn(&Agreement) -> bool) -> Result<()> {
        let going = self.realm.exchange.all().filter(|agreement| is_going(agreement));
        let consumers = BTreeSet::from_iter(going.map(|agreement: &Agreement| &agreement.consumer));
        for client in consumers.into_iter().filter_map(|id| self.realm.clients.get(id)) {
            let mut client = (**client).clone();
            client.attributes.set(AGREEMENT_DELETED_AT, self.tx.now.timestamp());
            store::clients::update(self.tx, self.realm.id, &client)?;
        }
        Ok(())
    }

    fn record_change<R: Editable>(&mut self, operation: Operation, id: &str, values: [Option<&R>; 2]) {
        let values = values.map(|record| was(&record?.view(self.realm, self.tx.now)));
        self.record(operation, (R::RESOURCE, format!("tgix/{}/{id}", R::COLLECTION)), values);
    }

    /// Runs after every change that may have given someone a role, on the realm as that change leaves it.
    /// Changes take turns, so two that are each harmless cannot add up to a breach.
    pub(super) fn keep_separations(&mut self) -> Result<()> {
        let (realm, now) = (self.realm, self.tx.now);
        let breach = match std::mem::take(&mut self.widened) {
            Widened::Nobody => None,
            Widened::User(_) if realm.separations(Kind::Static).next().is_none() => None,
            Widened::User(id) => store::users::by_id(self.tx, realm.id, &id)?
                .and_then(|user| realm.static_breach_by(&user, now)),
            Widened::Anyone if !store::exchange::has_any(self.tx, realm.id, Separation::COLLECTION)? => None,
            Widened::Anyone => self.breach_by_anyone()?,
        };
        breach.map_or(Ok(()), |breach| Err(AdminError::Conflict(Clash::Separation(breach))))
    }

    fn breach_by_anyone(&mut self) -> Result<Option<Reason>> {
        let realm = self.reloaded()?;
        if let Some(breach) = realm.static_breach(self.tx.now) {
            return Ok(Some(breach));
        }
        for separation in realm.separations(Kind::Static) {
            let sources: Vec<_> =
                separation.roles.iter().map(|role| realm.sources_of(|id| id == role)).collect();
            if let Some(username) =
                store::role_holders::with_more_than(self.tx, realm.id, separation.max, &sources)?
            {
                // Someone who manages no users learns no name from this.
                let holder = if self.may(Rights::VIEW_USERS) {
                    reason::user::named(username)
                } else {
                    reason::user::someone()
                };
                return Ok(Some(separation.breach(holder)));
            }
        }
        Ok(None)
    }
}
