//! A check's row in the call log.

use uuid::Uuid;

use crate::flows::Call;
use crate::model::Time;
use crate::model::audit::event::{Event, EventKind};
use crate::model::base::fault::Fault;
use crate::model::exchange::api::Operation;
use crate::model::exchange::call_log::{self, CONFIDENTIAL, Subject};
use crate::model::exchange::usage::Account;
use crate::model::people::user::User;
use crate::model::protocol::refusal::Refusal;
use crate::model::realm::exchange_records::{Agreement, Api};

pub(super) struct Checked<'a> {
    pub api: &'a Api,
    pub account: &'a Account,
    pub person: Option<&'a User>,
    pub operation: Option<&'a Operation>,
    /// As the gateway names them.
    pub subject: Option<Subject>,
    pub refusal: Option<&'a Refusal>,
}

/// Commits the row, and returns its id.
pub(super) async fn record(call: &Call, checked: Checked<'_>, at: Time) -> Result<Uuid, Fault> {
    let Checked { api, account, person, operation, subject, refusal } = checked;
    let (realm, id) = (&call.realm, call_log::call_id(at));
    let mut event = Event::blank(EventKind::ApiCall.as_str(), realm.id, at);
    let consumer = realm.clients.named(&account.consumer);
    event.client_id = consumer.map(|own| own.client_id.clone());
    event.token("call_id", id);
    person.inspect(|user| event.user(user));
    let paths = operation.into_iter().flat_map(|own| api.rules_for(own)).map(|rule| rule.path.to_string());
    paths.max_by_key(String::len).inspect(|path| event.detail("path", path));
    refusal.inspect(|own| event.detail("reason", &own.to_string()));
    event.error = refusal.map(|own| own.event_error().to_owned());

    // A stranger must not be able to write into someone's history.
    let subject = consumer.and_then(|_| operation.and_then(|own| api.subject_of(own)).or(subject));
    let code = |client| realm.exchange.agency_of(client).map(|agency| agency.code.clone());
    let is_confidential =
        realm.exchange.get::<Agreement>(&account.agreement).is_some_and(|own| own.confidential);
    // Rows are found by these, so none is masked or cut short.
    let names = [
        ("api", Some(api.name.clone())),
        ("agreement_id", Some(account.agreement.clone())),
        ("api_key_id", Some(account.api_key.clone())),
        ("api_key_prefix", Some(account.key_prefix.clone())),
        ("agency", consumer.and_then(|own| code(&own.id))),
        ("provider_agency", code(&api.provider)),
        ("method", operation.map(|own| own.method.clone())),
        ("subject", subject.map(|own| call.services.db.pseudonym(realm.id, &own))),
        (CONFIDENTIAL, is_confidential.then(|| "true".to_owned())),
    ];
    let known = names
        .into_iter()
        .filter_map(|(name, value)| Some((name.to_owned(), value.filter(|own| !own.is_empty())?)));
    event.details.extend(known);
    call.services.db.record(event).await.map(|()| id)
}
