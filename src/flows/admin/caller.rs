//! Who is asking. Rights are looked up at each call and never read from the token, which stays small
//! however many realms its holder manages.

use std::net::IpAddr;
use std::sync::Arc;

use super::Result;
use super::error::AdminError;
use crate::crypto::jose;
use crate::flows::protocol::bearer::Bearer;
use crate::flows::protocol::token_binding::Dpop;
use crate::flows::protocol::{bearer, client_auth};
use crate::flows::throttle::Allowance;
use crate::flows::{Call, Services};
use crate::model::Time;
use crate::model::audit::event::{Change, Event, Operation};
use crate::model::base::egress::Trust;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::limits::ADMIN_BODY_BYTES;
use crate::model::base::reason::{self, Reason};
use crate::model::exchange::member::Membership;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::OwnApi;
use crate::model::realm::MASTER;
use crate::model::realm::exchange_records::Agency;
use crate::model::realm::rights::{Power, Rights};
use crate::model::sources::upstream::card::Chain;
use crate::store::engine::cache::LiveRealm;
use crate::store::exchange::members;

pub struct Caller {
    pub power: Power,
    /// In the realm that they signed in to.
    memberships: Vec<Membership>,
    source: Source,
}

enum Source {
    Token {
        call: Call,
        bearer: Box<Bearer>,
    },
    /// The server itself, or its command line. Names which, for the audit log.
    Local(&'static str),
    /// Someone with no account, who is making a private sandbox or registering a client. Names which.
    Anonymous(&'static str, IpAddr, Trust),
}

/// What a request brings, before any of it is believed.
pub struct AdminCredentials<'a> {
    pub token: Option<&'a str>,
    pub address: IpAddr,
    pub origin: Option<String>,
    pub certificate: Option<Arc<Chain>>,
    pub dpop: Option<Arc<Dpop>>,
}

impl Caller {
    /// Whoever can reach the database and the master key can do anything.
    pub fn local(name: &'static str) -> Arc<Self> {
        Arc::new(Self { power: Power::unlimited(), memberships: Vec::new(), source: Source::Local(name) })
    }

    pub(super) fn visitor(address: IpAddr) -> Self {
        Self::anonymous("sandbox", address, Trust::Visitor)
    }

    pub(super) fn anonymous(name: &'static str, address: IpAddr, trust: Trust) -> Self {
        Self {
            power: Power::default(),
            memberships: Vec::new(),
            source: Source::Anonymous(name, address, trust),
        }
    }

    /// The holder of an initial access token.
    pub fn registrant(realm: &str, address: IpAddr, trust: Trust) -> Arc<Self> {
        Arc::new(Self {
            power: Power::only(realm, Rights::CREATE_CLIENT),
            ..Self::anonymous("registration", address, trust)
        })
    }

    /// The user's roles as they are now, cut down to what the token's client may see of them.
    pub async fn authenticate(
        services: &Arc<Services>,
        credentials: AdminCredentials<'_>,
    ) -> std::result::Result<Self, Failure> {
        let jwt = credentials.token.ok_or(Refusal::NoBearerToken)?;
        let home = jose::unverified_issuer(jwt)
            .and_then(|issuer| services.public.realm_of(&issuer))
            .ok_or(Refusal::BadToken)?;
        let realm = services.db.realm(&home).await?.ok_or(Refusal::BadToken)?;
        let call = Call {
            services: services.clone(),
            realm,
            address: credentials.address,
            origin: credentials.origin,
            dialect: None,
            certificate: credentials.certificate,
            dpop: credentials.dpop,
            binding: Default::default(),
            resources: Vec::new(),
        };
        call.check_realm()?;
        let token = call.access_token(jwt).ok_or(Refusal::BadToken)?;
        let bearer = Box::new(bearer::check(&call, &token).await?);
        client_auth::check_origin(&call, &bearer.client)?;
        let power = bearer.power(&call);
        if call.is_open_to_visitors() {
            call.count_stranger()?;
        }
        let mut memberships = Vec::new();
        if call.realm.exchange.all::<Agency>().next().is_some() && bearer.speaks_for_member(&call.realm) {
            let (realm, user) = (call.realm.id, bearer.user.id.clone());
            memberships = services.db.read(move |tx| members::of_user(tx, realm, &user)).await?;
        }
        Ok(Self { power, memberships, source: Source::Token { call, bearer } })
    }

    /// Without any admin role that they hold besides.
    pub fn only_as_member(self) -> Self {
        Self { power: Power::default(), ..self }
    }

    pub fn memberships(&self, realm: &str) -> &[Membership] {
        if self.bearer().is_some_and(|(call, _)| call.realm.name == realm) { &self.memberships } else { &[] }
    }

