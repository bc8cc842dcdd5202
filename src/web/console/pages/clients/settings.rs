//! The forms of a client's settings.

use crate::web::console::prelude::*;
use crate::web::console::widgets::second_factor;

pub fn redirect_uris(cx: &Context<'_>) -> Input {
    let t = cx.t;
    lines("redirectUris", t.clients.redirect_uris).hint(t.clients.where_people_return)
}

pub fn national_id(cx: &Context<'_>) -> Input {
    let t = cx.t;
    let levels = [
        ("", t.clients.usual),
        ("masked", t.clients.masked),
        ("whole", t.clients.whole),
        ("none", t.clients.not_all),
    ];
    choice("attributes/tgix.nationalId", t.clients.how_much_national, levels)
}

pub fn general(cx: &Context<'_>, path: &str, client: &Value) -> Vec<Card> {
    let (t, form) = (cx.t, |inputs| Editor::edit(cx, path, client, inputs));
    let about = vec![
        line("clientId", t.words.client_id).required(),
        line("name", t.words.name),
        line("description", t.words.description),
        flag("enabled", t.words.enabled),
    ];
    let addresses = vec![
        redirect_uris(cx),
        lines("attributes/post.logout.redirect.uris", t.clients.uris_after_signing)
            .hint(t.clients.empty_same_redirect),
        lines("webOrigins", t.clients.web_origins).hint(t.clients.pages_these_may),
        line("baseUrl", t.clients.home_page),
        line("rootUrl", t.clients.root_relative_uris),
    ];
    let grants = vec![
        flag("publicClient", t.clients.public),
        flag("standardFlowEnabled", "Authorization code"),
        flag("serviceAccountsEnabled", "Client credentials"),
        flag("attributes/oauth2.device.authorization.grant.enabled", "Device authorization"),
        flag("attributes/standard.token.exchange.enabled", "Token exchange"),
        flag("directAccessGrantsEnabled", t.clients.password_grant_risky),
        flag("implicitFlowEnabled", t.clients.implicit_flow_risky),
        flag("bearerOnly", t.clients.only_receives_tokens),
        flag("consentRequired", t.clients.ask_people_consent),
        second_factor(cx),
        choice(
            "attributes/pkce.code.challenge.method",
            "PKCE",
            [("", t.clients.optional), ("S256", t.clients.required_s256)],
        ),
    ];
    vec![
        Card::form(t.words.general, form(about)),
        Card::form(t.clients.addresses, form(addresses)),
        Card::form(t.clients.how_gets_tokens, form(grants)),
    ]
}

pub fn advanced(cx: &Context<'_>, path: &str, client: &Value) -> Vec<Card> {
    let (t, form) = (cx.t, |inputs| Editor::edit(cx, path, client, inputs));
    let tokens = vec![
        number("attributes/access.token.lifespan", t.words.access_token),
        number("attributes/client.session.idle.timeout", t.words.session_while_idle),
        number("attributes/client.session.max.lifespan", t.words.session_most),
        flag("attributes/use.refresh.tokens", t.clients.issue_refresh_tokens).usually("on"),
    ];
    let dialects = [("", "OpenID Connect"), ("health-id", "Health ID"), ("provider-id", "Provider ID")];
    let dialect = vec![
        choice("attributes/tgix.dialect", t.clients.protocol, dialects),
        national_id(cx),
        lines("attributes/tgix.healthIdClients", t.clients.health_id_clients),
    ];
    let ways = [
        ("client-secret", "Client secret"),
        ("client-jwt", "private_key_jwt"),
        ("client-x509", t.clients.client_certificate),
    ];
    let proof = vec![
        choice("clientAuthenticatorType", t.clients.proves_who, ways),
        line("attributes/jwks.url", t.clients.url_public_keys),
        area("attributes/jwks.string", t.clients.keys_themselves_jwk),
        line("attributes/x509.subjectdn", t.clients.subject_certificate).hint(t.clients.such_cn_portal),
    ];
    // Keycloak has a switch beside each of the two.
    let proof = form(proof).adjusting(|body| {
        for name in ["jwks.url", "jwks.string"] {
            if let Some(is_set) = body["attributes"].get(name).map(|value| value != "") {
                body["attributes"][format!("use.{name}")] = is_set.to_string().into();
            }
        }
    });
    let signature = |name, label| choice(name, label, words("RS256 PS256 ES256"));
    let protection = vec![
        flag("attributes/require.pushed.authorization.requests", t.clients.require_pushed_authorization),
        flag("attributes/dpop.bound.access.tokens", t.clients.require_dpop),
        flag("attributes/tls.client.certificate.bound.access.tokens", t.clients.bind_tokens_clients),
        signature("attributes/access.token.signed.response.alg", t.clients.signature_access_tokens),
        signature("attributes/id.token.signed.response.alg", t.clients.signature_id_tokens),
    ];
    let logout = vec![
        line("attributes/backchannel.logout.url", t.clients.back_channel_url),
        flag("frontchannelLogout", t.clients.tell_browser_too),
        line("attributes/frontchannel.logout.url", t.clients.front_channel_url),
    ];
    vec![
        Card::form(t.clients.client_authentication, proof),
        Card::form(t.clients.protection_requests_tokens, form(protection)),
        Card::form(t.clients.when_session_ends, form(logout)),
        Card::form(t.words.lifetimes_seconds, form(tokens)).lead(t.words.empty_realms_own),
        Card::form(t.clients.health_id_provider, form(dialect)),
        Card::form(t.clients.attributes, form(vec![cx.others("attributes")])),
    ]
}
