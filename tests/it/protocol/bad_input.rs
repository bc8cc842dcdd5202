//! Malformed requests get a 4xx that names the cause, and never a 5xx.

use crate::support::*;

const FORM: &str = "application/x-www-form-urlencoded";

#[test]
fn a_spoilt_value_in_any_parameter_is_refused() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let client = "client_id=web&client_secret=web-secret";
    let requests = [
        (
            "auth",
            format!(
                "client_id=web&redirect_uri={CALLBACK}&response_type=code&scope=openid&state=s&nonce=n&login_hint=h&prompt=login"
            ),
        ),
        (
            "token",
            format!("{client}&grant_type=password&username=alice&password=alice-password&scope=openid"),
        ),
        ("token", format!("{client}&grant_type=authorization_code&code=c&redirect_uri=r&code_verifier=v")),
        ("token", format!("{client}&grant_type=refresh_token&refresh_token=r")),
        ("token/introspect", format!("{client}&token=t&token_type_hint=access_token")),
        ("revoke", format!("{client}&token=t")),
        ("logout", format!("{client}&refresh_token=r")),
        ("logout", format!("client_id=web&post_logout_redirect_uri={CALLBACK}&state=s&id_token_hint=h")),
        ("userinfo", "access_token=t".to_owned()),
    ];
    for (endpoint, form) in requests {
        for pair in form.split('&') {
            let name = pair.split('=').next().unwrap();
            for spoilt in [
                format!("{name}=a%00b"),
                format!("{name}=%ff"),
                format!("{name}={}", "x".repeat(20_000)),
                format!("{pair}&{pair}"),
            ] {
                let body = form
                    .split('&')
                    .map(|other| if other == pair { &spoilt } else { other })
                    .collect::<Vec<_>>()
                    .join("&");
                let reply =
                    send(browser.0.post(web.endpoint(endpoint)).header("Content-Type", FORM).body(body));
                let said = [
                    reply.body.as_str(),
                    reply.header("location").unwrap_or_default(),
                    reply.header("www-authenticate").unwrap_or_default(),
                ];
                assert!(
                    [302, 400].contains(&reply.status) && said.concat().contains("invalid_request"),
                    "{endpoint} {name}: {reply:?}"
                );
            }
        }
    }
    let longest = app.db.rows("SELECT max(length(details::text) + length(client_id)) FROM audit_events");
    assert!(longest[0]["max"].as_u64().unwrap() < 2000);
}

#[test]
fn limits_hold_exactly_and_are_named() {
    let longest = "ก".repeat(1024);
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["credentials"][0]["value"] = json!(longest)
    });
    let web = app.client("web");
    web.password_grant("alice", &[("password", &longest)]).ok();
    let reply = web.password_grant("alice", &[("password", &"x".repeat(1025))]);
    reply.refused(400, "invalid_request", "Parameter password is longer than 1024 characters");
    web.password_grant(&"x".repeat(4096), &[("password", "x")]).invalid_grant("Invalid user credentials");
    let reply = web.password_grant("alice", &[("scope", &"x".repeat(4097))]);
    reply.refused(400, "invalid_request", "Parameter scope is longer than 4096 bytes");

    let post = |length: usize| {
        let form = "grant_type=client_credentials&client_id=web&client_secret=web-secret";
        send(
            HTTP.post(web.endpoint("token"))
                .header("Content-Type", FORM)
                .body(form.to_owned() + &"&".repeat(length - form.len())),
        )
    };
    post(65_536).ok();
    post(65_537).refused(413, "invalid_request", "The request body is larger than 65536 bytes");
}

#[test]
fn odd_headers_and_bodies_get_ordinary_refusals() {
    let app = TestApp::start();
    let web = app.client("web");
    let deep = format!("{}.e30.x", base64url("[".repeat(10_000)));
    for header in [
        "Basic",
        "Basic !!!",
        "Basic /w==",
        "Basic d2ViAA==",
        "Basic AHg6AA==",
        "Bearer",
        "Bearer a.b",
        &format!("Bearer {deep}"),
    ] {
        send(
            HTTP.post(web.endpoint("token"))
                .header("Authorization", header)
                .form(&[("grant_type", "client_credentials")]),
        )
        .expect_status(401);
        send(HTTP.get(web.endpoint("userinfo")).header("Authorization", header)).expect_status(401);
    }
    let as_json = send(HTTP.post(web.endpoint("token")).json(&json!({ "grant_type": "client_credentials" })));
    as_json.refused(400, "invalid_request", "Missing form parameter: grant_type");
    let cookie =
        reqwest::header::HeaderValue::from_bytes(b"=;\xff\xfe; tgix_session=%00; tgix_language=\xff")
            .unwrap();
    assert!(send(HTTP.get(web.authorize_url(&[])).header("Cookie", cookie)).has("#kc-login"));
}

#[test]
fn a_route_has_one_spelling() {
    let app = TestApp::sandbox();
    get(&app.issuer("tgix")).ok();
    for path in [
        "//realms/tgix",
        "/realms//tgix",
        "/realms/tgix;x",
        "/realms;x/tgix",
        "/%72ealms/tgix",
        "/realms/tgix%00",
        "/realms/%",
    ] {
        get(&format!("{}{path}", app.url)).expect_status(400);
    }
    for realm in ["%ff", "tgix%2F", &"x".repeat(10_000)] {
        get(&app.issuer(realm)).expect_status(404);
    }
}
