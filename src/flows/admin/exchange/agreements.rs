//! Asking for an agreement, and deciding on it.

use serde_json::{Value, json};
use uuid::Uuid;

use super::notices;
use super::standing::{in_the_way, refuse_fields};
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Admin, Result, Widened};
use crate::keycloak::views::to_json;
use crate::model::audit::receiver::Message;
use crate::model::base::invalid::{At, required};
use crate::model::base::{reason, validate};
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::decision::{Action, Decision, DecisionRep, HistoryRep};
use crate::model::exchange::ownership::{Owned, PARTIES};
use crate::model::exchange::{Editable, member};
use crate::model::realm::exchange_records::{Agreement, Side, Status};
use crate::model::realm::rights::Rights;
use crate::store::audit::receivers;
use crate::store::exchange::history;

impl Admin<'_, '_> {
    /// The operator writes the record as it is sent. A member can only ask.
    pub(super) fn save_agreement(&mut self, key: Option<&str>, rep: &AgreementRep) -> Result<Agreement> {
        self.require_or_member(Rights::MANAGE_CLIENTS)?;
        if key.is_none() && !self.is_operator() {
            return self.request(rep);
        }
        let old = key.map(|key| self.find_record::<Agreement>(key)).transpose()?;
        old.map(|old| self.side_in(old, &[])).transpose()?;
        let agreement = Agreement::read(rep, old, self.realm, self.tx.now)?;
        agreement.check_change(old, self.realm)?;
        self.store_record(old, &agreement)?;
        self.widen_by(&agreement);
        let action = Action::of_edit(old.map(|old| old.status), agreement.status);
        self.note(&agreement, (action, Side::Operator), None).map(|()| agreement)
    }

    fn request(&mut self, rep: &AgreementRep) -> Result<Agreement> {
        let (realm, now) = (self.realm, self.tx.now);
        let consumer = realm.clients.named(required(&rep.consumer_client_id, "consumerClientId")?);
        let (consumer, agency) = self.own_system(consumer.map(|client| &**client))?;
        let api = self.listed_api(required(&rep.api, "api")?)?;
        refuse_fields([("id", rep.id.is_some()), ("confidential", rep.confidential == Some(true))])?;
        // Only what is on offer, so that no error tells of the provider's other roles.
        let offered = realm.roles.sorted(api.offered_roles());
        if let Some(i) =
            rep.roles.iter().flatten().position(|name| offered.iter().all(|role| role.name != *name))
        {
            return Err(AdminError::invalid(&format!("roles[{i}]"), reason::exchange::not_offered()));
        }
        rep.reference.as_deref().map(validate::label).transpose().at("reference")?;
        let rep = AgreementRep { status: Some(Status::Requested), created_at: None, ..rep.clone() };
        let read = Agreement::read(&rep, None, realm, now)?;
        // Such ids are in order of time, and so are lists of them.
        let mut agreement = Agreement { id: Uuid::now_v7().to_string(), created_at: Some(now), ..read };
        agreement.roles.sort();
        agreement.roles.dedup();
        agreement.check_change(None, realm).and_then(|()| agreement.check_usable(now))?;
        required(&agreement.purpose, "purpose")
            .and_then(|_| required(&agreement.legal_basis, "legalBasis"))?;
        if realm
            .exchange
            .agreements_of(&consumer.id)
            .any(|own| own.api == api.id && own.status == Status::Requested)
        {
            return Err(in_the_way(reason::exchange::open_request()));
        }
        self.require_room(agency, 0)?;
        self.store_record(None, &agreement)?;
        self.note(&agreement, (Action::Requested, Side::Consumer), None).map(|()| agreement)
    }

