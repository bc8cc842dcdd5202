use crate::support::*;

#[test]
fn a_second_application_needs_no_password() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let web = app.client("web");
    let first = claims(
        &web.redeem(&browser.sign_in(&web.authorize_url(&[]), "alice").param("code"), &[]).tokens().id,
    );
    app.clock.advance(100);
    let second = claims(&app.client("other").enter(&browser, &[("prompt", "none")]).id);
    for claim in ["sub", "sid", "auth_time"] {
        assert_eq!(first[claim], second[claim]);
    }
    assert_eq!([&first["acr"], &second["acr"]], ["1", "0"]);
}

#[test]
fn the_login_lasts_while_it_is_used_and_up_to_its_maximum() {
    let app = TestApp::with(|realm| realm["ssoSessionMaxLifespan"] = json!(4000));
    let (web, busy, idle) = (app.client("web"), app.signed_in_browser(), app.signed_in_browser());
    app.clock.advance(1799);
    assert!(web.knows(&busy));
    app.clock.advance(1);
    assert!(!web.knows(&idle));
    app.clock.advance(1700);
    assert!(web.knows(&busy));
    app.clock.advance(500);
    assert!(!web.knows(&busy));
}

#[test]
fn prompt_login_and_max_age_ask_again_and_move_auth_time() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let before = web.enter(&browser, &[]);
    for demand in [("prompt", "login"), ("prompt", "select_account"), ("max_age", "99"), ("max_age", "0")] {
        app.clock.advance(100);
        web.code(&browser, &[("max_age", "101")]);
        let code = browser.sign_in(&web.authorize_url(&[demand]), "alice").param("code");
        let id = claims(&web.redeem(&code, &[]).tokens().id);
        assert_eq!(
            (&id["auth_time"], &id["sid"]),
            (&json!(app.clock.now().timestamp()), &before.body["session_state"])
        );
    }
    assert_eq!(
        claims(&web.refresh(&before.refresh).tokens().id)["auth_time"],
        claims(&before.id)["auth_time"]
    );
    assert_eq!(
        browser.get(&web.authorize_url(&[("prompt", "none"), ("max_age", "0")])).param("error"),
        "login_required"
    );
}

#[test]
fn a_hint_admits_its_own_person_even_after_it_has_expired() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let (alice, bob) = (web.alice().id, web.password_grant("bob", &[]).tokens().id);
    app.clock.advance(600);
    let silently = |client: &Client, hint: &str| {
        browser.get(&client.authorize_url(&[("prompt", "none"), ("id_token_hint", hint)]))
    };
    silently(&web, &alice).param("code");
    assert_eq!(silently(&web, &bob).param("error"), "login_required");
    assert_eq!(silently(&app.client("other"), &alice).param("error"), "invalid_request");
    assert_eq!(
        browser.sign_in(&web.authorize_url(&[("id_token_hint", &bob)]), "alice").param("error"),
        "login_required"
    );
}

#[test]
fn two_people_at_one_browser_share_nothing() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let alice = web.enter(&browser, &[]);
    browser.sign_in(&web.authorize_url(&[("prompt", "login")]), "bob");
    let bob = web.enter(&browser, &[]);
    assert_eq!(bob.claims()["sub"], "bob-id");
    assert_ne!(bob.claims()["sid"], alice.claims()["sid"]);
    web.refresh(&alice.refresh).invalid_grant("Session not active");
}
