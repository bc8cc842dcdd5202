//! Other servers' documents that change seldom, such as keys and revocation lists, kept for a while.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde_json::Value;

use super::http::Request;
use super::{Outbound, OutboundError, refused};
use crate::model::base::egress::Trust;
use crate::model::base::json;
use crate::model::base::limits::OUTBOUND_BYTES;
use crate::model::{Time, after};

const FRESH_SECONDS: i64 = 600;
/// For how long a provider's own may stand in while it cannot be fetched.
const STALE_SECONDS: i64 = 86_400;
const ALIVE_SECONDS: i64 = 10;
const ALIVE_CHECKS: u32 = 5;
const KEPT_BYTES: usize = 32 * 1024 * 1024;

/// With the time at which it was fetched.
type Document = (Time, Arc<Vec<u8>>);

#[derive(Default)]
pub(super) struct Kept {
    /// By URL, and by whether it is the operator's.
    documents: Mutex<HashMap<(String, bool), Document>>,
    /// Until when the checks that servers are up are being counted, and how many there were.
    checks: Mutex<(Time, u32)>,
}

fn object(body: &[u8]) -> Option<Value> {
    json::parse(body).ok().filter(Value::is_object)
}

impl Outbound {
    fn kept(&self) -> MutexGuard<'_, HashMap<(String, bool), Document>> {
        self.documents.documents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn no_older_than(&self, seconds: i64, (url, trust): (&str, Trust), now: Time) -> Option<Arc<Vec<u8>>> {
        let key = (url.to_owned(), self.admit(trust).ok()? == Trust::Operator);
        self.kept().get(&key).filter(|(then, _)| now < after(*then, seconds)).map(|(_, body)| body.clone())
    }

    /// Kept for ten minutes, unless a `fresh` one is wanted.
    pub async fn document(
        &self,
        (url, trust): (&str, Trust),
        limit: usize,
        now: Time,
        fresh: bool,
    ) -> Result<Arc<Vec<u8>>, OutboundError> {
        if let Some(body) = self.no_older_than(FRESH_SECONDS, (url, trust), now).filter(|_| !fresh) {
            return Ok(body);
        }
        let reply = self.send(Request::get(url, trust), limit).await?;
        if reply.status != 200 {
            return Err(refused(format!("{url} answered {}", reply.status)));
        }
        let (body, mut all) = (Arc::new(reply.body), self.kept());
        for seconds in [STALE_SECONDS, FRESH_SECONDS, i64::from(i32::MIN)] {
            all.retain(|_, (then, _)| now < after(*then, seconds));
            if all.values().map(|(_, body)| body.len() + 4096).sum::<usize>() <= KEPT_BYTES {
                break;
            }
        }
        all.insert((url.to_owned(), trust == Trust::Operator), (now, body.clone()));
        Ok(body)
    }

    /// One that makes no sense is fetched once more, so that a passing fault is not kept.
    pub async fn json_document(
        &self,
        place: (&str, Trust),
        now: Time,
        fresh: bool,
    ) -> Result<Value, OutboundError> {
        match object(&self.document(place, OUTBOUND_BYTES, now, fresh).await?) {
            Some(document) => Ok(document),
            None => object(&self.document(place, OUTBOUND_BYTES, now, true).await?)
                .ok_or_else(|| refused(format!("{} is not a JSON object", place.0))),
        }
    }

    /// An upstream provider's keys or metadata. If they cannot be had, the last ones will do for a day.
    pub(super) async fn provider_document(
        &self,
        place: (&str, Trust),
        now: Time,
        fresh: bool,
    ) -> Result<Value, OutboundError> {
        self.json_document(place, now, fresh).await.or_else(|error| self.last_good(place, now).ok_or(error))
    }

    pub(super) fn last_good(&self, place: (&str, Trust), now: Time) -> Option<Value> {
        object(&self.no_older_than(STALE_SECONDS, place, now)?)
    }

    /// Fetches it, to see that its server is up. Anyone can have this asked, so when many ask, an answer from
    /// the last few seconds will do.
    pub(super) async fn check_alive(&self, place: (&str, Trust), now: Time) -> Result<(), OutboundError> {
        let is_crowded = {
            let mut checks = self.documents.checks.lock().unwrap_or_else(PoisonError::into_inner);
            *checks = if now < checks.0 { (checks.0, checks.1 + 1) } else { (after(now, ALIVE_SECONDS), 1) };
            checks.1 > ALIVE_CHECKS
        };
        let is_recent = self.no_older_than(ALIVE_SECONDS, place, now).is_some();
        self.json_document(place, now, !(is_recent && is_crowded)).await.map(drop)
    }
}
