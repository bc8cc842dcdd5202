//! The client settings that Keycloak keeps among a client's attributes, parsed once.

use serde::{Deserialize, Serialize};

use super::acr::LevelNames;
use super::algorithm::Algorithm;
use super::authentication::{CertificateRule, JWKS_URL, Keys};
use super::redirect;
use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::reason;
use crate::model::moph::MophPolicy;
use crate::model::people::assurance::REQUIRE_SECOND_FACTOR;

#[derive(Debug, Clone, Default)]
pub struct ClientPolicy {
    pub required_pkce: Option<ChallengeMethod>,
    pub post_logout_uris: Vec<String>,
    /// Overrides the realm's. -1 lasts as long as the session may.
    pub access_token_lifespan: Option<i64>,
    pub session_idle: Option<i64>,
    pub session_max: Option<i64>,
    pub offline_session_idle: Option<i64>,
    pub offline_session_max: Option<i64>,
    pub no_refresh_tokens: bool,
    /// Client credentials start a session and come with a refresh token.
    pub refreshes_client_credentials: bool,
    /// Access tokens carry only the claims of mappers that opt in.
    pub lightweight: bool,
    /// RFC 9068's `at+jwt` header type.
    pub at_jwt_header: bool,
    pub lower_case_bearer: bool,
    pub omits_session_state: bool,
    pub omits_issuer: bool,
    /// For how many seconds a replaced secret goes on working.
    pub secret_overlap: Option<i64>,
    pub moph: MophPolicy,
    pub requires_second_factor: bool,
    pub level_names: LevelNames,
    algorithms: [Option<Algorithm>; 2],
    pub keys: Option<Keys>,
    /// For how many seconds after it is made an assertion is taken.
    pub assertion_lifespan: Option<i64>,
    pub certificate: Option<CertificateRule>,
    pub requires_dpop: bool,
    pub binds_to_certificate: bool,
    pub requires_pushed_requests: bool,
    pub device_grant: bool,
    pub device_code_lifespan: Option<i64>,
    pub polling_interval: Option<i64>,
    pub exchanges_tokens: bool,
    /// The Unix time from which its secret is refused.
    pub secret_expires_at: Option<i64>,
    /// Its tokens for people carry no admin role, and change nobody's username or email address.
    pub without_admin_rights: bool,
    /// The Unix time at which an agreement of its own was last deleted.
    pub agreement_deleted_at: Option<i64>,
}

/// The algorithms of its access tokens and of its ID tokens.
pub const SIGNING: [&str; 2] = ["access.token.signed.response.alg", "id.token.signed.response.alg"];
pub const SECRET_EXPIRY: &str = "client.secret.expiration.time";
pub const WITHOUT_ADMIN_RIGHTS: &str = "tgix.withoutAdminRights";
pub const AGREEMENT_DELETED_AT: &str = "tgix.agreementDeletedAt";
/// When an agency's system was made.
pub const CREATED_AT: &str = "tgix.createdAt";
pub const BACK_CHANNEL: &str = "backchannel.logout.url";
pub const FRONT_CHANNEL: &str = "frontchannel.logout.url";

impl ClientPolicy {
    pub fn algorithms(&self) -> [Algorithm; 2] {
        self.algorithms.map(|own| own.unwrap_or(Algorithm::RS256))
    }

    /// Its access tokens must be bound to a key.
    pub fn binds_tokens(&self) -> bool {
        self.requires_dpop || self.binds_to_certificate
    }

