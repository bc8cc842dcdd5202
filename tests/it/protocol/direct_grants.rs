//! The password and client credentials grants.

use diesel::connection::SimpleConnection;

use crate::support::*;

const WRONG: &str = "Invalid user credentials";

#[test]
fn the_password_grant_takes_a_username_or_an_email_in_any_case() {
    let app = TestApp::start();
    for name in ["alice", " ALICE ", "Alice@Agency.example"] {
        let reply = app.client("web").password_grant("alice", &[("username", name)]);
        assert_eq!(reply.tokens().claims()["sub"], "alice-id");
        assert_eq!(
            (reply.header("cache-control"), reply.header("pragma")),
            (Some("no-store"), Some("no-cache"))
        );
    }
    let app = TestApp::with(|realm| realm["loginWithEmailAllowed"] = json!(false));
    app.client("web").password_grant("alice", &[("username", "alice@agency.example")]).invalid_grant(WRONG);
}

#[test]
fn the_password_grant_reveals_nothing_about_who_exists() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "bob")["enabled"] = json!(false);
        push(&mut realm["users"], json!({ "username": "passwordless", "enabled": true }));
    });
    let web = app.client("web");
    for name in ["alice", "bob", "passwordless", "nobody", "service-account-web", "al%", "' OR ''='"] {
        for password in ["wrong", ""] {
            web.password_grant(name, &[("password", password)]).invalid_grant(WRONG);
        }
    }
    web.password_grant("bob", &[]).invalid_grant("Account disabled");
    web.password_grant("alice", &[("username", "")]).refused(
        401,
        "invalid_request",
        "Missing parameter: username",
    );
}

#[test]
fn each_grant_is_switched_per_client() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["clients"], "web")["attributes"] = json!({ "use.refresh.tokens": "false" })
    });
    let refused = |reply: Reply, status, text| reply.refused(status, "unauthorized_client", text);
    refused(
        app.client("other").password_grant("alice", &[]),
        400,
        "Client not allowed for direct access grants",
    );
    refused(app.client("other").client_credentials(), 401, "Client not enabled to retrieve service account");
    refused(
        app.client("spa").client_credentials(),
        401,
        "Public client not allowed to retrieve service account",
    );
    let tokens = app.client("web").alice();
    assert_eq!((tokens.refresh.as_str(), &tokens.body["refresh_expires_in"]), ("", &json!(0)));
    app.client("web").userinfo(&tokens.access).ok();
}

#[test]
fn an_unknown_scope_is_refused() {
    let app = TestApp::start();
    app.client("web").password_grant("alice", &[("scope", "openid mobile")]).refused(
        400,
        "invalid_scope",
        "Invalid scopes: mobile",
    );
    let reply = app.client("web").post("token", &[("grant_type", "client_credentials"), ("scope", "mobile")]);
    reply.refused(400, "invalid_scope", "Invalid scopes: mobile");
}

#[test]
fn one_visible_password_works_in_any_spelling() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["credentials"][0]["value"] = json!("caf\u{e9}-น้ำ")
    });
    app.client("web").password_grant("alice", &[("password", "cafe\u{301}-น้ำ")]).ok();
    app.client("web").password_grant("alice", &[("password", "cafe-น้ำ")]).invalid_grant(WRONG);
}

#[test]
fn an_imported_hash_of_unnormalised_bytes_verifies_and_is_replaced() {
    let (typed, salt, mut hash) = ("cafe\u{301}", b"0123456789abcdef", [0; 64]);
    openssl::pkcs5::pbkdf2_hmac(
        typed.as_bytes(),
        salt,
        1000,
        openssl::hash::MessageDigest::sha256(),
        &mut hash,
    )
    .unwrap();
    let secret =
        json!({ "value": openssl::base64::encode_block(&hash), "salt": openssl::base64::encode_block(salt) });
    let cost = json!({ "algorithm": "pbkdf2-sha256", "hashIterations": 1000 });
    let credential =
        json!([{ "type": "password", "secretData": secret.to_string(), "credentialData": cost.to_string() }]);
    let app = TestApp::with(|realm| entry(&mut realm["users"], "alice")["credentials"] = credential);
    let sign_in = |password| app.client("web").password_grant("alice", &[("password", password)]);
    sign_in("cafe").invalid_grant(WRONG);
    sign_in(typed).ok();
    assert_eq!(app.db.count("passwords WHERE hash::text LIKE '%pbkdf2%'"), 0);
    sign_in("caf\u{e9}").ok();
}

#[test]
fn client_credentials_speak_for_the_service_account_and_store_no_session() {
    let app = TestApp::with(|realm| {
        let account = json!({ "username": "service-account-web", "enabled": true, "serviceAccountClientId": "web", "clientRoles": { "api": ["write"] } });
        push(&mut realm["users"], account);
    });
    let tokens = app.client("web").client_credentials().tokens();
    let claims = tokens.claims();
    assert_eq!(
        [&claims["preferred_username"], &claims["client_id"], &claims["clientAddress"]],
        ["service-account-web", "web", "127.0.0.1"]
    );
    assert_eq!((&claims["aud"], &claims["sid"]), (&json!("api"), &Value::Null));
    assert_eq!(
        app.client("api").introspect(&tokens.access)["resource_access"],
        json!({ "api": { "roles": ["write"] } })
    );
    assert_eq!((tokens.refresh.as_str(), app.db.count("sessions")), ("", 0));
}

#[test]
fn a_client_may_opt_in_to_refreshing_its_own_tokens() {
    let attributes = json!({ "client_credentials.use_refresh_token": "true" });
    let app = TestApp::with(|realm| entry(&mut realm["clients"], "web")["attributes"] = attributes);
    let web = app.client("web");
    assert_eq!(web.refresh(&web.client_credentials().tokens().refresh).tokens().claims()["client_id"], "web");
}

#[test]
fn warm_client_credentials_read_no_table_and_blocked_queries_hold_up_no_worker() {
    let app = TestApp::start();
    let web = app.client("web");
    web.client_credentials().ok();
    let mut tables = app.db.tables();
    tables.retain(|table| !table.starts_with("audit_") && table != "installation");
    let mut blocker = app.db.connect();
    blocker.batch_execute(&format!("BEGIN; LOCK {}", tables.join(", "))).unwrap();
    std::thread::scope(|scope| {
        let logins = scope.spawn(|| in_parallel(8, |_| web.password_grant("alice", &[]).status));
        eventually("the logins are blocked", || {
            app.db.count("pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'")
                >= 8
        });
        for _ in 0..8 {
            web.client_credentials().ok();
        }
        blocker.batch_execute("ROLLBACK").unwrap();
        assert_eq!(logins.join().unwrap(), [200; 8]);
    });
}
