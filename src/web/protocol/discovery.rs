//! A realm's public documents: its description, its discovery document and its keys.

use std::collections::BTreeSet;

use actix_web::HttpResponse;
use serde::Serialize;
use serde_json::json;

use super::PublicCall;
use crate::crypto::foreign::ALGORITHMS;
use crate::flows::Call;
use crate::flows::protocol::grants::GrantType;
use crate::i18n::Language;
use crate::model::clients::algorithm::Algorithm;
use crate::model::protocol::scopes::OPENID;
use crate::web::http::cors;

fn public(call: &Call, document: impl Serialize) -> HttpResponse {
    cors::for_anyone(HttpResponse::Ok().insert_header(("Cache-Control", "no-cache")).json(document), call)
}

pub async fn realm(PublicCall(call): PublicCall) -> HttpResponse {
    let urls = call.urls();
    let description = json!({
        "realm": call.realm.name,
        "public_key": call.realm.keys.published(call.now()).first().map(|key| key.base64()),
        "token-service": urls.protocol_base(),
        "account-service": urls.account(),
        "tokens-not-before": call.realm.settings.not_before,
    });
    public(&call, description)
}

pub async fn keys(PublicCall(call): PublicCall) -> HttpResponse {
    public(&call, json!({ "keys": call.realm.keys.published(call.now()) }))
}

/// Lists only what works. The `false` entries are there because their defaults would claim otherwise.
pub async fn configuration(PublicCall(call): PublicCall) -> HttpResponse {
    let urls = call.urls();
    let scopes: BTreeSet<&str> =
        call.realm.scopes.values().map(|scope| scope.name.as_str()).chain([OPENID]).collect();
    let grants: Vec<&str> = GrantType::ALL.map(GrantType::as_str).into_iter().chain(["implicit"]).collect();
    let or_without =
        ["client_secret_basic", "client_secret_post", "private_key_jwt", "tls_client_auth", "none"];
    let with_secret = &or_without[..4];
    let prompts = ["none", "login", "consent", "select_account", "create"];
    let mut document = json!({
        "issuer": urls.issuer,
        "authorization_endpoint": urls.protocol("auth"),
        "token_endpoint": urls.protocol("token"),
        "introspection_endpoint": urls.protocol("token/introspect"),
        "userinfo_endpoint": urls.protocol("userinfo"),
        "end_session_endpoint": urls.protocol("logout"),
        "revocation_endpoint": urls.protocol("revoke"),
        "jwks_uri": urls.protocol("certs"),
        "grant_types_supported": grants,
        "response_types_supported":
            ["code", "id_token", "token", "id_token token", "code id_token", "code token", "code id_token token"],
        "response_modes_supported": ["query", "fragment", "form_post"],
        "subject_types_supported": ["public"],
        "prompt_values_supported": prompts[..4 + usize::from(call.realm.settings.registration_allowed)],
        "id_token_signing_alg_values_supported": Algorithm::PUBLIC,
        "token_endpoint_auth_methods_supported": or_without,
        "revocation_endpoint_auth_methods_supported": or_without,
        "introspection_endpoint_auth_methods_supported": with_secret,
        "code_challenge_methods_supported": ["plain", "S256"],
        "scopes_supported": scopes,
        "claims_supported":
            ["iss", "sub", "aud", "exp", "iat", "auth_time", "name", "given_name", "family_name", "preferred_username", "email", "acr", "azp", "nonce"],
        "claim_types_supported": ["normal"],
        "ui_locales_supported": Language::ALL.map(Language::tag),
        "authorization_response_iss_parameter_supported": true,
        "claims_parameter_supported": true,
        "request_parameter_supported": false,
        "request_uri_parameter_supported": false,
    });
    let more = json!({
        "check_session_iframe": urls.protocol("login-status-iframe.html"),
        "registration_endpoint": urls.join("clients-registrations/openid-connect"),
        "device_authorization_endpoint": urls.protocol("auth/device"),
        "pushed_authorization_request_endpoint": urls.protocol("ext/par/request"),
        "require_pushed_authorization_requests": false,
        "acr_values_supported": ["0", "1", "2"],
        "token_endpoint_auth_signing_alg_values_supported": ALGORITHMS,
        "revocation_endpoint_auth_signing_alg_values_supported": ALGORITHMS,
        "introspection_endpoint_auth_signing_alg_values_supported": ALGORITHMS,
        "dpop_signing_alg_values_supported": ALGORITHMS,
        "tls_client_certificate_bound_access_tokens": true,
        "frontchannel_logout_supported": true,
        "frontchannel_logout_session_supported": true,
        "backchannel_logout_supported": true,
        "backchannel_logout_session_supported": true,
    });
    more.as_object().into_iter().flatten().for_each(|(name, value)| document[name] = value.clone());
    public(&call, document)
}
