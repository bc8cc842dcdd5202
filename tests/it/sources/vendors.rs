//! The presets for Microsoft Entra ID, Google, LINE and ThaID, against stand-ins that answer as their documents say.

use josekit::jws::{self, HS256, JwsHeader};

use super::provider::back_url;
use super::*;

const OURS: &str = "11111111-1111-4111-8111-111111111111";
const THEIRS: &str = "22222222-2222-4222-8222-222222222222";
const SECRET: &str = "0123456789abcdef0123456789abcdef";

fn settings(kind: &str, provider: &Provider, config: Value) -> Value {
    let usual = json!({ "tgix.baseUrl": provider.at(""), "clientId": "tgix", "clientSecret": SECRET });
    json!({ "alias": "up", "providerId": kind, "trustEmail": true, "config": patched(usual, config) })
}

fn app_with(kind: &str, provider: &Provider, config: Value) -> TestApp {
    TestApp::with(|realm| realm["identityProviders"] = json!([settings(kind, provider, config)]))
}

/// Returns the redirect to the provider too.
fn sign_in(
    app: &TestApp,
    provider: &Provider,
    endpoint: &str,
    said: Value,
    sign: impl Fn(&Value) -> String,
) -> (Reply, Reply) {
    let browser = Browser::new();
    let departure = depart(app, &browser, "up");
    let token = sign(&claims(&provider.id_token(app, &departure, said)));
    provider
        .server
        .ok(endpoint, json!({ "access_token": "access", "token_type": "Bearer", "id_token": token }));
    let end = browser.follow(browser.get(&back_url(&departure, "code=c")));
    (departure, end)
}

fn from_tenant(provider: &Provider, tenant: &str) -> Value {
    json!({ "iss": provider.at(&format!("/{tenant}/v2.0")), "tid": tenant, "oid": format!("object-{tenant}"), "email": format!("carol@{tenant}.example") })
}

#[test]
fn entra_takes_its_one_tenant_and_links_by_the_object_id_as_keycloak_does() {
    let provider = Provider::start();
    provider.server.ok(&format!("/{OURS}/discovery/v2.0/keys"), provider.keys());
    provider.server.ok("/oidc/userinfo", json!({ "sub": "carol-there", "given_name": "Carol" }));
    let config =
        json!({ "tenantId": OURS, "defaultScope": "User.read", "clientAuthMethod": "private_key_jwt" });
    let (app, endpoint) = (app_with("microsoft", &provider, config), format!("/{OURS}/oauth2/v2.0/token"));
    let (departure, end) =
        sign_in(&app, &provider, &endpoint, from_tenant(&provider, OURS), |own| provider.sign(own));
    assert_eq!(
        [departure.location().path(), &departure.param("scope")],
        [&format!("/{OURS}/oauth2/v2.0/authorize"), "openid profile User.read"]
    );
    assert_eq!(tokens_of(&app, &end).claims()["given_name"], "Carol");
    assert_eq!(app.admin().list(&format!("users?idpAlias=up&idpUserId=object-{OURS}"), "username"), "carol");
    let assertion = &provider.server.heard(&endpoint)[0].form["client_assertion"];
    let key = &get(&format!("{}/protocol/openid-connect/certs", app.issuer("demo"))).ok()["keys"][0];
    assert_eq!(
        [&jwt_header(assertion)["x5t"], &claims(assertion)["aud"]],
        [&key["x5t"], &json!(provider.at(&endpoint))]
    );
    assert_eq!(app.client("web").introspect(assertion)["active"], false);
    sign_in(&app, &provider, &endpoint, from_tenant(&provider, THEIRS), |own| provider.sign(own))
        .1
        .expect_alert(UNAVAILABLE);
}

#[test]
fn an_endpoint_for_any_tenant_needs_a_list_of_them() {
    let provider = Provider::start();
    let (template, shared) = (provider.at("/{tenantid}/v2.0"), provider.at("/organizations/v2.0"));
    let document = json!({ "issuer": template, "authorization_endpoint": provider.at("/auth"), "token_endpoint": provider.at("/token"), "jwks_uri": provider.at("/keys") });
    provider.server.ok("/organizations/v2.0/.well-known/openid-configuration", document);
    for issuer in [&template, &shared] {
        let app = provider.app(json!({ "issuer": issuer, "tgix.allowedTenants": OURS }), |_| {});
        provider.tokens(&app, from_tenant(&provider, OURS));
        let mixed = patched(from_tenant(&provider, OURS), json!({ "tid": THEIRS }));
        for said in [from_tenant(&provider, THEIRS), mixed, json!({ "iss": issuer })] {
            provider.sign_in(&app, said).1.expect_alert(UNAVAILABLE);
        }
    }
    let app = TestApp::start();
    for unsafe_settings in
        [provider.settings(json!({ "issuer": template })), settings("microsoft", &provider, json!({}))]
    {
        app.admin().post(PROVIDERS, unsafe_settings).bad_field("config.tgix.allowedTenants");
    }

    // Any tenant can give its people any address, and a key may be one tenant's alone.
    let mut anyone = provider.settings(json!({ "issuer": template, "tgix.allowedTenants": "*" }));
    anyone["trustEmail"] = json!(true);
    app.admin().create(PROVIDERS, anyone);
    let mut keys = provider.keys();
    keys["keys"][0]["issuer"] = json!(provider.at(&format!("/{THEIRS}/v2.0")));
    provider.server.ok("/keys", keys);
    assert_eq!(provider.tokens(&app, from_tenant(&provider, THEIRS)).claims()["email_verified"], false);
    provider.sign_in(&app, from_tenant(&provider, OURS)).1.expect_alert(UNAVAILABLE);
}

