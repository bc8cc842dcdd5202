//! The forms of a client's settings.

use crate::web::console::prelude::*;
use crate::web::console::widgets::second_factor;

pub fn redirect_uris(cx: &Context<'_>) -> Input {
    let t = cx.t;
    lines(field!(ClientRep.redirect_uris), t.client_settings.redirect_uris)
        .hint(t.client_settings.redirect_uris_hint)
}

pub fn national_id(cx: &Context<'_>) -> Input {
    let t = cx.t;
    let levels = [
        ("", t.client_settings.as_usual),
        ("masked", t.client_settings.masked),
        ("whole", t.client_settings.whole),
        ("none", t.client_settings.not_at_all),
    ];
    choice(field!(ClientRep.attributes["tgix.nationalId"]), t.client_settings.national_id_disclosure, levels)
}

pub fn general(cx: &Context<'_>, path: &str, client: &ClientRep) -> Vec<Card> {
    let (t, form) = (cx.t, |inputs| Editor::edit(cx, path, client, inputs));
    let about = vec![
        line(field!(ClientRep.client_id), t.common.client_id).required(),
        line(field!(ClientRep.name), t.common.name),
        line(field!(ClientRep.description), t.common.description),
        flag(field!(ClientRep.enabled), t.common.enabled),
    ];
    let addresses = vec![
        redirect_uris(cx),
        lines(
            field!(ClientRep.attributes["post.logout.redirect.uris"]),
            t.client_settings.uris_after_signing_out,
        )
        .hint(t.client_settings.post_logout_uris_hint),
        lines(field!(ClientRep.web_origins), t.client_settings.web_origins)
            .hint(t.client_settings.web_origins_hint),
        line(field!(ClientRep.base_url), t.client_settings.home_page),
        line(field!(ClientRep.root_url), t.client_settings.root_of_relative_uris),
    ];
    let grants = vec![
        flag(field!(ClientRep.public_client), t.client_settings.public_client),
        flag(field!(ClientRep.standard_flow_enabled), "Authorization code"),
        flag(field!(ClientRep.service_accounts_enabled), "Client credentials"),
        flag(
            field!(ClientRep.attributes["oauth2.device.authorization.grant.enabled"]),
            "Device authorization",
        ),
        flag(field!(ClientRep.attributes["standard.token.exchange.enabled"]), "Token exchange"),
        flag(field!(ClientRep.direct_access_grants_enabled), t.client_settings.password_grant_risky),
        flag(field!(ClientRep.implicit_flow_enabled), t.client_settings.implicit_flow_risky),
        flag(field!(ClientRep.bearer_only), t.common.it_only_receives_tokens),
        flag(field!(ClientRep.consent_required), t.client_settings.ask_people_for_consent),
        second_factor(cx, field!(ClientRep.attributes)),
        choice(
            field!(ClientRep.attributes["pkce.code.challenge.method"]),
            "PKCE",
            [("", t.client_settings.optional), ("S256", t.client_settings.required_s256)],
        ),
    ];
    vec![
        Card::form(t.common.general, form(about)),
        Card::form(t.client_settings.addresses, form(addresses)),
        Card::form(t.client_settings.how_it_gets_tokens, form(grants)),
    ]
}

pub fn advanced(cx: &Context<'_>, path: &str, client: &ClientRep) -> Vec<Card> {
    let (t, form) = (cx.t, |inputs| Editor::edit(cx, path, client, inputs));
    let tokens = vec![
        number(field!(ClientRep.attributes["access.token.lifespan"]), t.common.access_token),
        number(field!(ClientRep.attributes["client.session.idle.timeout"]), t.common.session_while_idle),
        number(field!(ClientRep.attributes["client.session.max.lifespan"]), t.common.session_at_most),
        flag(field!(ClientRep.attributes["use.refresh.tokens"]), t.client_settings.issue_refresh_tokens)
            .usually("on"),
    ];
    let dialects = [("", "OpenID Connect"), ("health-id", "Health ID"), ("provider-id", "Provider ID")];
    let dialect = vec![
        choice(field!(ClientRep.attributes["tgix.dialect"]), t.client_settings.protocol, dialects),
        national_id(cx),
        lines(field!(ClientRep.attributes["tgix.healthIdClients"]), t.client_settings.health_id_clients),
    ];
    let ways = [
        ("client-secret", "Client secret"),
        ("client-jwt", "private_key_jwt"),
        ("client-x509", t.client_settings.client_certificate),
    ];
    let proof = vec![
        choice(field!(ClientRep.client_authenticator_type), t.client_settings.authenticator, ways),
        line(field!(ClientRep.attributes["jwks.url"]), t.client_settings.jwks_url),
        area(field!(ClientRep.attributes["jwks.string"]), t.client_settings.jwks),
        line(field!(ClientRep.attributes["x509.subjectdn"]), t.client_settings.subject_of_its_certificate)
            .hint(t.client_settings.subject_hint),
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
        flag(
            field!(ClientRep.attributes["require.pushed.authorization.requests"]),
            t.client_settings.require_pushed_authorization_requests,
        ),
        flag(field!(ClientRep.attributes["dpop.bound.access.tokens"]), t.client_settings.require_dpop),
        flag(
            field!(ClientRep.attributes["tls.client.certificate.bound.access.tokens"]),
            t.client_settings.bind_to_certificate,
        ),
        signature(
            field!(ClientRep.attributes["access.token.signed.response.alg"]),
            t.client_settings.signature_of_access_tokens,
        ),
        signature(
            field!(ClientRep.attributes["id.token.signed.response.alg"]),
            t.client_settings.signature_of_id_tokens,
        ),
    ];
    let logout = vec![
        line(field!(ClientRep.attributes["backchannel.logout.url"]), t.client_settings.back_channel_url),
        flag(field!(ClientRep.frontchannel_logout), t.client_settings.front_channel),
        line(field!(ClientRep.attributes["frontchannel.logout.url"]), t.client_settings.front_channel_url),
    ];
    vec![
        Card::form(t.client_settings.client_authentication, proof),
        Card::form(t.client_settings.protection_title, form(protection)),
        Card::form(t.client_settings.when_session_ends, form(logout)),
        Card::form(t.common.lifetimes_in_seconds, form(tokens)).lead(t.common.realm_default_hint),
        Card::form(t.client_settings.dialect_title, form(dialect)),
        Card::form(t.client_settings.attributes, form(vec![cx.others(field!(ClientRep.attributes))])),
    ]
}
