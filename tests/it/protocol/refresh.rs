//! Refresh tokens: rotation, reuse, lifetimes and offline access.

use diesel::connection::SimpleConnection;

use crate::support::*;

const OFFLINE: Pairs<'static> = &[("scope", "openid offline_access")];

fn rotating() -> TestApp {
    TestApp::with(|realm| realm["revokeRefreshToken"] = json!(true))
}

#[test]
fn a_refresh_token_has_the_shape_that_keycloaks_adapters_read() {
    let app = TestApp::start();
    let tokens = app.client("web").alice();
    let refresh = claims(&tokens.refresh);
    assert_eq!([&refresh["typ"], &refresh["aud"], &refresh["azp"]], ["Refresh", &app.issuer("demo"), "web"]);
    assert_eq!(refresh["exp"].as_i64().unwrap() - refresh["iat"].as_i64().unwrap(), 1800);
    assert_eq!(refresh["sid"], tokens.body["session_state"]);
}

#[test]
fn without_rotation_an_old_token_stays_good() {
    let app = TestApp::start();
    let web = app.client("web");
    let first = web.alice().refresh;
    assert_ne!(web.refresh(&first).tokens().refresh, first);
    app.clock.advance(60);
    web.refresh(&first).ok();
}

#[test]
fn parallel_refreshes_share_one_successor_and_later_reuse_revokes_the_family() {
    let app = rotating();
    let web = app.client("web");
    let first = web.alice().refresh;
    let mut successors = in_parallel(20, |_| web.refresh(&first).tokens().refresh);
    app.clock.advance(9);
    let retried = web.refresh(&first).tokens();
    successors.push(retried.refresh.clone());
    successors.dedup();
    assert_eq!(successors.len(), 1);
    assert!(web.is_active(&retried.refresh) && !web.is_active(&first));

    app.clock.advance(1);
    web.refresh(&first).invalid_grant("Maximum allowed refresh token reuse exceeded");
    web.refresh(&retried.refresh).invalid_grant("Session doesn't have required client");
    assert!(!web.is_active(&retried.access));
}

