//! An agency's systems, and their secrets.

use super::standing::in_the_way;
use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::flows::admin::{Admin, Result};
use crate::keycloak::ClientRep;
use crate::model::base::invalid::required;
use crate::model::base::limits::OVERLAP_SECONDS;
use crate::model::base::reason;
use crate::model::clients::client::Client;
use crate::model::clients::policy::CREATED_AT;
use crate::model::exchange::member::Duty;
use crate::model::exchange::system::{self, Grant, SystemRep};
use crate::model::realm::exchange_records::Agency;
use crate::model::realm::rights::is_built_in;

impl<'a> Admin<'a, '_> {
    fn systems_of(&self, agency: &'a Agency) -> impl Iterator<Item = &'a Client> + use<'a> {
        let clients = &self.realm.clients;
        agency.clients.iter().filter_map(|id| clients.get(id)).map(|client| &**client)
    }

    pub fn systems(&self, agency: &str) -> Result<Vec<SystemRep>> {
        let mut systems = Vec::from_iter(self.systems_of(self.agency_for(agency, Duty::Read)?));
        systems.sort_by_key(|system| &system.client_id);
        Ok(systems.into_iter().map(|system| system.system_view(self.tx.now)).collect())
    }

    /// By its `clientId` or its id.
    pub fn system(&self, agency: &str, key: &str, duty: Duty) -> Result<&'a Client> {
        let named = |is_it: fn(&Client, &str) -> bool| {
            Ok::<_, AdminError>(
                self.systems_of(self.agency_for(agency, Duty::Read)?).find(|own| is_it(own, key)),
            )
        };
        let system = named(|own, key| own.client_id == key)?.or(named(|own, key| own.id.0 == key)?);
        let system = system.ok_or(AdminError::NotFound(Thing::Client))?;
        if duty != Duty::Read {
            self.agency_for(agency, duty)?;
            self.require_control_of_system(system)?;
        }
        Ok(system)
    }

    /// The operator may have listed any client as the agency's. That gives its members none of the server's own,
    /// and none whose service account is an administrator.
    pub(super) fn require_control_of_system(&self, system: &Client) -> Result<()> {
        if is_built_in(&self.realm.name, &system.client_id) || !self.controls(system) {
            return Err(AdminError::Outranked);
        }
        Ok(())
    }

    pub fn create_system(&mut self, agency: &str, rep: &SystemRep) -> Result<SystemRep> {
        let (agency, now) = (self.agency_for(agency, Duty::Develop)?, self.tx.now);
        let client_id = required(&rep.client_id, "clientId")?;
        system::check_client_id(client_id)?;
        let mut clients = Vec::from_iter(self.systems_of(agency).map(|system| system.id.clone()));
        self.require_room(agency, clients.len())?;
        if self.realm.has_use_for(client_id) {
            return Err(AdminError::Conflict(Clash::Client(client_id.to_owned())));
        }
        let serves_people = rep.redirect_uris.as_ref().is_some_and(|uris| !uris.is_empty());
        let usual =
            [Grant::ClientCredentials].into_iter().chain(serves_people.then_some(Grant::AuthorizationCode));
        let grants = rep.grants.clone().unwrap_or_else(|| usual.collect());
        let blank = ClientRep {
            client_id: Some(client_id.to_owned()),
            standard_flow_enabled: Some(false),
            service_accounts_enabled: Some(grants.contains(&Grant::ClientCredentials)),
            ..ClientRep::default()
        };
        let mut client = Client::from_rep(&blank, self.realm, &mut self.notes)?;
        client.attributes.set(CREATED_AT, now.to_rfc3339());
        client.apply_system(&SystemRep { grants: Some(grants), ..rep.clone() }, self.public)?;
        client.confine_to_agency(true)?;
        let client = self.store_new_client(client)?;
        clients.push(client.id.clone());
        let with_system = self.reloaded()?;
        self.store_record_in(&with_system, Some(agency), &Agency { clients, ..agency.clone() })?;
        Ok(SystemRep { secret: client.secret.clone(), ..client.system_view(now) })
    }

    pub fn update_system(&mut self, agency: &str, key: &str, rep: &SystemRep) -> Result<()> {
        let old = self.system(agency, key, Duty::Develop)?;
        let mut client = old.clone();
        client.apply_system(rep, self.public)?;
        self.store_changed_client(old, client)
    }

    /// The other party's records would go with one that has agreements.
    pub fn delete_system(&mut self, agency: &str, key: &str) -> Result<()> {
        let (system, exchange) = (self.system(agency, key, Duty::Develop)?, &self.realm.exchange);
        if exchange.has_part(&system.id) {
            return Err(in_the_way(reason::system::in_use()));
        }
        let old = self.agency_for(agency, Duty::Develop)?;
        let clients = old.clients.iter().filter(|id| **id != system.id).cloned().collect();
        self.remove_client(system)?;
        self.store_stop(old, &Agency { clients, ..old.clone() })
    }

    /// The old secret works for `overlap` seconds more.
    pub fn regenerate_system_secret(&mut self, agency: &str, key: &str, overlap: i64) -> Result<SystemRep> {
        let mut client = self.system(agency, key, Duty::Develop)?.clone();
        if !(0..=OVERLAP_SECONDS).contains(&overlap) {
            return Err(AdminError::invalid("overlapSeconds", reason::field::from_zero(OVERLAP_SECONDS)));
        }
        client.confine_to_agency(false)?;
        let (id, grown) = (client.id.clone(), self.grown);
        let secret = self.replace_secret(client, Some(overlap))?;
        // A secret that has leaked is replaced however full the realm is.
        self.grown = grown;
        let view = self.reloaded()?.clients.get(&id).map(|client| client.system_view(self.tx.now));
        Ok(SystemRep { secret, ..view.unwrap_or_default() })
    }
}
