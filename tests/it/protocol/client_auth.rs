use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::support::*;

const BAD_CLIENT: &str = "Invalid client or Invalid client credentials";

fn with_basic(client: &Client, endpoint: &str, pair: &str, form: Pairs<'_>) -> Reply {
    let header = format!("basic {}", BASE64_STANDARD.encode(pair));
    let form = merged(&[("grant_type", "client_credentials"), ("token", "x")], form);
    send(HTTP.post(client.endpoint(endpoint)).header("Authorization", header).form(&form))
}

#[test]
fn a_secret_with_awkward_characters_works_raw_and_encoded_everywhere() {
    let app = TestApp::with(|realm| entry(&mut realm["clients"], "web")["secret"] = json!("a+b%41:/ c"));
    let web = Client { secret: "a+b%41:/ c".into(), ..app.client("web") };
    for endpoint in ["token", "token/introspect", "revoke"] {
        with_basic(&web, endpoint, "web:a+b%41:/ c", &[]).expect_status(200);
        with_basic(&web, endpoint, "web:a%2Bb%2541%3A%2F+c", &[]).expect_status(200);
        with_basic(&web, endpoint, "web:a bA:/ c", &[]).expect_status(401);
    }
    web.client_credentials().ok();
}

#[test]
fn failures_have_keycloaks_statuses_and_texts() {
    let app = TestApp::with(|realm| entry(&mut realm["clients"], "other")["enabled"] = json!(false));
    let web = app.client("web");
    let ask = |changes| web.post("token", &merged(&[("grant_type", "client_credentials")], changes));
    for secret in ["wrong", "web-secre", "other-secret", " "] {
        web.post("token", &[("grant_type", "client_credentials"), ("client_secret", secret)]).refused(
            401,
            "unauthorized_client",
            BAD_CLIENT,
        );
    }
    Client { secret: String::new(), ..web.clone() }.client_credentials().refused(
        401,
        "unauthorized_client",
        BAD_CLIENT,
    );
    ask(&[("client_id", "WEB")]).refused(401, "invalid_client", BAD_CLIENT);
    app.client("").client_credentials().refused(401, "invalid_client", BAD_CLIENT);
    app.client("other").client_credentials().refused(401, "invalid_client", BAD_CLIENT);
    app.client("api").client_credentials().refused(400, "invalid_client", "Bearer-only not allowed");
    ask(&[("grant_type", "")]).refused(400, "invalid_request", "Missing form parameter: grant_type");
    ask(&[("grant_type", "implicit")]).refused(400, "unsupported_grant_type", "Unsupported grant_type");
    assert_eq!(
        with_basic(&web, "token", "web:wrong", &[]).header("www-authenticate"),
        Some(r#"Basic realm="demo""#)
    );
}

#[test]
fn header_and_form_must_agree() {
    let app = TestApp::start();
    let web = app.client("web");
    with_basic(&web, "token", "web:web-secret", &[("client_id", "web"), ("client_secret", "web-secret")])
        .ok();
    with_basic(&web, "token", "web:web-secret", &[("client_secret", "wrong")]).expect_status(401);
    with_basic(&web, "token", "web:wrong", &[("client_secret", "web-secret")]).expect_status(401);
    with_basic(&web, "token", "other:other-secret", &[("client_id", "web")]).expect_status(401);
    with_basic(&web, "token", "spa:", &[("client_id", "web")]).expect_status(401);
}

#[test]
fn credentials_in_the_query_string_count_for_nothing() {
    let app = TestApp::start();
    let url = app.client("web").url("token", &[("client_id", "web"), ("client_secret", "web-secret")]);
    send(HTTP.post(url).form(&[("grant_type", "client_credentials")])).expect_status(401);
}
