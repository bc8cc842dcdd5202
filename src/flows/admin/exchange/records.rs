//! Listing, storing and deleting records, whatever their kind.

use std::collections::BTreeSet;

use super::standing::in_the_way;
pub use super::standing::rights;
use crate::flows::admin::error::{AdminError, Clash};
use crate::flows::admin::{Admin, Result, Widened, was};
use crate::model::audit::event::Operation;
use crate::model::base::{reason, text};
use crate::model::clients::policy::AGREEMENT_DELETED_AT;
use crate::model::exchange::Editable;
use crate::model::exchange::member::Duty;
use crate::model::exchange::ownership::{Owned, PARTIES};
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agency, Agreement, Api, ApiKey, Record, Separation, Side};
use crate::store;

/// Whose records are wanted. A member gets their own at most.
#[derive(Default, Clone, Copy)]
pub struct Whose<'q> {
    pub agency: Option<&'q str>,
    pub side: Option<Side>,
}

pub trait Managed: Editable + Owned {
    /// The members who may change one and delete it.
    const KEEPERS: &[(Side, Duty)] = &[];

    /// Creates one, or with `key` changes that one.
    fn save(admin: &mut Admin<'_, '_>, key: Option<&str>, rep: &Self::Rep) -> Result<Self> {
        admin.save_plainly(key, rep)
    }
}

impl Managed for Agency {}

impl Managed for Separation {}

impl Managed for Api {
    const KEEPERS: &[(Side, Duty)] = &[(Side::Provider, Duty::Develop)];

    fn save(admin: &mut Admin<'_, '_>, key: Option<&str>, rep: &Self::Rep) -> Result<Self> {
        admin.save_api(key, rep.clone(), None)
    }
}

impl Managed for Agreement {
    fn save(admin: &mut Admin<'_, '_>, key: Option<&str>, rep: &Self::Rep) -> Result<Self> {
        admin.save_agreement(key, rep)
    }
}

impl Managed for ApiKey {
    const KEEPERS: &[(Side, Duty)] = &[(Side::Consumer, Duty::Develop)];
}

