//! Tokens for one provider (RFC 8707).

use super::*;

const WEATHER: &str = "https://other.example";

/// RELIEF's system may call both providers, and so may alice through it.
fn with_two_providers(change: impl FnOnce(&mut Value)) -> TestApp {
    agencies_with(|realm| {
        let second = json!({ "api": "weather", "consumerClientId": "relief-app", "roles": ["weather"], "status": "active" });
        push(&mut realm["tgix"]["agreements"], second);
        entry(&mut realm["users"], "alice")["clientRoles"] =
            json!({ "farm-app": ["read"], "other-app": ["weather"] });
        change(realm);
    })
}

fn token_for(client: &Client, resource: &str) -> Reply {
    client.post("token", &[("grant_type", "client_credentials"), ("resource", resource)])
}

fn bearer(tokens: &Tokens) -> String {
    format!("Bearer {}", tokens.access)
}

#[track_caller]
fn assert_for_farm(tokens: &Tokens) {
    let claims = tokens.claims();
    assert_eq!(
        [&claims["aud"], &claims["resource_access"]],
        [&json!("farm-app"), &json!({ "farm-app": { "roles": ["read"] } })]
    );
    assert_eq!(claims.get("realm_access"), None);
}

#[test]
fn a_token_for_one_provider_is_no_good_at_another() {
    let app = with_two_providers(|_| {});
    let system = app.client("relief-app");
    let (for_farm, for_weather, for_all) = (
        token_for(&system, "https://FARM.example/v1/").tokens(),
        token_for(&system, WEATHER).tokens(),
        system.client_credentials().tokens(),
    );
    assert_for_farm(&for_farm);
    let statuses = || [&for_farm, &for_weather, &for_all].map(|own| app.reads(&bearer(own)));
    assert_eq!(statuses(), [200, 401, 200]);
    app.member("farm-developer").set("tgix/apis/farmers", json!({ "requireAudience": true }));
    assert_eq!(statuses(), [200, 401, 401]);
    assert_eq!(app.reads(&app.admin().key(AGREEMENT).1), 200);
    assert_eq!(
        keys_of(&app.client("farm-app").introspect(&for_farm.access)["resource_access"]),
        ["farm-app"]
    );
    assert!(!app.client("other-app").is_active(&for_farm.access));
}

#[test]
fn only_an_agreement_in_force_leads_to_a_provider() {
    let app = with_two_providers(|_| {});
    let (system, stranger) = (app.client("relief-app"), app.client("other-app"));
    let [unagreed, unknown] =
        [BASE_URL, "https://nowhere.example"].map(|url| token_for(&stranger, url).expect_status(400).json());
    assert_eq!((&unagreed["error"], &unagreed), (&json!("invalid_target"), &unknown));
    let form = [("grant_type", "client_credentials"), ("resource", BASE_URL), ("resource", WEATHER)];
    let both =
        send(HTTP.post(system.endpoint("token")).basic_auth(&system.id, Some(&system.secret)).form(&form));
    assert_eq!(both.expect_status(400).json()["error"], "invalid_target");
    app.member("farm-approver").decide(AGREEMENT, "suspend").ok();
    token_for(&system, BASE_URL).expect_status(400);
    // Outside the exchange the parameter means nothing, as before.
    assert_eq!(token_for(&app.client("web"), "urn:own").tokens().claims().get("tgix_resource"), None);
    token_for(&app.client("web"), BASE_URL).expect_status(400);
}

#[test]
fn a_login_keeps_to_the_resources_that_it_asked_for() {
    let app = with_two_providers(|_| {});
    let (system, browser) = (app.client("relief-app"), app.signed_in_browser());
    let refresh = |tokens: &Tokens, resource: &str| {
        system.post(
            "token",
            &[("grant_type", "refresh_token"), ("refresh_token", &tokens.refresh), ("resource", resource)],
        )
    };
    let tokens = system.enter(&browser, &[("resource", BASE_URL)]);
    assert_for_farm(&tokens);
    assert_eq!((app.reads(&bearer(&tokens)), &claims(&tokens.id)["aud"]), (200, &json!("relief-app")));
    assert_eq!(refresh(&tokens, WEATHER).expect_status(400).json()["error"], "invalid_target");
    assert_for_farm(&refresh(&tokens, "").tokens());

    let both = system.authorize_url(&[("resource", BASE_URL)]) + "&resource=" + WEATHER;
    let tokens = system.redeem(&browser.get(&both).param("code"), &[("resource", WEATHER)]).tokens();
    assert_eq!(app.reads(&bearer(&tokens)), 401);
    assert_for_farm(&refresh(&tokens, BASE_URL).tokens());

    let pushed = |resource| {
        system.post(
            "ext/par/request",
            &[("response_type", "code"), ("redirect_uri", CALLBACK), ("resource", resource)],
        )
    };
    let uri = pushed(BASE_URL).expect_status(201).json()["request_uri"].clone();
    let url = system
        .url("auth", &[("client_id", "relief-app"), ("request_uri", text(&uri)), ("resource", WEATHER)]);
    assert_for_farm(&system.redeem(&browser.get(&url).param("code"), &[]).tokens());
    assert_eq!(pushed("https://nowhere.example").expect_status(400).json()["error"], "invalid_target");
    assert_eq!(
        browser.get(&system.authorize_url(&[("resource", "nonsense")])).param("error"),
        "invalid_target"
    );
}

#[test]
fn a_bound_token_is_checked_against_the_certificate_that_the_gateway_passes_on() {
    let authority = Authority::new();
    let app = TestApp::with_flags(
        &["--trusted-proxy", "127.0.0.1", "--client-cert-header", "x-client-cert"],
        |realm| {
            add_agencies(realm);
            entry(&mut realm["clients"], "relief-app")["attributes"] =
                json!({ "tls.client.certificate.bound.access.tokens": "true" });
        },
    );
    let [own, other] = ["own", "other"]
        .map(|name| authority.card(name, &format!("/CN={name}")).replace(' ', "%20").replace('\n', "%0A"));
    let system = app.client("relief-app");
    let asking = HTTP.post(system.endpoint("token")).basic_auth(&system.id, Some(&system.secret));
    let token = bearer(
        &send(asking.form(&[("grant_type", "client_credentials")]).header("x-client-cert", &own)).tokens(),
    );
    let showing = |(header, pem): (&str, &str)| {
        send(app.gateway("farmers", "GET /v1/farmers/7", &token).header(header, pem)).status
    };
    let passed = "x-tgix-client-certificate";
    let ways = [(passed, &*own), (passed, &other), (passed, ""), ("x-client-cert", &own)];
    assert_eq!(ways.map(showing), [401; 4]);
    app.member("farm-developer").set("tgix/apis/farmers", json!({ "gatewayPassesCertificate": true }));
    assert_eq!(ways.map(showing), [200, 401, 401, 401]);
}
