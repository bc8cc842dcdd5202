//! Whose a record is. It belongs to the agencies of the systems that it is about.

use super::usage::Holdings;
use crate::model::Time;
use crate::model::base::ids::ClientUid;
use crate::model::clients::policy::CREATED_AT;
use crate::model::realm::exchange_records::{Agency, Agreement, Api, ApiKey, Record, Separation, Side};
use crate::model::realm::{Realm, size};

pub const PARTIES: [Side; 2] = [Side::Consumer, Side::Provider];

pub trait Owned: Record {
    /// The agency on that side of it. An agency is on both sides of itself.
    fn agency<'r>(&'r self, side: Side, realm: &'r Realm) -> Option<&'r Agency>;
    /// Those that have this agency on that side.
    fn of_agency<'r>(agency: &'r Agency, side: Side, realm: &'r Realm) -> Vec<&'r Self>;
}

impl Owned for Agency {
    fn agency<'r>(&'r self, _: Side, _: &'r Realm) -> Option<&'r Agency> {
        Some(self)
    }

    fn of_agency<'r>(agency: &'r Agency, _: Side, _: &'r Realm) -> Vec<&'r Self> {
        vec![agency]
    }
}

impl Owned for Api {
    fn agency<'r>(&'r self, side: Side, realm: &'r Realm) -> Option<&'r Agency> {
        realm.exchange.agency_of(&self.provider).filter(|_| side == Side::Provider)
    }

    fn of_agency<'r>(agency: &'r Agency, side: Side, realm: &'r Realm) -> Vec<&'r Self> {
        let systems = agency.clients.iter().filter(|_| side == Side::Provider);
        systems.flat_map(|system| realm.exchange.apis_of(system)).collect()
    }
}

impl Owned for Agreement {
    fn agency<'r>(&'r self, side: Side, realm: &'r Realm) -> Option<&'r Agency> {
        realm.exchange.agency_of(if side == Side::Consumer { &self.consumer } else { &self.provider })
    }

    fn of_agency<'r>(agency: &'r Agency, side: Side, realm: &'r Realm) -> Vec<&'r Self> {
        if side == Side::Consumer {
            return agency.clients.iter().flat_map(|system| realm.exchange.agreements_of(system)).collect();
        }
        let apis = Api::of_agency(agency, side, realm);
        apis.into_iter().flat_map(|api| realm.exchange.agreements_on(&api.id)).collect()
    }
}

impl Owned for ApiKey {
    fn agency<'r>(&'r self, side: Side, realm: &'r Realm) -> Option<&'r Agency> {
        realm.exchange.get::<Agreement>(&self.agreement)?.agency(side, realm)
    }

    fn of_agency<'r>(agency: &'r Agency, side: Side, realm: &'r Realm) -> Vec<&'r Self> {
        let agreements = Agreement::of_agency(agency, side, realm);
        agreements.into_iter().flat_map(|agreement| realm.exchange.keys_under(&agreement.id)).collect()
    }
}

impl Owned for Separation {
    fn agency<'r>(&'r self, _: Side, _: &'r Realm) -> Option<&'r Agency> {
        None
    }

    fn of_agency<'r>(_: &'r Agency, _: Side, _: &'r Realm) -> Vec<&'r Self> {
        Vec::new()
    }
}

impl Agency {
    /// Of all that its own members can add. Requests to its APIs are their consumers'.
    pub fn size(&self, realm: &Realm) -> usize {
        let roles = |system: &ClientUid| {
            realm.roles.owned_by(Some(system)).map(|role| 400 + 2 * role.name.len()).sum::<usize>()
        };
        (self.clients.iter().map(|system| realm.size_of_client(system) + roles(system)))
            .chain(Api::of_agency(self, Side::Provider, realm).into_iter().map(size::of_record))
            .chain(Agreement::of_agency(self, Side::Consumer, realm).into_iter().map(size::of_record))
            .chain(ApiKey::of_agency(self, Side::Consumer, realm).into_iter().map(size::of_record))
            .sum()
    }

    /// Adds the names that its calls on that side are counted and logged under.
    pub fn add_holdings(&self, side: Side, realm: &Realm, holdings: &mut Holdings) {
        let apis = Api::of_agency(self, side, realm).into_iter();
        holdings.apis.extend(apis.map(|api| (api.name.clone(), api.created_at.unwrap_or(Time::UNIX_EPOCH))));
        for system in
            self.clients.iter().filter_map(|id| realm.clients.get(id)).filter(|_| side == Side::Consumer)
        {
            let made = system.attributes.get(CREATED_AT).and_then(|time| time.parse().ok());
            holdings.systems.push((system.client_id.clone(), made.unwrap_or(Time::UNIX_EPOCH)));
        }
    }
}
