//! A copy of everything that is held about a person (Personal Data Protection Act, section 30), without secrets.

use serde_json::{Value, json};

use super::{Overview, Owner};
use crate::flows::audit::attempt::Step;
use crate::flows::people::applications;
use crate::keycloak::views::to_json;
use crate::keycloak::{CredentialRep, export, views};
use crate::model::audit::event::{Event, EventKind};
use crate::model::base::search::Page;
use crate::model::people::credential::{Credential, Link};
use crate::model::people::user_agent::DEVICE;
use crate::model::protocol::refusal::Failure;
use crate::store;
use crate::store::protocol::session_search::Listed;

const EVENTS: usize = 10_000;
const USES: usize = 1000;

impl Owner {
    pub async fn download(&self) -> Result<Value, Failure> {
        self.change(EventKind::DownloadData, gather).await
    }
}

fn gather(step: &mut Step<'_, '_>, owner: &Owner) -> Result<Value, Failure> {
    let (realm, user) = (&step.call.realm, &owner.user);
    let Overview { password, credentials, links, mut sessions, applications } =
        owner.read_overview(step.tx)?;
    sessions.extend(applications::sessions(step.tx, realm, &user.id, true)?);
    let account = store::moph::of_user(step.tx, realm.id, &user.id)?;
    let events = owner.events(step.tx, Vec::new(), EVENTS + 1)?;
    let uses = owner.read_data_usage(step.tx, Page { first: 0, max: USES + 1 })?;
    let credentials = password.iter().map(views::password).chain(credentials.iter().map(Credential::view));
    let session = |Listed { session, .. }: &Listed| {
        json!({
            "ipAddress": session.ip_address, "device": session.notes.get(DEVICE), "offline": session.offline,
            "startedAt": session.started_at, "lastUsedAt": session.last_used_at,
        })
    };
    let event = |event: &Event| json!({ "at": event.at, "type": event.kind, "clientId": event.client_id, "ipAddress": event.ip_address, "error": event.error });
    Ok(to_json(&json!({
        "realm": realm.name,
        "madeAt": step.tx.now,
        "user": export::user(realm, user),
        "credentials": Vec::from_iter(credentials.map(|rep| CredentialRep { credential_data: None, ..rep })),
        "federatedIdentities": Vec::from_iter(links.into_iter().map(Link::view)),
        "healthIdAccount": account.as_ref().map(|account| &account.number),
        "providerRecord": account.as_ref().and_then(|account| views::provider(user, account)),
        "consents": Vec::from_iter(applications.iter().filter_map(|own| Some(own.consent.as_ref()?.view(realm)))),
        "sessions": Vec::from_iter(sessions.iter().map(session)),
        "events": Vec::from_iter(events.iter().take(EVENTS).map(event)),
        "olderEventsOmitted": events.len() > EVENTS,
        "dataUsage": uses.as_ref().map(|all| &all[..all.len().min(USES)]),
        "olderDataUsageOmitted": uses.as_ref().map(|all| all.len() > USES),
    })))
}
