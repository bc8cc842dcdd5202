//! The TGIX exchange (DGA 10-2:2566): agencies, their APIs, the service agreements between them,
//! the API keys issued under those, and the roles that must be kept apart.

pub mod access;
pub mod agency;
pub mod agreement;
pub mod api;
pub mod api_key;
pub mod denial;
mod fields;
pub mod path;
pub mod review;
pub mod separation;
pub mod usage;

use std::collections::{BTreeMap, HashMap};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::agency::{Agency, AgencyRep};
use self::agreement::{Agreement, AgreementRep};
use self::api::{Api, ApiRep};
use self::api_key::{ApiKey, ApiKeyRep};
use self::separation::{Separation, SeparationRep};
use super::Time;
use super::ids::ClientUid;
use super::invalid::Invalid;
use super::moph::provider::ProviderRep;
use super::realm::Realm;

/// The five kinds of record are read, stored, listed and audited alike.
pub trait Record: Clone + Serialize + DeserializeOwned + Send + 'static {
    /// Its part of the admin API's paths, and its kind in the database.
    const COLLECTION: &str;
    /// Its `resourceType` in the audit log.
    const RESOURCE: &str;
    type Rep: Serialize + DeserializeOwned + Send + 'static;

    fn all(exchange: &Exchange) -> &BTreeMap<String, Self>;
    fn add_to(self, exchange: &mut Exchange);
    fn id(&self) -> &str;

    /// A second way of naming it, unique among its kind.
    fn name(&self) -> Option<&str> {
        None
    }

    /// The client whose deletion takes it along.
    fn client(&self) -> Option<&ClientUid> {
        None
    }

    /// The collection and the id of the record whose deletion takes it along.
    fn parent(&self) -> Option<(&'static str, &str)> {
        None
    }

    /// With `old`, what `rep` omits stays.
    fn read(rep: &Self::Rep, old: Option<&Self>, realm: &Realm, now: Time) -> Result<Self, Invalid>;
    /// The rules that hold when a value is set. A later change elsewhere may break them, so an export is not held to them.
    fn check_change(&self, _old: Option<&Self>, _realm: &Realm) -> Result<(), Invalid> {
        Ok(())
    }

    fn view(&self, realm: &Realm, now: Time) -> Self::Rep;
}

#[derive(Default)]
pub struct Exchange {
    agencies: BTreeMap<String, Agency>,
    apis: BTreeMap<String, Api>,
    agreements: BTreeMap<String, Agreement>,
    api_keys: BTreeMap<String, ApiKey>,
    separations: BTreeMap<String, Separation>,
    /// These lead to ids, so that a gateway's check takes the same time however many records there are.
    by_name: HashMap<&'static str, HashMap<String, String>>,
    agency_by_client: HashMap<ClientUid, String>,
    agreements_by_consumer: HashMap<ClientUid, Vec<String>>,
    key_by_prefix: HashMap<String, String>,
    providers: std::collections::HashSet<ClientUid>,
}

impl Exchange {
    pub fn add<R: Record>(&mut self, record: R) {
        if let Some(name) = record.name() {
            self.by_name.entry(R::COLLECTION).or_default().insert(name.to_owned(), record.id().to_owned());
        }
        record.add_to(self);
    }

    pub fn all<R: Record>(&self) -> impl Iterator<Item = &R> {
        R::all(self).values()
    }

    /// By name or by id.
    pub fn find<R: Record>(&self, key: &str) -> Option<&R> {
        let named = self.by_name.get(R::COLLECTION).and_then(|names| names.get(key));
        R::all(self).get(key).or_else(|| R::all(self).get(named?))
    }

    /// Whether another record is found by this one's name, or, if this one is new, by its id.
    pub fn clashes<R: Record>(&self, record: &R, is_new: bool) -> bool {
        let other = |key: &str| self.find::<R>(key).is_some_and(|found| is_new || found.id() != record.id());
        other(record.id()) || record.name().is_some_and(other)
    }

    pub fn agency_of(&self, client: &ClientUid) -> Option<&Agency> {
        self.agencies.get(self.agency_by_client.get(client)?)
    }

    pub fn agreements_of(&self, consumer: &ClientUid) -> impl Iterator<Item = &Agreement> + use<'_> {
        self.agreements_by_consumer
            .get(consumer)
            .into_iter()
            .flatten()
            .filter_map(|id| self.agreements.get(id))
    }

    /// By its present prefix, or the one that it had before.
    pub fn key_with_prefix(&self, prefix: &str) -> Option<&ApiKey> {
        self.api_keys.get(self.key_by_prefix.get(prefix)?)
    }

    /// Such a client's roles reach other clients' tokens only through agreements.
    pub fn is_provider(&self, client: &ClientUid) -> bool {
        self.providers.contains(client)
    }

    pub fn is_agreed(&self, consumer: &ClientUid, provider: &ClientUid, now: Time) -> bool {
        self.agreements_of(consumer)
            .any(|agreement| agreement.provider == *provider && agreement.is_in_force(now))
    }
}

/// The `tgix` part of a realm file.
#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ExchangeRep {
    pub agencies: Option<Vec<AgencyRep>>,
    pub apis: Option<Vec<ApiRep>>,
    pub agreements: Option<Vec<AgreementRep>>,
    #[serde(alias = "api-keys")]
    pub api_keys: Option<Vec<ApiKeyRep>>,
    pub separations: Option<Vec<SeparationRep>>,
    pub providers: Option<Vec<ProviderRep>>,
    /// SHA-256, in base64url, of each `sub` that a deleted directory user had.
    pub retired_subjects: Option<Vec<String>>,
}
