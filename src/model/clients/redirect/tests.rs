use proptest::prelude::*;

use super::*;

fn check(pattern: &str, uri: &str) -> Result<RedirectUri, RedirectFlaw> {
    let public = "https://idp.example/auth".parse().unwrap();
    RedirectUri::check(uri, &[Registered { patterns: &[pattern.to_owned()], root_url: "", public: &public }])
}

#[test]
fn admits_what_is_registered() {
    for (pattern, uri) in [
        ("https://app.example/cb", "https://app.example/cb"),
        ("https://app.example/cb?tenant=1", "https://app.example/cb?tenant=1"),
        ("https://app.example/app/*", "https://app.example/app"),
        ("https://app.example/app/*", "https://app.example/app/a/b?next=/x#/route"),
        ("https://app.example/app*", "https://app.example/application"),
        ("https://app.example/*", "https://app.example/บริการ"),
        ("https://app.example*", "https://app.example/x"),
        ("http://127.0.0.1/cb", "http://127.0.0.1:49152/cb"),
        ("http://127.0.0.1:8000/cb", "http://127.0.0.1:49152/cb"),
        ("http://[::1]/cb", "http://[::1]:49152/cb"),
        ("http://localhost/*", "http://localhost:4200/x"),
        ("http://localhost:*", "http://localhost:4200/x"),
        ("exampleapp:/", "exampleapp:/"),
        ("exampleapp://*", "exampleapp://signed-in"),
        ("/own/*", "https://idp.example/own/page"),
    ] {
        assert!(check(pattern, uri).is_ok(), "{pattern} should admit {uri}");
    }
}

#[test]
fn refuses_everything_else() {
    for (pattern, uri) in [
        ("https://app.example/cb", "https://app.example/cb/"),
        ("https://app.example/cb", "https://app.example/cb/more"),
        ("https://app.example/cb", "https://app.example/cb?x=1"),
        ("https://app.example/cb", "https://app.example/cb#x"),
        ("https://app.example/cb", "https://app.example:8443/cb"),
        ("https://app.example/cb", "http://app.example/cb"),
        ("https://app.example/c.", "https://app.example/cb"),
        ("https://app.example*", "https://app.example.evil.example/"),
        ("https://app.example*", "https://app.example@evil.example/"),
        ("https://app.example:*", "https://app.example:8443/"),
        ("https://*.example/cb", "https://app.example/cb"),
        ("https://*", "https://app.example/"),
        ("https:*", "https://app.example/"),
        ("exampleapp://*", "exampleapp://@"),
        ("*", "https://app.example/"),
        ("https://app.example/app/*", "https://app.example/app/../admin"),
        ("https://app.example/app/*", "https://app.example/app/%2e%2E/admin"),
        ("https://app.example/app/*", "https://app.example/app/%252e%252e%252fadmin"),
        ("https://app.example/app/*", "https://app.example/app/..;/admin"),
        ("https://app.example/app/*", "https://app.example/app/x;y"),
        ("https://app.example/app/*", "https://app.example/app/..\\admin"),
        ("https://app.example/app/*", "https://app.example/app/.\t./admin"),
        ("https://app.example/app/*", "https://аpp.example/app/"),
        ("http://127.0.0.1/cb", "http://127.0.0.1:1/other"),
        ("http://127.0.0.1/cb", "http://localhost:1/cb"),
        ("http://127.0.0.1/cb", "http://127.0.0.1.evil.example/cb"),
        ("http://127.0.0.1/cb", "http://127.0.0.1:80@evil.example/cb"),
        ("http://127.0.0.1/cb", "http://127.0.0.1:99999/cb"),
        ("http://localhost:3000/*", "http://localhost:3001/"),
        ("javascript:*", "javascript:alert(1)"),
    ] {
        assert!(check(pattern, uri).is_err(), "{pattern} should refuse {uri}");
    }
}

#[test]
fn a_uri_cannot_bring_its_own_response() {
    for (tail, name) in
        [("?code=x", "code"), ("?a=1&%73tate=x", "state"), ("#access_token=x", "access_token")]
    {
        let flaw = check("https://app.example/*", &format!("https://app.example/cb{tail}")).unwrap_err();
        assert_eq!(flaw, RedirectFlaw::Carries(name));
    }
}

#[test]
fn script_schemes_cannot_be_stored_in_any_spelling() {
    for uri in
        ["javascript:alert(1)", "JaVaScRiPt:alert(1)", " java\tscript:x", "DATA:text/html,x", "vbscript:*"]
    {
        assert!(check_pattern(uri, &mut Notes::default()).is_err(), "{uri}");
        assert!(check_link(uri).is_err(), "{uri}");
        assert!(check_origin(uri, &mut Notes::default()).is_err(), "{uri}");
    }
}

#[test]
fn parameters_join_what_the_uri_already_has() {
    let uri = check("https://app.example/*", "https://app.example/ก?a=1#/route").unwrap();
    let pairs = [("state", "a b&c".to_owned())];
    assert_eq!(uri.with(&pairs, false), "https://app.example/%E0%B8%81?a=1&state=a+b%26c#/route");
    assert_eq!(uri.with(&pairs, true), "https://app.example/%E0%B8%81?a=1#/route&state=a+b%26c");
}

const TRICKY: &str = r"(/|\.|\.\.|%2e|%2f|%25|%5c|\\|;|@|:|\?|#|80|app|evil\.example|\t| ){0,8}";

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, ..crate::model::seeded() })]

    /// The `url` crate reads addresses as browsers do.
    #[test]
    fn a_browser_ends_up_under_the_registered_prefix(
        start in "https://app\\.example(/app/|/app|)",
        tail in TRICKY,
    ) {
        if let Ok(uri) = check("https://app.example/app/*", &format!("{start}{tail}")) {
            let landed = Url::parse(&uri.with(&[("code", "x".to_owned())], false)).unwrap();
            prop_assert_eq!(landed.origin().ascii_serialization(), "https://app.example");
            prop_assert!(landed.path() == "/app" || landed.path().starts_with("/app/"));
        }
    }

    #[test]
    fn loopback_frees_the_port_alone(middle in TRICKY) {
        if let Ok(uri) = check("http://127.0.0.1/cb", &format!("http://127.0.0.1{middle}/cb")) {
            let landed = Url::parse(uri.as_str()).unwrap();
            prop_assert_eq!((landed.host_str(), landed.path(), landed.query()), (Some("127.0.0.1"), "/cb", None));
        }
    }
}
