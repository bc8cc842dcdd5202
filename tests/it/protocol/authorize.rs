//! The authorization endpoint: what it accepts, how it answers, and where it refuses to.

use crate::support::*;

const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

fn half_hash(value: &str) -> String {
    base64url(&openssl::sha::sha256(value.as_bytes())[..16])
}

#[test]
fn the_answer_has_the_exact_state_and_names_its_issuer() {
    let app = TestApp::start();
    let state = "a b+c&d=e/ก#<\"%>\n";
    let extras = [
        ("state", state),
        ("display", "popup"),
        ("claims_locales", "se"),
        ("acr_values", "1"),
        ("unknown", "x"),
    ];
    let answer =
        Browser::new().sign_in(&app.client("web").authorize_url(&extras), "alice").expect_status(302);
    assert!(answer.location().as_str().starts_with(&format!("{CALLBACK}?")));
    assert_eq!(answer.params().keys().collect::<Vec<_>>(), ["code", "iss", "session_state", "state"]);
    assert_eq!((answer.param("state"), answer.param("iss")), (state.to_owned(), app.issuer("demo")));
    assert_eq!(answer.param("code").len(), 43);
}

#[test]
fn a_request_may_be_posted() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let web = app.client("web");
    let form = [
        ("client_id", "web"),
        ("redirect_uri", CALLBACK),
        ("response_type", "code"),
        ("scope", "openid"),
        ("nonce", "N"),
    ];
    let page = send(browser.0.post(web.endpoint("auth")).form(&form));
    let tokens = web.redeem(&browser.submit_login(&page, "alice").param("code"), &[]).tokens();
    assert_eq!(claims(&tokens.id)["nonce"], "N");
    assert_eq!(tokens.claims()["nonce"], Value::Null);
}

#[test]
fn a_hybrid_id_token_is_bound_to_everything_beside_it() {
    let app = TestApp::start();
    let web = app.client("web");
    let answer = app
        .signed_in_browser()
        .get(&web.authorize_url(&[("response_type", "token code id_token"), ("nonce", "N")]));
    assert_eq!(answer.location().query(), None);
    let id = claims(&answer.param("id_token"));
    assert_eq!(id["at_hash"], half_hash(&answer.param("access_token")));
    assert_eq!(id["c_hash"], half_hash(&answer.param("code")));
    assert_eq!([&id["s_hash"], &id["nonce"]], [&half_hash("S"), "N"]);
    assert!(!answer.params().contains_key("refresh_token"));
    assert_eq!(web.userinfo(&answer.param("access_token")).ok()["sub"], "alice-id");
    assert_eq!(claims(&web.redeem(&answer.param("code"), &[]).tokens().id)["sub"], "alice-id");
}

#[test]
fn each_response_mode_carries_both_answers_and_errors() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    for (scope, field) in [("openid", "code"), ("nonsense", "error")] {
        let ask = |mode| browser.get(&web.authorize_url(&[("response_mode", mode), ("scope", scope)]));
        assert!(ask("query").location().query().unwrap().contains(&format!("{field}=")));
        assert!(ask("fragment").location().fragment().unwrap().contains(&format!("{field}=")));
        let page = ask("form_post").expect_status(200);
        assert_eq!(page.attribute("form[method=post]", "action"), CALLBACK);
        assert_eq!(page.attribute("input[name=state]", "value"), "S");
        assert!(page.has(&format!("input[name={field}]")));
    }
}

