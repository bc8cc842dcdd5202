use crate::support::*;

const ALLOW: &str = "access-control-allow-origin";

fn token_from(client: &Client, origin: &str, secret: &str) -> Reply {
    let form = [("grant_type", "client_credentials"), ("client_id", &client.id), ("client_secret", secret)];
    send(HTTP.post(client.endpoint("token")).header("Origin", origin).form(&form))
}

#[test]
fn a_clients_own_origins_can_read_answers_and_errors() {
    let app = TestApp::start();
    let web = app.client("web");
    let token = web.alice().access;
    let userinfo = || {
        send(HTTP.get(web.endpoint("userinfo")).header("Origin", "https://app.example").bearer_auth(&token))
    };
    let mut replies = vec![
        userinfo().expect_status(200),
        token_from(&web, "https://app.example", "web-secret").expect_status(200),
    ];
    app.clock.advance(300);
    replies.extend([
        userinfo().expect_status(401),
        token_from(&app.client("nobody"), "https://app.example", "wrong").expect_status(401),
        token_from(&web, "https://app.example", "wrong").expect_status(401),
    ]);
    for reply in replies {
        assert_eq!(reply.header(ALLOW), Some("https://app.example"));
        assert_eq!(
            (reply.header("access-control-allow-credentials"), reply.header("vary")),
            (Some("true"), Some("Origin"))
        );
    }
}

#[test]
fn other_origins_are_refused_and_can_read_nothing() {
    let app = TestApp::start();
    let web = app.client("web");
    let token = web.alice().access;
    for origin in ["https://evil.example", "https://app.example.evil.example", "http://app.example", "null"] {
        let userinfo = send(HTTP.get(web.endpoint("userinfo")).header("Origin", origin).bearer_auth(&token));
        for reply in [token_from(&web, origin, "web-secret"), userinfo] {
            assert_eq!(
                (reply.status, reply.json(), reply.header(ALLOW)),
                (403, json!({ "error": "Invalid origin" }), None)
            );
        }
    }
}

#[test]
fn plus_stands_for_the_redirect_origins_and_star_for_any() {
    for (registered, foreign_status) in [("+", 403), ("*", 200)] {
        let app =
            TestApp::with(|realm| entry(&mut realm["clients"], "web")["webOrigins"] = json!([registered]));
        token_from(&app.client("web"), "https://app.example", "web-secret").ok();
        token_from(&app.client("web"), "https://elsewhere.example", "web-secret")
            .expect_status(foreign_status);
    }
}

#[test]
fn preflights_and_public_documents_are_for_any_origin() {
    let app = TestApp::start();
    let web = app.client("web");
    for endpoint in ["token", "userinfo", "revoke", "logout"] {
        let reply = send(
            HTTP.request(reqwest::Method::OPTIONS, web.endpoint(endpoint))
                .header("Origin", "https://any.example"),
        );
        assert_eq!((reply.status, reply.header(ALLOW)), (200, Some("https://any.example")));
        assert!(reply.header("access-control-allow-headers").unwrap().contains("Authorization"));
    }
    for url in [web.endpoint("certs"), format!("{}/.well-known/openid-configuration", web.issuer)] {
        assert_eq!(
            send(HTTP.get(url).header("Origin", "https://any.example")).header(ALLOW),
            Some("https://any.example")
        );
    }
}

#[test]
fn a_preflight_allows_tracings_headers() {
    let app = TestApp::start();
    let request = HTTP
        .request(reqwest::Method::OPTIONS, format!("{}/protocol/openid-connect/token", app.issuer("demo")));
    let reply = send(
        request
            .header("origin", "https://app.example")
            .header("access-control-request-headers", "authorization,traceparent, baggage,<b>"),
    );
    assert!(
        reply
            .header("access-control-allow-headers")
            .unwrap()
            .ends_with("X-TGIX-Simulate-Error, traceparent, baggage")
    );
}
