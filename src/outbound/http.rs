//! The one HTTP client. It follows no redirect, uses no proxy, and caps size and time.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::{Client, Method, RequestBuilder};
use serde_json::Value;
use url::{Host, Url};

use super::{Outbound, OutboundError, TIMEOUT, refused, resolve};
use crate::model::base::egress::Trust;
use crate::model::base::limits::OUTBOUND_BYTES;
use crate::model::base::{egress, json};
use crate::model::{Time, after};

const KEPT_SECONDS: i64 = 600;
const ALIVE_SECONDS: i64 = 10;
const ALIVE_CHECKS: u32 = 5;
const KEPT_BYTES: usize = 32 * 1024 * 1024;

/// With the time until which it is believed.
type Kept = (Time, Arc<Vec<u8>>);

#[derive(Default)]
pub(super) struct State {
    /// One for each kind of [`Trust`].
    clients: [OnceLock<Result<Client, OutboundError>>; 2],
    documents: Mutex<HashMap<(String, bool), Kept>>,
    /// Until when the checks that servers are up are being counted, and how many there were.
    checks: Mutex<(Time, u32)>,
}

struct Resolver(Trust, Arc<[IpNet]>);

impl Resolve for Resolver {
    fn resolve(&self, name: Name) -> Resolving {
        let (trust, allowed) = (self.0, self.1.clone());
        Box::pin(async move {
            Ok(Box::new(resolve(name.as_str(), 0, trust, &allowed).await?.into_iter()) as Addrs)
        })
    }
}

/// The deepest cause, which holds no URL.
fn unreachable(error: reqwest::Error) -> OutboundError {
    let error = error.without_url();
    let cause = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source()).last();
    match cause.and_then(|cause| cause.downcast_ref::<OutboundError>()) {
        Some(own) => own.clone(),
        None => OutboundError::Unreachable(cause.map(ToString::to_string).unwrap_or_default()),
    }
}

pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
}

impl Reply {
    /// The JSON object of a 200. `what` names the endpoint.
    pub fn object(&self, what: &str) -> Result<Value, OutboundError> {
        let body = json::parse(&self.body).ok().filter(Value::is_object);
        match (self.status, body) {
            (200, Some(body)) => Ok(body),
            (200, None) => Err(refused(format!("{what} did not answer with a JSON object"))),
            (status, body) => {
                let said = body.as_ref().and_then(|body| body["error"].as_str().or(body["message"].as_str()));
                Err(refused(format!("{what} answered {status} {:.100}", said.unwrap_or_default())))
            }
        }
    }
}

pub async fn send(request: RequestBuilder, limit: usize) -> Result<Reply, OutboundError> {
    let (mut response, mut body) = (request.send().await.map_err(unreachable)?, Vec::new());
    while let Some(chunk) = response.chunk().await.map_err(unreachable)? {
        if body.len() + chunk.len() > limit {
            return Err(refused(format!("the answer is larger than {limit} bytes")));
        }
        body.extend(chunk);
    }
    Ok(Reply { status: response.status().as_u16(), body })
}

pub async fn send_for_object(request: RequestBuilder, what: &str) -> Result<Value, OutboundError> {
    send(request.header("accept", "application/json"), OUTBOUND_BYTES).await?.object(what)
}

pub fn with_form<'a>(
    request: RequestBuilder,
    fields: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> RequestBuilder {
    let body = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
    request.header("content-type", "application/x-www-form-urlencoded").body(body)
}

