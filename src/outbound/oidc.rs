//! The code flow as a client of an upstream OpenID provider.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use openidconnect::{PkceCodeChallenge, PkceCodeVerifier};
use reqwest::Method;
use serde_json::Value;
use url::Url;

use super::{Outbound, OutboundError, http, refused};
use crate::crypto::id_token;
use crate::crypto::id_token::{Expected, Flaw};
use crate::model::Time;
use crate::model::base::secret::Secret;
use crate::model::base::urls::check_url;
use crate::model::base::validate;
use crate::model::realm::connections::{Kind, Upstream};
use crate::model::sources::upstream::identity::Identity;

/// Each of Keycloak's settings, and its name in a discovery document.
pub const DISCOVERED: [(&str, &str); 4] = [
    ("authorizationUrl", "authorization_endpoint"),
    ("tokenUrl", "token_endpoint"),
    ("jwksUrl", "jwks_uri"),
    ("userInfoUrl", "userinfo_endpoint"),
];

/// One visit of one browser to a provider.
pub struct Trip<'a> {
    pub upstream: &'a Upstream,
    pub redirect_uri: String,
    pub state: &'a Secret,
    pub nonce: Secret,
    pub verifier: Secret,
    pub now: Time,
}

struct Endpoints {
    authorization: Url,
    token: Url,
    keys: Url,
    user_info: Option<Url>,
}

impl Trip<'_> {
    pub(super) fn setting(&self, name: &str) -> String {
        self.upstream.get(name).unwrap_or_default()
    }

    fn nonce(&self) -> Option<&str> {
        (!self.upstream.is_on("disableNonce")).then_some(self.nonce.expose())
    }

    pub(super) fn start_url(&self, mut endpoint: Url) -> Url {
        let client_id = self.setting("clientId");
        endpoint.query_pairs_mut().extend_pairs([
            ("response_type", "code"),
            ("client_id", &client_id),
            ("redirect_uri", &self.redirect_uri),
            ("state", self.state.expose()),
        ]);
        endpoint
    }
}

impl Outbound {
    /// Those that are not configured are discovered. The document is read leniently, except for its issuer.
    async fn endpoints(&self, trip: &Trip<'_>) -> Result<Endpoints, OutboundError> {
        let (upstream, issuer) = (trip.upstream, trip.setting("issuer"));
        let mut urls = DISCOVERED.map(|(name, _)| upstream.get(name));
        if urls[..3].contains(&None) {
            let usual = format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
            let url = upstream.get("metadataDescriptorUrl").unwrap_or(usual);
            let document = self.json_document((&url, upstream.connection.trust), trip.now, false).await?;
            if document["issuer"] != issuer {
                return Err(refused(format!(
                    "its discovery document has the issuer {:.200}",
                    document["issuer"].to_string()
                )));
            }
            for (url, (_, name)) in urls.iter_mut().zip(DISCOVERED) {
                *url = url.take().or_else(|| document[name].as_str().map(String::from));
            }
        }
        let checked = |index: usize| {
            check_url(urls[index].as_deref().unwrap_or_default())
                .map_err(|invalid| refused(invalid.at(DISCOVERED[index].1)))
        };
        let wants_user_info = urls[3].is_some() && !upstream.is_on("disableUserInfo");
        Ok(Endpoints {
            authorization: checked(0)?,
            token: checked(1)?,
            keys: checked(2)?,
            user_info: wants_user_info.then(|| checked(3)).transpose()?,
        })
    }

    /// Fetching its keys first finds out that it is down while there is still a page to say so on.
    pub async fn openid_start(
        &self,
        trip: &Trip<'_>,
        more: Vec<(&str, String)>,
    ) -> Result<Url, OutboundError> {
        let endpoints = self.endpoints(trip).await?;
        self.check_alive((endpoints.keys.as_str(), trip.upstream.connection.trust), trip.now).await?;
        let (mut url, scope) = (trip.start_url(endpoints.authorization), trip.setting("defaultScope"));
        let scope =
            if scope.split(' ').any(|name| name == "openid") { scope } else { format!("openid {scope}") };
        url.query_pairs_mut()
            .append_pair("scope", &scope)
            .extend_pairs(trip.nonce().map(|nonce| ("nonce", nonce)))
            .extend_pairs(more);
        if trip.upstream.is_on("pkceEnabled") {
            let challenge = PkceCodeChallenge::from_code_verifier_sha256(&PkceCodeVerifier::new(
                trip.verifier.expose().clone(),
            ));
            url.query_pairs_mut()
                .extend_pairs([("code_challenge", challenge.as_str()), ("code_challenge_method", "S256")]);
        }
        Ok(url)
    }

