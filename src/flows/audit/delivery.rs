//! Sending a receiver its next messages. Nothing here is on the way of any request.

use std::time::{Duration, Instant};

use futures_util::{StreamExt, stream};
use serde_json::json;
use uuid::Uuid;

use crate::flows::Services;
use crate::keycloak::events::{AdminEventRep, EventRep};
use crate::keycloak::views::to_json;
use crate::model::after;
use crate::model::audit::call::CallRep;
use crate::model::audit::event::EventKind;
use crate::model::audit::receiver::{CHECKPOINT, Destination, Message, Receiver};
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::text;
use crate::store::audit::feed::{self, Item};

/// Longer than a turn and its last request.
pub const LEASE_SECONDS: i64 = 60;
const TURN: Duration = Duration::from_secs(20);
const POSTS_AT_ONCE: usize = 8;
const LONGEST_PAUSE: i64 = 600;

fn message(item: &Item) -> Option<Message> {
    Some(match item {
        Item::Passed(..) => return None,
        Item::Queued(_, message) => message.clone(),
        Item::Checkpoint(at, statement) => Message {
            id: format!("checkpoint-{}", at.format("%Y%m%dT%H%M%S")),
            kind: CHECKPOINT.into(),
            timestamp: *at,
            realm: None,
            data: json!({ "checkpoint": statement }),
        },
        Item::Row(id, event, realm) => {
            let (name, own) = (event.kind.to_lowercase(), (**event).clone());
            let (kind, data) = if event.kind == EventKind::ApiCall.as_str() {
                let call = CallRep::from(own);
                (format!("call.{}", call.outcome), to_json(&call))
            } else if event.admin {
                (format!("admin.{name}"), to_json(&AdminEventRep::from(EventRep::from((*id, own)))))
            } else {
                (format!("event.{name}"), to_json(&EventRep::from((*id, own))))
            };
            Message { id: id.to_string(), kind, timestamp: event.at, realm: realm.clone(), data }
        }
    })
}

/// How many were taken, counting from the first, and what stopped the rest.
async fn send(services: &Services, receiver: &Receiver, messages: &[Message]) -> (usize, Option<String>) {
    let (settings, outbound, start) = (&receiver.settings, &services.outbound, Instant::now());
    match Destination::parse(&settings.url) {
        _ if messages.is_empty() => (0, None),
        Err(invalid) => (0, Some(invalid.to_string())),
        Ok(Destination::Syslog(host, port)) => {
            let own_host = services.public.domain().unwrap_or_default();
            let sent = outbound.send_to_syslog((&host, port, settings.trust), &own_host, messages).await;
            sent.map_or_else(|error| (0, Some(error.to_string())), |()| (messages.len(), None))
        }
        Ok(Destination::Webhook(url)) => {
            // An agency's come in order, and one that is failing is not crowded.
            let at_once = if receiver.agency.is_some() || receiver.failures > 0 { 1 } else { POSTS_AT_ONCE };
            let posts = messages.iter().take_while(|_| start.elapsed() < TURN);
            let posts = posts.map(|own| outbound.post_to_webhook(&url, settings, own, services.db.now()));
            let (mut outcomes, mut taken) = (stream::iter(posts).buffered(at_once), 0);
            loop {
                match outcomes.next().await {
                    Some(Ok(())) => taken += 1,
                    last => return (taken, last.and_then(Result::err).map(|error| error.to_string())),
                }
            }
        }
    }
}

pub async fn deliver(services: &Services, key: (RealmId, Uuid)) -> Result<(), Fault> {
    let Some(batch) = services.db.read(move |tx| feed::next(tx, key)).await? else { return Ok(()) };
    let numbered = batch.items.iter().enumerate().filter_map(|(place, item)| Some((place, message(item)?)));
    let (places, messages): (Vec<usize>, Vec<Message>) = numbered.unzip();
    let (receiver, (taken, error)) = (&batch.receiver, send(services, &batch.receiver, &messages).await);
    let (now, done) = (services.db.now(), places.get(taken).copied().unwrap_or(batch.items.len()));
    let pause = match &error {
        Some(_) => (2 << receiver.failures.clamp(0, 10)).min(LONGEST_PAUSE),
        None if batch.is_full || done < batch.items.len() || receiver.agency.is_some() => 0,
        None if taken > 0 || receiver.delivered_at.is_none_or(|at| now < after(at, 60)) => 1,
        None => 5,
    };
    let error = error.map(|own| text::for_log(&own));
    if let Some(error) = error.as_ref().filter(|_| receiver.agency.is_none()) {
        tracing::warn!("receiver {} will be tried again in {pause} seconds: {error}", receiver.id);
    }
    services.db.write(move |tx| batch.settle(tx, done, error, after(now, pause))).await
}