    pub fn decide(&mut self, key: &str, decision: Decision, rep: &DecisionRep) -> Result<Agreement> {
        self.require_or_member(Rights::MANAGE_CLIENTS)?;
        let old: &Agreement = self.find_record(key)?;
        let (side, why) = (self.side_in(old, decision.makers())?, rep.reason()?);
        let status =
            decision.outcome(old, side).ok_or_else(|| in_the_way(reason::exchange::wrong_status()))?;
        if status == Status::Active && side != Side::Operator && old.is_held_by_operator(self.realm) {
            return Err(AdminError::Forbidden(reason::member::held()));
        }
        let terms = match rep.term() {
            _ if decision == Decision::Approve => {
                self.require_other_than_requester(old)?;
                old.narrowed(rep, self.realm, self.tx.now)?
            }
            Some(field) => return Err(AdminError::invalid(field, reason::exchange::only_approval())),
            None => old.clone(),
        };
        let suspended_by = match decision {
            Decision::Suspend => Some(side),
            Decision::End => old.suspender().filter(|own| *own == Side::Operator),
            _ => None,
        };
        let agreement = Agreement { status, suspended_by, ..terms };
        if status == Status::Active {
            self.store_record(Some(old), &agreement)?;
            self.widen_by(&agreement);
        } else {
            self.store_stop(old, &agreement)?;
        }
        self.note(&agreement, (decision.action(), side), why).map(|()| agreement)
    }

    /// Whether the caller is the one who last asked for it.
    fn is_requester(&mut self, agreement: &Agreement) -> Result<bool> {
        let entries = history::of(self.tx, self.realm.id, &agreement.id)?;
        let asker = entries
            .into_iter()
            .rfind(|entry| entry.action == Action::Requested)
            .and_then(|entry| entry.user_id);
        Ok(asker.is_some() && asker.as_ref() == self.acting_user().map(|user| &user.id.0))
    }

    fn require_other_than_requester(&mut self, agreement: &Agreement) -> Result<()> {
        if self.is_requester(agreement)? {
            Err(AdminError::Forbidden(reason::member::other_person()))
        } else {
            Ok(())
        }
    }

    /// Composite roles count toward a limit on the whole realm, so with them the whole is checked.
    fn widen_by(&mut self, agreement: &Agreement) {
        let has_composites = self.realm.roles.expand(&agreement.roles).len() > agreement.roles.len();
        self.widen_to(if has_composites {
            Widened::Anyone
        } else {
            Widened::Consumer(agreement.consumer.clone())
        });
    }

    /// Adds to its history, and tells both sides.
    fn note(&mut self, agreement: &Agreement, deed: (Action, Side), reason: Option<String>) -> Result<()> {
        let (username, name) = self.acting_user().map(member::names_of).unzip();
        let entry = HistoryRep {
            user_id: self.acting_user().map(|user| user.id.0.clone()),
            username,
            name: name.flatten(),
            reason,
            ..HistoryRep::of(agreement, deed, self.realm, self.tx.now)
        };
        history::add(self.tx, self.realm.id, &agreement.id, &entry)?;
        self.tell_parties(
            agreement,
            &format!("agreement.{}", entry.action.name()),
            ("step", to_json(&entry.clone().for_members())),
        )?;
        Ok(notices::of_step(self.tx, (self.realm, self.public), agreement, &entry)?)
    }

    /// Queues a message for the receivers of its two agencies. `more` is a field that it has besides the agreement.
    pub(super) fn tell_parties(
        &mut self,
        agreement: &Agreement,
        kind: &str,
        more: (&str, Value),
    ) -> Result<()> {
        let (realm, now) = (self.realm, self.tx.now);
        let agencies = Vec::from_iter(
            PARTIES.iter().filter_map(|side| Some(agreement.agency(*side, realm)?.id.as_str())),
        );
        let data = to_json(&json!({ "agreement": agreement.view(realm, now), more.0: more.1 }));
        let message = Message::new(kind, &realm.name, data, now);
        for receiver in receivers::of_agencies(self.tx, realm.id, &agencies)? {
            receivers::enqueue(self.tx, realm.id, receiver, &message)?;
        }
        Ok(())
    }

    /// Oldest first.
    pub fn history(&mut self, key: &str) -> Result<Vec<HistoryRep>> {
        let agreement: &Agreement = self.find_record(key)?;
        let entries = history::of(self.tx, self.realm.id, &agreement.id)?;
        Ok(if self.may(Rights::VIEW_USERS) {
            entries
        } else {
            entries.into_iter().map(HistoryRep::for_members).collect()
        })
    }
}