    /// For what members may ask too. Which records are theirs is decided afterwards.
    pub fn require_or_member(&self, realm: &str, any_of: Rights) -> Result<()> {
        if self.memberships(realm).is_empty() { self.require(realm, any_of) } else { Ok(()) }
    }

    pub fn require(&self, realm: &str, any_of: Rights) -> Result<()> {
        if self.power.over(realm).has_any_of(any_of) {
            Ok(())
        } else {
            Err(self.lacking(reason::right::in_realm(any_of)))
        }
    }

    /// The refusal of a caller who lacks `right`. A consumer's token may lack only the scope.
    pub fn lacking(&self, right: Reason) -> AdminError {
        match self.bearer().filter(|(_, bearer)| !bearer.reach.includes(OwnApi::AdminApi)) {
            Some(_) => AdminError::Forbidden(reason::right::with_scope(right, OwnApi::AdminApi.scope())),
            None => AdminError::Forbidden(right),
        }
    }

    /// For what would let the caller act as any administrator of the realm.
    pub fn require_all(&self, realm: &str) -> Result<()> {
        let holds_all =
            if realm == MASTER { self.power.everything } else { self.power.over(realm) == Rights::ALL };
        if holds_all { Ok(()) } else { Err(AdminError::Outranked) }
    }

    /// How far the hosts that this caller names are trusted.
    pub fn trust(&self) -> Trust {
        match &self.source {
            _ if self.power.everything => Trust::Operator,
            Source::Anonymous(.., trust) => *trust,
            Source::Token { call, .. } if call.realm.template.is_some() => Trust::Visitor,
            _ => Trust::Tenant,
        }
    }

    /// A visitor to the sandbox sends no large files.
    pub fn body_limit(&self, usual: usize) -> usize {
        if self.trust() == Trust::Visitor { usual.min(ADMIN_BODY_BYTES) } else { usual }
    }

    /// The token's holder, if the caller came with one.
    pub fn bearer(&self) -> Option<(&Call, &Bearer)> {
        if let Source::Token { call, bearer } = &self.source { Some((call, bearer)) } else { None }
    }

    pub fn event(&self, realm: RealmId, change: Change, at: Time) -> Event {
        let mut event = Event::of_change(realm, change, at);
        match &self.source {
            Source::Local(name) => event.detail("source", name),
            Source::Anonymous(name, address, _) => {
                event.detail("source", name);
                event.ip_address = Some(address.to_string());
            }
            Source::Token { call, bearer } => {
                event.user(&bearer.user);
                event.client(&bearer.client.client_id);
                event.ip_address = Some(call.address.to_string());
                event.detail("authRealmId", &call.realm.id.to_string());
                event.detail("authClientId", &bearer.client.id.0);
            }
        }
        event
    }
}

/// A request that was turned away for who made it.
pub struct RefusedRequest<'a> {
    pub caller: Option<&'a Caller>,
    pub address: IpAddr,
    pub realm: &'a str,
    pub request: String,
    pub error: &'a AdminError,
}

/// It goes into the log of the realm that it was aimed at, or `master`'s if there is no such realm.
/// A stranger who is past the rate limit gets that refusal instead.
pub async fn record_refusal(
    services: &Services,
    refused: RefusedRequest<'_>,
) -> std::result::Result<(), Failure> {
    let error = match refused.error {
        AdminError::Unauthenticated(refusal) => refusal.event_error(),
        AdminError::Forbidden(_) | AdminError::Outranked => "access_denied",
        _ => return Ok(()),
    };
    let realm = match services.db.realm(refused.realm).await? {
        Some(realm) => realm,
        None => master(services).await?,
    };
    let change = Change {
        operation: Operation::Action,
        kind: "REALM",
        path: refused.request,
        before: None,
        after: None,
    };
    let mut event = match refused.caller {
        Some(caller) => caller.event(realm.id, change, services.db.now()),
        None => Event::of_change(realm.id, change, services.db.now()),
    };
    (event.ip_address, event.error) = (Some(refused.address.to_string()), Some(error.to_owned()));
    event.detail("reason", &refused.error.to_string());
    let is_stranger = refused.caller.is_none();
    let allowed = if is_stranger {
        services.throttle.take(refused.address, Allowance::Requests, 1, event.at)
    } else {
        Ok(())
    };
    if services.refusals.admit(&event, !is_stranger) {
        services.db.record(event).await?;
    }
    Ok(allowed?)
}

pub async fn master(services: &Services) -> std::result::Result<Arc<LiveRealm>, Fault> {
    services
        .db
        .realm(MASTER)
        .await?
        .ok_or_else(|| Fault::internal("there is no realm master yet; start the server once"))
}
