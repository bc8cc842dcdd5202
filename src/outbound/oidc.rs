//! The code flow as a client of an upstream OpenID provider.

use openidconnect::{PkceCodeChallenge, PkceCodeVerifier};
use serde_json::{Value, json};
use url::Url;

use super::discovery::Metadata;
use super::http::Request;
use super::{Outbound, OutboundError, refused};
use crate::crypto::id_token::{self, Expected, Flaw};
use crate::crypto::jose::KeyRing;
use crate::model::Time;
use crate::model::base::limits::OUTBOUND_BYTES;
use crate::model::base::secret::Secret;
use crate::model::base::validate;
use crate::model::realm::connections::{Kind, Upstream};
use crate::model::sources::upstream::identity::Identity;
use crate::model::sources::upstream::issuers::Issuers;

const ASSERTION_SECONDS: i64 = 60;

/// One visit of one browser to a provider.
pub struct Trip<'a> {
    pub upstream: &'a Upstream,
    pub redirect_uri: String,
    pub state: &'a Secret,
    pub nonce: Secret,
    pub verifier: Secret,
    pub now: Time,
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

fn expected(upstream: &Upstream, now: Time) -> Expected {
    let setting = |name| upstream.get(name).unwrap_or_default();
    Expected {
        issuers: Issuers::of(upstream),
        client_id: setting("clientId"),
        nonce: None,
        nonce_is_optional: upstream.kind == Kind::Thaid,
        only_algorithm: (upstream.kind == Kind::Thaid).then_some("ES256"),
        shared_secret: upstream
            .get("clientSecret")
            .filter(|_| upstream.is_on("tgix.allowHs256"))
            .map(Secret::new),
        leeway_seconds: setting("allowedClockSkew").parse().unwrap_or(0).clamp(30, 300),
        now,
    }
}

/// RFC 7523 §3.
fn assertion(trip: &Trip<'_>, endpoint: &Url, keys: &KeyRing) -> Result<String, OutboundError> {
    let (upstream, id, now) = (trip.upstream, trip.setting("clientId"), trip.now.timestamp());
    let audience = upstream.get("clientAssertionAudience").unwrap_or_else(|| endpoint.to_string());
    let claims = json!({ "iss": id, "sub": id, "aud": audience, "jti": uuid::Uuid::new_v4(), "iat": now, "nbf": now, "exp": now + ASSERTION_SECONDS });
    keys.sign_assertion(
        upstream.assertion_algorithm(),
        &claims,
        upstream.is_on("jwtX509HeadersEnabled"),
        trip.now,
    )
    .map_err(refused)
}

