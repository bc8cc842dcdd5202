//! Where an upstream provider's endpoints are, and what it says of itself.

use serde_json::Value;
use url::Url;

use super::{Outbound, OutboundError, refused};
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::urls::check_url;
use crate::model::realm::connections::Upstream;
use crate::model::sources::upstream::issuers::Issuers;

/// Each of Keycloak's settings, and its name in a discovery document.
const ENDPOINTS: [(&str, &str); 4] = [
    ("authorizationUrl", "authorization_endpoint"),
    ("tokenUrl", "token_endpoint"),
    ("jwksUrl", "jwks_uri"),
    ("userInfoUrl", "userinfo_endpoint"),
];
const METHOD: &str = "clientAuthMethod";

/// What a discovery document gives of a provider's `config`.
pub fn settings_in(document: &Value) -> TextMap {
    let mut config = TextMap::default();
    for (setting, name) in ENDPOINTS.into_iter().chain([("issuer", "issuer")]) {
        config.0.extend(document[name].as_str().map(|value| (setting.to_owned(), value.to_owned())));
    }
    let offers = |method: &str| {
        document["token_endpoint_auth_methods_supported"]
            .as_array()
            .is_some_and(|all| all.contains(&method.into()))
    };
    if offers("client_secret_basic") && !offers("client_secret_post") {
        config.set(METHOD, "client_secret_basic");
    }
    config
}

pub struct Metadata {
    pub authorization: Url,
    pub token: Url,
    pub keys: Url,
    pub user_info: Option<Url>,
    pub client_authentication: String,
    /// It has promised `iss` in each authorization response (RFC 9207 §3).
    pub names_issuer: bool,
}

impl Outbound {
    /// What is not configured is discovered. The document is read leniently, except for its issuer.
    pub(super) async fn metadata(&self, upstream: &Upstream, now: Time) -> Result<Metadata, OutboundError> {
        let mut document = Value::Null;
        if ENDPOINTS[..3].iter().any(|(name, _)| upstream.get(name).is_none()) {
            let issuers = Issuers::of(upstream);
            let url = upstream.get("metadataDescriptorUrl").unwrap_or_else(|| issuers.discovery_url());
            document = self.provider_document((&url, upstream.connection.trust), now, false).await?;
            if !issuers.are_described_as(document["issuer"].as_str().unwrap_or_default()) {
                return Err(refused(format!(
                    "its discovery document has the issuer {:.200}",
                    document["issuer"].to_string()
                )));
            }
        }
        let discovered = settings_in(&document);
        let setting = |name: &str| upstream.get(name).or_else(|| discovered.get(name).map(String::from));
        let checked = |(name, own): (&str, &str)| {
            check_url(&setting(name).unwrap_or_default()).map_err(|invalid| refused(invalid.at(own)))
        };
        let wants_user_info = setting("userInfoUrl").is_some() && !upstream.is_on("disableUserInfo");
        Ok(Metadata {
            authorization: checked(ENDPOINTS[0])?,
            token: checked(ENDPOINTS[1])?,
            keys: checked(ENDPOINTS[2])?,
            user_info: wants_user_info.then(|| checked(ENDPOINTS[3])).transpose()?,
            client_authentication: setting(METHOD).unwrap_or_default(),
            names_issuer: document["authorization_response_iss_parameter_supported"] == true,
        })
    }
}
