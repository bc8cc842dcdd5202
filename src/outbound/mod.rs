//! Connections to other servers. Each is opened by `route`, which holds it to the rules on addresses.

mod discovery;
mod documents;
pub mod health_id;
mod http;
pub mod ldap;
mod mail;
pub mod oidc;
mod receivers;
mod route;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use ipnet::IpNet;
use tokio::sync::{Semaphore, SemaphorePermit};

pub use self::discovery::settings_in;
pub use self::route::Proxy;
use crate::model::base::egress::Trust;

const TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, thiserror::Error)]
pub enum OutboundError {
    #[error(
        "{0} is at an address that this realm may not reach; the operator can open it with --allow-outbound"
    )]
    Forbidden(String),
    #[error("a private sandbox may reach no other server; the operator can allow it with --sandbox-outbound")]
    Confined,
    /// It may work later.
    #[error("{0}")]
    Unreachable(String),
    /// The other side understood, and said no or made no sense.
    #[error("{0}")]
    Refused(String),
}

fn refused(cause: impl std::fmt::Display) -> OutboundError {
    OutboundError::Refused(cause.to_string())
}

fn unreachable(cause: impl std::fmt::Display) -> OutboundError {
    OutboundError::Unreachable(cause.to_string())
}

/// `what` names the other side.
async fn within<T>(
    limit: Duration,
    what: &str,
    work: impl Future<Output = Result<T, OutboundError>>,
) -> Result<T, OutboundError> {
    tokio::time::timeout(limit, work)
        .await
        .unwrap_or_else(|_| Err(unreachable(format!("{what} took too long (timed out)"))))
}

#[derive(Default)]
pub struct Outbound {
    allowed: Arc<[IpNet]>,
    serves_visitors: bool,
    /// Certificates in DER that are trusted beside the system's.
    authorities: Vec<Vec<u8>>,
    /// Made at first use, since it reads all of the system's certificates.
    tls: OnceLock<Result<native_tls::TlsConnector, OutboundError>>,
    proxy: Option<Proxy>,
    documents: documents::Kept,
    mail_tokens: mail::Tokens,
    large_documents: Turns,
}

struct Turns(Semaphore);

impl Default for Turns {
    fn default() -> Self {
        Self(Semaphore::new(2))
    }
}

impl Outbound {
    pub fn new(
        allowed: &[IpNet],
        serves_visitors: bool,
        authorities: Vec<Vec<u8>>,
        proxy: Option<Proxy>,
    ) -> Self {
        Self { allowed: allowed.into(), serves_visitors, authorities, proxy, ..Self::default() }
    }

    /// A revocation list takes many times its size once it is read, so two logins at a time work with them.
    pub async fn turn_for_large_documents(&self) -> Option<SemaphorePermit<'_>> {
        self.large_documents.0.acquire().await.ok()
    }

    /// Comes before anything else, since even looking a name up sends it somewhere.
    fn admit(&self, trust: Trust) -> Result<Trust, OutboundError> {
        match trust {
            Trust::Visitor if self.serves_visitors => Ok(Trust::Tenant),
            Trust::Visitor => Err(OutboundError::Confined),
            other => Ok(other),
        }
    }

    fn tls(&self) -> Result<native_tls::TlsConnector, OutboundError> {
        let build = || {
            let mut builder = native_tls::TlsConnector::builder();
            for der in &self.authorities {
                builder.add_root_certificate(native_tls::Certificate::from_der(der)?);
            }
            builder.min_protocol_version(Some(native_tls::Protocol::Tlsv12)).build()
        };
        self.tls.get_or_init(|| build().map_err(refused)).clone()
    }
}
