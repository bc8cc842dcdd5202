//! The gateway's check.

use diesel::connection::SimpleConnection;

use super::*;

#[test]
fn a_key_is_accepted_in_each_of_the_standards_four_places() {
    let app = exchange();
    let (_, key) = new_key(&app, json!({}));
    let ask = || inquiry(&app.url, "GET /records");
    for request in [
        ask().header("Authorization", format!("Apikey {key}")),
        ask().header("Authorization", format!("apikey   {key} ")),
        ask().header("Authorization", format!("Basic {key}")),
        ask().json(&json!({ "other": 1, "api_key": format!(" {key} ") })),
        inquiry(&app.url, &format!("GET /records?page=2&api_key=+{key}%20")),
    ] {
        let reply = send(request);
        reply.says(200, "REST API successfully carried out the client requested");
        let named = ["consumer", "agency", "agreement", "user", "roles"]
            .map(|name| reply.header(&format!("x-tgix-{name}")));
        assert_eq!(
            named,
            [Some("web"), Some("%E0%B8%81%E0%B8%A3%E0%B8%A1%201"), Some("agreed"), None, Some("read,write")]
        );
    }
    for method in ["POST", "PUT", "DELETE", "PATCH", "HEAD"] {
        let mut request = ask().header("Authorization", format!("Apikey {key}")).build().unwrap();
        *request.method_mut() = method.parse().unwrap();
        assert_eq!(HTTP.execute(request).unwrap().status(), 200);
    }
}

#[test]
fn a_bad_credential_gets_the_standards_401() {
    let app = exchange();
    let ((_, key), (_, second), tokens) =
        (new_key(&app, json!({})), new_key(&app, json!({})), app.client("web").alice());
    let foreign = "sandbox.SandboxSandboxSandboxSandboxSandboxSandbox0";
    for bad in [
        &key[..50],
        &key[..7],
        &key.to_uppercase(),
        &format!("{}{}", &key[..8], &second[8..]),
        foreign,
        &tokens.access,
        "",
    ] {
        with_key(&app, "GET /records", bad).says(401, BAD_KEY);
    }
    let foreign = app.sandbox_client("tgix", "test_client").client_credentials().tokens().access;
    for bad in [&tokens.id, &tokens.refresh, &foreign, &key, ""] {
        with_token(&app, "GET /records", bad).says(401, BAD_TOKEN);
    }
    send(inquiry(&app.url, "GET /records")).says(401, BAD_TOKEN);
    with_key(&app, &format!("GET /records?api_key={second}"), &key).says(401, BAD_KEY);
    with_token(&app, &format!("GET /records?api_key={key}"), &tokens.access).says(401, BAD_KEY);
}

#[test]
fn only_the_apis_own_provider_may_ask() {
    let app = exchange();
    let (_, key) = new_key(&app, json!({}));
    let ask = |api: &str, pair: &str| {
        let request = HTTP
            .get(format!("{}/tgix/apis/{api}/verify", app.issuer("demo")))
            .header("Authorization", format!("Apikey {key}"));
        let request = request
            .header("X-Forwarded-Method", "GET")
            .header("X-Forwarded-Uri", "/records")
            .header("Origin", "https://any.example");
        let reply = send(request.header(
            "X-Provider-Authorization",
            format!("Basic {}", openssl::base64::encode_block(pair.as_bytes())),
        ));
        (reply.status, reply.header("x-tgix-consumer").is_some())
    };
    assert_eq!(ask("records", "api:api-secret"), (200, true));
    assert_eq!(["api:wrong", "api:", "spa:", ""].map(|pair| ask("records", pair)), [(401, false); 4]);
    assert_eq!([ask("records", "web:web-secret"), ask("nothing", "api:api-secret")], [(403, false); 2]);
}

#[test]
fn what_no_rule_allows_is_denied_and_so_is_anything_ambiguous() {
    let app = exchange();
    let token = app.client("web").alice().access;
    for (call, status) in [
        ("GET /records", 200),
        ("GET /records?next=/../x;y", 200),
        ("GET /%72ecords", 200),
        ("GET /public/../records", 200),
        ("GET /public/a/b", 200),
        ("POST /records", 403),
        ("HEAD /records", 403),
        ("get /records", 403),
        ("GET /records/", 403),
        ("GET /records/1", 403),
        ("GET /publicity", 403),
        ("GET /public/../secret", 403),
        ("GET /public/%2e%2e/secret", 403),
        ("GET /public/..%2fsecret", 403),
        ("GET /public/%252e%252e/secret", 403),
        ("GET /public/..;/secret", 403),
        ("GET /public/..\\secret", 403),
        ("GET /public//../secret", 403),
        ("GET /../records", 403),
        ("GET http://host/records", 403),
        ("GET /records?_method=DELETE", 403),
        ("GET ", 403),
    ] {
        let reply = with_token(&app, call, &token);
        assert_eq!(
            (reply.status, &reply.json()["messageStatus"]["status"]),
            (status, &json!(status.to_string())),
            "{call}"
        );
    }
    for (name, value) in [
        ("X-HTTP-Method-Override", "DELETE"),
        ("X-Forwarded-Uri", "/public/x"),
        ("X-Forwarded-Method", "GET"),
    ] {
        send(inquiry(&app.url, "GET /records").bearer_auth(&token).header(name, value)).expect_status(403);
    }
}

