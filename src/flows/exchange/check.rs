//! The gateway's question: may this caller do this? For an API key, all that it needs is in the realm cache.

use uuid::Uuid;

use super::call_log::{self, Checked};
use crate::crypto;
use crate::flows::Call;
use crate::flows::audit::attempt::{Attempt, audited};
use crate::flows::protocol::client_auth::ClientCredentials;
use crate::flows::protocol::{bearer, client_auth};
use crate::flows::realm::plan_exchange;
use crate::flows::throttle::Allowance;
use crate::model::audit::event::EventKind;
use crate::model::base::secret::Secret;
use crate::model::clients::client::Client;
use crate::model::exchange::access;
use crate::model::exchange::api::Operation;
use crate::model::exchange::call_log::Subject;
use crate::model::exchange::denial::Denial;
use crate::model::exchange::usage::{Account, Calls};
use crate::model::people::lockout::sender;
use crate::model::people::role::RoleSet;
use crate::model::people::user::User;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::token_reach::unfit_for_provider;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Accounting, Agreement, Api, ApiKey};
use crate::model::{Time, bangkok_time};

pub enum Credential {
    Token(Secret),
    Key(Secret),
}

/// What the gateway passes on. The parts that could not be read say why.
pub struct Inquiry<'a> {
    pub api: &'a str,
    pub provider: ClientCredentials,
    pub credential: Result<Credential, Denial>,
    pub operation: Result<Operation, Denial>,
    pub subject: Result<Option<Subject>, Denial>,
}

pub struct Answer {
    pub decision: Result<Permit, Failure>,
    /// Of its row in the call log.
    pub id: Option<Uuid>,
}

/// Who the caller is, for the provider.
pub struct Permit {
    pub consumer: String,
    pub agency: Option<String>,
    pub agreement: String,
    /// For a token that was issued to a person.
    pub user: Option<User>,
    pub roles: Vec<String>,
}

/// A caller who has proved who they are.
struct Consumer<'r> {
    client: &'r Client,
    user: Option<User>,
    key: Option<&'r ApiKey>,
    roles: RoleSet<'r>,
}

/// Every refusal is an audit row, and every answer is counted. It is a row of the call log too, if the API has one.
pub async fn check(call: &Call, inquiry: Inquiry<'_>) -> Answer {
    let mut id = None;
    let decision = audited(call, EventKind::ApiCall, async |attempt| {
        attempt.unremarkable();
        let (realm, now) = (&call.realm.config, attempt.event.at);
        let api = provider_api(attempt, realm, &inquiry).await?;
        let is_logged = api.accounting == Accounting::Calls;
        if is_logged && call.is_open_to_visitors() {
            call.spend(Allowance::SandboxUse, 1)?;
        }
        let (operation, subject) = match inquiry.subject {
            Err(unclear) if is_logged => (Err(unclear), None),
            subject => (inquiry.operation, subject.unwrap_or_default()),
        };
        let mut person = None;
        let (day, none) = (bangkok_time(now).date(), String::new);
        let mut account = Account {
            realm: realm.id,
            day,
            api: api.name.clone(),
            consumer: none(),
            agreement: none(),
            api_key: none(),
            key_prefix: none(),
        };
        let decision = async {
            let consumer = match inquiry.credential.map_err(Refusal::from)? {
                Credential::Key(key) => by_key(realm, &key, &mut account, now).map_err(Refusal::from)?,
                Credential::Token(jwt) => by_token(attempt, call, api, &jwt, &mut account).await?,
            };
            account.consumer.clone_from(&consumer.client.client_id);
            person = consumer.user.as_ref().filter(|_| is_logged).cloned();
            Ok(permit(call, api, consumer, &operation, &mut account, now).map_err(Refusal::from)?)
        };
        let decision: Result<Permit, Failure> = decision.await;
        let refusal = match &decision {
            Err(Failure::Refused(refusal)) => Some(refusal),
            _ => None,
        };
        if is_logged && (decision.is_ok() || refusal.is_some()) {
            let (person, operation) = (person.as_ref(), operation.as_ref().ok());
            let checked = Checked { api, account: &account, person, operation, subject, refusal };
            id = Some(call_log::record(call, checked, now).await?);
        }
        if decision.is_err() {
            describe(attempt, &account, &operation);
            id.inspect(|id| attempt.event.token("call_id", *id));
        }
        let allowed = i64::from(decision.is_ok());
        call.services.meter.count(account, Calls { allowed, refused: 1 - allowed }, now);
        decision
    })
    .await;
    Answer { decision, id }
}

async fn provider_api<'r>(
    attempt: &mut Attempt,
    realm: &'r Realm,
    inquiry: &Inquiry<'_>,
) -> Result<&'r Api, Failure> {
    let provider = match client_auth::authenticate(attempt, &inquiry.provider, &Params::default()).await {
        Err(limited @ Failure::Refused(Refusal::RateLimited(_))) => return Err(limited),
        Err(Failure::Refused(refusal)) => Err(refusal.to_string()),
        other => Some(other?)
            .filter(|own| !own.settings.public_client)
            .ok_or_else(|| "it is a public client".into()),
    };
    let provider = provider.map_err(|why| Refusal::from(Denial::BadProvider(why)))?;
    Ok(realm
        .exchange
        .find::<Api>(inquiry.api)
        .filter(|api| api.provider == provider.id)
        .ok_or(Refusal::from(Denial::UnknownApi))?)
}

