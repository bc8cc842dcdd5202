//! The TGIX standard, DGA 10-2:2566, against the sandbox's realm `tgix`.

use uuid::Uuid;

use crate::support::*;

const LOCAL_CALLBACK: (&str, &str) = ("redirect_uri", "http://localhost:3000/callback");
const OFFICER: Pairs<'static> = &[("username", "officer"), ("password", "sandbox-password")];

#[track_caller]
fn assert_example_token(app: &TestApp, jwt: &str, lifetime: i64) {
    let (header, claims) = (jwt_header(jwt), claims(jwt));
    assert_eq!((&header["alg"], &header["typ"]), (&json!("RS256"), &json!("JWT")));
    assert_eq!(header["kid"].as_str().unwrap().len(), 43);
    assert_eq!(
        keys_of(&claims),
        ["exp", "iat", "jti", "iss", "sub", "typ", "azp", "session_state", "allowed-origins", "scope", "sid"]
    );
    assert_eq!(claims["exp"].as_i64().unwrap() - claims["iat"].as_i64().unwrap(), lifetime);
    for name in ["jti", "sub", "sid"] {
        assert_eq!(Uuid::parse_str(claims[name].as_str().unwrap()).unwrap().get_version_num(), 4, "{name}");
    }
    assert_eq!(claims["session_state"], claims["sid"]);
    assert_eq!(claims["iss"], app.issuer("tgix"));
    assert_eq!(
        [&claims["typ"], &claims["azp"], &claims["scope"]],
        ["Bearer", "test_client", "profile email"]
    );
    let origins = claims["allowed-origins"].as_array().unwrap();
    assert_eq!(
        (origins.len(), origins.iter().filter(|origin| !origin.as_str().unwrap().contains("://")).count()),
        (5, 1)
    );
}

#[test]
fn test_client_issues_the_example_token_by_password_code_and_refresh() {
    let app = TestApp::sandbox();
    let client = app.sandbox_client("tgix", "test_client");
    let by_password = client.post("token", &merged(OFFICER, &[("grant_type", "password")])).tokens();
    assert_example_token(&app, &by_password.access, 300);
    assert_example_token(&app, &client.refresh(&by_password.refresh).tokens().access, 300);

    let browser = Browser::new();
    let form = browser.get(&client.authorize_url(&[LOCAL_CALLBACK, ("scope", "")]));
    let code = browser.submit(&form, OFFICER).param("code");
    assert_example_token(&app, &client.redeem(&code, &[LOCAL_CALLBACK]).tokens().access, 300);
}

#[test]
fn the_implicit_grant_answers_in_the_fragment() {
    let app = TestApp::sandbox();
    let (client, browser) = (app.sandbox_client("tgix", "test_client"), Browser::new());
    let form =
        browser.get(&client.authorize_url(&[LOCAL_CALLBACK, ("scope", ""), ("response_type", "token")]));
    let answer = browser.submit(&form, OFFICER);
    assert_eq!(answer.location().query(), None);
    assert_example_token(&app, &answer.param("access_token"), 900);
}

#[test]
fn client_credentials_give_the_same_token_without_a_session() {
    let app = TestApp::sandbox();
    let tokens = app.sandbox_client("tgix", "test_client").client_credentials().tokens();
    assert_eq!(
        keys_of(&tokens.claims()),
        ["exp", "iat", "jti", "iss", "sub", "typ", "azp", "allowed-origins", "scope"]
    );
}

#[test]
fn personal_data_stays_out_of_the_access_token_but_reaches_userinfo() {
    let app = TestApp::sandbox();
    let client = app.sandbox_client("tgix", "test_client");
    let tokens = client.password_grant("officer", OFFICER).tokens();
    assert_eq!(tokens.claims()["email"], Value::Null);
    assert_eq!(client.userinfo(&tokens.access).ok()["email"], "officer@agency.example");
}

#[test]
fn the_sample_provider_sees_the_roles_of_a_consumers_user() {
    let app = TestApp::sandbox();
    let consumer = app.sandbox_client("tgix", "sample-consumer");
    let token = consumer.password_grant("manager", &[("password", "sandbox-password")]).tokens().access;
    let seen = app.sandbox_client("tgix", "sample-provider").introspect(&token);
    assert_eq!(seen["resource_access"]["sample-provider"]["roles"], json!(["Manager", "Officer"]));
}
