//! What a caller is to a record: its operator, a member on one of its sides, or a stranger, for whom it does not exist.

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::flows::admin::{Admin, Result};
use crate::model::base::limits::{AGENCY_BYTES, AGENCY_THINGS, MEMBER_CHANGES, MIB};
use crate::model::base::reason;
use crate::model::clients::client::Client;
use crate::model::exchange::member::{Duty, Membership};
use crate::model::exchange::ownership::{Owned, PARTIES};
use crate::model::people::user::User;
use crate::model::realm::exchange_records::{Agency, Record, Separation, Side};
use crate::model::realm::rights::Rights;
use crate::store::login::counters;

pub(super) const HOUR: i64 = 3600;

/// Who may view, and who may manage, all records of a kind. Separations bind the client managers, so they are not theirs to lift.
pub fn rights<R: Record>() -> (Rights, Rights) {
    if R::COLLECTION == Separation::COLLECTION {
        (Rights::VIEW_REALM, Rights::MANAGE_REALM)
    } else {
        (Rights::VIEW_CLIENTS, Rights::MANAGE_CLIENTS)
    }
}

pub(super) fn missing<R: Record>() -> AdminError {
    AdminError::NotFound(Thing::Record(R::COLLECTION))
}

pub(super) fn in_the_way(sentence: reason::Reason) -> AdminError {
    AdminError::Conflict(Clash::State(sentence))
}

/// Refuses the first of these fields that was sent.
pub(super) fn refuse_fields<const N: usize>(sent: [(&str, bool); N]) -> Result<()> {
    let first = sent.into_iter().find(|(_, is_sent)| *is_sent);
    first.map_or(Ok(()), |(field, _)| Err(AdminError::invalid(field, reason::exchange::operators_field())))
}

impl<'a> Admin<'a, '_> {
    pub(super) fn is_operator(&self) -> bool {
        self.may(Rights::MANAGE_CLIENTS)
    }

    pub(super) fn memberships(&self) -> &'a [Membership] {
        self.caller.memberships(&self.realm.name)
    }

    pub(super) fn require_or_member(&self, any_of: Rights) -> Result<()> {
        self.caller.require_or_member(&self.realm.name, any_of)
    }

    pub(super) fn acting_user(&self) -> Option<&'a User> {
        self.caller.bearer().map(|(_, bearer)| &bearer.user)
    }

    fn has_duty(&self, agency: Option<&Agency>, duty: Duty) -> bool {
        agency.is_some_and(|agency| {
            self.memberships().iter().any(|own| own.agency == agency.id && own.role.has(duty))
        })
    }

    pub(super) fn sees<R: Owned>(&self, record: &R) -> bool {
        self.may(rights::<R>().0)
            || PARTIES.iter().any(|side| self.has_duty(record.agency(*side, self.realm), Duty::Read))
    }

    /// By id or by name.
    pub fn find_record<R: Owned>(&self, key: &str) -> Result<&'a R> {
        self.require_or_member(rights::<R>().0)?;
        self.realm.exchange.find(key).filter(|record| self.sees(*record)).ok_or_else(missing::<R>)
    }

    /// The side on which the caller may change a record that they see: the operator's, or the first of `makers`.
    pub(super) fn side_in<R: Owned>(&self, record: &R, makers: &[(Side, Duty)]) -> Result<Side> {
        if self.may(rights::<R>().1) {
            return Ok(Side::Operator);
        }
        let own = makers.iter().find(|(side, duty)| self.has_duty(record.agency(*side, self.realm), *duty));
        own.map(|(side, _)| *side).ok_or_else(|| {
            AdminError::Forbidden(match makers.first() {
                Some((_, Duty::Develop)) => reason::member::develop(),
                Some((_, Duty::Decide)) => reason::member::decide(),
                Some(_) => reason::member::manage(),
                None => reason::member::operator(),
            })
        })
    }

    /// An agency in which the caller has this duty, or any for the operator.
    pub(in crate::flows::admin) fn agency_for(&self, key: &str, duty: Duty) -> Result<&'a Agency> {
        let agency = self.find_record(key)?;
        if duty != Duty::Read {
            self.side_in(agency, &[(Side::Provider, duty)])?;
        }
        Ok(agency)
    }

    /// A system that a member names in a request, and its agency, in which they must be a developer.
    pub(super) fn own_system(&self, client: Option<&'a Client>) -> Result<(&'a Client, &'a Agency)> {
        if !self.memberships().iter().any(|own| own.role.has(Duty::Develop)) {
            return Err(AdminError::Forbidden(reason::member::develop()));
        }
        let agency = client.and_then(|client| self.realm.exchange.agency_of(&client.id));
        let (client, agency) = (client.zip(agency))
            .filter(|(_, agency)| self.sees(*agency))
            .ok_or(AdminError::NotFound(Thing::Client))?;
        self.side_in(agency, &[(Side::Provider, Duty::Develop)])?;
        self.require_control_of_system(client).map(|()| (client, agency))
    }

    /// Before a member adds to an agency's records, of which it has `count` of that kind. So no agency can fill the realm.
    pub(super) fn require_room(&self, agency: &Agency, count: usize) -> Result<()> {
        if self.is_operator() {
            Ok(())
        } else if count >= AGENCY_THINGS {
            Err(AdminError::invalid("", reason::member::many(AGENCY_THINGS)))
        } else if agency.size(self.realm) > AGENCY_BYTES {
            Err(AdminError::invalid("", reason::member::large(AGENCY_BYTES / MIB)))
        } else {
            Ok(())
        }
    }

    /// Counts one more of something that may happen `limit` times in so many seconds.
    pub(super) fn ration(&mut self, name: &str, (limit, seconds): (i64, i64)) -> Result<()> {
        if counters::add(self.tx, self.realm.id, name, seconds)? > limit {
            return Err(AdminError::invalid("", reason::member::busy(limit)));
        }
        Ok(())
    }

    /// Changes to a realm take turns, and every node reads each, so no member may keep the others waiting.
    pub(in crate::flows::admin) fn count_members_change(&mut self) -> Result<()> {
        match self.memberships().first().filter(|_| self.caller.power.is_none()) {
            Some(own) => self.ration(&format!("changes by {}", own.user), (MEMBER_CHANGES, HOUR)),
            None => Ok(()),
        }
    }
}
