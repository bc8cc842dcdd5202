//! No order, repetition or mixing of a login's forms gets past a step.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;

/// Alice must give a code, accept the terms, change her password and consent.
fn long_login() -> TestApp {
    TestApp::with(|realm| {
        give_totp(realm, "alice");
        entry(&mut realm["users"], "alice")["requiredActions"] =
            json!(["UPDATE_PASSWORD", "TERMS_AND_CONDITIONS"]);
        entry(&mut realm["clients"], "web")["consentRequired"] = json!(true);
    })
}

/// Posts to a form's action as though it were another step's.
fn post_as(browser: &Browser, action: &str, step: &str, fields: Pairs<'_>) -> Reply {
    let (head, _) = action.rsplit_once("&step=").unwrap_or((action, ""));
    send(browser.0.post(format!("{head}&step={step}")).form(fields))
}

#[test]
fn in_any_order_a_code_comes_only_once_every_step_has_been_done_in_turn() {
    let app = long_login();
    let config = Config {
        cases: 12,
        rng_seed: RngSeed::Fixed(2566),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let run = |order: Vec<usize>| {
        app.clock.advance(30);
        let admin = app.admin();
        admin.delete("users/alice-id/consents/web");
        let password = json!([{ "type": "password", "value": "alice-password", "temporary": true }]);
        admin.set(
            "users/alice-id",
            json!({ "credentials": password, "requiredActions": ["TERMS_AND_CONDITIONS"] }),
        );
        let (browser, page) = after_password(&app, &[]);
        let (action, code, accept) = (page.attribute("form", "action"), app.totp(SEED), [("accept", "true")]);
        let steps: [(&str, Pairs<'_>); 6] = [
            ("second-factor", &[("otp", &code)]),
            ("TERMS_AND_CONDITIONS", &accept),
            ("UPDATE_PASSWORD", NEW_PASSWORD),
            ("consent", &accept),
            ("CONFIGURE_TOTP", &[("totp", &code), ("cancel-aia", "true")]),
            ("confirm", &accept),
        ];
        let mut done = 0;
        for step in order.into_iter().chain(0..4) {
            let answer = post_as(&browser, &action, steps[step].0, steps[step].1);
            done += usize::from(step == done);
            prop_assert_eq!(answer.status == 302, done == 4);
            let unchanged =
                admin.get("users/alice-id").ok()["requiredActions"].to_string().contains("UPDATE_PASSWORD");
            prop_assert_eq!((unchanged, app.client("web").knows(&browser)), (done < 3, done == 4));
            if done == 4 {
                break;
            }
        }
        Ok(())
    };
    TestRunner::new(config).run(&prop::collection::vec(0..6usize, 4..12), run).unwrap();
}

#[test]
fn every_step_sent_at_once_without_the_code_changes_nothing() {
    let app = long_login();
    let (browser, page) = after_password(&app, &[]);
    let fields = [NEW_PASSWORD, &[("accept", "true"), ("otp", "000000")]].concat();
    let steps = ["second-factor", "TERMS_AND_CONDITIONS", "UPDATE_PASSWORD", "consent"];
    in_parallel(12, |n| {
        post_as(&browser, &page.attribute("form", "action"), steps[n % 4], &fields).expect_form(OTP_FORM)
    });
    assert_eq!(
        app.admin().get("users/alice-id").ok()["requiredActions"],
        json!(["UPDATE_PASSWORD", "TERMS_AND_CONDITIONS"])
    );
    assert_eq!(
        [
            app.db.count("consents"),
            app.db.count("grants JOIN sessions ON session_id = sessions.id AND user_id = 'alice-id'")
        ],
        [0, 0]
    );
}

#[test]
fn a_double_click_on_the_code_leads_to_the_client_twice_and_counts_no_failure() {
    let app = TestApp::with(|realm| give_totp(realm, "alice"));
    let ((browser, page), code) = (after_password(&app, &[]), app.totp(SEED));
    let sessions = in_parallel(2, |_| {
        tokens_of(&app, &browser.submit(&page, &[("otp", &code)])).body["session_state"].clone()
    });
    assert_eq!((&sessions[0], count(&app, "LOGIN_ERROR")), (&sessions[1], 0));
    assert!(app.client("web").knows(&browser));
    // From here on the page is worth no more than the browser's session.
    browser.submit(&page, &[("otp", "000000")]).param("code");
    app.admin().post("users/alice-id/logout", json!({})).expect_status(204);
    browser.submit(&page, &[("otp", "000000")]).expect_form(LOGIN_FORM);

    // A click that was sent before the first one's cookie came is good only for as long as a second click can take.
    app.clock.advance(30);
    let jar = std::sync::Arc::new(reqwest::cookie::Jar::default());
    let browser = Browser(http_builder().cookie_provider(jar.clone()).build().unwrap());
    let page = browser.follow(browser.sign_in(&app.client("web").authorize_url(&[]), "alice"));
    let (action, code) = (page.attribute("form", "action"), app.totp(SEED));
    let earlier = reqwest::cookie::CookieStore::cookies(&*jar, &action.parse().unwrap()).unwrap();
    let click = || send(HTTP.post(&action).header("cookie", earlier.clone()).form(&[("otp", &code)]));
    click().param("code");
    click().param("code");
    app.clock.advance(31);
    click().expect_form(LOGIN_FORM);
}

#[test]
fn a_login_under_way_belongs_to_one_browser_and_one_request() {
    let app = TestApp::with(|realm| give_totp(realm, "alice"));
    let (browser, page) = after_password(&app, &[]);
    let (url, code) = (page.attribute("a[lang=en]", "href"), app.totp(SEED));
    let thief = Browser::new();
    thief.get(&url).expect_form(LOGIN_FORM);
    thief.submit(&page, &[("otp", &code)]).expect_form(LOGIN_FORM);
    browser.get(&url.replace("client_id=web", "client_id=other")).expect_form(LOGIN_FORM);
    let fresh = browser.get(&app.client("web").authorize_url(&[]));
    post_as(&browser, &fresh.attribute("form", "action"), "second-factor", &[("otp", &code)])
        .expect_form(LOGIN_FORM);

    // A second tab has its own login, and neither disturbs the other.
    let second = browser.sign_in(&app.client("web").authorize_url(&[("state", "second")]), "alice");
    assert_eq!(browser.submit(&second, &[("otp", &code)]).param("state"), "second");
    app.clock.advance(30);
    assert_eq!(browser.submit(&browser.get(&url), &[("otp", &app.totp(SEED))]).param("state"), "S");
}

#[test]
fn a_restart_or_an_expiry_demands_everything_again_and_keeps_the_request() {
    let app = TestApp::with(|realm| give_totp(realm, "alice"));
    let (browser, page) = after_password(&app, &[]);
    let switched = browser.click(&page, "#reset-login").expect_form(LOGIN_FORM);
    let page = browser.submit_login(&switched, "alice").expect_form(OTP_FORM);
    app.clock.advance(3600);
    let again = browser.submit(&page, &[("otp", &app.totp(SEED))]).expect_alert("too long");
    let page = browser.submit_login(&again, "alice").expect_form(OTP_FORM);
    assert_eq!(browser.submit_login(&browser.click(&page, "#reset-login"), "bob").param("state"), "S");
}

#[test]
fn what_changes_during_a_login_applies_to_it() {
    let changes: [fn(&Api); 4] = [
        |admin| admin.set("users/alice-id", json!({ "enabled": false })),
        |admin| admin.set("users/alice-id/reset-password", json!({ "value": "another" })),
        |admin| drop(admin.post("users/alice-id/logout", json!({})).expect_status(204)),
        |admin| admin.set(&admin.client("web"), json!({ "standardFlowEnabled": false })),
    ];
    for change in changes {
        let app = TestApp::with(|realm| give_totp(realm, "alice"));
        let (browser, page) = after_password(&app, &[]);
        change(&app.admin());
        let answer = browser.submit(&page, &[("otp", &app.totp(SEED))]);
        assert!(answer.has("#kc-form-login") || answer.params().contains_key("error"));
        assert_eq!(app.db.count("sessions WHERE user_id = 'alice-id'"), 0);
    }
}

#[test]
fn health_id_logins_take_the_same_steps() {
    let app = TestApp::sandbox();
    let admin = app.admin();
    admin.set("/admin/realms/moph", json!({ "attributes": { "tgix.requireSecondFactor": "true" } }));
    let url = format!(
        "{}/health-id/oauth/redirect?client_id=health-app&response_type=code&redirect_uri=http://localhost:3000/cb",
        app.issuer("moph")
    );
    let browser = Browser::new();
    let page =
        browser.submit(&browser.get(&url), &[("username", "doctor"), ("password", "sandbox-password")]);
    browser.submit(&page, &[("totp", &app.totp(shown_seed(&page)))]).param("code");
}
