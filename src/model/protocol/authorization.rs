//! An authorization request (RFC 6749 §4.1.1 and §4.2.1, OpenID Connect Core §3), checked in two stages:
//! first where an answer may be sent, then everything else.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::claims_request::ClaimsRequest;
use super::params::Params;
use super::refusal::Refusal;
use super::scopes::{OPENID, Scopes};
use super::session::Session;
use super::{resource, scopes};
use crate::model::base::urls::{CALLBACK, PublicUrl, RealmUrls};
use crate::model::clients::acr::LevelNames;
use crate::model::clients::client::Client;
use crate::model::clients::policy::ChallengeMethod;
use crate::model::clients::redirect::RedirectUri;
use crate::model::realm::Realm;
use crate::model::realm::rights::CONSOLE_CLIENT;
use crate::model::{Time, after};

/// The parameters that make up a request. The login form carries them along, and they are checked anew.
pub const PARAMETERS: [&str; 25] = [
    "client_id",
    "redirect_uri",
    "response_type",
    "response_mode",
    "scope",
    "state",
    "nonce",
    "code_challenge",
    "code_challenge_method",
    "prompt",
    "max_age",
    "login_hint",
    "id_token_hint",
    "ui_locales",
    "kc_locale",
    "acr_values",
    "kc_action",
    "claims",
    "dpop_jkt",
    "request_uri",
    resource::PARAMETER,
    USER_CODE,
    IDP_HINT,
    EXECUTION,
    PAGE,
];
/// In place of all the rest, it names a device's request.
pub const USER_CODE: &str = "user_code";
pub const IDP_HINT: &str = "kc_idp_hint";
/// Our own parameters: the token of a login that is under way, and which of the first pages to show.
pub const EXECUTION: &str = "execution";
pub const PAGE: &str = "tgix_page";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ResponseMode {
    Query,
    Fragment,
    FormPost,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct ResponseType {
    pub code: bool,
    pub token: bool,
    pub id_token: bool,
}

impl ResponseType {
    fn parse(params: &Params) -> Result<Self, Refusal> {
        let mut parsed = Self::default();
        for word in params.require("response_type")?.split(' ') {
            match word {
                "code" => parsed.code = true,
                "token" => parsed.token = true,
                "id_token" => parsed.id_token = true,
                _ => return Err(Refusal::UnsupportedResponseType),
            }
        }
        Ok(parsed)
    }

    pub fn has_tokens(self) -> bool {
        self.token || self.id_token
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Challenge {
    pub method: ChallengeMethod,
    pub value: String,
}

/// RFC 7636 §4.1: the shape of both verifiers and challenges.
pub fn is_pkce_value(value: &str) -> bool {
    (43..=128).contains(&value.len())
        && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte))
}

impl Challenge {
    fn parse(params: &Params, client: &Client) -> Result<Option<Self>, Refusal> {
        let required = client.policy.required_pkce;
        let method = match params.get("code_challenge_method") {
            Some(name) => {
                ChallengeMethod::parse(name).ok_or(Refusal::InvalidParameter("code_challenge_method"))?
            }
            None if required.is_some() => return Err(Refusal::MissingParameter("code_challenge_method")),
            None if params.get("code_challenge").is_none() => return Ok(None),
            None => ChallengeMethod::Plain,
        };
        if required.is_some_and(|required| required != method) {
            return Err(Refusal::WrongChallengeMethod);
        }
        let value = params.require("code_challenge")?;
        if !is_pkce_value(value) {
            return Err(Refusal::InvalidParameter("code_challenge"));
        }
        Ok(Some(Self { method, value: value.to_owned() }))
    }
}

/// Where and how the client is answered. Until this is known, errors go to a page (RFC 6749 §4.1.2.1).
#[derive(Debug, Clone)]
pub struct ReplyTo {
    pub client: Arc<Client>,
    pub redirect_uri: RedirectUri,
    pub mode: ResponseMode,
    pub state: Option<String>,
}

impl ReplyTo {
    /// The browser ends on a page of ours, and the device fetches the answer.
    pub fn for_device(params: &Params, realm: &Realm, urls: &RealmUrls) -> Result<Self, Refusal> {
        let client =
            Some(browser_client(realm, params.require("client_id")?)?).filter(|own| own.policy.device_grant);
        let redirect_uri = RedirectUri::own(urls.join("device/status"));
        Ok(Self {
            client: client.ok_or(Refusal::DeviceGrantOff)?.clone(),
            redirect_uri,
            mode: ResponseMode::Query,
            state: None,
        })
    }

    pub fn parse(params: &Params, realm: &Realm, public: &PublicUrl) -> Result<Self, Refusal> {
        params.check_only(["client_id", "redirect_uri"])?;
        let client = browser_client(realm, params.require("client_id")?)?;
        let registered = client.redirect_uris(public);
        let uri = match params.owned("redirect_uri") {
            Some(uri) => Some(uri),
            // Plain OAuth may leave it out (RFC 6749 §3.1.2.3); OpenID Connect may not.
            None if scopes::names(params.get("scope").unwrap_or_default()).any(|name| name == OPENID) => None,
            None => registered.only_exact(),
        };
        let uri = uri.ok_or(Refusal::MissingParameter("redirect_uri"))?;
        // The portal signs in through the console's client, in realms from before it too.
        let is_portal =
            client.client_id == CONSOLE_CLIENT && uri == public.realm(&realm.name).portal(CALLBACK);
        let checked = if is_portal {
            Ok(RedirectUri::own(uri.clone()))
        } else {
            RedirectUri::check(&uri, &[registered])
        };
        let redirect_uri =
            checked.map_err(|flaw| Refusal::BadRedirect { parameter: "redirect_uri", uri, flaw })?;
        let usual = match ResponseType::parse(params) {
            Ok(response_type) if response_type.has_tokens() => ResponseMode::Fragment,
            _ => ResponseMode::Query,
        };
        let mode = response_mode(params).ok().flatten().unwrap_or(usual);
        Ok(Self { client: client.clone(), redirect_uri, mode, state: params.owned("state") })
    }
}

/// A client that may send a browser here.
pub fn browser_client<'r>(realm: &'r Realm, client_id: &str) -> Result<&'r Arc<Client>, Refusal> {
    let client =
        realm.clients.named(client_id).ok_or_else(|| Refusal::UnknownClient(client_id.to_owned()))?;
    if !client.settings.enabled {
        Err(Refusal::ClientDisabled)
    } else if client.settings.bearer_only {
        Err(Refusal::BearerOnlyClient)
    } else {
        Ok(client)
    }
}