impl Outbound {
    /// Fetching its keys first finds out that it is down while there is still a page to say so on.
    pub async fn openid_start(
        &self,
        trip: &Trip<'_>,
        more: Vec<(&str, String)>,
    ) -> Result<Url, OutboundError> {
        let Metadata { authorization, keys, .. } = self.metadata(trip.upstream, trip.now).await?;
        let place = (keys.as_str(), trip.upstream.connection.trust);
        if let Err(error) = self.check_alive(place, trip.now).await {
            let is_down =
                matches!(error, OutboundError::Unreachable(_)) && keys.origin() == authorization.origin();
            self.last_good(place, trip.now).filter(|_| !is_down).ok_or(error)?;
        }
        let mut url = trip.start_url(authorization);
        url.query_pairs_mut()
            .append_pair("scope", &trip.upstream.scope())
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

    /// `issuer` is the one that came with the code, and `keys` are the realm's own.
    pub async fn openid_finish(
        &self,
        trip: &Trip<'_>,
        (code, issuer): (&str, Option<&str>),
        keys: &KeyRing,
    ) -> Result<Identity, OutboundError> {
        let (upstream, metadata) = (trip.upstream, self.metadata(trip.upstream, trip.now).await?);
        let expected = Expected { nonce: trip.nonce().map(String::from), ..expected(upstream, trip.now) };
        // RFC 9207 §2.4.
        if issuer.map_or(metadata.names_issuer, |issuer| !expected.issuers.include(issuer)) {
            return Err(refused("its answer names another issuer, or none although it promises to"));
        }
        let tokens = self.redeem(trip, &metadata, code, keys).await?;
        let [jwt, access_token] =
            ["id_token", "access_token"].map(|name| tokens[name].as_str().unwrap_or_default());
        let mut claims = self
            .with_keys((upstream, &metadata, trip.now), true, |keys| id_token::verify(jwt, keys, &expected))
            .await?;
        // Entra's `sub` differs for each application. Keycloak's links hold `oid`, which does not.
        let subject =
            claims["oid"].as_str().filter(|_| upstream.kind == Kind::Microsoft).or(claims["sub"].as_str());
        let subject = validate::identifier(subject.unwrap_or_default())
            .map_err(|invalid| refused(invalid.at("sub")))?;
        let mut more = Vec::new();
        if let Some(url) = &metadata.user_info {
            let request = Request::get(url.clone(), upstream.connection.trust).bearer(access_token);
            let reply = self
                .send(request.header("accept", "application/json, application/jwt"), OUTBOUND_BYTES)
                .await?;
            let signed = str::from_utf8(&reply.body)
                .map(str::trim)
                .ok()
                .filter(|jwt| reply.status == 200 && id_token::part(jwt, 0).is_some());
            let info = match signed {
                Some(jwt) => {
                    let verify = |keys: &Value| id_token::verify_user_info(jwt, keys, &expected);
                    self.with_keys((upstream, &metadata, trip.now), true, verify).await?
                }
                None => reply.object("its userinfo endpoint")?,
            };
            // OpenID Connect Core §5.3.2.
            if info["sub"] != claims["sub"] {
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
        Ok(Identity { subject, claims, id_token: upstream.get("logoutUrl").map(|_| jwt.to_owned()) })
    }

    async fn redeem(
        &self,
        trip: &Trip<'_>,
        metadata: &Metadata,
        code: &str,
        keys: &KeyRing,
    ) -> Result<Value, OutboundError> {
        let (upstream, [id, secret]) =
            (trip.upstream, ["clientId", "clientSecret"].map(|name| trip.setting(name)));
        let assertion =
            upstream.signs_assertions().then(|| assertion(trip, &metadata.token, keys)).transpose()?;
        let uses_basic = metadata.client_authentication == "client_secret_basic";
        let mut fields =
            vec![("grant_type", "authorization_code"), ("code", code), ("redirect_uri", &trip.redirect_uri)];
        fields.extend(
            upstream.is_on("pkceEnabled").then(|| ("code_verifier", trip.verifier.expose().as_str())),
        );
        match &assertion {
            Some(jwt) => fields.extend([
                ("client_id", &*id),
                ("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"),
                ("client_assertion", jwt),
            ]),
            None if uses_basic => {}
            None => fields.extend([("client_id", &*id), ("client_secret", &*secret)]),
        }
        let mut request = Request::form(metadata.token.clone(), upstream.connection.trust, fields);
        if uses_basic {
            // RFC 6749 §2.3.1 form-encodes both halves. ThaID's own clients do not.
            let half = |text: &str| {
                if upstream.kind == Kind::Thaid {
                    text.to_owned()
                } else {
                    form_urlencoded::byte_serialize(text.as_bytes()).collect()
                }
            };
            request = request.basic(&half(&id), &half(&secret));
        }
        if let Some(key) = upstream.get("tgix.apiKey") {
            request = request.header("x-api-key", key);
        }
        self.send_for_object(request, "its token endpoint").await
    }

    /// With `may_refetch`, a signature that no kept key explains has the keys fetched again, which is how rotation is picked up.
    async fn with_keys(
        &self,
        (upstream, metadata, now): (&Upstream, &Metadata, Time),
        may_refetch: bool,
        verify: impl Fn(&Value) -> Result<Value, Flaw>,
    ) -> Result<Value, OutboundError> {
        let place = (metadata.keys.as_str(), upstream.connection.trust);
        match verify(&self.provider_document(place, now, false).await?) {
            Err(Flaw::Signature) if may_refetch => verify(&self.json_document(place, now, true).await?),
            other => other,
        }
        .map_err(refused)
    }

    /// The claims of a logout token that this provider has sent us.
    pub async fn logout_claims(
        &self,
        upstream: &Upstream,
        jwt: &str,
        may_refetch: bool,
        now: Time,
    ) -> Result<Value, OutboundError> {
        let (metadata, expected) = (self.metadata(upstream, now).await?, expected(upstream, now));
        self.with_keys((upstream, &metadata, now), may_refetch, |keys| {
            id_token::verify_logout(jwt, keys, &expected)
        })
        .await
    }
}
