//! Opening a connection: straight, or through the operator's proxy. It is made to an address that has been checked,
//! and not to a name, which could resolve differently a second time. Only a name that the operator has chosen is
//! left to the proxy.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use futures_util::future::select_ok;
use ipnet::IpNet;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpStream, lookup_host};
use tokio::time::{sleep, timeout};
use url::{Host, Url};

use super::{Outbound, OutboundError, TIMEOUT, unreachable, within};
use crate::model::base::egress::{self, Trust};
use crate::model::base::secret::Secret;
use crate::model::base::urls::decoded;

/// Behind a proxy, outside names often do not resolve at all.
const SHORT_LOOKUP: Duration = Duration::from_secs(2);
/// The head start of each address over the next (RFC 8305 §5).
const STAGGER: Duration = Duration::from_millis(300);
const ADDRESSES: usize = 8;
const HEAD_BYTES: usize = 8192;

pub struct Proxy {
    /// Its host and port.
    address: String,
    authorization: Option<Secret>,
    /// With none, all that is not public is reached directly.
    direct: Vec<IpNet>,
    /// Names that it is given for any realm.
    hosts: Vec<Host>,
}

impl Proxy {
    pub fn new(url: &Secret, direct: &[IpNet], hosts: &[String]) -> Result<Self, String> {
        let url = Url::parse(url.expose()).ok().filter(|url| url.scheme() == "http" && url.path() == "/");
        let url = url.ok_or("--outbound-proxy must be like http://proxy.example:3128, or http://user:password@proxy.example:3128")?;
        let login = format!("{}:{}", decoded(url.username()), decoded(url.password().unwrap_or_default()));
        let host = |name: &String| {
            Host::parse(name.trim()).map_err(|_| format!("--outbound-proxy-host {name} is not a host's name"))
        };
        Ok(Self {
            address: format!("{}:{}", url.host_str().unwrap_or_default(), url.port().unwrap_or(80)),
            authorization: (login != ":").then(|| Secret::new(BASE64_STANDARD.encode(login))),
            direct: direct.to_vec(),
            hosts: hosts.iter().map(host).collect::<Result<_, _>>()?,
        })
    }

    fn is_passed_by(&self, address: IpAddr) -> bool {
        match &self.direct[..] {
            [] => !egress::permits(address, Trust::Tenant, &[]),
            networks => networks.iter().any(|network| network.contains(&address.to_canonical())),
        }
    }

    /// RFC 9110 §9.3.6. The answer is read byte by byte, since a mail server's greeting may follow it at once.
    async fn tunnel(&self, target: String) -> Result<TcpStream, OutboundError> {
        let failed = |error| unreachable(format!("the outbound proxy cannot be reached: {error}"));
        let login =
            self.authorization.as_ref().map(|own| format!("Proxy-Authorization: Basic {}\r\n", own.expose()));
        let request =
            format!("CONNECT {target} HTTP/1.1\r\nHost: {target}\r\n{}\r\n", login.unwrap_or_default());
        let (mut stream, mut head) = (TcpStream::connect(&self.address).await.map_err(failed)?, Vec::new());
        stream.write_all(request.as_bytes()).await.map_err(failed)?;
        while !head.ends_with(b"\r\n\r\n") && head.len() < HEAD_BYTES {
            head.push(stream.read_u8().await.map_err(failed)?);
        }
        match String::from_utf8_lossy(&head)
            .split_whitespace()
            .nth(1)
            .and_then(|status| status.parse::<u16>().ok())
        {
            Some(200..300) if head.len() < HEAD_BYTES => Ok(stream),
            status => {
                Err(unreachable(format!("the outbound proxy answered {} for {target}", status.unwrap_or(0))))
            }
        }
    }
}

fn host_of(text: &str) -> Option<Host> {
    match text.parse() {
        Ok(IpAddr::V6(address)) => Some(Host::Ipv6(address)),
        _ => Host::parse(text).ok(),
    }
}

async fn resolve(host: &Host, port: u16, patience: Duration) -> Vec<SocketAddr> {
    let found = timeout(patience, lookup_host(format!("{host}:{port}"))).await;
    found.ok().and_then(Result::ok).into_iter().flatten().collect()
}

impl Outbound {
    pub(super) async fn connect(
        &self,
        name: &str,
        port: u16,
        trust: Trust,
    ) -> Result<TcpStream, OutboundError> {
        let (trust, unknown) =
            (self.admit(trust)?, || unreachable(format!("the name {name} does not resolve")));
        let host = host_of(name).ok_or_else(unknown)?;
        let by_name = self.proxy.as_ref().filter(|own| trust == Trust::Operator || own.hosts.contains(&host));
        let found = resolve(&host, port, if by_name.is_some() { SHORT_LOOKUP } else { TIMEOUT }).await;
        let permitted =
            Vec::from_iter(found.iter().filter(|own| egress::permits(own.ip(), trust, &self.allowed)));
        let needs_proxy = |proxy: &&Proxy| !found.iter().any(|own| proxy.is_passed_by(own.ip()));
        if let Some(proxy) = by_name.filter(|_| permitted.len() == found.len()).filter(needs_proxy) {
            return within(TIMEOUT, "the outbound proxy", proxy.tunnel(format!("{host}:{port}"))).await;
        } else if found.is_empty() && self.proxy.is_some() {
            return Err(unreachable(format!(
                "{}; the operator can leave it to the proxy with --outbound-proxy-host",
                unknown()
            )));
        } else if permitted.is_empty() {
            return Err(if found.is_empty() {
                unknown()
            } else {
                OutboundError::Forbidden(name.trim_matches(['[', ']']).to_owned())
            });
        }
        let tries = permitted.into_iter().take(ADDRESSES).zip(0..).map(|(address, turn)| {
            Box::pin(async move {
                sleep(STAGGER * turn).await;
                match self.proxy.as_ref().filter(|own| !own.is_passed_by(address.ip())) {
                    Some(proxy) => proxy.tunnel(address.to_string()).await,
                    None => TcpStream::connect(address).await.map_err(unreachable),
                }
            })
        });
        within(TIMEOUT, name, async { select_ok(tries).await.map(|(stream, _)| stream) }).await
    }

    /// Verifies that the other side is `name`.
    pub(super) async fn secure(
        &self,
        name: &str,
        stream: TcpStream,
    ) -> Result<tokio_native_tls::TlsStream<TcpStream>, OutboundError> {
        let connector = tokio_native_tls::TlsConnector::from(self.tls()?);
        connector.connect(name.trim_matches(['[', ']']), stream).await.map_err(unreachable)
    }
}
