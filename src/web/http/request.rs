//! Reading what a request brings: its realm, its sender, its headers and its parameters.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::Duration;

use actix_web::http::Method;
use actix_web::web::Payload;
use actix_web::{HttpMessage, HttpRequest};
use ipnet::IpNet;

use super::certificate;
use crate::flows::Call;
use crate::flows::protocol::token_binding::Dpop;
use crate::model::base::fault::Fault;
use crate::model::base::limits::PROTOCOL_BODY_BYTES;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::Refusal;
use crate::store::engine::cache::LiveRealm;
use crate::web::Site;

/// How long a slow client gets to send, or to read, this much.
pub fn time_to_send(bytes: usize) -> Duration {
    Duration::from_secs(10 + (bytes / (128 * 1024)) as u64)
}

pub fn header<'r>(request: &'r HttpRequest, name: &str) -> Option<&'r str> {
    request.headers().get(name)?.to_str().ok()
}

/// Reads the cookies of one name by themselves, since other applications on the host may have set malformed ones.
pub fn cookies<'r>(request: &'r HttpRequest, name: &str) -> impl Iterator<Item = &'r str> {
    let pairs =
        request.headers().get_all("cookie").flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    let values =
        pairs.filter_map(move |pair| pair.trim_ascii().strip_prefix(name.as_bytes())?.strip_prefix(b"="));
    values.filter(|value| !value.is_empty()).filter_map(|value| str::from_utf8(value).ok())
}

/// What follows the scheme in the `Authorization` header, if it is this scheme.
pub fn authorization<'r>(request: &'r HttpRequest, scheme: &str) -> Option<&'r str> {
    after_scheme(header(request, "authorization")?, scheme)
}

pub fn after_scheme<'v>(value: &'v str, scheme: &str) -> Option<&'v str> {
    let (sent, rest) = value.trim().split_once(' ')?;
    sent.eq_ignore_ascii_case(scheme).then(|| rest.trim())
}

pub fn access_token(request: &HttpRequest) -> Option<&str> {
    authorization(request, "Bearer").or_else(|| authorization(request, "DPoP"))
}

/// This request's method, and its URL as the world knows it.
pub fn own_target(request: &HttpRequest, site: &Site) -> (String, String) {
    (request.method().to_string(), format!("{}{}", site.services.public.origin(), request.path()))
}

/// `target` is the method and the URL that a proof must be for.
pub fn dpop(request: &HttpRequest, target: impl FnOnce() -> (String, String)) -> Option<Arc<Dpop>> {
    let proofs = Vec::from_iter(
        request.headers().get_all("dpop").map(|proof| proof.to_str().unwrap_or_default().to_owned()),
    );
    let access_token = authorization(request, "DPoP").map(String::from);
    (!proofs.is_empty() || access_token.is_some())
        .then(target)
        .map(|(method, url)| Arc::new(Dpop { proofs, method, url, access_token }))
}

/// `None` when the path names no realm.
pub async fn call(request: &HttpRequest, site: &Site) -> Result<Option<Call>, Fault> {
    let realm = site.services.db.realm(request.match_info().query("realm")).await?;
    Ok(realm.map(|realm| call_to(realm, request, site)))
}

pub fn call_to(realm: Arc<LiveRealm>, request: &HttpRequest, site: &Site) -> Call {
    Call {
        services: site.services.clone(),
        realm,
        address: address(request, site),
        origin: header(request, "origin").map(String::from),
        dialect: None,
        certificate: certificate::of(request, site),
        dpop: dpop(request, || own_target(request, site)),
        binding: Default::default(),
        resources: Vec::new(),
    }
}

pub fn address(request: &HttpRequest, site: &Site) -> IpAddr {
    let peer = request.peer_addr().map_or(Ipv4Addr::UNSPECIFIED.into(), |peer| peer.ip().to_canonical());
    // Entry by entry, or a byte that the client sent would spoil what its proxy added to the line.
    let lines = request.headers().get_all("x-forwarded-for");
    let entries = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b','));
    let forwarded = entries.map(|entry| str::from_utf8(entry).unwrap_or_default());
    sender(peer, forwarded, &site.trusted_proxies)
}

/// Walks back through the proxies that we trust. An entry that cannot be read counts as an unknown
/// outside address, never as the proxy's own, which a realm might treat as private.
fn sender<'a>(
    peer: IpAddr,
    mut forwarded: impl DoubleEndedIterator<Item = &'a str>,
    trusted: &[IpNet],
) -> IpAddr {
    let mut sender = peer;
    while trusted.iter().any(|network| network.contains(&sender)) {
        let Some(entry) = forwarded.next_back().map(str::trim) else { break };
        match entry
            .parse::<IpAddr>()
            .or_else(|_| entry.parse::<std::net::SocketAddr>().map(|with_port| with_port.ip()))
        {
            Ok(address) => sender = address.to_canonical(),
            Err(_) => return Ipv4Addr::UNSPECIFIED.into(),
        }
    }
    sender
}

pub fn query(request: &HttpRequest) -> Params {
    Params::parse(request.query_string().as_bytes())
}

pub async fn body(payload: Payload, limit: usize) -> Result<actix_web::web::Bytes, Refusal> {
    match tokio::time::timeout(time_to_send(limit), payload.to_bytes_limited(limit)).await {
        Ok(Ok(Ok(bytes))) => Ok(bytes),
        Ok(Err(_)) => Err(Refusal::BodyTooLarge),
        _ => Err(Refusal::BodyBroken),
    }
}

/// The form in a POST's body. Any other kind of body has no parameters.
pub async fn form(request: &HttpRequest, payload: Payload) -> Params {
    let is_form = matches!(
        request.content_type().to_ascii_lowercase().as_str(),
        "" | "application/x-www-form-urlencoded"
    );
    match body(payload, PROTOCOL_BODY_BYTES).await {
        Ok(bytes) if is_form && request.method() == Method::POST => Params::parse(&bytes),
        Ok(_) => Params::default(),
        Err(refusal) => Params::unreadable(refusal),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forwarded_addresses_count_only_from_trusted_proxies() {
        let trusted = ["192.0.2.0/24".parse().unwrap()];
        for (peer, forwarded, expected) in [
            ("198.51.100.1", "203.0.113.5", "198.51.100.1"),
            ("192.0.2.1", "203.0.113.5", "203.0.113.5"),
            ("192.0.2.1", "127.0.0.1, 203.0.113.5:4711, 192.0.2.2", "203.0.113.5"),
            ("192.0.2.1", "203.0.113.5, nonsense", "0.0.0.0"),
        ] {
            assert_eq!(sender(peer.parse().unwrap(), forwarded.split(','), &trusted).to_string(), expected);
        }
    }
}
