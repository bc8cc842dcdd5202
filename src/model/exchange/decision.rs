//! What the parties can do to an agreement, and the history that it leaves.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::agreement::AgreementRep;
use super::fields::present;
use super::member::Duty;
use super::ownership::Owned;
use super::{Editable, fields};
use crate::model::Time;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::PROSE_CHARS;
use crate::model::base::reason;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agreement, Side, Status};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decision {
    Approve,
    Reject,
    Suspend,
    Resume,
    End,
}

impl Decision {
    pub const ALL: [Self; 5] = [Self::Approve, Self::Reject, Self::Suspend, Self::Resume, Self::End];

    pub fn name(self) -> &'static str {
        ["approve", "reject", "suspend", "resume", "end"][self as usize]
    }

    /// The members who may make it.
    pub fn makers(self) -> &'static [(Side, Duty)] {
        match self {
            Self::End => &[(Side::Provider, Duty::Decide), (Side::Consumer, Duty::Develop)],
            _ => &[(Side::Provider, Duty::Decide)],
        }
    }

    pub fn action(self) -> Action {
        [Action::Approved, Action::Rejected, Action::Suspended, Action::Resumed, Action::Ended][self as usize]
    }

    /// The status that it leads to, if it can be made now. The operator may take over a provider's suspension,
    /// and lift its own from an agreement that has ended since.
    pub fn outcome(self, agreement: &Agreement, side: Side) -> Option<Status> {
        let (is_operator, is_held) = (side == Side::Operator, agreement.suspender() == Some(Side::Operator));
        match (self, agreement.status) {
            (Self::Approve, Status::Requested) | (Self::Resume, Status::Suspended) => Some(Status::Active),
            (Self::Reject, Status::Requested) => Some(Status::Rejected),
            (Self::Suspend, Status::Active) => Some(Status::Suspended),
            (Self::Suspend, Status::Suspended) if is_operator && !is_held => Some(Status::Suspended),
            (Self::Resume, Status::Ended) if is_operator && is_held => Some(Status::Ended),
            (Self::End, Status::Requested | Status::Active | Status::Suspended) => Some(Status::Ended),
            _ => None,
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct DecisionRep {
    /// Both parties see it.
    pub reason: Option<String>,
    /// This and what follows are for an approval, which may give less than was asked for.
    pub roles: Option<Vec<String>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>)]
    pub valid_from: Option<Value>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>)]
    pub valid_until: Option<Value>,
    #[serde(default, deserialize_with = "present")]
    pub rate_per_minute: Option<Option<i64>>,
}

impl DecisionRep {
    pub fn reason(&self) -> Result<Option<String>, Invalid> {
        fields::prose(&self.reason, None, PROSE_CHARS).at("reason")
    }

    /// The field of the terms that it has, if any.
    pub fn term(&self) -> Option<&'static str> {
        let sent = [
            ("roles", self.roles.is_some()),
            ("validFrom", self.valid_from.is_some()),
            ("validUntil", self.valid_until.is_some()),
            ("ratePerMinute", self.rate_per_minute.is_some()),
        ];
        sent.into_iter().find(|(_, is_sent)| *is_sent).map(|(field, _)| field)
    }
}

impl Agreement {
    /// With the terms of an approval, none of which may be wider than the request's.
    pub fn narrowed(&self, terms: &DecisionRep, realm: &Realm, now: Time) -> Result<Self, Invalid> {
        let DecisionRep { roles, valid_from, valid_until, rate_per_minute, .. } = terms.clone();
        let rep = AgreementRep { roles, valid_from, valid_until, rate_per_minute, ..AgreementRep::default() };
        let (new, asked) = (Self::read(&rep, Some(self), realm, now)?, self.roles(realm));
        fn exceeds<T: PartialOrd>(new: Option<T>, limit: Option<T>) -> bool {
            limit.is_some_and(|limit| new.is_none_or(|new| new > limit))
        }
        let wider = [
            ("roles", terms.roles.is_some() && new.roles.iter().any(|id| !asked.contains_key(id))),
            ("validFrom", new.valid_from < self.valid_from),
            ("validUntil", exceeds(new.valid_until, self.valid_until)),
            ("ratePerMinute", exceeds(new.rate_per_minute, self.rate_per_minute)),
        ];
        match wider.into_iter().find(|(_, is_wider)| *is_wider) {
            Some((field, _)) => Err(reason::exchange::wider().at(field)),
            None => new.check_usable(now).map(|()| new),
        }
    }

