//! The exchange's records as a realm holds them, with their indexes. Their rules are in `exchange`.
//! The maps are persistent, so a realm's next version shares with this one all that has not changed.

mod kinds;

use std::sync::Arc;

use imbl::OrdMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::kinds::{
    Accounting, Agency, Agreement, Api, ApiKey, Issued, Kind, Rule, Separation, Side, Status,
};
use crate::model::Time;
use crate::model::base::ids::ClientUid;

/// What leads to records, so that a gateway's check takes much the same time however many there are.
#[derive(Clone, Copy)]
pub enum Index {
    Name,
    /// An agency's systems, an API's provider, or an agreement's consumer.
    Client,
    Parent,
    /// An API's base URL; a key's prefixes, and the hash of its link.
    Alias,
}

/// The five kinds of record are stored and found alike.
pub trait Record: Clone + Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Its part of the admin API's paths, and its kind in the database.
    const COLLECTION: &str;

    fn shelf(exchange: &Exchange) -> &Shelf<Self>;
    fn shelf_mut(exchange: &mut Exchange) -> &mut Shelf<Self>;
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

    /// What it is found by, beside the above.
    fn other_keys(&self) -> Vec<(Index, &str)> {
        Vec::new()
    }
}

/// The records of one kind. Each list of an index is in order of id.
#[derive(Clone)]
pub struct Shelf<R> {
    by_id: OrdMap<String, Arc<R>>,
    indexes: [OrdMap<String, Arc<Vec<Arc<R>>>>; 4],
}

impl<R> Default for Shelf<R> {
    fn default() -> Self {
        Self { by_id: OrdMap::new(), indexes: Default::default() }
    }
}

fn keys<R: Record>(record: &R) -> impl Iterator<Item = (Index, &str)> {
    let usual = [
        (Index::Name, record.name()),
        (Index::Client, record.client().map(|id| id.0.as_str())),
        (Index::Parent, record.parent().map(|(_, id)| id)),
    ];
    usual.into_iter().filter_map(|(index, key)| Some((index, key?))).chain(record.other_keys())
}

#[derive(Clone, Default)]
pub struct Exchange {
    agencies: Shelf<Agency>,
    apis: Shelf<Api>,
    agreements: Shelf<Agreement>,
    api_keys: Shelf<ApiKey>,
    separations: Shelf<Separation>,
}

impl Exchange {
    /// In place of any with the same id.
    pub fn add<R: Record>(&mut self, record: R) {
        self.remove::<R>(record.id());
        let (shelf, record) = (R::shelf_mut(self), Arc::new(record));
        for (index, key) in keys(&*record) {
            let list = Arc::make_mut(shelf.indexes[index as usize].entry(key.to_owned()).or_default());
            if let Err(place) = list.binary_search_by(|other| other.id().cmp(record.id())) {
                list.insert(place, record.clone());
            }
        }
        shelf.by_id.insert(record.id().to_owned(), record);
    }

    pub fn remove<R: Record>(&mut self, id: &str) {
        let shelf = R::shelf_mut(self);
        let Some(record) = shelf.by_id.remove(id) else { return };
        for (index, key) in keys(&*record) {
            let index = &mut shelf.indexes[index as usize];
            let Some(list) = index.get_mut(key).map(Arc::make_mut) else { continue };
            list.retain(|other| !Arc::ptr_eq(other, &record));
            if list.is_empty() {
                index.remove(key);
            }
        }
    }

    /// In order of id.
    pub fn all<R: Record>(&self) -> impl Iterator<Item = &R> {
        R::shelf(self).by_id.values().map(|record| &**record)
    }

    pub fn get<R: Record>(&self, id: &str) -> Option<&R> {
        R::shelf(self).by_id.get(id).map(|record| &**record)
    }

