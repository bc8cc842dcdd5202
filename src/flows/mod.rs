//! Use cases. Each is a function from a parsed request to an outcome, with no HTTP in it.

pub mod admin;
pub mod audit;
pub mod exchange;
pub mod login;
pub mod moph;
pub mod people;
pub mod protocol;
pub mod realm;
pub mod sources;
pub mod throttle;
pub mod visitor;

use std::net::IpAddr;
use std::sync::Arc;

use self::admin::realm::sandboxes::SandboxPolicy;
use self::audit::refusal_log::RefusalLog;
use self::exchange::meter::Meter;
use self::protocol::token_binding::Dpop;
use self::throttle::{Allowance, Throttle};
use crate::crypto::password::PasswordPool;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::model::base::urls::{PublicUrl, RealmUrls};
use crate::model::clients::client::Client;
use crate::model::moph::Dialect;
use crate::model::protocol::refusal::Refusal;
use crate::model::protocol::token::{Binding, Token, TokenKind};
use crate::model::realm::settings::SslRequired;
use crate::model::sources::upstream::card::Chain;
use crate::outbound::Outbound;
use crate::store::db::Db;
use crate::store::engine::cache::LiveRealm;
use crate::{crypto, store};

/// What a row takes beside its content, and the length past which an authorization request is unusual.
const ROW_BYTES: usize = 400;
const USUAL_REQUEST_BYTES: usize = 2560;

/// What every flow works with.
pub struct Services {
    pub db: Db,
    pub passwords: PasswordPool,
    pub meter: Meter,
    pub throttle: Throttle,
    pub refusals: RefusalLog,
    pub outbound: Outbound,
    pub public: PublicUrl,
    /// How long events are kept in a realm that does not say.
    pub audit_retention_seconds: i64,
    pub sandboxes: SandboxPolicy,
}

/// One request to one realm.
#[derive(Clone)]
pub struct Call {
    pub services: Arc<Services>,
    pub realm: Arc<LiveRealm>,
    pub address: IpAddr,
    /// The web origin of the page that made the request, if a browser says so.
    pub origin: Option<String>,
    /// Whose endpoint this is. Only clients of the same dialect are served.
    pub dialect: Option<Dialect>,
    /// A client certificate whose key the sender has shown to hold. Nothing else about it is checked yet.
    pub certificate: Option<Arc<Chain>>,
    pub dpop: Option<Arc<Dpop>>,
    /// What the tokens that this call gets are bound to. Only the token endpoint sets it.
    pub binding: Binding,
    /// The `resource` that its access token is asked for. Only the token endpoint sets it.
    pub resources: Vec<String>,
}

impl Call {
    pub fn urls(&self) -> RealmUrls {
        self.services.public.realm(&self.realm.name)
    }

    pub fn now(&self) -> Time {
        self.services.db.now()
    }

    fn check_realm(&self) -> Result<(), Refusal> {
        let needs_https = match self.realm.settings.ssl_required {
            SslRequired::All => true,
            SslRequired::External => !is_private(self.address),
            SslRequired::None => false,
        };
        if needs_https && !self.services.public.is_https() {
            Err(Refusal::HttpsRequired)
        } else if !self.realm.settings.enabled {
            Err(Refusal::RealmDisabled)
        } else {
            Ok(())
        }
    }

    fn accounts_are_shared(&self) -> bool {
        self.realm.policy.shared_accounts && !self.services.public.is_loopback()
    }

    /// Anyone can have its secrets, so its clients and administrators count as strangers.
    pub fn is_sandbox(&self) -> bool {
        self.realm.policy.shared_accounts || self.realm.template.is_some()
    }

    /// A sandbox on loopback is its owner's alone.
    fn is_open_to_visitors(&self) -> bool {
        self.is_sandbox() && !self.services.public.is_loopback()
    }

    fn spend(&self, allowance: Allowance, amount: usize) -> Result<(), Refusal> {
        self.services.throttle.take(self.address, allowance, amount, self.now())
    }

    fn count_stranger(&self) -> Result<(), Refusal> {
        self.spend(Allowance::Requests, 1)
    }

    /// Before a request of this length is stored for someone who has not proven who they are.
    fn store_for_stranger(&self, bytes: usize) -> Result<(), Refusal> {
        self.spend(
            if bytes > USUAL_REQUEST_BYTES { Allowance::Oversized } else { Allowance::Storage },
            ROW_BYTES + bytes,
        )
    }

    /// The same, for a request from this client.
    fn store_for(&self, client: &Client, bytes: usize) -> Result<(), Refusal> {
        // Each such request has an audit row too.
        if client.settings.public_client || self.is_open_to_visitors() {
            self.store_for_stranger(ROW_BYTES + bytes)
        } else {
            Ok(())
        }
    }

    /// A value that only this installation can work out from `parts`.
    fn derive(&self, parts: &[&[u8]]) -> Result<Secret, Fault> {
        Ok(Secret::new(crypto::base64url(&self.services.db.vault().form_key.mac(parts)?)))
    }

    /// True for one caller in `seconds`, on whichever node.
    async fn is_first(&self, name: String, seconds: i64) -> Result<bool, Fault> {
        let realm = self.realm.id;
        Ok(self.services.db.write(move |tx| store::counters::add(tx, realm, &name, seconds)).await? == 1)
    }

    fn check_dialect(&self, client: &Client) -> Result<(), Refusal> {
        if client.dialect() == self.dialect { Ok(()) } else { Err(Refusal::OtherDialect(client.dialect())) }
    }

    /// A token that this realm signed and issued. It may still be expired, revoked or of the wrong kind.
    fn own_token(&self, jwt: &str) -> Option<Token> {
        self.realm.keys.verify(jwt, self.now()).filter(|token| token.iss == self.urls().issuer)
    }

    fn access_token(&self, jwt: &str) -> Option<Token> {
        self.own_token(jwt).filter(|token| token.kind == TokenKind::Access)
    }
}

fn is_private(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => address.is_loopback() || address.is_private() || address.is_link_local(),
        IpAddr::V6(address) => {
            address.is_loopback() || address.is_unique_local() || address.is_unicast_link_local()
        }
    }
}