/// Each refresh is read, and then kept from being stored while something else happens to its rows.
#[test]
fn a_refresh_that_is_overtaken_is_decided_again() {
    let app = rotating();
    let web = app.client("web");
    let (first, untouched, ended, rotated) = (web.alice(), web.alice(), web.alice(), web.alice());
    let sid = |tokens: &Tokens| tokens.claims()["sid"].as_str().unwrap().to_owned();
    let mut other = app.db.connect();
    other.batch_execute("BEGIN; LOCK audit_events IN SHARE MODE").unwrap();
    let statements = || {
        let metrics = get(&format!("{}/metrics", app.url)).body;
        metrics
            .split(r#"statements_total{for="requests"} "#)
            .nth(1)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .parse::<u64>()
            .unwrap()
    };
    let replies = std::thread::scope(|threads| {
        let start = |tokens: &Tokens| {
            let (before, token, web) = (statements(), tokens.refresh.clone(), &web);
            let reply = threads.spawn(move || web.refresh(&token));
            eventually("it has been read", || statements() > before);
            reply
        };
        let blocking = start(&first);
        eventually("the first waits to be audited", || {
            app.db.count("pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'")
                > 0
        });
        let waiting = [&untouched, &untouched, &ended, &rotated].map(start);
        other
            .batch_execute(&format!(
                "DELETE FROM sessions WHERE id = '{}';
                 UPDATE grants SET refresh = jsonb_set(refresh, '{{token_id}}', to_jsonb(gen_random_uuid())) WHERE session_id = '{}';
                 COMMIT",
                sid(&ended),
                sid(&rotated)
            ))
            .unwrap();
        blocking.join().unwrap().tokens();
        waiting.map(|reply| reply.join().unwrap())
    });
    assert_eq!(replies.each_ref().map(|reply| reply.status), [200, 200, 400, 400]);
    assert_eq!(replies[0].tokens().refresh, replies[1].tokens().refresh);
    assert_eq!(app.db.count(&format!("grants WHERE session_id = '{}'", sid(&rotated))), 0);
    assert_eq!(
        ["REFRESH_TOKEN", "REFRESH_TOKEN_ERROR"]
            .map(|kind| app.db.count(&format!("audit_events WHERE kind = '{kind}'"))),
        [3, 2]
    );
    web.refresh(&replies[0].tokens().refresh).tokens();
}

#[test]
fn once_the_successor_is_used_there_is_no_grace() {
    let app = rotating();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let (first, other_tab) = (web.enter(&browser, &[]).refresh, web.enter(&browser, &[]).refresh);
    let third = web.refresh(&web.refresh(&first).tokens().refresh).tokens().refresh;
    web.refresh(&first).invalid_grant("Stale token");
    web.refresh(&third).expect_status(400);
    web.refresh(&other_tab).ok();
}

#[test]
fn the_grace_period_and_the_number_of_reuses_are_settings() {
    let app = TestApp::with(|realm| {
        (realm["revokeRefreshToken"], realm["refreshTokenMaxReuse"]) = (json!(true), json!(1));
        realm["attributes"] = json!({ "tgix.refreshTokenGraceSeconds": "0" });
    });
    let first = app.client("web").alice().refresh;
    assert_eq!([(); 3].map(|()| app.client("web").refresh(&first).status), [200, 200, 400]);
}

#[test]
fn a_refresh_token_belongs_to_its_realm_and_client() {
    let app = rotating();
    let web = app.client("web");
    let token = web.alice().refresh;
    app.client("other")
        .refresh(&token)
        .invalid_grant("Invalid refresh token. Token client and authorized client don't match");
    app.sandbox_client("tgix", "test_client").refresh(&token).invalid_grant("Invalid refresh token");
    web.refresh("").refused(400, "invalid_request", "No refresh token");
    web.refresh(&token).ok();
}

#[test]
fn a_scope_parameter_narrows_and_never_widens() {
    let app = TestApp::start();
    let web = app.client("web");
    let granted = web.password_grant("alice", &[("scope", "openid phone")]).tokens();
    let form = [
        ("grant_type", "refresh_token"),
        ("refresh_token", &granted.refresh),
        ("scope", "address offline_access nonsense"),
    ];
    let narrowed = web.post("token", &form).tokens();
    assert_eq!([&narrowed.body["scope"], &claims(&narrowed.refresh)["typ"]], ["profile email", "Refresh"]);
    assert_eq!(web.refresh(&narrowed.refresh).ok()["scope"], "openid profile email phone");
}

#[test]
fn a_session_ends_when_idle_and_at_its_maximum_however_busy() {
    let app = TestApp::with(|realm| realm["ssoSessionMaxLifespan"] = json!(3700));
    let web = app.client("web");
    let (mut busy, idle) = (web.alice(), web.alice());
    for _ in 0..2 {
        app.clock.advance(1799);
        busy = web.refresh(&busy.refresh).tokens();
    }
    web.refresh(&idle.refresh).invalid_grant("Token is not active");
    assert_eq!([&busy.body["expires_in"], &busy.body["refresh_expires_in"]], [102, 102]);
    app.clock.advance(102);
    web.refresh(&busy.refresh).invalid_grant("Token is not active");
    assert!(!web.is_active(&busy.access));
}

#[test]
fn a_client_can_shorten_its_own_lifetimes() {
    let attributes = json!({ "access.token.lifespan": 30, "client.session.idle.timeout": "120", "client.session.max.lifespan": "200" });
    let app = TestApp::with(|realm| entry(&mut realm["clients"], "web")["attributes"] = attributes);
    let tokens = app.client("web").alice();
    assert_eq!([&tokens.body["expires_in"], &tokens.body["refresh_expires_in"]], [30, 120]);
    app.clock.advance(100);
    assert_eq!(app.client("web").refresh(&tokens.refresh).ok()["refresh_expires_in"], 100);
}

#[test]
fn an_offline_token_outlives_logout_but_not_a_month_of_idleness() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let (offline, online) = (web.enter(&browser, OFFLINE), web.enter(&browser, &[]));
    let token = claims(&offline.refresh);
    assert_eq!(
        (&token["typ"], &token["exp"], &offline.body["refresh_expires_in"]),
        (&json!("Offline"), &Value::Null, &json!(0))
    );
    browser.get(&web.url("logout", &[("id_token_hint", &online.id)]));
    web.refresh(&online.refresh).invalid_grant("Session not active");

    app.clock.advance(29 * 86_400);
    app.node.run_jobs();
    let renewed = web.refresh(&offline.refresh).tokens();
    web.userinfo(&renewed.access).ok();
    app.clock.advance(30 * 86_400);
    web.refresh(&renewed.refresh).invalid_grant("Offline user session not found");
}

#[test]
fn an_offline_token_can_have_a_maximum_and_can_be_revoked() {
    let app = TestApp::with(|realm| {
        (realm["offlineSessionMaxLifespanEnabled"], realm["offlineSessionMaxLifespan"]) =
            (json!(true), json!(86_400))
    });
    let web = app.client("web");
    let tokens = web.password_grant("alice", OFFLINE).tokens();
    assert_eq!(tokens.body["refresh_expires_in"], 86_400);
    web.revoke(&tokens.refresh).expect_status(200);
    web.refresh(&tokens.refresh).invalid_grant("Offline user session not found");
}

#[test]
fn offline_access_needs_the_role_now_as_well_as_then() {
    let app = TestApp::start();
    let (web, text) = (app.client("web"), "Offline tokens not allowed for the user or client");
    web.password_grant("bob", OFFLINE).refused(400, "not_allowed", text);
    assert_eq!(Browser::new().sign_in(&web.authorize_url(OFFLINE), "bob").param("error"), "invalid_scope");

    let token = web.password_grant("alice", OFFLINE).tokens().refresh;
    app.db.execute("DELETE FROM user_roles WHERE user_id = 'alice-id'");
    web.refresh(&token).refused(400, "not_allowed", text);
    web.post("token", &[("grant_type", "refresh_token"), ("refresh_token", &token), ("scope", "openid")])
        .expect_status(400);
}
