use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::support::*;

const DISCOVERY: &str = ".well-known/openid-configuration";

#[test]
fn everything_that_discovery_lists_works() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let document = get(&format!("{}/{DISCOVERY}", web.issuer)).ok();
    let listed = |key: &str| document[key].as_array().unwrap().iter().map(|item| item.as_str().unwrap());
    for key in keys_of(&document).into_iter().filter(|key| key.ends_with("_endpoint") || *key == "jwks_uri") {
        assert_ne!(get(document[key].as_str().unwrap()).status, 404, "{key}");
    }
    for response_type in listed("response_types_supported") {
        let params =
            browser.get(&web.authorize_url(&[("response_type", response_type), ("nonce", "N")])).params();
        for (word, field) in [("code", "code"), ("token", "access_token"), ("id_token", "id_token")] {
            assert_eq!(
                params.contains_key(field),
                response_type.split(' ').any(|own| own == word),
                "{response_type}"
            );
        }
    }
    for scope in listed("scopes_supported") {
        web.password_grant("alice", &[("scope", scope)]).ok();
    }
    for grant in listed("grant_types_supported").filter(|grant| *grant != "implicit") {
        assert_ne!(web.post("token", &[("grant_type", grant)]).json()["error"], "unsupported_grant_type");
    }
}

#[test]
fn the_published_key_is_public_only_and_named_as_keycloak_names_it() {
    let app = TestApp::start();
    let web = app.client("web");
    let keys = get(&web.endpoint("certs")).ok()["keys"].clone();
    assert_eq!(keys.as_array().unwrap().len(), 1);
    assert_eq!(keys_of(&keys[0]), ["kid", "kty", "alg", "use", "x5c", "x5t", "x5t#S256", "n", "e"]);
    assert_eq!(keys[0]["kid"], jwt_header(&web.alice().access)["kid"]);

    let description = get(&web.issuer).ok();
    assert_eq!(
        keys_of(&description),
        ["realm", "public_key", "token-service", "account-service", "tokens-not-before"]
    );
    let der = BASE64_STANDARD.decode(description["public_key"].as_str().unwrap()).unwrap();
    assert_eq!(keys[0]["kid"], base64url(openssl::sha::sha256(&der)));
    let certificate =
        openssl::x509::X509::from_der(&BASE64_STANDARD.decode(keys[0]["x5c"][0].as_str().unwrap()).unwrap());
    assert_eq!(certificate.unwrap().public_key().unwrap().public_key_to_der().unwrap(), der);
    assert_ne!(get(&app.issuer("tgix")).ok()["public_key"], description["public_key"]);
}

#[test]
fn urls_come_from_the_public_url_whatever_the_request_says() {
    let app = TestApp::with_flags(
        &["--public-url", "https://idp.example/auth", "--trusted-proxy", "127.0.0.1"],
        |_| {},
    );
    let request = HTTP.get(format!("{}/{DISCOVERY}", app.issuer("demo")));
    let reply = send(
        request
            .header("Host", "evil.example")
            .header("X-Forwarded-Host", "evil.example")
            .header("Forwarded", "host=evil.example"),
    );
    assert_eq!(reply.ok()["issuer"], "https://idp.example/auth/realms/demo");
    assert!(!reply.body.contains("evil") && !reply.body.contains("http://"));
    assert!(reply.header("strict-transport-security").is_some());
    assert_eq!(app.client("web").alice().claims()["iss"], "https://idp.example/auth/realms/demo");

    let page = get(&app.client("web").authorize_url(&[]));
    assert!(page.attribute("form", "action").starts_with("https://idp.example/auth/realms/demo/"));
    assert!(page.header("set-cookie").unwrap().ends_with("; HttpOnly; SameSite=None; Secure; Path=/"));
    get(&format!("{}{}", app.node.url(), page.attribute("link[rel=stylesheet]", "href"))).expect_status(200);
    get(&format!("{}/realms/demo", app.node.url())).expect_status(404);
    assert_eq!(get(&app.node.url()).header("location"), Some("https://idp.example/auth/"));
}

#[test]
fn unknown_realms_paths_and_methods_answer_as_keycloak_does() {
    let app = TestApp::sandbox();
    let answer = |path: &str| get(&format!("{}{path}", app.url));
    assert_eq!(
        answer(&format!("/realms/TGIX/{DISCOVERY}")).expect_status(404).json(),
        json!({ "error": "Realm does not exist" })
    );
    assert_eq!(
        answer("/realms/tgix/nothing").expect_status(404).json(),
        json!({ "error": "HTTP 404 Not Found" })
    );
    let wrong_method = answer("/realms/tgix/protocol/openid-connect/token").expect_status(405);
    assert_eq!(wrong_method.json(), json!({ "error": "HTTP 405 Method Not Allowed" }));
    answer("/realms/nowhere/protocol/openid-connect/auth").error_page(404, "Realm does not exist");
}

#[test]
fn a_realm_may_have_a_thai_name() {
    let app = TestApp::with(|realm| {
        realm["realm"] = json!("กรม");
        entry(&mut realm["users"], "alice")["realmRoles"] = json!(["default-roles-กรม"]);
    });
    let client = Client::new(&app.issuer("%E0%B8%81%E0%B8%A3%E0%B8%A1"), "web", "web-secret");
    let code = Browser::new().sign_in(&client.authorize_url(&[]), "alice").param("code");
    assert_eq!(client.redeem(&code, &[]).tokens().claims()["iss"], client.issuer);
}
