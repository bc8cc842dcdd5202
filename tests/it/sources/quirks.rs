//! What providers send that the standards allow, and what they send that must be refused.

use josekit::jws::{self, ES512, JwsHeader};

use super::provider::back_url;
use super::*;

fn arrive_with(app: &TestApp, provider: &Provider, token: impl Fn(Value) -> String) -> Reply {
    let browser = Browser::new();
    let departure = depart(app, &browser, "up");
    let usual = claims(&provider.id_token(app, &departure, json!({})));
    browser.follow(browser.get(&provider.callback(&departure, &token(usual))))
}

#[test]
fn es512_a_key_without_an_id_and_signed_userinfo_are_taken() {
    let (provider, pair) = (Provider::start(), ES512.generate_key_pair().unwrap());
    provider.describe(json!({ "userinfo_endpoint": provider.at("/me") }));
    let mut keys = provider.keys();
    keys["keys"][0].as_object_mut().unwrap().remove("kid");
    push(&mut keys["keys"], json!(pair.to_jwk_public_key()));
    provider.server.ok("/keys", keys);
    let info = json!({ "sub": "carol-there", "iss": provider.at(""), "aud": "tgix", "given_name": "Signed" });
    provider.server.answer("/me", "200 OK\r\nContent-Type: application/jwt", provider.sign(&info));
    let app = provider.app(json!({}), |_| {});
    assert_eq!(provider.tokens(&app, json!({})).claims()["given_name"], "Signed");
    let signer = ES512.signer_from_der(pair.to_der_private_key()).unwrap();
    tokens_of(
        &app,
        &arrive_with(&app, &provider, |claims| {
            jws::serialize_compact(claims.to_string().as_bytes(), &JwsHeader::new(), &signer).unwrap()
        }),
    );

    let unsigned = format!("{}.{}.", base64url(r#"{"alg":"none"}"#), base64url(info.to_string()));
    for wrong in [
        Provider::start().sign(&info),
        provider.sign(&patched(info.clone(), json!({ "aud": "other" }))),
        unsigned,
    ] {
        provider.server.ok("/me", wrong);
        provider.sign_in(&app, json!({})).1.expect_alert(UNAVAILABLE);
    }
}

#[test]
fn kept_keys_outlast_a_failing_endpoint_for_a_day() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    provider.tokens(&app, json!({}));
    provider.server.answer("/keys", "503 Busy", "");
    for wait in [0, 3600] {
        app.clock.advance(wait);
        provider.tokens(&app, json!({}));
    }
    app.clock.advance(86_400);
    depart(&app, &Browser::new(), "up").expect_alert(UNAVAILABLE);
}

#[test]
fn the_advertised_way_to_authenticate_is_used_and_a_promised_issuer_is_required() {
    let provider = Provider::start();
    provider.describe(json!({ "token_endpoint_auth_methods_supported": ["client_secret_basic"], "authorization_response_iss_parameter_supported": true }));
    let app = provider.app(json!({}), |_| {});
    provider.sign_in(&app, json!({})).1.expect_alert(UNAVAILABLE);
    assert!(provider.server.heard("/token").is_empty() && last_cause(&app).contains("promises"));
    let browser = Browser::new();
    let departure = depart(&app, &browser, "up");
    let back = provider.callback(&departure, &provider.id_token(&app, &departure, json!({})));
    tokens_of(&app, &browser.follow(browser.get(&format!("{back}&iss={}", provider.at("")))));
    let heard = &provider.server.heard("/token")[0];
    assert!(
        heard.headers["authorization"].starts_with("Basic ") && !heard.form.contains_key("client_secret")
    );
}

#[test]
fn times_are_checked_however_they_are_written() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    let now = app.clock.now().timestamp();
    for flaw in [json!({ "nbf": now + 3600 }), json!({ "auth_time": "yesterday" })] {
        provider.sign_in(&app, flaw).1.expect_alert(UNAVAILABLE);
    }
    provider.tokens(&app, json!({ "nbf": now + 10 }));
    for then in [json!(now as f64 - 3600.5), json!((now - 3600).to_string())] {
        let browser = Browser::new();
        let departure =
            browser.get(&app.client("web").authorize_url(&[("kc_idp_hint", "up"), ("max_age", "60")]));
        provider.vouch(&app, &browser, &departure, json!({ "auth_time": then })).expect_alert(REFUSED);
    }
}

#[test]
fn a_providers_own_words_are_in_the_audit_log_and_not_on_the_page() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    let expired = json!({ "error": "invalid_client", "error_description": "AADSTS7000222: The provided client secret keys are expired." });
    provider.server.answer("/token", "401 No", expired);
    for (answer, cause) in [
        ("code=c", "AADSTS7000222"),
        ("error=invalid_scope&error_description=not+approved+for+1999900000013", "not approved for xxx"),
    ] {
        let browser = Browser::new();
        let page = browser.follow(browser.get(&back_url(&depart(&app, &browser, "up"), answer)));
        assert!(last_cause(&app).contains(cause) && !page.body.contains(cause), "{}", last_cause(&app));
    }
}

#[test]
fn under_force_the_provider_is_followed_except_where_a_mapper_says_import() {
    let provider = Provider::start();
    let app = provider.app(json!({ "syncMode": "FORCE" }), |realm| {
        realm["identityProviders"][0]["trustEmail"] = json!(true)
    });
    let config = json!({ "claim": "given_name", "user.attribute": "firstName", "syncMode": "IMPORT" });
    app.admin().create(&format!("{PROVIDERS}/up/mappers"), json!({ "name": "first", "identityProviderMapper": "oidc-user-attribute-idp-mapper", "config": config }));
    for (name, verified) in [("One", false), ("Two", true), ("Three", false)] {
        let said = json!({ "given_name": name, "family_name": name, "email": "carol@there.example", "email_verified": verified });
        let user = user_of(&app, &provider.tokens(&app, said));
        assert_eq!(
            json!([user["firstName"], user["lastName"], user["emailVerified"]]),
            json!(["One", name, verified])
        );
    }
}

#[test]
fn we_can_prove_ourselves_with_the_realms_key() {
    let app = TestApp::start();
    let (admin, issuer) = (app.admin(), app.issuer("demo"));
    // The provider is another realm, which checks the assertion as any client's.
    let attributes =
        json!({ "use.jwks.url": "true", "jwks.url": format!("{issuer}/protocol/openid-connect/certs") });
    let client = json!({ "clientId": "tgix", "clientAuthenticatorType": "client-jwt", "attributes": attributes, "redirectUris": [format!("{issuer}/broker/up/endpoint")] });
    admin.post("/admin/realms/tgix/clients", client).expect_status(201);
    let settings = |algorithm| {
        let config = json!({ "issuer": app.issuer("tgix"), "clientId": "tgix", "clientAuthMethod": "private_key_jwt", "clientAssertionSigningAlg": algorithm });
        json!({ "alias": "up", "providerId": "oidc", "config": config })
    };
    app.admin_of("demo", "manager", &["manage-identity-providers"])
        .post(PROVIDERS, settings("RS256"))
        .expect_status(403);
    admin.post(PROVIDERS, settings("HS256")).bad_field("config.clientAssertionSigningAlg");
    admin.create(PROVIDERS, settings("ES256"));
    let browser = Browser::new();
    let page = browser.follow(depart(&app, &browser, "up"));
    let back =
        browser.follow(browser.submit(&page, &[("username", "officer"), ("password", "sandbox-password")]));
    assert_eq!(tokens_of(&app, &back).claims()["preferred_username"], "officer");
}