    pub fn parse(attributes: &TextMap, notes: &mut Notes) -> Result<Self, Invalid> {
        let on = |name| Ok(attributes.flag(name)?.unwrap_or(false));
        let lifetime = |name, least| Ok(attributes.number(name, least)?.filter(|seconds| *seconds != 0));
        for name in [BACK_CHANNEL, FRONT_CHANNEL, JWKS_URL, "logoUri", "policyUri", "tosUri"] {
            // Keycloak takes a logo as a data: URI, and we never show it.
            let is_image = |url: &&str| name == "logoUri" && url.starts_with("data:image/");
            attributes
                .get(name)
                .filter(|url| !is_image(url))
                .map_or(Ok(()), redirect::check_scheme)
                .map_err(|flaw| flaw.at(name))?;
        }
        for name in [BACK_CHANNEL, FRONT_CHANNEL] {
            let is_web = |url: &str| {
                url.starts_with('/')
                    || url::Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
            };
            if !attributes.get(name).is_none_or(is_web) {
                return Err(reason::client::logout_url().at(name));
            }
        }
        Ok(Self {
            algorithms: SIGNING.map(|name| attributes.get(name).and_then(Algorithm::public)),
            keys: Keys::parse(attributes)?,
            assertion_lifespan: lifetime("token.endpoint.auth.signing.max.exp", 0)?,
            certificate: CertificateRule::parse(attributes)?,
            requires_dpop: on("dpop.bound.access.tokens")?,
            binds_to_certificate: on("tls.client.certificate.bound.access.tokens")?,
            requires_pushed_requests: on("require.pushed.authorization.requests")?,
            device_grant: on("oauth2.device.authorization.grant.enabled")?,
            device_code_lifespan: lifetime("oauth2.device.code.lifespan", 0)?,
            polling_interval: lifetime("oauth2.device.polling.interval", 0)?,
            exchanges_tokens: on("standard.token.exchange.enabled")?,
            // An earlier release stored this one value without reading it.
            secret_expires_at: if attributes.get(SECRET_EXPIRY) == Some("false") {
                None
            } else {
                lifetime(SECRET_EXPIRY, 0)?
            },
            without_admin_rights: on(WITHOUT_ADMIN_RIGHTS)?,
            agreement_deleted_at: attributes.get(AGREEMENT_DELETED_AT).and_then(|time| time.parse().ok()),
            secret_overlap: lifetime("tgix.secretOverlapSeconds", 0)?,
            moph: MophPolicy::parse(attributes)?,
            requires_second_factor: on(REQUIRE_SECOND_FACTOR)?,
            level_names: LevelNames::parse(attributes)?,
            required_pkce: required_pkce(attributes)?,
            post_logout_uris: post_logout_uris(attributes, notes)?,
            access_token_lifespan: lifetime("access.token.lifespan", -1)?,
            session_idle: lifetime("client.session.idle.timeout", 0)?,
            session_max: lifetime("client.session.max.lifespan", 0)?,
            offline_session_idle: lifetime("client.offline.session.idle.timeout", 0)?,
            offline_session_max: lifetime("client.offline.session.max.lifespan", 0)?,
            no_refresh_tokens: attributes.flag("use.refresh.tokens")? == Some(false),
            refreshes_client_credentials: on("client_credentials.use_refresh_token")?,
            lightweight: on("client.use.lightweight.access.token.enabled")?,
            at_jwt_header: on("access.token.header.type.rfc9068")?,
            lower_case_bearer: on("token.response.type.bearer.lower-case")?,
            omits_session_state: on("exclude.session.state.from.auth.response")?,
            omits_issuer: on("exclude.issuer.from.auth.response")?,
        })
    }
}

fn required_pkce(attributes: &TextMap) -> Result<Option<ChallengeMethod>, Invalid> {
    let name = "pkce.code.challenge.method";
    let parse = |method| ChallengeMethod::parse(method).ok_or_else(|| reason::client::pkce_method().at(name));
    attributes.get(name).map(parse).transpose()
}

fn post_logout_uris(attributes: &TextMap, notes: &mut Notes) -> Result<Vec<String>, Invalid> {
    let name = "post.logout.redirect.uris";
    let uris: Vec<String> =
        attributes.get(name).into_iter().flat_map(|list| list.split("##")).map(String::from).collect();
    for uri in uris.iter().filter(|uri| !matches!(uri.as_str(), "+" | "-")) {
        notes.within(name, |notes| redirect::check_pattern(uri, notes))?;
    }
    Ok(uris)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ChallengeMethod {
    Plain,
    S256,
}

impl ChallengeMethod {
    pub fn parse(name: &str) -> Option<Self> {
        match name {
            "plain" => Some(Self::Plain),
            "S256" => Some(Self::S256),
            _ => None,
        }
    }
}