#[test]
fn logout_revocation_and_disabling_take_effect_at_the_next_call() {
    let app = exchange();
    let (web, admin, (_, key)) = (app.client("web"), app.admin(), new_key(&app, json!({})));
    let (first, second, machine) = (web.alice(), web.alice(), web.client_credentials().tokens());
    assert_eq!(with_token(&app, "GET /records", &first.access).header("x-tgix-user"), Some("alice-id"));
    web.post("logout", &[("refresh_token", &first.refresh)]);
    web.revoke(&machine.access);
    assert_eq!(
        [&first, &machine, &second].map(|tokens| with_token(&app, "GET /records", &tokens.access).status),
        [401, 401, 200]
    );
    admin
        .send("DELETE", &format!("users/alice-id/role-mappings/{}", admin.client("api")), named(&["read"]))
        .expect_status(204);
    with_token(&app, "GET /records", &second.access).expect_status(403);
    admin.set(&admin.client("web"), json!({ "enabled": false }));
    with_key(&app, "GET /records", &key).says(401, BAD_KEY);
}

#[test]
fn the_rate_is_per_agreement_and_counts_only_allowed_calls() {
    let app = exchange_with(|realm| realm["tgix"]["agreements"][0]["ratePerMinute"] = json!(5));
    let ((_, key), token) = (new_key(&app, json!({})), app.client("web").alice().access);
    with_key(&app, "GET /nothing", &key).expect_status(403);
    let statuses = in_parallel(20, |n| if n % 2 == 0 { with_key(&app, "GET /records", &key) } else { with_token(&app, "GET /records", &token) }.status);
    assert_eq!(statuses.iter().filter(|status| **status == 200).count(), 5);
    app.clock.advance(45);
    let refused = with_key(&app, "GET /records", &key);
    refused.says(429, "Too Many Requests - the agreement's rate is used up");
    assert_eq!(
        (refused.header("retry-after"), refused.header("x-tgix-message")),
        (Some("15"), Some(refused.body.as_str()))
    );
    app.clock.advance(15);
    with_key(&app, "GET /records", &key).expect_status(200);
}

#[test]
fn a_warm_key_check_touches_no_table() {
    let app = exchange();
    let (_, key) = new_key(&app, json!({}));
    with_key(&app, "GET /records", &key).expect_status(200);
    let mut blocker = app.db.connect();
    blocker.batch_execute(&format!("BEGIN; LOCK {}", app.db.tables().join(", "))).unwrap();
    assert_eq!(in_parallel(20, |_| with_key(&app, "GET /records", &key).status), [200; 20]);
}

#[test]
fn a_refusal_is_audited_and_a_key_in_a_query_string_is_not() {
    let app = exchange();
    let (_, key) = new_key(&app, json!({}));
    send(inquiry(&app.url, &format!("DELETE /records?api_key={key}"))).expect_status(403);
    send(inquiry(&app.url, &format!("GET /records&api_key={key}"))).expect_status(401);
    let event = &app.events("demo")[0];
    assert_eq!(
        [&event["kind"], &event["client_id"], &event["details"]["operation"]],
        ["API_CALL_ERROR", "web", "DELETE /records"]
    );
    assert_eq!(event["details"]["api_key_prefix"], key[..7]);
    assert!(!app.db.dump().contains(&key[8..]));
}

#[test]
fn the_sandbox_has_the_standards_example() {
    let app = TestApp::sandbox();
    let ask = |authorization: String| {
        let provider = format!("Basic {}", openssl::base64::encode_block(b"sample-provider:sandbox-secret"));
        let request = HTTP
            .get(format!("{}/tgix/apis/products/verify", app.issuer("tgix")))
            .header("X-Provider-Authorization", provider);
        send(
            request
                .header("X-Forwarded-Method", "GET")
                .header("X-Forwarded-Uri", "/products")
                .header("Authorization", authorization),
        )
        .status
    };
    for client in ["sample-consumer", "test_client"].map(|id| app.sandbox_client("tgix", id)) {
        let token = |user| client.password_grant(user, &[("password", "sandbox-password")]).tokens().access;
        assert_eq!(["manager", "officer"].map(|user| ask(format!("Bearer {}", token(user)))), [200, 403]);
    }
    assert_eq!(ask("Apikey sandbox.SandboxSandboxSandboxSandboxSandboxSandbox0".into()), 200);
}

#[test]
fn another_spelling_of_an_override_is_denied_too() {
    let app = exchange();
    let (_, key) = new_key(&app, json!({}));
    let with = |name: &str, value: &str| {
        send(
            inquiry(&app.url, "GET /records")
                .header("Authorization", format!("Apikey {key}"))
                .header(name, value),
        )
        .status
    };
    assert_eq!(with("X_HTTP_METHOD_OVERRIDE", "DELETE"), 403);
    assert_eq!(with("X-Rewrite-URL", "/secret"), 403);
    assert_eq!(with("X-Original-URL", "/secret/records"), 403);
    assert_eq!(with("X-Original-URL", "https://api.example/records"), 200);
    for rest in ["?_METHOD=DELETE", "?.method=DELETE", "?_method[]=DELETE", "?a=1;_method=DELETE", "\u{a0}"] {
        assert_eq!(with_key(&app, &format!("GET /records{rest}"), &key).status, 403, "{rest}");
    }
}

#[test]
fn a_key_in_the_wrong_place_stays_out_of_the_audit_log() {
    let app = exchange();
    let (_, key) = new_key(&app, json!({}));
    with_key(&app, &format!("GET /records/{key}"), &key).expect_status(403);
    app.client(&key).client_credentials().expect_status(401);
    app.admin().delete(&format!("tgix/api-keys/{key}")).expect_status(404);
    let dump = app.db.dump();
    assert!(dump.contains(&format!("{}.***", &key[..7])) && !dump.contains(&key[8..]));
}
