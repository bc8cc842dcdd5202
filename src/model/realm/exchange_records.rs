//! The exchange's records as a realm holds them, with their indexes. Their rules are in `exchange`.

use std::collections::{BTreeMap, HashMap};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::api_path::PathPattern;
use crate::model::Time;
use crate::model::base::ids::{ClientUid, RoleId};

/// The five kinds of record are stored and found alike.
pub trait Record: Clone + Serialize + DeserializeOwned + Send + 'static {
    /// Its part of the admin API's paths, and its kind in the database.
    const COLLECTION: &str;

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

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Agency {
    pub id: String,
    pub code: String,
    pub name: String,
    pub clients: Vec<ClientUid>,
}

impl Record for Agency {
    const COLLECTION: &str = "agencies";

    fn all(exchange: &Exchange) -> &BTreeMap<String, Self> {
        &exchange.agencies
    }

    fn add_to(self, exchange: &mut Exchange) {
        exchange.agency_by_client.extend(self.clients.iter().map(|client| (client.clone(), self.id.clone())));
        exchange.agencies.insert(self.id.clone(), self);
    }

    fn id(&self) -> &str {
        &self.id
    }

    fn name(&self) -> Option<&str> {
        Some(&self.code)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = AgreementStatus)]
pub enum Status {
    Requested,
    Active,
    Suspended,
    Ended,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Agreement {
    pub id: String,
    pub api: String,
    /// The API's, which never changes.
    pub provider: ClientUid,
    pub consumer: ClientUid,
    pub roles: Vec<RoleId>,
    pub status: Status,
    pub valid_from: Option<Time>,
    pub valid_until: Option<Time>,
    pub rate_per_minute: Option<i64>,
    pub reference: Option<String>,
}

impl Agreement {
    /// It is in force, or will be without anyone doing anything.
    pub fn is_binding(&self, now: Time) -> bool {
        self.status == Status::Active && self.valid_until.is_none_or(|end| now < end)
    }

    pub fn is_in_force(&self, now: Time) -> bool {
        self.is_binding(now) && self.valid_from.is_none_or(|start| start <= now)
    }
}

impl Record for Agreement {
    const COLLECTION: &str = "agreements";

    fn all(exchange: &Exchange) -> &BTreeMap<String, Self> {
        &exchange.agreements
    }

    fn add_to(self, exchange: &mut Exchange) {
        exchange.agreements_by_consumer.entry(self.consumer.clone()).or_default().push(self.id.clone());
        exchange.agreements.insert(self.id.clone(), self);
    }

    fn id(&self) -> &str {
        &self.id
    }

    fn client(&self) -> Option<&ClientUid> {
        Some(&self.consumer)
    }

    fn parent(&self) -> Option<(&'static str, &str)> {
        Some((Api::COLLECTION, &self.api))
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Api {
    pub id: String,
    pub name: String,
    pub description: Option<String>,
    pub provider: ClientUid,
    pub rules: Vec<Rule>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Rule {
    pub methods: Vec<String>,
    pub path: PathPattern,
    pub roles: Vec<RoleId>,
}

impl Record for Api {
    const COLLECTION: &str = "apis";

    fn all(exchange: &Exchange) -> &BTreeMap<String, Self> {
        &exchange.apis
    }

    fn add_to(self, exchange: &mut Exchange) {
        exchange.providers.insert(self.provider.clone());
        exchange.apis.insert(self.id.clone(), self);
    }

    fn id(&self) -> &str {
        &self.id
    }

    fn name(&self) -> Option<&str> {
        Some(&self.name)
    }

    fn client(&self) -> Option<&ClientUid> {
        Some(&self.provider)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Issued {
    pub prefix: String,
    /// SHA-256 of the whole key, in hexadecimal.
    pub hash: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: String,
    pub agreement: String,
    pub label: Option<String>,
    /// `None` for all of the agreement's, whatever they become.
    pub roles: Option<Vec<RoleId>>,
    pub expires_at: Option<Time>,
    pub allow_writes: bool,
    pub revoked: bool,
    pub created_at: Time,
    /// `None` until a key that is handed over by link has been collected.
    pub current: Option<Issued>,
    /// The key before, and the end of its overlap.
    pub previous: Option<(Issued, Time)>,
    /// The hash of a collection link's code, and when the link expires.
    pub link: Option<(String, Time)>,
}

impl Record for ApiKey {
    const COLLECTION: &str = "api-keys";

    fn all(exchange: &Exchange) -> &BTreeMap<String, Self> {
        &exchange.api_keys
    }

    fn add_to(self, exchange: &mut Exchange) {
        let issued = self.current.iter().chain(self.previous.iter().map(|(issued, _)| issued));
        exchange.key_by_prefix.extend(issued.map(|issued| (issued.prefix.clone(), self.id.clone())));
        exchange.api_keys.insert(self.id.clone(), self);
    }

    fn id(&self) -> &str {
        &self.id
    }

    fn parent(&self) -> Option<(&'static str, &str)> {
        Some((Agreement::COLLECTION, &self.agreement))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = SeparationKind)]
pub enum Kind {
    Static,
    Dynamic,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Separation {
    pub id: String,
    pub name: String,
    pub kind: Kind,
    pub roles: Vec<RoleId>,
    pub max: usize,
}

impl Record for Separation {
    const COLLECTION: &str = "separations";

    fn all(exchange: &Exchange) -> &BTreeMap<String, Self> {
        &exchange.separations
    }

    fn add_to(self, exchange: &mut Exchange) {
        exchange.separations.insert(self.id.clone(), self);
    }

    fn id(&self) -> &str {
        &self.id
    }

    fn name(&self) -> Option<&str> {
        Some(&self.name)
    }
}
