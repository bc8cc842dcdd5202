//! A row of the call log, as the two agencies see it and as the person whom it was about does.

use serde::Serialize;
use utoipa::ToSchema;

use super::event::Event;
use crate::model::Time;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agency, Agreement, Api};

/// One answer of the check. Its names are as they were then.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CallRep {
    /// As the answer had it in `X-Tgix-Call`.
    pub id: String,
    #[schema(value_type = String)]
    pub at: Time,
    pub api: String,
    /// A code, as is `agencyCode`, which is the consumer's.
    pub provider_agency: Option<String>,
    pub agency_code: Option<String>,
    /// Absent for a call whose credential was no good.
    pub consumer_client_id: Option<String>,
    pub agreement_id: Option<String>,
    /// The person whose token it was.
    pub user_id: Option<String>,
    pub username: Option<String>,
    pub api_key_id: Option<String>,
    pub api_key_prefix: Option<String>,
    pub method: Option<String>,
    /// The rule's, and never the caller's. Absent if no rule applies.
    pub path: Option<String>,
    /// It is known whom it was about.
    pub has_subject: bool,
    /// `allowed` or `refused`.
    pub outcome: &'static str,
    pub error: Option<String>,
    pub reason: Option<String>,
}

impl From<Event> for CallRep {
    fn from(Event { at, client_id, user, error, mut details, .. }: Event) -> Self {
        let mut take = |name: &str| details.remove(name);
        Self {
            id: take("call_id").unwrap_or_default(),
            at,
            api: take("api").unwrap_or_default(),
            provider_agency: take("provider_agency"),
            agency_code: take("agency"),
            consumer_client_id: client_id,
            agreement_id: take("agreement_id"),
            user_id: user.map(|id| id.0),
            username: take("username"),
            api_key_id: take("api_key_id"),
            api_key_prefix: take("api_key_prefix"),
            method: take("method"),
            path: take("path"),
            has_subject: take("subject").is_some(),
            outcome: if error.is_none() { "allowed" } else { "refused" },
            error,
            reason: take("reason"),
        }
    }
}

/// A call, as the person whom it was about sees it. It names no official.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct DataUse {
    pub id: String,
    pub at: Time,
    pub consumer_agency: Option<String>,
    /// That of its system, if it is no agency's.
    pub consumer_name: String,
    pub provider_agency: Option<String>,
    pub provider_name: String,
    pub api: String,
    pub api_title: Option<String>,
    pub purpose: Option<String>,
    pub legal_basis: Option<String>,
}

impl DataUse {
    pub fn of(call: CallRep, realm: &Realm) -> Self {
        let exchange = &realm.exchange;
        let agreement = call.agreement_id.and_then(|id| exchange.get::<Agreement>(&id));
        let name = |code: &Option<String>| {
            code.as_ref().map(|code| exchange.find::<Agency>(code).map_or(code, |own| &own.name).clone())
        };
        Self {
            id: call.id,
            at: call.at,
            consumer_name: name(&call.agency_code).or(call.consumer_client_id).unwrap_or_default(),
            consumer_agency: call.agency_code,
            provider_name: name(&call.provider_agency).unwrap_or_else(|| call.api.clone()),
            provider_agency: call.provider_agency,
            api: call.api,
            api_title: agreement.and_then(|own| exchange.get::<Api>(&own.api)?.title.clone()),
            purpose: agreement.and_then(|own| own.purpose.clone()),
            legal_basis: agreement.and_then(|own| own.legal_basis.clone()),
        }
    }
}
