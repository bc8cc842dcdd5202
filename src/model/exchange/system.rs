//! An agency's system: a client, of which its members see and set only what an integration needs.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::fields;
use crate::model::Time;
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::limits::JWT_PARAMETER_BYTES;
use crate::model::base::secret::{Secret, reveal};
use crate::model::base::urls::{PublicUrl, check_url};
use crate::model::base::{json, reason, validate};
use crate::model::clients::authentication::{Authenticator, JWKS_URL, Keys};
use crate::model::clients::client::Client;
use crate::model::clients::mapper::Rule;
use crate::model::clients::policy::{ClientPolicy, WITHOUT_ADMIN_RIGHTS};
use crate::model::clients::redirect;
use crate::model::realm::Realm;
use crate::model::realm::rights::is_built_in;

const REDIRECT_URIS: usize = 20;
const ID_CHARS: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SystemGrant)]
pub enum Grant {
    ClientCredentials,
    AuthorizationCode,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct SystemRep {
    /// Read-only.
    pub id: Option<String>,
    /// Fixed once set.
    pub client_id: Option<String>,
    pub name: Option<String>,
    pub enabled: Option<bool>,
    /// `client_credentials` unless given, and `authorization_code` too if there are redirect URIs.
    pub grants: Option<Vec<Grant>>,
    /// Whole URLs, with no wildcard.
    pub redirect_uris: Option<Vec<String>>,
    /// With this or `jwks` it authenticates by `private_key_jwt`, and not by its secret. Empty to remove it.
    pub jwks_uri: Option<String>,
    /// A JWK set of public keys, as an object or as text.
    #[schema(value_type = Option<Value>)]
    pub jwks: Option<Value>,
    /// Shown only when it is made.
    #[serde(default, serialize_with = "reveal")]
    #[schema(value_type = Option<String>)]
    pub secret: Option<Secret>,
    /// Read-only: when the secret before this one stops working.
    #[schema(value_type = Option<String>)]
    pub previous_secret_expires_at: Option<Time>,
}

/// No letter of it can pass for another's, and it needs no escaping anywhere.
pub fn check_client_id(client_id: &str) -> Result<(), Invalid> {
    let is_plain = client_id.bytes().all(|own| own.is_ascii_alphanumeric() || b"._-".contains(&own));
    if is_plain && client_id.len() <= ID_CHARS && client_id.starts_with(char::is_alphanumeric) {
        Ok(())
    } else {
        Err(reason::system::client_id(ID_CHARS).at("clientId"))
    }
}

impl Realm {
    /// Whether a client has it, or some token is addressed to it: its holder could introspect such a token.
    pub fn has_use_for(&self, client_id: &str) -> bool {
        let of_clients = self.clients.iter().flat_map(|client| &client.mappers);
        let mut mappers = self.scopes.values().flat_map(|scope| &scope.mappers).chain(of_clients);
        is_built_in(&self.name, client_id)
            || self.clients.iter().any(|client| client.client_id.eq_ignore_ascii_case(client_id))
            || mappers.any(|mapper| matches!(&mapper.rule, Rule::Audience(own) if own == client_id))
    }
}

fn redirect_uri(uri: &str, public: &PublicUrl) -> Result<String, Invalid> {
    let url = check_url(&validate::identifier(uri)?)?;
    if uri.contains('*') || url.origin().ascii_serialization() == public.origin() {
        return Err(Invalid::new(reason::system::redirect_uri()));
    }
    redirect::check_pattern(uri, &mut Notes::default()).map(|()| uri.to_owned())
}

impl Client {
    /// What is omitted stays.
    pub fn apply_system(&mut self, rep: &SystemRep, public: &PublicUrl) -> Result<(), Invalid> {
        if rep.secret.is_some() {
            return Err(reason::api_key::generated().at("secret"));
        } else if rep.client_id.as_ref().is_some_and(|id| *id != self.client_id) {
            return Err(reason::exchange::fixed().at("clientId"));
        } else if rep.redirect_uris.as_ref().is_some_and(|uris| uris.len() > REDIRECT_URIS) {
            return Err(reason::field::too_many(REDIRECT_URIS).at("redirectUris"));
        }
        let old = self.settings.clone();
        let own = &mut self.settings;
        own.name = fields::line(&rep.name, Some(&old.name)).at("name")?.unwrap_or_default();
        own.enabled = rep.enabled.unwrap_or(old.enabled);
        if rep.redirect_uris.is_some() {
            own.redirect_uris = Notes::default().each("redirectUris", &rep.redirect_uris, |uri, _| {
                if old.redirect_uris.contains(uri) { Ok(uri.clone()) } else { redirect_uri(uri, public) }
            })?;
        }
        if let Some(grants) = &rep.grants {
            own.service_accounts_enabled = grants.contains(&Grant::ClientCredentials);
            own.standard_flow_enabled = grants.contains(&Grant::AuthorizationCode);
        }
        let opens_more = (own.standard_flow_enabled && !old.standard_flow_enabled)
            || own.redirect_uris.iter().any(|uri| !old.redirect_uris.contains(uri));
        if opens_more && own.standard_flow_enabled && own.redirect_uris.is_empty() {
            return Err(reason::field::no_entries().at("redirectUris"));
        }
        self.take_keys(rep)?;
        self.confine_to_agency(opens_more)
    }

