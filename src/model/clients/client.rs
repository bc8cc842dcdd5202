//! A client: an application or system that asks for tokens.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use imbl::OrdMap;

use super::authentication::{Authenticator, JWKS_URL};
use super::mapper;
use super::mapper::Mapper;
use super::policy::{BACK_CHANNEL, ClientPolicy, FRONT_CHANNEL, SECRET_EXPIRY};
use super::redirect::Registered;
use super::scope::Assignment;
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::egress::Trust;
use crate::model::base::ids::{ClientUid, ScopeId};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::settings::settings;
use crate::model::base::text::is_message_key;
use crate::model::base::urls::PublicUrl;
use crate::model::moph::Dialect;

macro_rules! client_settings {
    ($declare:ident! { $($head:tt)* }) => { $declare! { $($head)* [
        name: String = String::new(),
        description: String = String::new(),
        enabled: bool = true,
        /// It has no secret: a browser or mobile application.
        public_client: bool = false,
        /// `client-secret`, `client-jwt` or `client-x509`.
        client_authenticator_type: String = "client-secret".into(),
        /// A browser that signs out is sent to its `frontchannel.logout.url`, in a frame.
        frontchannel_logout: bool = false,
        /// It only receives tokens, and can get none.
        bearer_only: bool = false,
        /// The authorization code grant.
        standard_flow_enabled: bool = true,
        implicit_flow_enabled: bool = false,
        /// The password grant.
        direct_access_grants_enabled: bool = false,
        /// The client credentials grant.
        service_accounts_enabled: bool = false,
        /// People are asked before the client learns anything about them.
        consent_required: bool = false,
        /// Tokens show all of the user's roles, not only those in the scope mappings.
        full_scope_allowed: bool = true,
        /// Prefixed to redirect URIs that begin with a slash.
        root_url: String = String::new(),
        /// Where "back to the application" leads.
        base_url: String = String::new(),
        redirect_uris: Vec<String> = Vec::new(),
        web_origins: Vec<String> = Vec::new(),
        not_before: i64 = 0,
    ] } };
}

pub(crate) use client_settings;

client_settings! { settings! { pub struct ClientSettings } }

#[derive(Debug, Clone)]
pub struct Client {
    pub id: ClientUid,
    pub client_id: String,
    pub settings: ClientSettings,
    pub attributes: TextMap,
    pub policy: ClientPolicy,
    pub mappers: Vec<Mapper>,
    /// In the order in which the `scope` claim lists them. Clients that have the same list share it.
    pub scopes: Arc<Vec<(ScopeId, Assignment)>>,
    pub secret: Option<Secret>,
    pub previous_secret: Option<PreviousSecret>,
    /// That of whoever chose the URLs that the server calls for it.
    pub trust: Trust,
}

/// The secret before the present one, which works too until it expires.
#[derive(Debug, Clone)]
pub struct PreviousSecret {
    pub secret: Secret,
    pub expires_at: Time,
    /// The minute in which this node last stored a use of it.
    noted_minute: Arc<AtomicI64>,
}

impl PreviousSecret {
    pub fn new(secret: Secret, expires_at: Time) -> Self {
        Self { secret, expires_at, noted_minute: Arc::default() }
    }

    /// True once a minute at most, so that a busy client costs no write per token.
    pub fn is_worth_noting(&self, now: Time) -> bool {
        let minute = now.timestamp() / 60;
        self.noted_minute.swap(minute, Ordering::Relaxed) != minute
    }
}

impl Client {
    pub fn blank(client_id: String) -> Self {
        Self {
            id: ClientUid::random(),
            client_id,
            settings: ClientSettings::default(),
            attributes: TextMap::default(),
            policy: ClientPolicy::default(),
            mappers: Vec::new(),
            scopes: Arc::default(),
            secret: None,
            previous_secret: None,
            trust: Trust::default(),
        }
    }

    /// Whose mappers fill its access tokens.
    pub fn access_target(&self) -> mapper::Target {
        if self.policy.lightweight {
            mapper::Target::LightweightAccessToken
        } else {
            mapper::Target::AccessToken
        }
    }

    /// `None` for a way that is not supported, by which it can never authenticate.
    pub fn authenticator(&self) -> Option<Authenticator> {
        Authenticator::named(&self.settings.client_authenticator_type)
    }

    fn logout_url(&self, name: &str) -> Option<String> {
        let url = self.attributes.get(name)?;
        Some(if url.starts_with('/') {
            format!("{}{url}", self.settings.root_url.trim_end_matches('/'))
        } else {
            url.to_owned()
        })
    }

    pub fn back_channel(&self) -> Option<String> {
        self.logout_url(BACK_CHANNEL)
    }

    pub fn front_channel(&self) -> Option<String> {
        self.logout_url(FRONT_CHANNEL).filter(|_| self.settings.frontchannel_logout)
    }

