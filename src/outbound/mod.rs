//! Connections to other servers. Each is made to an address that has passed [`Outbound::resolve`],
//! and never to a name, which could resolve differently a second time.

pub mod mail;

use std::net::SocketAddr;
use std::time::Duration;

use ipnet::IpNet;

use crate::model::reach::{self, Trust};

const TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, thiserror::Error)]
pub enum OutboundError {
    #[error(
        "{0} is at an address that this realm may not reach; the operator can open it with --allow-outbound"
    )]
    Forbidden(String),
    /// It may work later.
    #[error("{0}")]
    Unreachable(String),
    /// The other side understood, and said no or made no sense.
    #[error("{0}")]
    Refused(String),
}

#[derive(Clone, Default)]
pub struct Outbound {
    pub allowed: Vec<IpNet>,
    /// Certificates in DER that are trusted beside the system's.
    pub authorities: Vec<Vec<u8>>,
}

impl Outbound {
    /// The host's addresses that may be reached; never none.
    async fn resolve(&self, host: &str, port: u16, trust: Trust) -> Result<Vec<SocketAddr>, OutboundError> {
        let found =
            tokio::time::timeout(TIMEOUT, tokio::net::lookup_host((host.trim_matches(['[', ']']), port)))
                .await;
        let found = found
            .ok()
            .and_then(Result::ok)
            .ok_or_else(|| OutboundError::Unreachable(format!("the name {host} does not resolve")))?;
        let permitted: Vec<_> =
            found.filter(|address| reach::permits(address.ip(), trust, &self.allowed)).collect();
        if permitted.is_empty() { Err(OutboundError::Forbidden(host.to_owned())) } else { Ok(permitted) }
    }
}