impl<'a> Admin<'a, '_> {
    /// Each agency and side that is meant. `None` for all there is, which includes what belongs to no agency.
    pub(super) fn sides_of(
        &self,
        whose: Whose<'_>,
        sees_all: bool,
    ) -> Result<Option<Vec<(&'a Agency, Side)>>> {
        let exchange = &self.realm.exchange;
        let agencies = match whose.agency {
            Some(key) if sees_all => vec![exchange.find(key).ok_or_else(super::standing::missing::<Agency>)?],
            Some(key) => vec![self.find_record(key)?],
            None if sees_all => return Ok(None),
            None => self.memberships().iter().filter_map(|own| exchange.get(&own.agency)).collect(),
        };
        let sides = PARTIES.into_iter().filter(|side| whose.side.is_none_or(|only| only == *side));
        Ok(Some(sides.flat_map(|side| agencies.iter().map(move |agency| (*agency, side))).collect()))
    }

    /// In order of name, or else of id.
    pub fn records<R: Managed>(&self, whose: Whose<'_>) -> Result<Vec<&'a R>> {
        self.require_or_member(rights::<R>().0)?;
        let mut records = match self.sides_of(whose, self.may(rights::<R>().0))? {
            Some(sides) => {
                sides.into_iter().flat_map(|(agency, side)| R::of_agency(agency, side, self.realm)).collect()
            }
            None => Vec::from_iter(self.realm.exchange.all::<R>()),
        };
        records.sort_by_key(|record| (record.name(), record.id()));
        records.dedup_by_key(|record| record.id());
        Ok(records)
    }

    pub(super) fn record_to_change<R: Managed>(&self, key: &str) -> Result<&'a R> {
        self.require_or_member(rights::<R>().1)?;
        let record = self.find_record(key)?;
        self.side_in(record, R::KEEPERS).map(|_| record)
    }

    /// Only the operator creates one this way.
    pub(super) fn save_plainly<R: Managed>(&mut self, key: Option<&str>, rep: &R::Rep) -> Result<R> {
        let old = match key {
            Some(key) => Some(self.record_to_change(key)?),
            None => self.require(rights::<R>().1).map(|()| None)?,
        };
        let record = R::read(rep, old, self.realm, self.tx.now)?;
        record.check_change(old, self.realm)?;
        self.store_record(old, &record).map(|()| record)
    }

    pub(super) fn store_record<R: Editable>(&mut self, old: Option<&R>, record: &R) -> Result<()> {
        self.store_record_in(self.realm, old, record)
    }

    /// `realm` has whatever this change has added so far, and the record names.
    pub(super) fn store_record_in<R: Editable>(
        &mut self,
        realm: &Realm,
        old: Option<&R>,
        record: &R,
    ) -> Result<()> {
        let is_member = !self.may(rights::<R>().1);
        let is_taken = |name: &str| {
            let mut others = realm.exchange.all::<R>().filter(|other| other.id() != record.id());
            let is_like =
                |own: &str| text::look_alike(own, name) || (is_member && own.eq_ignore_ascii_case(name));
            others.any(|other| other.name().is_some_and(is_like))
        };
        let new_name = record.name().filter(|name| old.and_then(R::name) != Some(name));
        if realm.exchange.clashes(record, old.is_none()) || new_name.is_some_and(is_taken) {
            return Err(AdminError::Conflict(Clash::Other(reason::conflict::record())));
        }
        store::exchange::save(self.tx, realm.id, [record])?;
        if R::COLLECTION == Separation::COLLECTION {
            self.widened = Widened::Anyone;
        }
        let operation = if old.is_some() { Operation::Update } else { Operation::Create };
        self.record_change(realm, operation, record.id(), [old, Some(record)]);
        Ok(())
    }

    /// For a change that only takes access away, which no limit on size may refuse.
    pub(super) fn store_stop<R: Editable>(&mut self, old: &R, record: &R) -> Result<()> {
        let grown = self.grown;
        self.store_record(Some(old), record)?;
        self.grown = grown;
        Ok(())
    }

    /// An API takes its agreements along, and an agreement its keys. Their accounting stays.
    pub fn delete_record<R: Managed>(&mut self, key: &str) -> Result<()> {
        let (record, exchange) = (self.record_to_change::<R>(key)?, &self.realm.exchange);
        let going = match R::COLLECTION {
            Api::COLLECTION => Vec::from_iter(exchange.agreements_on(record.id())),
            Agreement::COLLECTION => Vec::from_iter(exchange.get(record.id())),
            _ => Vec::new(),
        };
        if !going.is_empty() && !self.is_operator() {
            return Err(in_the_way(reason::exchange::api_in_use()));
        }
        self.remember_agreements(going)?;
        store::exchange::delete(self.tx, self.realm.id, R::COLLECTION, record.id())?;
        self.record_change(self.realm, Operation::Delete, record.id(), [Some(record), None]);
        Ok(())
    }

    /// Before agreements are deleted: their parties are told, and the tokens that their consumers hold now stay confined.
    pub(in crate::flows::admin) fn remember_agreements(
        &mut self,
        going: impl IntoIterator<Item = &'a Agreement>,
    ) -> Result<()> {
        let mut consumers = BTreeSet::new();
        for agreement in going {
            consumers.insert(&agreement.consumer);
            self.tell_parties(agreement, "agreement.deleted", ("step", serde_json::Value::Null))?;
        }
        for client in consumers.into_iter().filter_map(|id| self.realm.clients.get(id)) {
            let mut client = (**client).clone();
            client.attributes.set(AGREEMENT_DELETED_AT, self.tx.now.timestamp());
            store::clients::update(self.tx, self.realm.id, &client)?;
        }
        Ok(())
    }

    pub(super) fn record_change<R: Editable>(
        &mut self,
        realm: &Realm,
        operation: Operation,
        id: &str,
        values: [Option<&R>; 2],
    ) {
        let values = values.map(|record| was(&record?.view(realm, self.tx.now)));
        self.record(operation, (R::RESOURCE, format!("tgix/{}/{id}", R::COLLECTION)), values);
    }
}
