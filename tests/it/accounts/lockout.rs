use super::*;

const LOCK: &str = "attack-detection/brute-force/users/alice-id";

fn protected(change: impl FnOnce(&mut Value)) -> TestApp {
    app_with(
        json!({ "bruteForceProtected": true, "failureFactor": 3, "quickLoginCheckMilliSeconds": 0, "waitIncrementSeconds": 40 }),
        change,
    )
}

fn guess(app: &TestApp, username: &str) -> Reply {
    app.client("web").password_grant(username, &[("password", "wrong")])
}

#[test]
fn a_lock_stops_every_way_to_a_token_until_it_ends() {
    let app = protected(|_| {});
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let (tokens, code) = (web.alice(), web.code(&browser, &[]));
    guess(&app, "alice");
    guess(&app, "alice");
    let other = Browser::new();
    other.submit(&other.get(&web.authorize_url(&[])), &[("username", "alice"), ("password", "wrong")]);

    web.password_grant("alice", &[]).invalid_grant("Invalid user credentials");
    after_password(&app, &[]).1.expect_alert("Invalid username or password.");
    web.refresh(&tokens.refresh).expect_status(400);
    web.redeem(&code, &[]).expect_status(400);
    assert!(!web.knows(&browser));
    web.password_grant("bob", &[]).ok();
    let lock = app.admin().get(LOCK).ok();
    assert_eq!(
        (&lock["disabled"], &lock["numFailures"], &lock["lastIPFailure"]),
        (&json!(true), &json!(3), &json!("127.0.0.1"))
    );
    assert_eq!(count(&app, "USER_DISABLED_BY_TEMPORARY_LOCKOUT"), 1);

    app.clock.advance(40);
    web.refresh(&tokens.refresh).ok();
    web.alice();
    assert_eq!(app.admin().get(LOCK).ok()["numFailures"], 0);
}

#[test]
fn parallel_guesses_on_two_nodes_never_pass_the_limit() {
    let app = protected(|_| {});
    let second = app.second_node();
    let clients =
        [app.client("web"), Client::new(&format!("{}/realms/demo", second.url()), "web", "web-secret")];
    in_parallel(20, |n| {
        clients[n % 2]
            .password_grant("alice", &[("password", &format!("guess-{n}"))])
            .invalid_grant("Invalid user credentials")
    });
    let judged =
        app.events("demo").iter().filter(|event| event["error"] == "invalid_user_credentials").count();
    assert_eq!((judged, &app.admin().get(LOCK).ok()["numFailures"]), (3, &json!(3)));
    app.admin().delete(LOCK).expect_status(204);
    clients[1].alice();
}

#[test]
fn unknown_wrong_and_locked_look_the_same() {
    let app =
        protected(|realm| (realm["permanentLockout"], realm["failureFactor"]) = (json!(true), json!(1)));
    let answers = [
        guess(&app, "nobody"),
        guess(&app, "alice"),
        guess(&app, "alice"),
        app.client("web").password_grant("alice", &[]),
    ];
    assert!(answers.iter().all(|answer| (answer.status, &answer.body) == (400, &answers[0].body)));
    let pages =
        ["nobody", "alice"].map(|name| Browser::new().sign_in(&app.client("web").authorize_url(&[]), name));
    assert_eq!((pages[0].status, pages[0].text("main")), (pages[1].status, pages[1].text("main")));

    app.clock.advance(1_000_000);
    let admin = app.admin();
    admin.delete("attack-detection/brute-force/users").expect_status(204);
    app.client("web").password_grant("alice", &[]).invalid_grant("Invalid user credentials");
    let alice = admin.get("users/alice-id").ok();
    assert_eq!(
        (&alice["enabled"], &alice["attributes"]),
        (&json!(false), &json!({ "disabledReason": ["permanentLockout"] }))
    );
    admin.set("users/alice-id", json!({ "enabled": true }));
    app.client("web").alice();
    assert_eq!(admin.get("users/alice-id").ok()["attributes"], Value::Null);
}

#[test]
fn a_right_password_buys_no_more_guesses_at_the_code_and_the_lock_ends_the_login() {
    // Lockout is off, and covers second factors all the same.
    let app = app_with(json!({ "failureFactor": 3 }), |realm| give_totp(realm, "alice"));
    let (waiting, page) = after_password(&app, &[]);
    let (browser, other) = after_password(&app, &[]);
    browser.submit(&other, &[("otp", "000001")]).expect_alert("wrong");
    app.client("web")
        .password_grant("alice", &[("totp", "000002")])
        .invalid_grant("Invalid user credentials");
    let (browser, other) = after_password(&app, &[]);
    browser.submit(&other, &[("otp", "000003")]).expect_form(LOGIN_FORM);
    waiting.submit(&page, &[("otp", &app.totp(SEED))]).expect_form(LOGIN_FORM);
    app.clock.advance(60);
    browser.submit(&other, &[("otp", &app.totp(SEED))]).expect_form(LOGIN_FORM);
    app.client("web").password_grant("alice", &[("totp", &app.totp(SEED))]).ok();
}

#[test]
fn quick_failures_lock_but_a_double_click_does_not() {
    let app = app_with(json!({ "bruteForceProtected": true }), |_| {});
    let browser = Browser::new();
    let page = browser.get(&app.client("web").authorize_url(&[]));
    in_parallel(2, |_| browser.submit(&page, &[("username", "alice"), ("password", "typo")]));
    assert_eq!(app.admin().get(LOCK).ok()["disabled"], false);
    browser.submit(&page, &[("username", "alice"), ("password", "another")]);
    assert_eq!(app.admin().get(LOCK).ok()["disabled"], true);
    app.admin().delete("attack-detection/brute-force/users").expect_status(204);
    browser.submit_login(&page, "alice").param("code");
}

#[test]
fn an_address_is_limited_by_its_failures_alone() {
    let app = TestApp::with_flags(&["--trusted-proxy", "127.0.0.1"], |realm| {
        (realm["bruteForceProtected"], realm["attributes"]) =
            (json!(true), json!({ "tgix.addressFailureLimit": "3" }));
    });
    let from = |address: &str, username: &str| {
        let form = [
            ("grant_type", "password"),
            ("client_id", "admin-cli"),
            ("username", username),
            ("password", "alice-password"),
        ];
        send(HTTP.post(app.client("web").endpoint("token")).header("X-Forwarded-For", address).form(&form))
    };
    for name in ["alice", "a", "alice", "b", "alice", "alice", "c"] {
        from("10.0.0.1", name).expect_status(if name == "alice" { 200 } else { 400 });
    }
    assert_eq!(from("10.0.0.1", "alice").expect_status(429).header("retry-after"), Some("600"));
    from("10.0.0.2", "alice").ok();
    app.clock.advance(600);
    from("10.0.0.1", "alice").ok();
}

#[test]
fn the_command_line_rescues_a_locked_user_who_has_lost_their_phone() {
    let app = protected(|realm| {
        (realm["permanentLockout"], realm["passwordPolicy"]) = (json!(true), json!("length(40)"));
        give_totp(realm, "alice");
    });
    (0..3).for_each(|_| drop(guess(&app, "alice")));
    let reset =
        ["admin", "reset-password", "--realm", "demo", "--username", "alice", "--admin-password", "rescued"];
    assert!(app.run(&reset).status.success());
    app.clock.advance(120);
    app.client("web").password_grant("alice", &[("password", "rescued")]).expect_status(400);
    assert!(app.run(&[&reset[..], &["--remove-second-factors"]].concat()).status.success());
    app.client("web").password_grant("alice", &[("password", "rescued")]).ok();
}
