//! A client: an application or system that asks for tokens.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use super::client_policy::{BACK_CHANNEL, ClientPolicy, FRONT_CHANNEL, SECRET_EXPIRY};
use super::client_proof::{Authenticator, JWKS_URL};
use super::client_scope::Assignment;
use super::ids::{ClientUid, ScopeId};
use super::invalid::{At, Invalid, Notes, required};
use super::lifetimes::in_range;
use super::mapper::{self, Mapper};
use super::moph::{DIALECT, Dialect};
use super::reach::Trust;
use super::realm::Realm;
use super::redirect::{self, Registered};
use super::rep::{MapperRep, TextMap};
use super::secret::Secret;
use super::settings::settings;
use super::text::is_message_key;
use super::urls::PublicUrl;
use super::{Time, text, unsupported};

settings! {
    pub struct ClientSettings {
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
    }

    pub struct ClientRep also {
        pub id: Option<String>,
        pub client_id: Option<String>,
        pub protocol: Option<String>,
        #[serde(default, serialize_with = "crate::model::secret::reveal")]
        #[schema(value_type = Option<String>)]
        pub secret: Option<Secret>,
        pub attributes: Option<TextMap>,
        pub protocol_mappers: Option<Vec<MapperRep>>,
        pub default_client_scopes: Option<Vec<String>>,
        pub optional_client_scopes: Option<Vec<String>>,
    }
}

#[derive(Debug, Clone)]
pub struct Client {
    pub id: ClientUid,
    pub client_id: String,
    pub settings: ClientSettings,
    pub attributes: TextMap,
    pub policy: ClientPolicy,
    pub mappers: Vec<Mapper>,
    /// In the order in which the `scope` claim lists them.
    pub scopes: Vec<(ScopeId, Assignment)>,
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
            scopes: Vec::new(),
            secret: None,
            previous_secret: None,
            trust: Trust::default(),
        }
    }

    /// The secret is left out when the representation has no usable one.
    pub fn from_rep(rep: &ClientRep, realm: &Realm, notes: &mut Notes) -> Result<Self, Invalid> {
        let id = ClientUid::given_or_new(rep.id.as_deref())?;
        let mut client = Self { id, ..Self::blank(required(&rep.client_id, "clientId")?.to_owned()) };
        client.apply(rep, notes)?;
        client.settings.full_scope_allowed =
            rep.full_scope_allowed.unwrap_or(!client.settings.consent_required);
        client.scopes = initial_scopes(rep, realm, notes)?;
        if rep.web_origins.is_none() {
            // As Keycloak does for a client created without any.
            let absolute = client.settings.redirect_uris.iter().filter_map(|uri| redirect::origin_of(uri));
            client.settings.web_origins = distinct(absolute);
        }
        Ok(client)
    }

    /// Omitted fields stay, attributes merge by key, and lists are replaced.
    pub fn apply(&mut self, rep: &ClientRep, notes: &mut Notes) -> Result<(), Invalid> {
        self.client_id =
            text::identifier(rep.client_id.as_ref().unwrap_or(&self.client_id)).at("clientId")?;
        self.settings.take_from(rep);
        self.settings.check(notes)?;
        self.attributes.merge(unsupported::client_attributes(rep, notes));
        self.policy = notes.within("attributes", |notes| ClientPolicy::parse(&self.attributes, notes))?;
        self.policy.keys.iter().try_for_each(|keys| keys.check()).at("attributes")?;
        if self.dialect().is_some() && self.settings.public_client {
            return Err(Invalid::new(format!("must be false with {DIALECT}: both dialects need a secret"))
                .at("publicClient"));
        }
        if self.dialect() == Some(Dialect::ProviderId) && self.settings.consent_required {
            return Err(Invalid::new(
                "must be false: Provider ID shows no page; set it on the Health ID client",
            )
            .at("consentRequired"));
        }
        let policy = &self.policy;
        let is_plain = self.authenticator() == Some(Authenticator::Secret)
            && !policy.binds_tokens()
            && !policy.requires_pushed_requests;
        if self.dialect().is_some() && !is_plain {
            return Err(Invalid::new("goes only with a secret, unbound tokens and plain requests")
                .at(DIALECT)
                .at("attributes"));
        }
        if rep.protocol_mappers.is_some() {
            let earlier =
                std::mem::replace(&mut self.mappers, mapper::read_all(&rep.protocol_mappers, notes)?);
            // Scripts send mappers by name, and go on using the ids that they have seen.
            for mapper in &mut self.mappers {
                if let Some(same) = earlier.iter().find(|same| same.data.name == mapper.data.name) {
                    mapper.data.id.clone_from(&same.data.id);
                }
            }
        }
        if let Some(secret) = rep.secret.as_ref().filter(|secret| !secret.expose().is_empty()) {
            if unsupported::is_placeholder(secret) {
                notes.add("secret", "is a mask or a placeholder, and was not taken as the secret");
            } else {
                self.secret = Some(Secret::new(text::label(secret.expose()).at("secret")?));
            }
        }
        unsupported::note_fields(&rep.other, unsupported::Kind::Client, notes);
        Ok(())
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

impl ClientSettings {
    fn check(&self, notes: &mut Notes) -> Result<(), Invalid> {
        text::label(&self.name).at("name")?;
        in_range(self.not_before, 0).at("notBefore")?;
        redirect::check_link(&self.root_url).at("rootUrl")?;
        redirect::check_link(&self.base_url).at("baseUrl")?;
        for (i, uri) in self.redirect_uris.iter().enumerate() {
            notes.within(format_args!("redirectUris[{i}]"), |notes| redirect::check_pattern(uri, notes))?;
        }
        for (i, origin) in self.web_origins.iter().enumerate() {
            notes.within(format_args!("webOrigins[{i}]"), |notes| redirect::check_origin(origin, notes))?;
        }
        Ok(())
    }
}

/// Giving either list drops all of the realm's defaults, as in Keycloak.
fn initial_scopes(
    rep: &ClientRep,
    realm: &Realm,
    notes: &mut Notes,
) -> Result<Vec<(ScopeId, Assignment)>, Invalid> {
    let mut scopes: Vec<(ScopeId, Assignment)> = Vec::new();
    if rep.default_client_scopes.is_none() && rep.optional_client_scopes.is_none() {
        scopes.extend(
            realm
                .scopes_for_new_clients()
                .into_iter()
                .map(|(scope, assignment)| (scope.id.clone(), assignment)),
        );
        if let Some(scope) = realm.scope_named("service_account")
            && scope.for_new_clients.is_none()
            && rep.service_accounts_enabled == Some(true)
        {
            scopes.push((scope.id.clone(), Assignment::Default));
        }
    }
    for (field, names, assignment) in [
        ("defaultClientScopes", &rep.default_client_scopes, Assignment::Default),
        ("optionalClientScopes", &rep.optional_client_scopes, Assignment::Optional),
    ] {
        notes.each(field, names, |name, notes| {
            match realm.scope_named(name) {
                Some(scope) if scopes.iter().any(|(id, _)| *id == scope.id) => {}
                Some(scope) => scopes.push((scope.id.clone(), assignment)),
                None => unsupported::note_missing_scope(name, notes),
            }
            Ok(())
        })?;
    }
    Ok(scopes)
}

fn distinct(items: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}