    fn take_keys(&mut self, rep: &SystemRep) -> Result<(), Invalid> {
        if rep.jwks_uri.is_none() && rep.jwks.is_none() {
            return Ok(());
        }
        let url = rep.jwks_uri.as_deref().filter(|url| !url.is_empty());
        let set = rep.jwks.as_ref().map(|set| set.as_str().map_or_else(|| set.to_string(), String::from));
        let set = set.filter(|text| !text.is_empty());
        let names = [JWKS_URL, "use.jwks.url", "jwks.string", "use.jwks.string"];
        self.attributes.0.retain(|name, _| !names.contains(&name.as_str()));
        let (name, switch, value) = match (url, set) {
            (Some(_), Some(_)) => return Err(reason::system::two_sources().at("jwks")),
            (Some(url), None) => {
                validate::label(url).and_then(|url| check_url(&url)).at("jwksUri")?;
                (names[0], names[1], url.to_owned())
            }
            (None, Some(text)) if text.len() > JWT_PARAMETER_BYTES => {
                return Err(reason::field::many_bytes(JWT_PARAMETER_BYTES).at("jwks"));
            }
            (None, Some(text)) => {
                Keys::Set(text.clone()).check().map_err(|flaw| flaw.reason.at("jwks"))?;
                (names[2], names[3], text)
            }
            (None, None) => {
                if self.authenticator() == Some(Authenticator::Assertion) {
                    self.settings.client_authenticator_type = Authenticator::Secret.name().into();
                }
                return Ok(());
            }
        };
        // The operator chose a certificate, or a dialect that knows only secrets.
        if self.authenticator() == Some(Authenticator::Certificate) || self.dialect().is_some() {
            return Err(reason::system::no_keys().at("jwks"));
        }
        self.attributes.set(name, value);
        self.attributes.set(switch, true);
        self.settings.client_authenticator_type = Authenticator::Assertion.name().into();
        Ok(())
    }

    /// Whoever holds a system's secret gets no person's admin right through it. Whoever also `chooses` where people are sent
    /// learns nothing of them unasked, sees no password, and gets none of their roles but those of its agreements.
    pub fn confine_to_agency(&mut self, chooses: bool) -> Result<(), Invalid> {
        self.attributes.set(WITHOUT_ADMIN_RIGHTS, true);
        if chooses {
            let own = &mut self.settings;
            (own.consent_required, own.full_scope_allowed) = (true, false);
            (own.implicit_flow_enabled, own.direct_access_grants_enabled) = (false, false);
        }
        self.policy = ClientPolicy::parse(&self.attributes, &mut Notes::default())?;
        Ok(())
    }

    pub fn system_view(&self, now: Time) -> SystemRep {
        let own = &self.settings;
        let grants = [
            own.service_accounts_enabled.then_some(Grant::ClientCredentials),
            own.standard_flow_enabled.then_some(Grant::AuthorizationCode),
        ];
        let (jwks_uri, jwks) = match &self.policy.keys {
            Some(Keys::Url(url)) => (Some(url.clone()), None),
            Some(Keys::Set(text)) => (None, json::parse(text.as_bytes()).ok()),
            _ => (None, None),
        };
        SystemRep {
            id: Some(self.id.0.clone()),
            client_id: Some(self.client_id.clone()),
            name: Some(self.display_name().to_owned()),
            enabled: Some(own.enabled),
            grants: Some(grants.into_iter().flatten().collect()),
            redirect_uris: Some(own.redirect_uris.clone()),
            jwks_uri,
            jwks,
            secret: None,
            previous_secret_expires_at: self.previous_secret(now).map(|previous| previous.expires_at),
        }
    }
}