impl Outbound {
    pub(super) fn request(
        &self,
        method: Method,
        url: &str,
        trust: Trust,
    ) -> Result<RequestBuilder, OutboundError> {
        let trust = self.admit(trust)?;
        let url = Url::parse(url)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"))
            .ok_or_else(|| refused("an endpoint is not an http or https URL"))?;
        // An address in the URL never comes to the resolver.
        let literal = match url.host() {
            Some(Host::Ipv4(address)) => Some(address.into()),
            Some(Host::Ipv6(address)) => Some(address.into()),
            _ => None,
        };
        if let Some(address) = literal.filter(|address| !egress::permits(*address, trust, &self.allowed)) {
            return Err(OutboundError::Forbidden(address.to_string()));
        }
        let build = || {
            Client::builder()
                .tls_backend_preconfigured(self.tls()?)
                .dns_resolver(Arc::new(Resolver(trust, self.allowed.clone())))
                .redirect(reqwest::redirect::Policy::none())
                .no_proxy()
                .timeout(TIMEOUT)
                // A kept connection would belong to the worker that opened it.
                .pool_max_idle_per_host(0)
                .user_agent(concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION")))
                .build()
                .map_err(refused)
        };
        Ok(self.http.clients[usize::from(trust == Trust::Operator)]
            .get_or_init(build)
            .clone()?
            .request(method, url))
    }

    /// A client that is down or busy is worth another try. Any other answer is its last word.
    pub async fn send_logout(&self, (url, trust): (&str, Trust), token: &str) -> Result<(), OutboundError> {
        match send(
            with_form(self.request(Method::POST, url, trust)?, [("logout_token", token)]),
            OUTBOUND_BYTES,
        )
        .await?
        .status
        {
            200..300 => Ok(()),
            status @ (404 | 408 | 429 | 500..) => {
                Err(OutboundError::Unreachable(format!("the client answered {status}")))
            }
            status => Err(refused(format!("the client answered {status}"))),
        }
    }

    /// A document that changes seldom, kept for ten minutes unless a `fresh` one is wanted.
    pub async fn document(
        &self,
        (url, trust): (&str, Trust),
        limit: usize,
        now: Time,
        fresh: bool,
    ) -> Result<Arc<Vec<u8>>, OutboundError> {
        let (key, kept) = ((url.to_owned(), self.admit(trust)? == Trust::Operator), || {
            self.http.documents.lock().unwrap_or_else(PoisonError::into_inner)
        });
        if let Some((_, body)) = kept().get(&key).filter(|(until, _)| !fresh && now < *until) {
            return Ok(body.clone());
        }
        let reply = send(self.request(Method::GET, url, trust)?, limit).await?;
        if reply.status != 200 {
            return Err(refused(format!("{url} answered {}", reply.status)));
        }
        let (body, mut all) = (Arc::new(reply.body), kept());
        all.retain(|_, (until, _)| now < *until);
        if all.values().map(|(_, body)| body.len() + 4096).sum::<usize>() > KEPT_BYTES {
            all.clear();
        }
        all.insert(key, (after(now, KEPT_SECONDS), body.clone()));
        Ok(body)
    }

    /// Fails if the document's server is down, so that nobody is sent there. Anyone can have this asked,
    /// so when many ask, an answer from the last few seconds will do.
    pub(super) async fn check_alive(
        &self,
        (url, trust): (&str, Trust),
        now: Time,
    ) -> Result<(), OutboundError> {
        let key = (url.to_owned(), self.admit(trust)? == Trust::Operator);
        let kept_until = self
            .http
            .documents
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&key)
            .map(|(until, _)| *until);
        let is_recent = kept_until.is_some_and(|until| after(now, KEPT_SECONDS - ALIVE_SECONDS) < until);
        let is_crowded = {
            let mut checks = self.http.checks.lock().unwrap_or_else(PoisonError::into_inner);
            *checks = if now < checks.0 { (checks.0, checks.1 + 1) } else { (after(now, ALIVE_SECONDS), 1) };
            checks.1 > ALIVE_CHECKS
        };
        self.json_document((url, trust), now, !(is_recent && is_crowded)).await.map(drop)
    }

    /// One that makes no sense is fetched once more, so that a passing fault is not kept.
    pub async fn json_document(
        &self,
        place: (&str, Trust),
        now: Time,
        fresh: bool,
    ) -> Result<Value, OutboundError> {
        let read = async |fresh| {
            Ok::<_, OutboundError>(
                json::parse(&self.document(place, OUTBOUND_BYTES, now, fresh).await?)
                    .ok()
                    .filter(Value::is_object),
            )
        };
        match read(fresh).await? {
            Some(document) => Ok(document),
            None => read(true).await?.ok_or_else(|| refused(format!("{} is not a JSON object", place.0))),
        }
    }
}