    /// For terms that are asked for or approved.
    pub fn check_usable(&self, now: Time) -> Result<(), Invalid> {
        if self.roles.is_empty() {
            Err(reason::field::no_entries().at("roles"))
        } else if self.valid_until.is_some_and(|end| end <= now) {
            Err(reason::exchange::past().at("validUntil"))
        } else {
            Ok(())
        }
    }

    /// Whether the operator has suspended this API for the consumer's agency, by this agreement or another.
    pub fn is_held_by_operator(&self, realm: &Realm) -> bool {
        let agency = |own: &Self| own.agency(Side::Consumer, realm).map(|agency| agency.id.clone());
        let held =
            realm.exchange.agreements_on(&self.api).filter(|own| own.suspender() == Some(Side::Operator));
        held.into_iter().any(|other| {
            other.consumer == self.consumer || agency(other).is_some_and(|id| Some(id) == agency(self))
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = HistoryAction)]
pub enum Action {
    Requested,
    Approved,
    Rejected,
    Suspended,
    Resumed,
    Ended,
    /// By the operator, with no request.
    Created,
    /// Its terms, by the operator.
    Changed,
}

impl Action {
    pub fn name(self) -> &'static str {
        ["requested", "approved", "rejected", "suspended", "resumed", "ended", "created", "changed"]
            [self as usize]
    }

    /// What the operator's edit of the record comes to.
    pub fn of_edit(old: Option<Status>, new: Status) -> Self {
        match (old, new) {
            _ if old == Some(new) => Self::Changed,
            (_, Status::Requested) => Self::Requested,
            (None, _) => Self::Created,
            (Some(Status::Suspended), Status::Active) => Self::Resumed,
            (_, Status::Active) => Self::Approved,
            (_, Status::Suspended) => Self::Suspended,
            (_, Status::Ended) => Self::Ended,
            (_, Status::Rejected) => Self::Rejected,
        }
    }
}

/// One step of an agreement's history. Its names are as they were then.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct HistoryRep {
    /// In a realm file only.
    pub agreement_id: Option<String>,
    pub action: Action,
    #[schema(value_type = String)]
    pub at: Time,
    pub side: Side,
    /// The code of the member's agency.
    pub agency: Option<String>,
    /// Members are not shown this, nor who acted for the operator.
    pub user_id: Option<String>,
    pub username: Option<String>,
    pub name: Option<String>,
    pub reason: Option<String>,
    /// This and what follows are the terms that it left.
    pub roles: Vec<String>,
    #[schema(value_type = Option<String>)]
    pub valid_from: Option<Time>,
    #[schema(value_type = Option<String>)]
    pub valid_until: Option<Time>,
    pub rate_per_minute: Option<i64>,
}

impl HistoryRep {
    /// By nobody yet.
    pub fn of(agreement: &Agreement, (action, side): (Action, Side), realm: &Realm, at: Time) -> Self {
        let agency = agreement.agency(side, realm).filter(|_| side != Side::Operator);
        Self {
            agreement_id: None,
            action,
            at,
            side,
            agency: agency.map(|agency| agency.code.clone()),
            user_id: None,
            username: None,
            name: None,
            reason: None,
            roles: fields::role_names(realm, &agreement.roles),
            valid_from: agreement.valid_from,
            valid_until: agreement.valid_until,
            rate_per_minute: agreement.rate_per_minute,
        }
    }

    pub fn for_members(self) -> Self {
        let shown = |name: Option<String>| name.filter(|_| self.side != Side::Operator);
        Self { user_id: None, username: shown(self.username.clone()), name: shown(self.name.clone()), ..self }
    }
}