#[test]
fn issuers_may_be_listed_and_googles_may_lack_its_scheme() {
    let provider = Provider::start();
    let app =
        provider.app(json!({ "issuer": format!("{}, https://other.example", provider.at("")) }), |_| {});
    provider.tokens(&app, json!({ "iss": "https://other.example" }));
    provider.sign_in(&app, json!({ "iss": "other.example" })).1.expect_alert(UNAVAILABLE);
    let endpoints = json!({ "issuer": "https://accounts.google.com", "authorizationUrl": provider.at("/auth"), "tokenUrl": provider.at("/token"), "jwksUrl": provider.at("/keys") });
    provider.tokens(&provider.app(endpoints, |_| {}), json!({ "iss": "accounts.google.com" }));
}

#[test]
fn google_admits_only_the_hosted_domains() {
    let provider = Provider::start();
    provider.server.ok("/oauth2/v3/certs", provider.keys());
    let app = app_with("google", &provider, json!({ "hostedDomain": "agency.example" }));
    let with = |said: Value| sign_in(&app, &provider, "/token", said, |own| provider.sign(own));
    let (departure, end) =
        with(json!({ "hd": "agency.example", "email": "carol@agency.example", "email_verified": true }));
    assert_eq!(
        [departure.location().path(), &departure.param("hd")],
        ["/o/oauth2/v2/auth", "agency.example"]
    );
    assert_eq!(tokens_of(&app, &end).claims()["email_verified"], true);
    for said in [json!({ "hd": "elsewhere.example" }), json!({ "email": "dave@agency.example" })] {
        with(said).1.expect_alert(REFUSED);
    }
}

#[test]
fn line_signs_with_the_channel_secret_and_sends_one_name() {
    let provider = Provider::start();
    provider.server.ok("/oauth2/v2.1/certs", provider.keys());
    let with_secret = |secret: &'static str| {
        move |claims: &Value| {
            jws::serialize_compact(
                claims.to_string().as_bytes(),
                &JwsHeader::new(),
                &HS256.signer_from_bytes(secret).unwrap(),
            )
            .unwrap()
        }
    };
    let (app, said) = (
        app_with("line", &provider, json!({})),
        json!({ "preferred_username": null, "name": "มานี ณ ทดลอง" }),
    );
    let claims =
        tokens_of(&app, &sign_in(&app, &provider, "/oauth2/v2.1/token", said, with_secret(SECRET)).1)
            .claims();
    assert_eq!([&claims["given_name"], &claims["family_name"]], ["มานี", "ณ ทดลอง"]);
    sign_in(
        &app,
        &provider,
        "/oauth2/v2.1/token",
        json!({}),
        with_secret("another secret of thirty-two bytes"),
    )
    .1
    .expect_alert(UNAVAILABLE);
    let browser = Browser::new();
    expect_way_back(
        &browser,
        &browser.follow(browser.get(&back_url(&depart(&app, &browser, "up"), "error=ACCESS_DENIED"))),
        "cancelled",
    );

    let plain = provider.app(json!({ "clientSecret": SECRET }), |_| {});
    sign_in(&plain, &provider, "/token", json!({}), with_secret(SECRET)).1.expect_alert(UNAVAILABLE);
    assert!(last_cause(&plain).contains("tgix.allowHs256"));
}

#[test]
fn thaid_gives_the_id_in_pid_or_else_in_sub_and_a_refusal_is_no_cancellation() {
    let (provider, key) = (Provider::start(), OwnKey::new());
    provider.server.ok("/jwks/", key.set());
    let app = app_with("thaid", &provider, json!({}));
    for (said, id) in [
        (json!({ "sub": "opaque", "pid": NATIONAL_ID }), NATIONAL_ID),
        (json!({ "sub": "1999900000021" }), "1999900000021"),
    ] {
        let end = sign_in(&app, &provider, "/api/v2/oauth2/token/", said, |own| key.sign(json!({}), own)).1;
        assert_eq!(user_of(&app, &tokens_of(&app, &end))["attributes"]["personalId"][0], id);
    }
    for (error, words) in [("access_denied", REFUSED), ("user_denied", "cancelled")] {
        let browser = Browser::new();
        let back = back_url(&depart(&app, &browser, "up"), &format!("error={error}"));
        expect_way_back(&browser, &browser.follow(browser.get(&back)), words);
    }
}