#[test]
fn a_faulty_request_goes_back_to_the_client_with_its_state() {
    let app =
        TestApp::with(|realm| entry(&mut realm["clients"], "web")["standardFlowEnabled"] = json!(false));
    let browser = Browser::new();
    let cases: &[(&str, Pairs<'_>, &str, &str)] = &[
        ("other", &[("response_type", "")], "invalid_request", "Missing parameter: response_type"),
        ("other", &[("response_type", "code magic")], "unsupported_response_type", ""),
        ("other", &[("response_mode", "jwt")], "invalid_request", "Invalid parameter: response_mode"),
        ("other", &[("response_type", "token")], "unauthorized_client", "Implicit flow is disabled"),
        ("other", &[("scope", "openid admin ลับ")], "invalid_scope", "Invalid scopes: admin ???"),
        ("other", &[("prompt", "none")], "login_required", ""),
        ("other", &[("prompt", "none login")], "invalid_request", "Invalid parameter: prompt"),
        ("other", &[("max_age", "-1")], "invalid_request", "Invalid parameter: max_age"),
        ("other", &[("request", "a.b.c")], "request_not_supported", ""),
        ("other", &[("request_uri", "urn:x")], "request_uri_not_supported", ""),
        ("other", &[("id_token_hint", "a.b.c")], "invalid_request", "Invalid parameter: id_token_hint"),
        ("other", &[("nonce", "1"), ("nonce", "2")], "invalid_request", "duplicated parameter"),
        ("other", &[("code_challenge", "short")], "invalid_request", "Invalid parameter: code_challenge"),
        (
            "other",
            &[("code_challenge_method", "S256")],
            "invalid_request",
            "Missing parameter: code_challenge",
        ),
        (
            "other",
            &[("code_challenge_method", "MD5")],
            "invalid_request",
            "Invalid parameter: code_challenge_method",
        ),
        ("spa", &[], "invalid_request", "Missing parameter: code_challenge_method"),
        (
            "spa",
            &[("code_challenge", CHALLENGE), ("code_challenge_method", "plain")],
            "invalid_request",
            "not matching",
        ),
        ("web", &[], "unauthorized_client", "Standard flow is disabled"),
        ("web", &[("response_type", "id_token")], "invalid_request", "Missing parameter: nonce"),
        (
            "web",
            &[("response_type", "id_token"), ("nonce", "N"), ("scope", "email")],
            "invalid_request",
            "scope",
        ),
        (
            "web",
            &[("response_type", "token"), ("response_mode", "query")],
            "invalid_request",
            "'query' not allowed",
        ),
    ];
    for (client, changes, error, description) in cases {
        let mut params = browser.get(&app.client(client).authorize_url(changes)).params();
        assert_eq!(
            [&params["error"], &params["state"], &params["iss"]],
            [*error, "S", &app.issuer("demo")],
            "{changes:?}"
        );
        assert!(params.remove("error_description").unwrap_or_default().contains(description), "{changes:?}");
    }
}

#[test]
fn an_unchecked_address_gets_a_page_that_names_it() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    for uri in [
        "https://app.example/callback/more",
        "https://app.example/callback?x=1",
        "https://app.example.evil.example/callback",
        "https://app.example@evil.example/callback",
        "https://app.example/pages/../admin",
        "https://app.example/pages/%2e%2e/admin",
        "https://app.example/pages/x;y",
        "https://app.example/pages/x?code=planted",
        "https://app.example/pages/x?state=planted",
        "javascript:alert(1)",
        "/callback",
    ] {
        let page = browser.get(&web.authorize_url(&[("redirect_uri", uri), ("prompt", "none")]));
        page.error_page(400, uri);
        page.error_page(400, "invalid_request");
    }
    browser
        .get(&web.authorize_url(&[("redirect_uri", "")]))
        .error_page(400, "Missing parameter: redirect_uri");
    browser
        .get(&web.authorize_url(&[("redirect_uri", CALLBACK), ("redirect_uri", CALLBACK)]))
        .error_page(400, "duplicated");
    browser.get(&web.authorize_url(&[("client_id", "")])).error_page(400, "Missing parameter: client_id");
    browser.get(&web.authorize_url(&[("client_id", "nobody")])).error_page(400, "Client not found.");
    browser.get(&web.authorize_url(&[("client_id", "api")])).error_page(403, "Bearer-only");
}

#[test]
fn a_native_app_may_use_any_loopback_port_and_nothing_else() {
    let app = TestApp::start();
    let browser = app.signed_in_browser();
    let ask = |uri| {
        browser.get(&app.client("spa").authorize_url(&[
            ("redirect_uri", uri),
            ("code_challenge", CHALLENGE),
            ("code_challenge_method", "S256"),
        ]))
    };
    assert_eq!(ask("http://127.0.0.1:51234/native").location().port(), Some(51234));
    ask("http://127.0.0.1:51234/other").error_page(400, "not registered");
    ask("http://localhost:51234/native").error_page(400, "not registered");
}

#[test]
fn plain_oauth_may_leave_out_a_clients_only_redirect_uri() {
    let app = TestApp::start();
    let (browser, without) = (app.signed_in_browser(), [("redirect_uri", ""), ("scope", "")]);
    let other = app.client("other");
    assert!(other.redeem(&other.code(&browser, &without), &without).tokens().id.is_empty());
    browser
        .get(&app.client("web").authorize_url(&without))
        .error_page(400, "Missing parameter: redirect_uri");
}
