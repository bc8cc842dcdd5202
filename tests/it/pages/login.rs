//! The login form: whose it is, and what becomes of it in tabs, double clicks and idle hours.

use crate::support::*;

#[test]
fn a_wrong_password_and_an_unknown_name_look_the_same() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let form = browser.get(&app.client("web").authorize_url(&[]));
    let [known, unknown] = ["alice", "zelda"].map(|name| {
        let page = browser.submit(&form, &[("username", name), ("password", "wrong")]).expect_status(200);
        assert_eq!(
            (page.text("#input-error").as_str(), page.attribute("#username", "value").as_str()),
            ("Invalid username or password.", name)
        );
        let action = page.attribute("form", "action");
        page.body.replace(name, "").replace(action.split(['=', '&']).nth(1).unwrap(), "")
    });
    assert_eq!(known, unknown);
    assert_eq!(app.db.count("sessions"), 0);
    browser.submit_login(&form, "alice").param("code");
}

#[test]
fn an_account_that_cannot_sign_in_says_why_only_after_the_right_password() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["requiredActions"] = json!(["a-custom-action"]);
        entry(&mut realm["users"], "bob")["enabled"] = json!(false);
    });
    let (url, browser) = (app.client("web").authorize_url(&[]), Browser::new());
    for (name, reason) in [("alice", "not fully set up"), ("bob", "Account is disabled")] {
        assert!(browser.sign_in(&url, name).text("#input-error").contains(reason));
        let guessed = browser.submit(&browser.get(&url), &[("username", name), ("password", "wrong")]);
        assert_eq!(guessed.text("#input-error"), "Invalid username or password.");
    }
    assert_eq!(app.db.count("sessions"), 0);
}

#[test]
fn two_tabs_finish_in_either_order_and_share_one_session() {
    let app = TestApp::start();
    for order in [[0, 1], [1, 0]] {
        let (browser, clients) = (Browser::new(), [app.client("web"), app.client("other")]);
        let tabs =
            clients.each_ref().map(|client| browser.get(&client.authorize_url(&[("state", &client.id)])));
        let answers = order.map(|tab| (&clients[tab], browser.submit_login(&tabs[tab], "alice")));
        assert_eq!(answers[0].1.param("session_state"), answers[1].1.param("session_state"));
        for (client, answer) in answers {
            assert_eq!(answer.param("state"), client.id);
            client.redeem(&answer.param("code"), &[]).ok();
        }
    }
}

#[test]
fn a_form_left_for_hours_is_shown_afresh_and_still_leads_to_the_client() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let stale = browser.get(&app.client("web").authorize_url(&[]));
    app.clock.advance(5 * 3600);
    app.node.run_jobs();
    let fresh = browser.submit_login(&stale, "alice").expect_status(200);
    assert!(fresh.text("#input-error").contains("open for too long"));
    assert_eq!(browser.submit_login(&fresh, "alice").param("state"), "S");
}

#[test]
fn reloading_the_forms_address_shows_a_usable_form() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let action = browser.get(&app.client("web").authorize_url(&[])).attribute("form", "action");
    let with_credentials = format!("{action}&username=alice&password=alice-password");
    assert_eq!(browser.sign_in(&with_credentials, "alice").param("state"), "S");
}

#[test]
fn a_double_click_gives_one_session_and_two_good_answers() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let web = app.client("web");
    let form = browser.get(&web.authorize_url(&[]));
    let answers = in_parallel(2, |_| browser.submit_login(&form, "alice"));
    assert_eq!(answers[0].session_cookie(), answers[1].session_cookie());
    assert_eq!(app.db.count("sessions"), 1);
    for answer in answers {
        web.redeem(&answer.param("code"), &[]).ok();
    }
    assert!(app.events("demo").iter().all(|event| event["error"].is_null()));
}

