use crate::support::*;

const TARGET: (&str, &str) = ("post_logout_redirect_uri", "https://app.example/pages/bye");

#[test]
fn a_hint_signs_out_of_everything_and_returns_with_the_state_alone() {
    let app = TestApp::start();
    let (web, other, browser) = (app.client("web"), app.client("other"), app.signed_in_browser());
    let (ours, theirs, elsewhere) = (web.enter(&browser, &[]), other.enter(&browser, &[]), web.alice());
    let answer = browser.get(&web.url("logout", &[("id_token_hint", &ours.id), TARGET, ("state", "a b&c")]));
    assert_eq!(answer.header("location"), Some("https://app.example/pages/bye?state=a+b%26c"));
    assert!(!web.knows(&browser) && !other.is_active(&theirs.access) && web.is_active(&elsewhere.access));
    other.refresh(&theirs.refresh).invalid_grant("Session not active");
}

#[test]
fn an_expired_hint_works_by_get_or_post_and_more_than_once() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let hint = web.enter(&browser, &[]).id;
    app.clock.advance(900);
    let params = [("id_token_hint", hint.as_str()), TARGET];
    assert_eq!(send(browser.0.post(web.endpoint("logout")).form(&params)).header("location"), Some(TARGET.1));
    assert!(!web.knows(&browser));
    assert_eq!(browser.get(&web.url("logout", &params)).header("location"), Some(TARGET.1));
}

#[test]
fn without_a_hint_for_this_session_the_person_is_asked_first() {
    let app = TestApp::start();
    let web = app.client("web");
    let strangers_hint = web.password_grant("bob", &[]).tokens().id;
    for proof in [("client_id", "web"), ("id_token_hint", &strangers_hint)] {
        let browser = app.signed_in_browser();
        let question = browser.get(&web.url("logout", &[proof, TARGET, ("state", "S")]));
        assert!(question.has("#kc-logout") && web.knows(&browser));
        let action = question.attribute("form", "action");
        assert!(browser.get(&action).has("#kc-logout"));
        assert!(
            send(browser.0.post(action.replace("session_code=", "session_code=1"))).has("#kc-logout")
                && web.knows(&browser)
        );
        assert_eq!(browser.submit(&question, &[]).param("state"), "S");
        assert!(!web.knows(&browser));
    }
}

#[test]
fn with_nowhere_to_go_it_ends_on_a_signed_out_page() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let page = browser.submit(&browser.get(&web.url("logout", &[("state", "S")])), &[]).expect_status(200);
    assert_eq!(page.text("h1"), "You are signed out");
    let page = browser.get(&web.url("logout", &[("id_token_hint", &web.alice().id)]));
    assert_eq!(page.attribute("#backToApplication", "href"), "https://app.example/");
}

#[test]
fn a_form_shown_before_logout_signs_nobody_in_after_it() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let web = app.client("web");
    let form = browser.get(&web.authorize_url(&[]));
    let tokens = web.redeem(&browser.submit_login(&form, "alice").param("code"), &[]).tokens();
    browser.get(&web.url("logout", &[("id_token_hint", &tokens.id)]));
    assert!(browser.submit_login(&form, "alice").has("#kc-login"));
}

#[test]
fn a_bad_request_redirects_nowhere_and_ends_nothing() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let id_token = web.enter(&browser, &[]).id;
    let hint = ("id_token_hint", id_token.as_str());
    let ask = |params: Pairs<'_>| browser.get(&web.url("logout", params));
    ask(&[hint, (TARGET.0, "https://evil.example/")]).error_page(400, "https://evil.example/");
    ask(&[hint, (TARGET.0, &format!("{CALLBACK}?extra=1"))]).error_page(400, "Invalid redirect uri");
    ask(&[TARGET]).error_page(400, "Missing parameters: id_token_hint");
    ask(&[hint, TARGET, ("client_id", "other")]).error_page(400, "Invalid parameter: id_token_hint");
    assert!(web.knows(&browser));
    assert!(browser.get(&ask(&[TARGET]).attribute("#kc-error-message a", "href")).has("#kc-logout"));
}

#[test]
fn a_client_may_list_its_own_logout_targets() {
    let own = "https://app.example/goodbye";
    for (list, expected) in
        [(own.to_owned(), [302, 400]), (format!("{own}##+"), [302, 302]), ("-".to_owned(), [400, 400])]
    {
        let app = TestApp::with(|realm| {
            entry(&mut realm["clients"], "web")["attributes"] = json!({ "post.logout.redirect.uris": list })
        });
        let status =
            |uri| get(&app.client("web").url("logout", &[("client_id", "web"), (TARGET.0, uri)])).status;
        assert_eq!([status(own), status(CALLBACK)], expected);
    }
}

#[test]
fn a_refresh_token_ends_the_whole_session() {
    let app = TestApp::start();
    let (web, other, browser) = (app.client("web"), app.client("other"), app.signed_in_browser());
    let (ours, theirs) = (web.enter(&browser, &[]), other.enter(&browser, &[]));
    let form = [("refresh_token", ours.refresh.as_str())];
    other.post("logout", &form).expect_status(400);
    Client { secret: "wrong".into(), ..web.clone() }.post("logout", &form).expect_status(401);
    web.post("logout", &[]).refused(400, "invalid_request", "No refresh token");
    assert!(web.knows(&browser));
    web.post("logout", &form).expect_status(204);
    web.post("logout", &form).expect_status(204);
    assert!(!web.knows(&browser) && !other.is_active(&theirs.access));
}
