//! Managing receivers. `agency` names the agency whose they are, and without it they are the realm's own.

use serde_json::json;

use super::error::{AdminError, Thing};
use super::{Admin, Result};
use crate::crypto::webhook;
use crate::model::after;
use crate::model::audit::event::Operation;
use crate::model::audit::receiver::{Message, Receiver, ReceiverRep, SigningSecret};
use crate::model::base::egress::Trust;
use crate::model::base::limits::OVERLAP_SECONDS;
use crate::model::base::reason;
use crate::model::exchange::member::Duty;
use crate::model::realm::MASTER;
use crate::model::realm::rights::Rights;
use crate::store::audit::receivers;

/// Of one realm or one agency.
const MOST: usize = 5;

impl Admin<'_, '_> {
    /// The agency's id, and the receivers. Whoever may point one somewhere may read all that it gets.
    fn owned_receivers(
        &mut self,
        agency: Option<&str>,
        duty: Duty,
    ) -> Result<(Option<String>, Vec<Receiver>)> {
        let agency = match agency {
            Some(key) => Some(self.agency_for(key, duty)?.id.clone()),
            None if duty == Duty::Read => self.require(Rights::VIEW_EVENTS).map(|()| None)?,
            None => self.require(Rights::MANAGE_EVENTS).map(|()| None)?,
        };
        let mut all = receivers::list(self.tx, self.realm.id, agency.as_deref())?;
        all.retain(|own| !own.settings.all_realms || self.caller.power.everything);
        Ok((agency, all))
    }

    pub fn receivers(&mut self, agency: Option<&str>) -> Result<Vec<Receiver>> {
        Ok(self.owned_receivers(agency, Duty::Read)?.1)
    }

    pub fn receiver(&mut self, agency: Option<&str>, id: &str, duty: Duty) -> Result<Receiver> {
        let found = self.owned_receivers(agency, duty)?.1.into_iter().find(|own| own.id.to_string() == id);
        found.ok_or(AdminError::NotFound(Thing::Record("receivers")))
    }

    fn checked(&self, receiver: Receiver, rep: &ReceiverRep) -> Result<Receiver> {
        let new = receiver.apply(rep, self.caller.trust())?;
        if new.settings.all_realms && (self.realm.name != MASTER || new.agency.is_some()) {
            return Err(AdminError::invalid("allRealms", reason::receiver::all_realms()));
        } else if new.settings.all_realms {
            self.caller.require_all(MASTER)?;
        }
        Ok(new)
    }

    pub fn create_receiver(&mut self, agency: Option<&str>, rep: &ReceiverRep) -> Result<Receiver> {
        let (agency, others) = self.owned_receivers(agency, Duty::Develop)?;
        if others.len() >= MOST {
            return Err(AdminError::invalid("", reason::receiver::many(MOST)));
        } else if agency.is_none() && self.caller.trust() == Trust::Visitor {
            // Each reads the whole log, of every realm, for its own rows.
            return Err(AdminError::invalid("", reason::receiver::in_sandbox()));
        }
        let new = self.checked(Receiver::blank(agency, webhook::new_secret()?), rep)?;
        receivers::insert(self.tx, self.realm.id, &new, rep.from_start == Some(true))?;
        self.record_receiver(Operation::Create, (&new, ""), [None, Some(&new)]);
        Ok(new)
    }

    pub fn update_receiver(&mut self, agency: Option<&str>, id: &str, rep: &ReceiverRep) -> Result<()> {
        let old = self.receiver(agency, id, Duty::Develop)?;
        if rep.from_start == Some(true) {
            return Err(AdminError::invalid("fromStart", reason::exchange::fixed()));
        }
        let new = self.checked(old.clone(), rep)?;
        receivers::update(self.tx, self.realm.id, &new)?;
        self.record_receiver(Operation::Update, (&old, ""), [Some(&old), Some(&new)]);
        Ok(())
    }

    pub fn delete_receiver(&mut self, agency: Option<&str>, id: &str) -> Result<()> {
        let old = self.receiver(agency, id, Duty::Develop)?;
        receivers::delete(self.tx, self.realm.id, old.id)?;
        self.record_receiver(Operation::Delete, (&old, ""), [Some(&old), None]);
        Ok(())
    }

    /// Messages are signed with the old secret too, for `overlap` seconds.
    pub fn regenerate_receiver_secret(
        &mut self,
        agency: Option<&str>,
        id: &str,
        overlap: i64,
    ) -> Result<Receiver> {
        let mut own = self.receiver(agency, id, Duty::Develop)?;
        if !(0..=OVERLAP_SECONDS).contains(&overlap) {
            return Err(AdminError::invalid("overlapSeconds", reason::receiver::overlap(OVERLAP_SECONDS)));
        }
        let until = Some(after(self.tx.now, overlap));
        let old = own
            .settings
            .secrets
            .first()
            .filter(|_| overlap > 0)
            .map(|old| SigningSecret { until, ..old.clone() });
        own.settings.secrets =
            [SigningSecret { secret: webhook::new_secret()?, until: None }].into_iter().chain(old).collect();
        receivers::update(self.tx, self.realm.id, &own)?;
        self.record_receiver(Operation::Action, (&own, "/secret"), [None, None]);
        Ok(own)
    }

    /// Queues a message that stands for nothing, and ends any pause.
    pub fn test_receiver(&mut self, agency: Option<&str>, id: &str) -> Result<()> {
        let own = self.receiver(agency, id, Duty::Develop)?;
        let message =
            Message::new("receiver.test", &self.realm.name, json!({ "receiver": own.id }), self.tx.now);
        receivers::update(self.tx, self.realm.id, &own)?;
        receivers::enqueue(self.tx, self.realm.id, own.id, &message)?;
        self.record_receiver(Operation::Action, (&own, "/test"), [None, None]);
        Ok(())
    }

    fn record_receiver(
        &mut self,
        operation: Operation,
        (own, rest): (&Receiver, &str),
        values: [Option<&Receiver>; 2],
    ) {
        let owner = own.agency.as_ref().map(|id| format!("agencies/{id}/")).unwrap_or_default();
        let resource = ("TGIX_RECEIVER", format!("tgix/{owner}receivers/{}{rest}", own.id));
        self.record_uncached(operation, resource, values.map(|own| own.map(Receiver::outline)));
    }
}
