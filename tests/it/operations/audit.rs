//! What the audit log holds, and what neither it nor any other table may hold.

use crate::support::*;

#[test]
fn every_login_token_and_refusal_is_a_row() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), Browser::new());
    let form = browser.get(&web.authorize_url(&[]));
    browser.submit(&form, &[("username", "alice"), ("password", "wrong")]);
    let code = browser.submit_login(&form, "alice").param("code");
    let tokens = web.redeem(&code, &[]).tokens();
    web.refresh(&tokens.refresh);
    let machine = web.client_credentials().tokens();
    app.client("nobody").client_credentials();
    browser.get(&web.authorize_url(&[("redirect_uri", "https://evil.example/?q=private")]));
    app.client("other").introspect(&tokens.access);
    web.revoke(&tokens.access);
    web.userinfo(&tokens.access);
    web.redeem(&code, &[]);
    browser.get(&web.url("logout", &[("id_token_hint", &tokens.id)]));

    let events = app.events("demo");
    let line = |event: &Value| {
        ["kind", "client_id", "error"].map(|field| event[field].as_str().unwrap_or("-")).join(" ")
    };
    let expected = [
        "LOGIN_ERROR web invalid_user_credentials",
        "LOGIN web -",
        "CODE_TO_TOKEN web -",
        "REFRESH_TOKEN web -",
        "CLIENT_LOGIN web -",
        "CLIENT_LOGIN_ERROR nobody client_not_found",
        "LOGIN_ERROR web invalid_redirect_uri",
        "INTROSPECT_TOKEN_ERROR other invalid_token",
        "REVOKE_GRANT web -",
        "USER_INFO_REQUEST_ERROR web invalid_token",
        "CODE_TO_TOKEN_ERROR web invalid_code",
        "LOGOUT web -",
    ];
    assert_eq!(events.iter().map(line).collect::<Vec<_>>(), expected);
    assert!(events.iter().all(|event| event["ip_address"] == "127.0.0.1"));
    assert!([0, 1, 2, 3, 10, 11].iter().all(|row| events[*row]["user_id"] == "alice-id"));
    assert_eq!(events[2]["session_id"], tokens.body["session_state"]);
    assert_eq!(events[2]["details"]["token_id"], tokens.claims()["jti"]);
    assert_eq!(events[4]["details"]["token_id"], machine.claims()["jti"]);
    assert_eq!(events[6]["details"]["redirect_uri"], "https://evil.example/");
}

#[test]
fn no_token_leaves_without_its_row() {
    let app = TestApp::start();
    let web = app.client("web");
    in_parallel(30, |n| if n % 3 == 0 { web.alice() } else { web.client_credentials().tokens() });
    assert_eq!(app.events("demo").len(), 30);
    assert_eq!(
        app.db.count("audit_chains c WHERE length <> (SELECT count(*) FROM audit_events WHERE chain = c.id)"),
        0
    );

    app.db.break_table("INSERT", "audit_events");
    for reply in [web.client_credentials(), web.password_grant("alice", &[])] {
        assert!(reply.status == 500 && !reply.body.contains("access_token"));
    }
    assert_eq!(app.db.count("sessions"), 10);
}

#[test]
fn the_database_holds_no_secret_in_the_clear_and_the_log_no_national_id() {
    let app = TestApp::with(|realm| {
        let bob = entry(&mut realm["users"], "bob");
        (bob["id"], bob["username"]) = (json!("f:directory:1999900000013"), json!("1999900000013"));
    });
    let (web, browser) = (app.client("web"), Browser::new());
    let answer = browser.sign_in(&web.authorize_url(&[]), "alice");
    let tokens = web.redeem(&answer.param("code"), &[]).tokens();
    web.password_grant("typed-in-the-wrong-field", &[]);
    web.password_grant("1999900000013", &[("password", "bob-password")]).ok();
    app.client("1999900000013\nforged line").client_credentials();

    let (dump, line) = (app.db.dump(), answer.session_cookie());
    let cookie = line.split(['=', ';']).nth(1).unwrap();
    let rsa_key_marker = "2a864886f70d010101050004820";
    assert!(dump.contains("alice@agency.example") && !dump.contains(rsa_key_marker));
    for secret in [
        "web-secret",
        "alice-password",
        "typed-in-the-wrong-field",
        ADMIN_PASSWORD,
        cookie,
        &answer.param("code"),
        &tokens.refresh,
    ] {
        let hexadecimal: String = secret.bytes().map(|byte| format!("{byte:02x}")).collect();
        assert!(!dump.contains(secret) && !dump.contains(&hexadecimal), "{secret}");
    }
    let events = app.events("demo");
    assert!(!json!(events).to_string().contains("1999900000013"));
    assert_eq!(events.last().unwrap()["client_id"], r"xxxxxxxxxxxxx\nforged line");
}

#[test]
fn a_forwarded_address_counts_only_from_a_trusted_proxy() {
    for (flags, expected) in [(&[][..], "127.0.0.1"), (&["--trusted-proxy", "127.0.0.0/8"], "203.0.113.9")] {
        let app = TestApp::with_flags(flags, |_| {});
        let request = HTTP
            .post(app.client("web").endpoint("token"))
            .header("X-Forwarded-For", "é, 127.0.0.1, 203.0.113.9".as_bytes());
        let reply =
            send(request.basic_auth("web", Some("web-secret")).form(&[("grant_type", "client_credentials")]));
        assert_eq!(app.events("demo")[0]["ip_address"], expected);
        // By default a realm allows plain HTTP from private addresses only.
        assert_eq!(reply.status, if flags.is_empty() { 200 } else { 403 });
    }
}
