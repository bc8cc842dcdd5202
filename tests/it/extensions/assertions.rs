//! `private_key_jwt`.

use super::*;

fn app_with(attributes: Value) -> TestApp {
    TestApp::with(|realm| {
        let web = entry(&mut realm["clients"], "web");
        (web["clientAuthenticatorType"], web["attributes"]) = (json!("client-jwt"), attributes);
    })
}

fn assertion(app: &TestApp, key: &OwnKey, changes: Value) -> String {
    let now = app.clock.now().timestamp();
    let usual = json!({ "iss": "web", "sub": "web", "aud": app.issuer("demo"), "iat": now, "exp": now + 60, "jti": uuid::Uuid::new_v4() });
    key.sign(json!({}), &patched(usual, changes))
}

fn present(base: &str, jwt: &str) -> Reply {
    Client::new(&format!("{base}/realms/demo"), "", "").post(
        "token",
        &[
            ("grant_type", "client_credentials"),
            ("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"),
            ("client_assertion", jwt),
        ],
    )
}

#[test]
fn each_flaw_of_an_assertion_is_refused_by_name() {
    let key = OwnKey::new();
    let app = app_with(json!({ "use.jwks.string": "true", "jwks.string": key.set() }));
    let (now, issuer) = (app.clock.now().timestamp(), app.issuer("demo"));
    let with = |changes| present(&app.url, &assertion(&app, &key, changes));
    for sound in [json!({}), json!({ "aud": [app.client("web").endpoint("token")] }), json!({ "iat": null })]
    {
        assert_eq!(with(sound).tokens().claims()["azp"], "web");
    }
    for (changes, why) in [
        (json!({ "iss": "other" }), "Token issuer and subject must be the client"),
        (json!({ "aud": app.issuer("master") }), "Invalid token audience"),
        (json!({ "aud": null }), "Invalid token audience"),
        (json!({ "aud": [issuer, "https://else.example"] }), "Multiple audiences not allowed"),
        (json!({ "exp": null }), "Token exp claim is required"),
        (json!({ "exp": now - 20 }), "Token is not active"),
        (json!({ "nbf": now + 20 }), "Token is not active"),
        (json!({ "iat": now + 20 }), "Token was issued in the future"),
        (json!({ "iat": now - 100 }), "Token was issued too far in the past to be used now"),
        (
            json!({ "iat": null, "exp": now + 3600 }),
            "Token expiration is too far in the future and iat claim not present in token",
        ),
        (json!({ "jti": null }), "Token jti claim is required"),
    ] {
        with(changes).refused(400, "invalid_client", why);
    }
    let (stranger, sound) = (OwnKey::new(), claims(&assertion(&app, &key, json!({}))));
    let hmac = josekit::jws::HS256.signer_from_bytes(key.pem()).unwrap();
    for forged in [
        stranger.sign(json!({ "jwk": stranger.public() }), &sound),
        format!("{}.{}.", base64url(r#"{"alg":"none"}"#), base64url(sound.to_string())),
        jws::serialize_compact(sound.to_string().as_bytes(), &jws::JwsHeader::new(), &hmac).unwrap(),
    ] {
        present(&app.url, &forged).refused(400, "invalid_client", "Signature on JWT token failed validation");
    }
    app.client("web").client_credentials().refused(
        400,
        "invalid_client",
        "client_assertion parameter missing",
    );
    with(json!({ "iss": "other", "sub": "other" })).expect_status(401);
}

#[test]
fn an_assertion_is_good_once_on_any_node_for_as_long_as_it_lasts() {
    let key = OwnKey::new();
    let app = app_with(json!({ "jwt.credential.public.key": key.pem() }));
    let (node, now) = (app.second_node(), app.clock.now().timestamp());
    let (bases, jwt) =
        ([app.url.clone(), node.url()], assertion(&app, &key, json!({ "iat": now + 15, "exp": now + 9999 })));
    let statuses = in_parallel(20, |n| present(&bases[n % 2], &jwt).status);
    assert_eq!(statuses.iter().filter(|status| **status == 200).count(), 1, "{statuses:?}");
    app.clock.advance(90);
    app.node.run_jobs();
    present(&bases[1], &jwt).refused(400, "invalid_client", "Token reuse detected");
    app.clock.advance(1);
    present(&bases[1], &jwt).refused(
        400,
        "invalid_client",
        "Token was issued too far in the past to be used now",
    );
}

#[test]
fn published_keys_are_followed_when_they_change_but_not_fetched_for_every_forgery() {
    let (old, new, host) = (OwnKey::new(), OwnKey::new(), StandIn::start());
    let app = app_with(json!({ "use.jwks.url": "true", "jwks.url": host.url.clone() + "/keys" }));
    let by = |key| present(&app.url, &assertion(&app, key, json!({})));
    by(&old).refused(400, "invalid_client", "Unable to load public key");
    host.ok("/keys", old.set());
    by(&old).ok();
    host.ok("/keys", new.set());
    by(&new).ok();
    let fetched = host.heard("/keys").len();
    (0..5).for_each(|_| drop(by(&old).expect_status(400)));
    assert_eq!(host.heard("/keys").len(), fetched);
}

#[test]
fn an_agencys_admin_cannot_have_keys_fetched_from_a_private_address_or_store_a_private_key() {
    let (key, host, app) = (OwnKey::new(), StandIn::start(), app_with(json!({})));
    let admin = app.admin_of("demo", "carol", &["realm-admin"]);
    host.ok("/keys", key.set());
    admin.set(
        &admin.client("web"),
        json!({ "attributes": { "use.jwks.url": "true", "jwks.url": host.url.clone() + "/keys" } }),
    );
    present(&app.url, &assertion(&app, &key, json!({}))).refused(
        400,
        "invalid_client",
        "Unable to load public key",
    );
    app.admin().set(
        &admin.client("web"),
        json!({ "attributes": { "backchannel.logout.url": host.url.clone() + "/out" } }),
    );
    present(&app.url, &assertion(&app, &key, json!({}))).expect_status(400);
    assert!(host.heard("/keys").is_empty());
    let private = json!({ "use.jwks.url": "false", "use.jwks.string": "true", "jwks.string": json!({ "keys": [key.private()] }).to_string() });
    assert!(
        admin
            .put(&admin.client("web"), json!({ "attributes": private }))
            .expect_status(400)
            .body
            .contains("public keys")
    );
}
