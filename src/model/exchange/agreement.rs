//! A service agreement: which of a provider's roles a consumer system holds, and when.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::fields::present;
use super::{Editable, fields};
use crate::model::Time;
use crate::model::base::attributes::in_range;
use crate::model::base::ids::ClientUid;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::PROSE_CHARS;
use crate::model::base::reason;
use crate::model::people::role::RoleSet;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agreement, Api, Record, Side, Status};
use crate::model::realm::rights::ADMIN_CLIENTS;

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct AgreementRep {
    pub id: Option<String>,
    /// The API's name or id. Fixed once set, as is the consumer.
    pub api: Option<String>,
    pub consumer_client_id: Option<String>,
    /// Roles of the provider's client.
    pub roles: Option<Vec<String>>,
    /// `requested` unless given.
    pub status: Option<Status>,
    /// RFC 3339, or a day in Bangkok.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>)]
    pub valid_from: Option<Value>,
    /// The same. A day is included.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>)]
    pub valid_until: Option<Value>,
    /// Calls that each node allows in a minute.
    #[serde(default, deserialize_with = "present")]
    pub rate_per_minute: Option<Option<i64>>,
    /// The number of the signed document, say.
    pub reference: Option<String>,
    /// Read-only: it is active, and within its dates.
    pub in_force: Option<bool>,
    /// What the data is for. A member's request needs it.
    pub purpose: Option<String>,
    /// The law that allows it. A member's request needs it.
    pub legal_basis: Option<String>,
    /// Who suspended it: the operator, unless this says otherwise.
    pub suspended_by: Option<Side>,
    /// Its calls are not shown to the people whom they are about. Only the operator sets it.
    pub confidential: Option<bool>,
    /// Read-only, as are the next two: the agency's code.
    pub consumer_agency: Option<String>,
    pub provider_agency: Option<String>,
    /// When a member asked for it.
    #[schema(value_type = Option<String>)]
    pub created_at: Option<Value>,
}

impl Agreement {
    /// Who calls what.
    pub fn title(&self, realm: &Realm) -> String {
        let api = realm.exchange.find::<Api>(&self.api).map_or("", |api| &api.name);
        format!("{} → {api}", fields::client_id(realm, &self.consumer).unwrap_or_default())
    }

    /// With what they contain. Whatever else a composite may hold, an agreement gives only its provider's roles.
    pub fn roles<'r>(&self, realm: &'r Realm) -> RoleSet<'r> {
        let mut roles = realm.roles.expand(&self.roles);
        roles.retain(|_, role| role.client.as_ref() == Some(&self.provider));
        roles
    }
}

impl Editable for Agreement {
    const RESOURCE: &str = "TGIX_AGREEMENT";
    type Rep = AgreementRep;

    fn read(rep: &AgreementRep, old: Option<&Self>, realm: &Realm, _: Time) -> Result<Self, Invalid> {
        let find = |key: &str| {
            realm.exchange.find::<Api>(key).ok_or_else(|| Invalid::new(reason::exchange::unknown_api(key)))
        };
        let api = find(&fields::fixed(
            rep.api.as_ref().map(|key| Ok(find(key)?.id.clone())),
            old.map(|old| &old.api),
            "api",
        )?)?;
        if rep.in_force.is_some() && rep.status.is_none() {
            return Err(reason::exchange::in_force().at("inForce"));
        }
        let consumer = rep.consumer_client_id.as_ref().map(|client_id| fields::client(realm, client_id));
        let roles = rep
            .roles
            .as_ref()
            .map(|names| realm.roles.require_all(Some(&api.provider), names))
            .transpose()
            .at("roles")?;
        let rate = rep.rate_per_minute.unwrap_or(old.and_then(|old| old.rate_per_minute));
        let status = rep.status.or(old.map(|old| old.status)).unwrap_or(Status::Requested);
        let suspended_by = match status {
            Status::Suspended if rep.status.is_some() => rep.suspended_by.or(Some(Side::Operator)),
            Status::Suspended => old.and_then(Self::suspender),
            Status::Ended => {
                rep.suspended_by.or(old.and_then(Self::suspender)).filter(|own| *own == Side::Operator)
            }
            _ => None,
        };
        let agreement = Self {
            id: fields::id(&rep.id, old.map(Self::id))?,
            api: api.id.clone(),
            provider: api.provider.clone(),
            consumer: fields::fixed(consumer, old.map(|old| &old.consumer), "consumerClientId")?,
            roles: roles
                .or_else(|| Some(old?.roles.clone()))
                .ok_or_else(|| reason::field::required().at("roles"))?,
            status,
            valid_from: fields::moment(&rep.valid_from, old.and_then(|old| old.valid_from), false)
                .at("validFrom")?,
            valid_until: fields::moment(&rep.valid_until, old.and_then(|old| old.valid_until), true)
                .at("validUntil")?,
            rate_per_minute: rate.map(|rate| in_range(rate, 1)).transpose().at("ratePerMinute")?,
            reference: rep.reference.clone().or_else(|| old?.reference.clone()),
            purpose: fields::prose(&rep.purpose, old.and_then(|old| old.purpose.as_ref()), PROSE_CHARS)
                .at("purpose")?,
            legal_basis: fields::prose(
                &rep.legal_basis,
                old.and_then(|old| old.legal_basis.as_ref()),
                PROSE_CHARS,
            )
            .at("legalBasis")?,
            suspended_by,
            confidential: rep.confidential.unwrap_or(old.is_some_and(|old| old.confidential)),
            created_at: fields::birth(&rep.created_at, old.map(|old| old.created_at))?,
        };
        if agreement.valid_from.zip(agreement.valid_until).is_some_and(|(start, end)| end <= start) {
            return Err(reason::exchange::ends_first().at("validUntil"));
        }
        Ok(agreement)
    }

    /// With an agreement, their tokens would need a scope that no administrator's tool asks for.
    fn check_change(&self, old: Option<&Self>, realm: &Realm) -> Result<(), Invalid> {
        if old.is_none()
            && fields::client_id(realm, &self.consumer).is_some_and(|id| ADMIN_CLIENTS.contains(&id.as_str()))
        {
            return Err(reason::exchange::admin_consumer().at("consumerClientId"));
        }
        Ok(())
    }

    fn view(&self, realm: &Realm, now: Time) -> AgreementRep {
        let code = |client| realm.exchange.agency_of(client).map(|agency| agency.code.clone());
        AgreementRep {
            id: Some(self.id.clone()),
            api: realm.exchange.find::<Api>(&self.api).map(|api| api.name.clone()),
            consumer_client_id: fields::client_id(realm, &self.consumer),
            roles: Some(fields::role_names(realm, &self.roles)),
            status: Some(self.status),
            valid_from: fields::shown(self.valid_from),
            valid_until: fields::shown(self.valid_until),
            rate_per_minute: Some(self.rate_per_minute),
            reference: self.reference.clone(),
            in_force: Some(self.is_in_force(now)),
            purpose: self.purpose.clone(),
            legal_basis: self.legal_basis.clone(),
            suspended_by: self.suspender(),
            confidential: Some(self.confidential),
            consumer_agency: code(&self.consumer),
            provider_agency: code(&self.provider),
            created_at: fields::shown(self.created_at),
        }
    }
}

impl Realm {
    /// The roles of the consumer's agreements that `counts`.
    pub fn agreed_roles(&self, consumer: &ClientUid, counts: impl Fn(&Agreement) -> bool) -> RoleSet<'_> {
        self.exchange
            .agreements_of(consumer)
            .filter(|agreement| counts(agreement))
            .flat_map(|agreement| agreement.roles(self))
            .collect()
    }
}