    pub fn by<'e, R: Record>(&'e self, index: Index, key: &str) -> impl Iterator<Item = &'e R> + use<'e, R> {
        let list = R::shelf(self).indexes[index as usize].get(key);
        list.into_iter().flat_map(|list| list.iter()).map(|record| &**record)
    }

    /// By name or by id.
    pub fn find<R: Record>(&self, key: &str) -> Option<&R> {
        self.get(key).or_else(|| self.by(Index::Name, key).next())
    }

    /// Whether another record is found by this one's name, or, if this one is new, by its id.
    pub fn clashes<R: Record>(&self, record: &R, is_new: bool) -> bool {
        let other = |key: &str| self.find::<R>(key).is_some_and(|found| is_new || found.id() != record.id());
        other(record.id()) || record.name().is_some_and(other)
    }

    pub fn agency_of(&self, client: &ClientUid) -> Option<&Agency> {
        self.by(Index::Client, &client.0).next()
    }

    pub fn apis_of(&self, provider: &ClientUid) -> impl Iterator<Item = &Api> + use<'_> {
        self.by(Index::Client, &provider.0)
    }

    pub fn agreements_of(&self, consumer: &ClientUid) -> impl Iterator<Item = &Agreement> + use<'_> {
        self.by(Index::Client, &consumer.0)
    }

    pub fn agreements_on(&self, api: &str) -> impl Iterator<Item = &Agreement> + use<'_> {
        self.by(Index::Parent, api)
    }

    pub fn keys_under(&self, agreement: &str) -> impl Iterator<Item = &ApiKey> + use<'_> {
        self.by(Index::Parent, agreement)
    }

    /// By its present prefix, or the one that it had before.
    pub fn key_with_prefix(&self, prefix: &str) -> Option<&ApiKey> {
        self.by(Index::Alias, prefix).next()
    }

    pub fn has_base_urls(&self) -> bool {
        !self.apis.indexes[Index::Alias as usize].is_empty()
    }

    /// Such a client's roles reach other clients' tokens only through agreements.
    pub fn is_provider(&self, client: &ClientUid) -> bool {
        self.apis_of(client).next().is_some()
    }

    /// Whether the client provides an API, or has an agreement in any status.
    pub fn has_part(&self, client: &ClientUid) -> bool {
        self.is_provider(client) || self.agreements_of(client).next().is_some()
    }

    pub fn is_agreed(&self, consumer: &ClientUid, provider: &ClientUid, now: Time) -> bool {
        self.agreements_of(consumer)
            .any(|agreement| agreement.provider == *provider && agreement.is_in_force(now))
    }
}

macro_rules! shelved {
    ($collection:literal in $field:ident) => {
        const COLLECTION: &str = $collection;

        fn shelf(exchange: &Exchange) -> &Shelf<Self> {
            &exchange.$field
        }

        fn shelf_mut(exchange: &mut Exchange) -> &mut Shelf<Self> {
            &mut exchange.$field
        }

        fn id(&self) -> &str {
            &self.id
        }
    };
}

impl Record for Agency {
    shelved!("agencies" in agencies);

    fn name(&self) -> Option<&str> {
        Some(&self.code)
    }

    fn other_keys(&self) -> Vec<(Index, &str)> {
        self.clients.iter().map(|client| (Index::Client, client.0.as_str())).collect()
    }
}

impl Record for Api {
    shelved!("apis" in apis);

    fn name(&self) -> Option<&str> {
        Some(&self.name)
    }

    fn client(&self) -> Option<&ClientUid> {
        Some(&self.provider)
    }

    fn other_keys(&self) -> Vec<(Index, &str)> {
        self.base_url.iter().map(|url| (Index::Alias, url.as_str())).collect()
    }
}

impl Record for Agreement {
    shelved!("agreements" in agreements);

    fn client(&self) -> Option<&ClientUid> {
        Some(&self.consumer)
    }

    fn parent(&self) -> Option<(&'static str, &str)> {
        Some((Api::COLLECTION, &self.api))
    }
}

impl Record for ApiKey {
    shelved!("api-keys" in api_keys);

    fn parent(&self) -> Option<(&'static str, &str)> {
        Some((Agreement::COLLECTION, &self.agreement))
    }

    fn other_keys(&self) -> Vec<(Index, &str)> {
        let issued = self.current.iter().chain(self.previous.iter().map(|(issued, _)| issued));
        let keys = issued.map(|issued| &issued.prefix).chain(self.link.iter().map(|(hash, _)| hash));
        keys.map(|key| (Index::Alias, key.as_str())).collect()
    }
}

impl Record for Separation {
    shelved!("separations" in separations);

    fn name(&self) -> Option<&str> {
        Some(&self.name)
    }
}