    pub async fn openid_finish(&self, trip: &Trip<'_>, code: &str) -> Result<Identity, OutboundError> {
        let (upstream, endpoints) = (trip.upstream, self.endpoints(trip).await?);
        let tokens = self.redeem(trip, &endpoints.token, code).await?;
        let mut claims =
            self.verified(trip, &endpoints.keys, tokens["id_token"].as_str().unwrap_or_default()).await?;
        let subject = validate::identifier(claims["sub"].as_str().unwrap_or_default())
            .map_err(|invalid| refused(invalid.at("sub")))?;
        let (access_token, mut more) = (tokens["access_token"].as_str().unwrap_or_default(), Vec::new());
        if let Some(url) = &endpoints.user_info {
            let request =
                self.request(Method::GET, url.as_str(), upstream.connection.trust)?.bearer_auth(access_token);
            let info = http::send_for_object(request, "its userinfo endpoint").await?;
            // OpenID Connect Core §5.3.2.
            if info["sub"] != subject {
                return Err(refused("its userinfo is about someone else"));
            }
            more.extend(info.as_object().cloned().unwrap_or_default());
        }
        // Keycloak has roles only in its access token, which came straight from it.
        if let Some(Value::Object(token)) = id_token::part(access_token, 1)
            .filter(|_| matches!(upstream.kind, Kind::KeycloakOidc | Kind::Nhso))
        {
            more.extend(
                token
                    .into_iter()
                    .filter(|(name, _)| ["realm_access", "resource_access"].contains(&name.as_str())),
            );
        }
        for (name, value) in more {
            if claims[&name].is_null() {
                claims[name] = value;
            }
        }
        Ok(Identity { subject, claims })
    }

    async fn redeem(&self, trip: &Trip<'_>, endpoint: &Url, code: &str) -> Result<Value, OutboundError> {
        let (upstream, [id, secret]) =
            (trip.upstream, ["clientId", "clientSecret"].map(|name| trip.setting(name)));
        let mut request = self.request(Method::POST, endpoint.as_str(), upstream.connection.trust)?;
        let mut fields =
            vec![("grant_type", "authorization_code"), ("code", code), ("redirect_uri", &trip.redirect_uri)];
        fields.extend(
            upstream.is_on("pkceEnabled").then(|| ("code_verifier", trip.verifier.expose().as_str())),
        );
        if trip.setting("clientAuthMethod") == "client_secret_basic" {
            // RFC 6749 §2.3.1 form-encodes both halves. ThaID's own clients do not.
            let half = |text: &str| {
                if upstream.kind == Kind::Thaid {
                    text.to_owned()
                } else {
                    form_urlencoded::byte_serialize(text.as_bytes()).collect()
                }
            };
            request = request.header(
                "authorization",
                format!("Basic {}", BASE64_STANDARD.encode(format!("{}:{}", half(&id), half(&secret)))),
            );
        } else {
            fields.extend([("client_id", &*id), ("client_secret", &*secret)]);
        }
        if let Some(key) = upstream.get("tgix.apiKey") {
            request = request.header("x-api-key", key);
        }
        http::send_for_object(http::with_form(request, fields), "its token endpoint").await
    }

    /// A signature that no kept key explains has the keys fetched again, which is how rotation is picked up.
    async fn verified(&self, trip: &Trip<'_>, keys: &Url, jwt: &str) -> Result<Value, OutboundError> {
        let is_thaid = trip.upstream.kind == Kind::Thaid;
        let expected = Expected {
            issuer: trip.setting("issuer"),
            client_id: trip.setting("clientId"),
            nonce: trip.nonce().map(String::from),
            nonce_is_optional: is_thaid,
            only_algorithm: is_thaid.then_some("ES256"),
            leeway_seconds: trip.setting("allowedClockSkew").parse().unwrap_or(0).clamp(30, 300),
            now: trip.now,
        };
        let place = (keys.as_str(), trip.upstream.connection.trust);
        match id_token::verify(jwt, &self.json_document(place, trip.now, false).await?, &expected) {
            Err(Flaw::Signature) => {
                id_token::verify(jwt, &self.json_document(place, trip.now, true).await?, &expected)
            }
            other => other,
        }
        .map_err(refused)
    }
}
