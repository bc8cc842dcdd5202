//! Dynamic client registration (RFC 7591): its metadata, and the token that allows it.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{ClientRep, views};
use crate::model::base::attributes::TextMap;
use crate::model::base::egress::Trust;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::json;
use crate::model::base::reason;
use crate::model::clients::algorithm::Algorithm;
use crate::model::clients::authentication::{Authenticator, JWKS_URL, SUBJECT};
use crate::model::clients::client::Client;
use crate::model::clients::policy::{BACK_CHANNEL, FRONT_CHANNEL, SIGNING};

pub const DEVICE_GRANT: &str = "urn:ietf:params:oauth:grant-type:device_code";
pub const TOKEN_EXCHANGE: &str = "urn:ietf:params:oauth:grant-type:token-exchange";
/// The grants that a client may register for. The rest take an administrator.
const GRANTS: [&str; 5] =
    ["authorization_code", "refresh_token", "implicit", "client_credentials", DEVICE_GRANT];
/// Metadata that is one of Keycloak's client attributes under another name.
const ATTRIBUTES: [(&str, &str); 13] = [
    ("jwks_uri", JWKS_URL),
    ("tls_client_auth_subject_dn", SUBJECT),
    ("token_endpoint_auth_signing_alg", "token.endpoint.auth.signing.alg"),
    ("id_token_signed_response_alg", SIGNING[1]),
    ("backchannel_logout_uri", BACK_CHANNEL),
    ("backchannel_logout_session_required", "backchannel.logout.session.required"),
    ("frontchannel_logout_uri", FRONT_CHANNEL),
    ("frontchannel_logout_session_required", "frontchannel.logout.session.required"),
    ("dpop_bound_access_tokens", "dpop.bound.access.tokens"),
    ("tls_client_certificate_bound_access_tokens", "tls.client.certificate.bound.access.tokens"),
    ("require_pushed_authorization_requests", "require.pushed.authorization.requests"),
    ("post_logout_redirect_uris", "post.logout.redirect.uris"),
    ("default_acr_values", "default.acr.values"),
];
/// Protections that it would not get. Other unknown metadata is ignored, as RFC 7591 §2 asks.
const UNSUPPORTED: [&str; 5] = [
    "id_token_encrypted_response_alg",
    "userinfo_signed_response_alg",
    "userinfo_encrypted_response_alg",
    "request_object_signing_alg",
    "default_max_age",
];