fn response_mode(params: &Params) -> Result<Option<ResponseMode>, Refusal> {
    match params.get("response_mode") {
        None => Ok(None),
        Some("query") => Ok(Some(ResponseMode::Query)),
        Some("fragment") => Ok(Some(ResponseMode::Fragment)),
        Some("form_post") => Ok(Some(ResponseMode::FormPost)),
        Some(_) => Err(Refusal::InvalidParameter("response_mode")),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Prompt {
    IfNeeded,
    Never,
    Always,
}

impl Prompt {
    fn parse(params: &Params) -> Result<Self, Refusal> {
        let words: Vec<&str> = scopes::names(params.get("prompt").unwrap_or_default()).collect();
        match words.as_slice() {
            ["none"] => Ok(Self::Never),
            _ if words.contains(&"none") => Err(Refusal::InvalidParameter("prompt")),
            _ if words.contains(&"login") || words.contains(&"select_account") => Ok(Self::Always),
            _ => Ok(Self::IfNeeded),
        }
    }
}

#[derive(Debug, Clone)]
pub struct AuthorizationRequest {
    pub reply_to: ReplyTo,
    pub redirect_uri_was_sent: bool,
    pub response_type: ResponseType,
    pub scopes: Scopes,
    /// The base URLs of the APIs that its tokens may be for.
    pub resources: Vec<String>,
    pub nonce: Option<String>,
    pub challenge: Option<Challenge>,
    pub prompt: Prompt,
    pub max_age: Option<u32>,
    pub asks_for_consent: bool,
    pub asks_to_register: bool,
    /// `acr_values`, or the client's default.
    pub levels: Vec<String>,
    pub login_hint: Option<String>,
    /// `kc_action`.
    pub action: Option<String>,
    /// The language that the person has chosen with `kc_locale`, which becomes their own.
    pub locale: Option<&'static str>,
    /// The `sub` of `id_token_hint`, once that has been verified, or of `claims`.
    pub hinted_subject: Option<String>,
    pub claims: ClaimsRequest,
    pub dpop_jkt: Option<String>,
    /// The user code of the device that it is for.
    pub device: Option<String>,
}

/// A request that a client has made itself (RFC 9126), and the browser has only the name of.
#[derive(Clone, Serialize, Deserialize)]
pub struct Pushed {
    pub client_id: String,
    pub query: String,
    /// The digest of the cookie of the browser that first came with it.
    pub browser: Option<String>,
    pub is_answered: bool,
}

impl AuthorizationRequest {
    /// `device` is the user code, when `params` are a device's.
    pub fn parse(
        params: &Params,
        realm: &Realm,
        reply_to: ReplyTo,
        device: Option<String>,
        now: Time,
    ) -> Result<Self, Refusal> {
        params.check()?;
        // OpenID Connect Core §6: these may be refused, but never ignored.
        if params.get("request").is_some() {
            return Err(Refusal::RequestObject);
        }
        if params.get("request_uri").is_some() {
            return Err(Refusal::RequestUri);
        }
        let client = &reply_to.client;
        let response_type = ResponseType::parse(params)?;
        // No key can be proven here, so no bound token can be issued.
        if (client.dialect().is_some() && response_type.has_tokens())
            || (client.policy.binds_tokens() && response_type.token)
        {
            return Err(Refusal::UnsupportedResponseType);
        }
        if response_mode(params)? == Some(ResponseMode::Query) && response_type.has_tokens() {
            return Err(Refusal::TokensInQuery);
        }
        if response_type.code && !client.settings.standard_flow_enabled && device.is_none() {
            return Err(Refusal::StandardFlowOff);
        }
        if response_type.has_tokens() && !client.settings.implicit_flow_enabled {
            return Err(Refusal::ImplicitFlowOff);
        }
        let scopes = match client.dialect() {
            None => Scopes::requested(realm, client, params.get("scope"))?,
            Some(_) => Scopes::default(),
        };
        if response_type.id_token {
            params.require("nonce")?;
            if !scopes.contains(OPENID) {
                return Err(Refusal::InvalidParameter("scope"));
            }
        }
        let max_age = params.get("max_age").map(str::parse).transpose();
        let prompts = |word| scopes::names(params.get("prompt").unwrap_or_default()).any(|own| own == word);
        let usual_levels =
            || client.attributes.get("default.acr.values").unwrap_or_default().replace("##", " ");
        let claims = ClaimsRequest::parse(params.get("claims"))?;
        let (mut levels, is_essential) = claims.levels();
        if is_essential && !levels.is_empty() {
            levels.retain(|acr| LevelNames::of(realm, client).level(acr).is_some_and(|level| level <= 2));
            levels.first().ok_or(Refusal::LevelUnreachable)?;
        } else {
            levels.extend(
                scopes::names(&params.owned("acr_values").unwrap_or_else(usual_levels)).map(String::from),
            );
        }
        Ok(Self {
            asks_for_consent: prompts("consent") || device.is_some(),
            asks_to_register: prompts("create"),
            levels,
            locale: ["th", "en"].into_iter().find(|own| {
                params
                    .get("kc_locale")
                    .and_then(|tag| tag.split(['-', '_']).next())
                    .is_some_and(|tag| tag.eq_ignore_ascii_case(own))
            }),
            action: params.owned("kc_action"),
            login_hint: params.owned("login_hint"),
            redirect_uri_was_sent: params.get("redirect_uri").is_some(),
            response_type,
            scopes,
            resources: resource::read(realm, client, &params.all(resource::PARAMETER), now)?,
            nonce: params.owned("nonce"),
            challenge: if response_type.code { Challenge::parse(params, client)? } else { None },
            prompt: Prompt::parse(params)?,
            max_age: max_age.map_err(|_| Refusal::InvalidParameter("max_age"))?,
            hinted_subject: claims.subject(),
            claims,
            dpop_jkt: params.owned("dpop_jkt"),
            device,
            reply_to,
        })
    }

    /// The lowest of the levels asked for, since any of them will do.
    pub fn wanted_level(&self, realm: &Realm) -> u8 {
        let names = LevelNames::of(realm, &self.reply_to.client);
        self.levels.iter().filter_map(|acr| names.level(acr)).min().unwrap_or(0)
    }

    /// Whether this login is recent enough, and of the right person, to answer without asking again.
    pub fn accepts(&self, session: &Session, now: Time) -> bool {
        self.prompt != Prompt::Always
            && self.max_age.is_none_or(|age| now < after(session.authenticated_at, age.into()))
            && self.hinted_subject.as_ref().is_none_or(|subject| *subject == session.user.0)
    }
}
