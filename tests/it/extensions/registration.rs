use super::*;

fn register(app: &TestApp, realm: &str, token: &Value, changes: Value) -> Reply {
    let request = HTTP.post(app.issuer(realm) + "/clients-registrations/openid-connect");
    send(
        request
            .bearer_auth(token["token"].as_str().unwrap())
            .json(&patched(json!({ "redirect_uris": [CALLBACK] }), changes)),
    )
}

fn access(app: &TestApp, settings: Value) -> Value {
    app.admin().post("clients-initial-access", settings).json()
}

#[test]
fn a_registered_client_works_and_sees_no_role() {
    let app = TestApp::start();
    let metadata = json!({ "client_name": "ระบบใหม่", "grant_types": ["authorization_code", "refresh_token"], "id_token_signed_response_alg": "ES256", "fullScopeAllowed": true, "client_id": "web" });
    let own = register(&app, "demo", &access(&app, json!({})), metadata).expect_status(201).json();
    let client = Client::new(
        &app.issuer("demo"),
        own["client_id"].as_str().unwrap(),
        own["client_secret"].as_str().unwrap(),
    );
    let tokens = client.enter(&app.signed_in_browser(), &[]);
    assert_eq!((&own["client_name"], &jwt_header(&tokens.id)["alg"]), (&json!("ระบบใหม่"), &json!("ES256")));
    assert!(client.id != "web" && tokens.claims().get("realm_access").is_none());
    client.refresh(&tokens.refresh).ok();
    client.client_credentials().expect_status(401);
    assert_eq!(
        app.events("demo").iter().find(|event| event["kind"] == "CLIENT_REGISTER").unwrap()["client_id"],
        client.id
    );
}

#[test]
fn a_token_registers_as_many_as_it_says_in_its_own_realm_until_it_ends() {
    let app = TestApp::start();
    let token = access(&app, json!({ "count": 3 }));
    register(&app, "master", &token, json!({})).expect_status(401);
    assert!(!app.admin().get("clients-initial-access").body.contains(token["token"].as_str().unwrap()));
    let statuses = in_parallel(10, |_| register(&app, "demo", &token, json!({})).status);
    assert_eq!([201, 401].map(|status| statuses.iter().filter(|own| **own == status).count()), [3, 7]);

    let (brief, deleted) = (access(&app, json!({ "expiration": 10 })), access(&app, json!({})));
    app.admin()
        .delete(&format!("clients-initial-access/{}", deleted["id"].as_str().unwrap()))
        .expect_status(204);
    app.clock.advance(10);
    for token in [brief, deleted, json!({ "token": app.admin().token }), json!({ "token": "" })] {
        register(&app, "demo", &token, json!({})).expect_status(401);
    }
}

#[test]
fn bad_metadata_is_refused_by_name_and_spends_nothing() {
    let app = TestApp::start();
    let token = access(&app, json!({}));
    for uris in
        [json!([]), json!(["https://app.example/*"]), json!(["JavaScript:alert(1)"]), json!(["/relative"])]
    {
        assert_eq!(
            register(&app, "demo", &token, json!({ "redirect_uris": uris })).json()["error"],
            "invalid_redirect_uri"
        );
    }
    for (name, value) in [
        ("grant_types", json!(["password"])),
        ("id_token_signed_response_alg", json!("none")),
        ("id_token_encrypted_response_alg", json!("RSA-OAEP")),
        ("token_endpoint_auth_method", json!("private_key_jwt")),
        ("subject_type", json!("pairwise")),
        ("client_name", json!(7)),
        ("post_logout_redirect_uris", json!(["https://app.example/*"])),
        ("frontchannel_logout_uri", json!("https://else.example/out")),
    ] {
        let refusal = register(&app, "demo", &token, json!({ name: value })).expect_status(400);
        assert!(
            refusal.json()["error"] == "invalid_client_metadata" && refusal.body.contains(name),
            "{refusal:?}"
        );
    }
    for name in ["client_uri", "backchannel_logout_uri", "frontchannel_logout_uri", "jwks_uri"] {
        register(&app, "demo", &token, json!({ name: "DaTa:text/html,x" })).expect_status(400);
    }
    register(&app, "demo", &token, json!({})).expect_status(201);
}