    /// URLs keep the trust of whoever chose them, as a connection's do. Where two people chose, the lesser counts.
    pub fn vouch(&mut self, old: Option<&Self>, trust: Trust) {
        let called = |own: &Self| [own.back_channel(), own.attributes.get(JWKS_URL).map(String::from)];
        let (before, kept) = old.map_or((Default::default(), trust), |old| (called(old), old.trust));
        let of_each = called(self)
            .into_iter()
            .zip(before)
            .filter_map(|(url, before)| Some(if Some(url?) == before { kept } else { trust }));
        self.trust = of_each.min().unwrap_or(kept);
    }

    pub fn dialect(&self) -> Option<Dialect> {
        self.policy.moph.dialect
    }

    pub fn secret_has_expired(&self, now: Time) -> bool {
        self.policy.secret_expires_at.is_some_and(|end| now.timestamp() >= end)
    }

    /// For a new secret.
    pub fn forget_secret_expiry(&mut self) {
        self.attributes.0.remove(SECRET_EXPIRY);
        self.policy.secret_expires_at = None;
    }

    /// Whether it has any way of getting a token for a person.
    pub fn serves_people(&self) -> bool {
        let (own, policy) = (&self.settings, &self.policy);
        !own.bearer_only
            && (own.standard_flow_enabled
                || own.implicit_flow_enabled
                || own.direct_access_grants_enabled
                || policy.device_grant
                || policy.exchanges_tokens)
    }

    pub fn previous_secret(&self, now: Time) -> Option<&PreviousSecret> {
        self.previous_secret.as_ref().filter(|previous| now < previous.expires_at)
    }

    pub fn display_name(&self) -> &str {
        let name = &self.settings.name;
        // Exports name the built-in clients by message keys such as ${client_account}.
        if name.is_empty() || is_message_key(name) { &self.client_id } else { name }
    }

    fn registered<'a>(&'a self, patterns: &'a [String], public: &'a PublicUrl) -> Registered<'a> {
        Registered { patterns, root_url: &self.settings.root_url, public }
    }

    pub fn redirect_uris<'a>(&'a self, public: &'a PublicUrl) -> Registered<'a> {
        self.registered(&self.settings.redirect_uris, public)
    }

    /// The lists that a post-logout URI may match. `+` stands for the redirect URIs.
    pub fn post_logout_uris<'a>(&'a self, public: &'a PublicUrl) -> Vec<Registered<'a>> {
        let own = &self.policy.post_logout_uris;
        match own.first().map(String::as_str) {
            Some("-") => Vec::new(),
            None => vec![self.redirect_uris(public)],
            Some(_) if own.iter().any(|uri| uri == "+") => {
                vec![self.registered(own, public), self.redirect_uris(public)]
            }
            Some(_) => vec![self.registered(own, public)],
        }
    }

    pub fn home_page(&self, public: &PublicUrl) -> Option<String> {
        self.registered(std::slice::from_ref(&self.settings.base_url), public).only_exact()
    }

    /// The web origins as registered, with `+` replaced by the origins of the redirect URIs.
    pub fn web_origins(&self, public: &PublicUrl) -> Vec<String> {
        distinct(self.settings.web_origins.iter().flat_map(|origin| match origin.as_str() {
            "+" => self.redirect_uris(public).origins(),
            _ => vec![origin.clone()],
        }))
    }

    pub fn allows_origin(&self, origin: &str, public: &PublicUrl) -> bool {
        origin == public.origin() || self.web_origins(public).iter().any(|own| own == "*" || own == origin)
    }
}

pub fn distinct(items: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}

#[derive(Clone, Default)]
pub struct Clients {
    by_id: OrdMap<ClientUid, Arc<Client>>,
    by_client_id: OrdMap<String, Arc<Client>>,
}

impl Clients {
    pub fn add(&mut self, client: Client) -> Result<(), Invalid> {
        if self.by_client_id.contains_key(&client.client_id) {
            return Err(reason::client::twice(&client.client_id).at("clientId"));
        }
        if self.by_id.contains_key(&client.id) {
            return Err(reason::client::duplicate_id().at("id"));
        }
        self.put(Arc::new(client));
        Ok(())
    }

    /// For clients that come in place of `old`, from someone who is trusted so far.
    pub fn vouch(&mut self, old: &Self, trust: Trust) {
        for (_, mut client) in std::mem::take(self).by_id {
            let before = old.get(&client.id).map(|old| &**old);
            Arc::make_mut(&mut client).vouch(before, trust);
            self.put(client);
        }
    }

    fn put(&mut self, client: Arc<Client>) {
        self.by_id.insert(client.id.clone(), client.clone());
        self.by_client_id.insert(client.client_id.clone(), client);
    }

    pub fn remove(&mut self, id: &ClientUid) {
        if let Some(client) = self.by_id.remove(id) {
            self.by_client_id.remove(&client.client_id);
        }
    }

    pub fn get(&self, id: &ClientUid) -> Option<&Arc<Client>> {
        self.by_id.get(id)
    }

    pub fn named(&self, client_id: &str) -> Option<&Arc<Client>> {
        self.by_client_id.get(client_id)
    }

    pub fn require(&self, client_id: &str) -> Result<&Arc<Client>, Invalid> {
        self.named(client_id).ok_or_else(|| Invalid::new(reason::client::unknown(client_id)))
    }

    /// In order of `client_id`.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Client>> {
        self.by_client_id.values()
    }
}