#[test]
fn a_form_works_only_in_its_own_browser_and_for_its_own_request() {
    let (app, owner, stranger) = (TestApp::start(), Browser::new(), Browser::new());
    let url = app.client("web").authorize_url(&[]);
    let action = owner.get(&url).attribute("form", "action");
    stranger.get(&url);
    let token = action.split(['=', '&']).nth(1).unwrap();
    for (browser, action) in [
        (&stranger, action.clone()),
        (&Browser::new(), action.clone()),
        (&owner, action.replace(token, "")),
        (&owner, action.replace(token, &format!("9{token}"))),
        (&owner, action.replace("client_id=web", "client_id=other")),
        (&owner, action.replace("response_type=code", "response_type=token")),
    ] {
        let page =
            send(browser.0.post(action).form(&[("username", "alice"), ("password", "alice-password")]));
        assert!(page.expect_status(400).has("#kc-login"));
    }
    assert_eq!(app.db.count("sessions"), 0);
}

#[test]
fn cookies_are_host_only_hidden_from_scripts_and_new_at_each_login() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let web = app.client("web");
    let cookie = || browser.sign_in(&web.authorize_url(&[("prompt", "login")]), "alice").session_cookie();
    let (first, second) = (cookie(), cookie());
    assert!(
        first.starts_with("tgix_session=") && first.ends_with("; HttpOnly; SameSite=Lax; Path=/realms/demo/"),
        "{first}"
    );
    let status = |cookie: &str| {
        send(HTTP.get(web.authorize_url(&[])).header("Cookie", cookie.split(';').next().unwrap())).status
    };
    assert_eq!([status(&first), status(&second)], [200, 302]);

    let elsewhere = app
        .sandbox_client("tgix", "test_client")
        .authorize_url(&[("redirect_uri", "http://localhost:3000/")]);
    assert!(send(HTTP.get(elsewhere).header("Cookie", second.split(';').next().unwrap())).has("#kc-login"));
}

#[test]
fn markup_stays_text_and_pages_forbid_framing_and_foreign_content() {
    let markup = r#""><script>alert(1)</script><b id="injected">"#;
    let app = TestApp::with(|realm| {
        (realm["displayName"], entry(&mut realm["clients"], "web")["name"]) = (json!(markup), json!(markup))
    });
    let (web, browser) = (app.client("web"), Browser::new());
    let login = browser.get(&web.authorize_url(&[
        ("login_hint", markup),
        ("state", markup),
        ("response_mode", "form_post"),
    ]));
    assert_eq!(
        [login.attribute("#username", "value"), login.text(".lead strong"), login.text(".brand-name")],
        [markup; 3]
    );
    let posted = browser.submit_login(&login, "alice");
    assert_eq!(posted.attribute("input[name=state]", "value"), markup);
    let error = browser.get(&web.authorize_url(&[("redirect_uri", markup)]));
    error.error_page(400, markup);
    for (page, ancestors) in [(login, "'none'"), (error, "'none'"), (posted, "https://app.example")] {
        assert!(!page.has("#injected") && !page.has("script:not([src])"));
        let policy = page.header("content-security-policy").unwrap();
        assert!(
            policy.starts_with("default-src 'none'")
                && !policy.contains("unsafe")
                && policy.ends_with(&format!("frame-ancestors {ancestors}"))
        );
        assert_eq!(
            (page.header("cache-control"), page.header("x-content-type-options")),
            (Some("no-store"), Some("nosniff"))
        );
    }
}

#[test]
fn only_sandbox_realms_carry_the_banner_and_appear_on_the_landing_page() {
    let app = TestApp::with_flags(&["--sandbox"], |_| {});
    let sandbox =
        app.sandbox_client("nhso", "e-portal").authorize_url(&[("redirect_uri", "http://127.0.0.1:9/cb")]);
    assert!(get(&sandbox).has(".banner") && !get(&app.client("web").authorize_url(&[])).has(".banner"));
    assert_eq!(get(&app.url).text("h2 code"), "tgixnhsomoph");
    assert!(!get(&app.second_node().url()).body.contains("sandbox-secret"));
}
