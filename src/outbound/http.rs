//! The one HTTP client. It follows no redirect, keeps no connection, and caps size and time.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use http_body_util::BodyExt;
use hyper::client::conn::http1;
use hyper_util::rt::TokioIo;
use serde_json::Value;
use tokio::io::{AsyncRead, AsyncWrite};
use url::{Position, Url};

use super::{Outbound, OutboundError, TIMEOUT, refused, unreachable, within};
use crate::model::base::egress::Trust;
use crate::model::base::json;
use crate::model::base::limits::OUTBOUND_BYTES;
use crate::model::base::urls::decoded;

pub struct Request {
    method: &'static str,
    url: String,
    trust: Trust,
    headers: Vec<(&'static str, String)>,
    body: String,
}

impl Request {
    pub fn get(url: impl Into<String>, trust: Trust) -> Self {
        Self { method: "GET", url: url.into(), trust, headers: Vec::new(), body: String::new() }
    }

    pub fn post(url: impl Into<String>, trust: Trust, (kind, body): (&str, String)) -> Self {
        let length = body.len().to_string();
        Self { method: "POST", body, ..Self::get(url, trust) }
            .header("content-type", kind)
            .header("content-length", length)
    }

    pub fn form<'a>(
        url: impl Into<String>,
        trust: Trust,
        fields: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Self {
        let body = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        Self::post(url, trust, ("application/x-www-form-urlencoded", body))
    }

    pub fn header(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.headers.retain(|(own, _)| *own != name);
        self.headers.push((name, value.into()));
        self
    }

    pub fn bearer(self, token: &str) -> Self {
        self.header("authorization", format!("Bearer {token}"))
    }

    pub fn basic(self, name: &str, password: &str) -> Self {
        self.header(
            "authorization",
            format!("Basic {}", BASE64_STANDARD.encode(format!("{name}:{password}"))),
        )
    }

    fn build(mut self, url: &Url) -> Result<hyper::Request<String>, OutboundError> {
        if !url.username().is_empty() {
            self = self.basic(&decoded(url.username()), &decoded(url.password().unwrap_or_default()));
        }
        let accepts =
            self.headers.iter().all(|(name, _)| *name != "accept").then(|| ("accept", "*/*".into()));
        let start = hyper::Request::builder()
            .method(self.method)
            .uri(&url[Position::BeforePath..Position::AfterQuery])
            .header("host", &url[Position::BeforeHost..Position::AfterPort])
            .header("user-agent", concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION")));
        let whole =
            self.headers.into_iter().chain(accepts).fold(start, |own, (name, value)| own.header(name, value));
        whole.body(self.body).map_err(refused)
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
                let body = body.unwrap_or_default();
                let said = body["error"].as_str().or(body["message"].as_str()).unwrap_or_default();
                let why = body["error_description"].as_str().map(|own| format!(": {own:.300}"));
                Err(refused(format!("{what} answered {status} {said:.100}{}", why.unwrap_or_default())))
            }
        }
    }
}

async fn exchange(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    request: hyper::Request<String>,
    limit: usize,
) -> Result<Reply, OutboundError> {
    let (mut sender, connection) = http1::handshake(TokioIo::new(stream)).await.map_err(unreachable)?;
    let reply = async {
        let (mut response, mut body) = (sender.send_request(request).await.map_err(unreachable)?, Vec::new());
        while let Some(frame) = response.frame().await {
            let chunk = frame.map_err(unreachable)?.into_data().unwrap_or_default();
            if body.len() + chunk.len() > limit {
                return Err(refused(format!("the answer is larger than {limit} bytes")));
            }
            body.extend(chunk);
        }
        Ok(Reply { status: response.status().as_u16(), body })
    };
    let mut reply = std::pin::pin!(reply);
    tokio::select! {
        done = &mut reply => return done,
        _ = connection => {}
    }
    reply.await
}

impl Outbound {
    pub(super) async fn send(&self, request: Request, limit: usize) -> Result<Reply, OutboundError> {
        let url = Url::parse(&request.url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| refused("an endpoint is not an http or https URL"))?;
        let (host, trust, request) =
            (url.host_str().unwrap_or_default(), request.trust, request.build(&url)?);
        let work = async {
            let stream = self.connect(host, url.port_or_known_default().unwrap_or(443), trust).await?;
            if url.scheme() == "https" {
                exchange(self.secure(host, stream).await?, request, limit).await
            } else {
                exchange(stream, request, limit).await
            }
        };
        within(TIMEOUT, host, Box::pin(work)).await
    }

    pub(super) async fn send_for_object(&self, request: Request, what: &str) -> Result<Value, OutboundError> {
        self.send(request.header("accept", "application/json"), OUTBOUND_BYTES).await?.object(what)
    }

    /// A client that is down or busy is worth another try. Any other answer is its last word.
    pub async fn send_logout(&self, (url, trust): (&str, Trust), token: &str) -> Result<(), OutboundError> {
        match self.send(Request::form(url, trust, [("logout_token", token)]), OUTBOUND_BYTES).await?.status {
            200..300 => Ok(()),
            status @ (404 | 408 | 429 | 500..) => Err(unreachable(format!("the client answered {status}"))),
            status => Err(refused(format!("the client answered {status}"))),
        }
    }

    /// The status and the body of a GET, whatever they are.
    pub async fn probe(&self, url: &str, trust: Trust) -> Result<(u16, Vec<u8>), OutboundError> {
        self.send(Request::get(url, trust), OUTBOUND_BYTES).await.map(|reply| (reply.status, reply.body))
    }

    /// Opens a provider's logout URL in a browser's place.
    pub async fn visit(&self, url: Url, trust: Trust) -> Result<(), OutboundError> {
        match self.send(Request::get(url, trust), OUTBOUND_BYTES).await?.status {
            200..400 => Ok(()),
            status => Err(refused(format!("its logout endpoint answered {status}"))),
        }
    }
}