/// Keycloak's representation, which is also how one is kept.
#[derive(Clone, Default, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct InitialAccessRep {
    pub id: String,
    /// Shown only when it is made.
    pub token: Option<String>,
    /// When it was made, in seconds since 1970.
    pub timestamp: i64,
    /// For how many seconds it is good. 0 for ever.
    pub expiration: i64,
    /// How many clients it may register. 1 unless given.
    pub count: Option<i64>,
    pub remaining_count: i64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct InitialAccess {
    pub rep: InitialAccessRep,
    /// For the URLs of the clients that it registers.
    pub trust: Trust,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Metadata {
    client_name: Option<String>,
    client_uri: Option<String>,
    redirect_uris: Vec<String>,
    grant_types: Option<Vec<String>>,
    response_types: Vec<String>,
    token_endpoint_auth_method: Option<String>,
}

fn attribute(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(attribute).collect::<Vec<_>>().join("##"),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// The client that the metadata asks for.
pub fn read(sent: &Value) -> Result<ClientRep, Invalid> {
    let (own, given): (Metadata, _) =
        (json::typed(sent.clone())?, |name: &str| sent.get(name).filter(|value| !value.is_null()));
    let unsupported = UNSUPPORTED.into_iter().find(|name| given(name).is_some()).or([
        ("subject_type", given("subject_type").is_some_and(|kind| kind != "public")),
        (
            "id_token_signed_response_alg",
            given("id_token_signed_response_alg")
                .is_some_and(|name| Algorithm::public(&attribute(name)).is_none()),
        ),
        ("grant_types", own.grant_types.iter().flatten().any(|grant| !GRANTS.contains(&grant.as_str()))),
    ]
    .into_iter()
    .find_map(|(name, is_wrong)| is_wrong.then_some(name)));
    unsupported.map_or(Ok(()), |name| Err(reason::client::unsupported_metadata().at(name)))?;
    let authenticator = match own.token_endpoint_auth_method.as_deref() {
        None | Some("none" | "client_secret_basic" | "client_secret_post") => Ok(Authenticator::Secret),
        Some("private_key_jwt") if given("jwks").is_some() != given("jwks_uri").is_some() => {
            Ok(Authenticator::Assertion)
        }
        Some("tls_client_auth") if given("tls_client_auth_subject_dn").is_some() => {
            Ok(Authenticator::Certificate)
        }
        _ => Err(Invalid::new(reason::client::auth_method())),
    };
    let has = |grant: &str| {
        own.grant_types.as_ref().map_or(grant == GRANTS[0], |all| all.iter().any(|own| own == grant))
    };
    let implicit = has("implicit") || own.response_types.iter().any(|kind| kind.contains("token"));
    let is_exact = |uri: &String| !uri.contains(['*', '#']) && url::Url::parse(uri).is_ok();
    if !own.redirect_uris.iter().all(is_exact)
        || (own.redirect_uris.is_empty() && (implicit || has(GRANTS[0])))
    {
        return Err(reason::client::exact_uris().at("redirect_uris"));
    }
    if !given("post_logout_redirect_uris")
        .is_none_or(|uris| attribute(uris).split("##").all(|uri| uri.is_empty() || is_exact(&uri.to_owned())))
    {
        return Err(reason::client::exact_uris().at("post_logout_redirect_uris"));
    }
    // Front-Channel Logout 1.0 §2.
    let origin = |uri: &str| url::Url::parse(uri).ok().map(|url| url.origin());
    if given("frontchannel_logout_uri")
        .is_some_and(|uri| !own.redirect_uris.iter().any(|own| origin(own) == origin(&attribute(uri))))
    {
        return Err(reason::client::foreign_origin().at("frontchannel_logout_uri"));
    }
    let mut attributes = TextMap(
        ATTRIBUTES
            .iter()
            .filter_map(|(name, own)| Some(((*own).to_owned(), attribute(given(name)?))))
            .collect(),
    );
    let is_public = own.token_endpoint_auth_method.as_deref() == Some("none");
    for (name, value) in [
        ("use.jwks.url", given("jwks_uri").map(|_| "true".to_owned())),
        ("use.jwks.string", given("jwks").map(|_| "true".to_owned())),
        ("jwks.string", given("jwks").map(Value::to_string)),
        ("use.refresh.tokens", own.grant_types.as_ref().map(|_| has("refresh_token").to_string())),
        ("oauth2.device.authorization.grant.enabled", has(DEVICE_GRANT).then(|| "true".to_owned())),
        ("pkce.code.challenge.method", (is_public && has(GRANTS[0])).then(|| "S256".to_owned())),
    ] {
        value.into_iter().for_each(|value| attributes.set(name, value));
    }
    Ok(ClientRep {
        client_id: Some(uuid::Uuid::new_v4().to_string()),
        client_authenticator_type: Some(authenticator.at("token_endpoint_auth_method")?.name().into()),
        public_client: Some(is_public),
        standard_flow_enabled: Some(has(GRANTS[0])),
        implicit_flow_enabled: Some(implicit),
        service_accounts_enabled: Some(has("client_credentials")),
        frontchannel_logout: Some(given("frontchannel_logout_uri").is_some()),
        full_scope_allowed: Some(false),
        attributes: Some(attributes),
        name: own.client_name,
        base_url: own.client_uri,
        redirect_uris: Some(own.redirect_uris),
        ..ClientRep::default()
    })
}

/// The metadata as it was registered.
pub fn answer(sent: &Value, client: &Client, scope: String, now: i64) -> Value {
    let (own, policy) = (&client.settings, &client.policy);
    let on = [
        own.standard_flow_enabled,
        !policy.no_refresh_tokens,
        own.implicit_flow_enabled,
        own.service_accounts_enabled,
        policy.device_grant,
    ];
    let kinds = [
        ("code", own.standard_flow_enabled),
        ("id_token", own.implicit_flow_enabled),
        ("id_token token", own.implicit_flow_enabled),
    ];
    let secret = client
        .secret
        .as_ref()
        .filter(|_| !own.public_client && client.authenticator() == Some(Authenticator::Secret));
    let mut answer = json!({
        "client_id": client.client_id,
        "client_id_issued_at": now,
        "client_secret": secret.map(|secret| secret.expose()),
        "client_secret_expires_at": secret.map(|_| 0),
        "token_endpoint_auth_method": sent["token_endpoint_auth_method"].as_str().unwrap_or("client_secret_basic"),
        "redirect_uris": own.redirect_uris,
        "grant_types": Vec::from_iter(GRANTS.into_iter().zip(on).filter_map(|(grant, is_on)| is_on.then_some(grant))),
        "response_types": Vec::from_iter(kinds.into_iter().filter_map(|(kind, is_on)| is_on.then_some(kind))),
        "scope": scope,
        "subject_type": "public",
    });
    for name in ATTRIBUTES.map(|(name, _)| name).into_iter().chain(["client_name", "client_uri", "jwks"]) {
        answer[name] = sent[name].clone();
    }
    views::to_json(&answer)
}
