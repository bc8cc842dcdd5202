use super::*;

const REQUEST: Pairs<'_> =
    &[("response_type", "code"), ("redirect_uri", CALLBACK), ("scope", "openid"), ("state", "pushed")];

fn push(client: &Client, changes: Pairs<'_>) -> Reply {
    client.post("ext/par/request", &merged(REQUEST, changes))
}

fn pushed_url(client: &Client) -> String {
    let uri = push(client, &[]).expect_status(201).json()["request_uri"].as_str().unwrap().to_owned();
    client.url("auth", &[("client_id", &client.id), ("request_uri", &uri)])
}

#[test]
fn a_pushed_request_serves_one_browser_once_and_nothing_beside_it_counts() {
    let app = TestApp::with_web(json!({ "require.pushed.authorization.requests": "true" }));
    let (web, browser) = (app.client("web"), Browser::new());
    assert_eq!(browser.get(&web.authorize_url(&[])).param("error"), "invalid_request");
    let url = pushed_url(&web) + "&state=else&scope=phone&redirect_uri=https://app.example/pages/else";
    browser.get(&url.replace("client_id=web", "client_id=other")).expect_status(400);
    let form = browser.get(&url);
    Browser::new().get(&url).expect_status(400);
    app.clock.advance(120);
    let answer = browser
        .submit_login(&browser.submit(&form, &[("username", "alice"), ("password", "wrong")]), "alice");
    assert_eq!((answer.param("state"), answer.location().path()), ("pushed".into(), "/callback"));
    assert!(!web.redeem(&answer.param("code"), &[]).ok()["scope"].as_str().unwrap().contains("phone"));
    browser.get(&url).expect_status(400);

    let [silent, late] = [(); 2].map(|()| pushed_url(&web));
    browser.get(&silent).param("code");
    browser.get(&silent).expect_status(400);
    app.clock.advance(60);
    browser.get(&late).expect_status(400);
}

#[test]
fn a_request_is_checked_when_it_is_pushed_and_again_when_it_is_used() {
    let app = TestApp::start();
    let (web, admin) = (app.client("web"), app.admin());
    push(&web, &[("client_secret", "wrong")]).expect_status(401);
    push(&web, &[("redirect_uri", "https://else.example/")]).refused(
        400,
        "invalid_request",
        "Invalid parameter: redirect_uri",
    );
    push(&web, &[("request_uri", "urn:x")]).refused(400, "invalid_request", "Invalid parameter: request_uri");
    push(&web, &[("scope", "nonsense")]).refused(400, "invalid_scope", "Invalid scopes: nonsense");
    push(&app.client("spa"), &[]).expect_status(400);
    let (url, browser) = (pushed_url(&web), app.signed_in_browser());
    admin.set(&admin.client("web"), json!({ "redirectUris": ["https://app.example/new"] }));
    browser.get(&url).expect_status(400);
}