fn by_key<'r>(
    realm: &'r Realm,
    sent: &Secret,
    account: &mut Account,
    now: Time,
) -> Result<Consumer<'r>, Denial> {
    let unknown = Denial::BadKey("not known");
    let sent = plan_exchange::fingerprint(sent).ok_or(Denial::BadKey("malformed"))?;
    let key = realm.exchange.key_with_prefix(&sent.prefix);
    let key = key
        .filter(|key| {
            key.issued(now).any(|issued| crypto::same(issued.hash.as_bytes(), sent.hash.as_bytes()))
        })
        .ok_or(unknown.clone())?;
    let agreement = realm.exchange.find::<Agreement>(&key.agreement).ok_or(unknown.clone())?;
    let client = realm.clients.get(&agreement.consumer).ok_or(unknown)?;
    (account.api_key, account.key_prefix) = (key.id.clone(), sent.prefix);
    (account.agreement, account.consumer) = (agreement.id.clone(), client.client_id.clone());
    let roles = realm.roles_of_key(key, agreement, now).map_err(Denial::BadKey)?;

    Ok(Consumer { client, user: None, key: Some(key), roles })
}

/// The roles are worked out anew, as the token's client would get them now. Those written in the token count for nothing.
async fn by_token<'r>(
    attempt: &mut Attempt,
    call: &'r Call,
    api: &Api,
    jwt: &Secret,
    account: &mut Account,
) -> Result<Consumer<'r>, Failure> {
    let bad = |refusal: Refusal| Failure::Refused(Denial::BadToken(refusal.to_string()).into());
    let token = call.access_token(jwt.expose()).ok_or_else(|| bad(Refusal::BadToken))?;
    attempt.event.presented(&token);
    // Anyone can send a certificate in a header, so it counts only from a gateway that is known to set that itself.
    let unproven = (call.certificate.is_some() && !api.gateway_passes_certificate)
        .then(|| Call { certificate: None, ..call.clone() });
    let bearer = match bearer::check(unproven.as_ref().unwrap_or(call), &token).await {
        Err(Failure::Refused(refusal)) => return Err(bad(refusal)),
        other => other?,
    };
    let client = call.realm.clients.get(&bearer.client.id).ok_or_else(|| bad(Refusal::TokenClientGone))?;
    let is_idle = || {
        (!access::acts_for(client, &bearer.user)).then(|| "its client no longer gets such tokens".to_owned())
    };
    if let Some(why) = unfit_for_provider(&call.realm, &token, &api.provider).or_else(is_idle) {
        return Err(Refusal::from(Denial::BadToken(why)).into());
    }
    if api.require_audience && bearer.provider.as_ref().is_none_or(|own| own.id != api.provider) {
        account.consumer.clone_from(&client.client_id);
        return Err(Refusal::from(Denial::NoAudience).into());
    }
    let roles = bearer.entitlement(call).roles;
    Ok(Consumer {
        client,
        user: Some(bearer.user).filter(|user| user.service_account_of.is_none()),
        key: None,
        roles,
    })
}

fn permit(
    call: &Call,
    api: &Api,
    consumer: Consumer<'_>,
    operation: &Result<Operation, Denial>,
    account: &mut Account,
    now: Time,
) -> Result<Permit, Denial> {
    let realm = &call.realm;
    let own = |agreement: &&Agreement| {
        agreement.api == api.id && consumer.key.is_none_or(|key| key.agreement == agreement.id)
    };
    let agreements = || realm.exchange.agreements_of(&consumer.client.id).filter(own);
    // A refusal is put down to the agreement that it concerns, even one that is not in force.
    if let Some(nearest) = agreements().max_by_key(|agreement| agreement.is_in_force(now)) {
        account.agreement.clone_from(&nearest.id);
    }
    let operation = operation.as_ref().map_err(Denial::clone)?;
    let mut in_force = agreements().filter(|agreement| agreement.is_in_force(now)).peekable();
    in_force.peek().ok_or(Denial::NoAgreement)?;
    let with_roles = in_force.map(|agreement| {
        let mut roles = agreement.roles(realm);
        roles.retain(|id, _| consumer.roles.contains_key(id));
        (agreement, roles)
    });
    let (agreement, roles) =
        with_roles.into_iter().find(|(_, roles)| api.allows(operation, roles)).ok_or(Denial::NoRule)?;
    account.agreement.clone_from(&agreement.id);
    if consumer.key.is_some_and(|key| !key.allows_method(&operation.method)) {
        return Err(Denial::ReadOnlyKey);
    }
    if let Some(rate) = agreement.rate_per_minute {
        // In a shared sandbox each visitor has the rate to themselves.
        let visitor = realm.policy.shared_accounts.then(|| sender(call.address));
        call.services
            .meter
            .take((realm.id, agreement.id.clone(), visitor), rate, now)
            .map_err(Denial::TooMany)?;
    }
    Ok(Permit {
        consumer: consumer.client.client_id.clone(),
        agency: realm.exchange.agency_of(&consumer.client.id).map(|agency| agency.code.clone()),
        agreement: agreement.id.clone(),
        user: consumer.user,
        roles: realm.roles.sorted(roles.into_keys()).into_iter().map(|role| role.name.clone()).collect(),
    })
}

/// The path is logged without its query, where a key may be.
fn describe(attempt: &mut Attempt, account: &Account, operation: &Result<Operation, Denial>) {
    let event = &mut attempt.event;
    if !account.consumer.is_empty() {
        event.client(&account.consumer);
    }
    let known = [
        ("api", &account.api),
        ("agreement_id", &account.agreement),
        ("api_key_prefix", &account.key_prefix),
    ];
    known
        .into_iter()
        .filter(|(_, value)| !value.is_empty())
        .for_each(|(name, value)| event.detail(name, value));
    if let Ok(operation) = operation {
        // A client that forgets the question mark puts its key into the path.
        let path = operation.path.as_str().split("api_key").next().unwrap_or_default();
        event.detail("operation", &format!("{} {path}", operation.method));
    }
}
