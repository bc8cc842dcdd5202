//! Every way of getting a token, against every state that must stop it.

use crate::support::*;

const ALL: [&str; 12] = [
    "code",
    "refresh",
    "offline",
    "password",
    "form",
    "cookie",
    "implicit",
    "device",
    "exchange",
    "pushed",
    "machine",
    "introspection",
];

/// Sets everything up while all is well, changes the stored state, and lists what still works on a fresh node.
fn still_working(change: &str) -> Vec<&'static str> {
    let app = TestApp::with_web(
        json!({ "oauth2.device.authorization.grant.enabled": "true", "standard.token.exchange.enabled": "true" }),
    );
    let (web, browser, newcomer) = (app.client("web"), app.signed_in_browser(), Browser::new());
    let (code, tokens, form) = (web.code(&browser, &[]), web.alice(), newcomer.get(&web.authorize_url(&[])));
    let offline = web.password_grant("alice", &[("scope", "offline_access")]).tokens();
    let (device, pushed) = (
        web.start_device(&[]),
        web.post("ext/par/request", &[("response_type", "code"), ("redirect_uri", CALLBACK)]).json(),
    );
    browser.answer_device(&device, "accept");
    app.clock.advance(2);
    app.db.execute(&change.replace("NOW", &app.clock.now().timestamp().to_string()));

    let node = app.second_node();
    let [web, api] = [web, app.client("api")]
        .map(|client| Client { issuer: format!("{}/realms/demo", node.url()), ..client });
    let gives =
        |reply: Reply, field: &str| reply.header("location").is_some_and(|location| location.contains(field));
    let login = newcomer.0.post(form.attribute("form", "action").replace(&app.url, &node.url()));
    let works = [
        web.redeem(&code, &[]).status == 200,
        web.refresh(&tokens.refresh).status == 200,
        web.refresh(&offline.refresh).status == 200,
        web.password_grant("alice", &[]).status == 200,
        gives(send(login.form(&[("username", "alice"), ("password", "alice-password")])), "code="),
        gives(browser.get(&web.authorize_url(&[])), "code="),
        gives(browser.get(&web.authorize_url(&[("response_type", "token")])), "access_token="),
        web.poll(&device).status == 200,
        web.exchange(&tokens.access, &[]).status == 200,
        gives(
            browser.get(&web.url(
                "auth",
                &[("client_id", "web"), ("request_uri", pushed["request_uri"].as_str().unwrap())],
            )),
            "code=",
        ),
        web.client_credentials().status == 200,
        api.post("token/introspect", &[("token", &tokens.access)]).json()["active"] == true,
    ];
    ALL.into_iter().zip(works).filter_map(|(way, works)| works.then_some(way)).collect()
}

fn all_but(stopped: &[&str]) -> Vec<&'static str> {
    ALL.into_iter().filter(|way| !stopped.contains(way)).collect()
}

#[test]
fn with_nothing_changed_everything_works() {
    assert_eq!(still_working("SELECT 1"), ALL);
}

#[test]
fn a_disabled_realm_or_client_stops_everything() {
    assert_eq!(still_working(r#"UPDATE realms SET settings = settings || '{"enabled": false}'"#), [""; 0]);
    assert_eq!(
        still_working(r#"UPDATE realms SET settings = settings || '{"sslRequired": "all"}'"#),
        [""; 0]
    );
    assert_eq!(
        still_working(
            r#"UPDATE clients SET settings = settings || '{"enabled": false}' WHERE client_id = 'web'"#
        ),
        [""; 0]
    );
}

#[test]
fn a_disabled_or_deleted_user_gets_nothing() {
    assert_eq!(still_working("UPDATE users SET enabled = false WHERE username = 'alice'"), ["machine"]);
    assert_eq!(still_working("DELETE FROM users WHERE username = 'alice'"), ["machine"]);
    assert_eq!(
        still_working("UPDATE users SET enabled = false WHERE service_account_of IS NOT NULL"),
        all_but(&["machine"])
    );
}

#[test]
fn a_pending_action_stops_new_tokens() {
    let expected = ["machine", "introspection"];
    assert_eq!(
        still_working("UPDATE users SET required_actions = '{UPDATE_PASSWORD}' WHERE username = 'alice'"),
        expected
    );
    assert_eq!(
        still_working(r#"UPDATE realms SET settings = settings || '{"verifyEmail": true}'"#),
        expected
    );
}

#[test]
fn a_not_before_time_stops_whatever_is_older() {
    let fresh = ["password", "form", "machine"];
    assert_eq!(still_working("UPDATE users SET not_before = NOW WHERE username = 'alice'"), fresh);
    assert_eq!(still_working(r#"UPDATE realms SET settings = settings || '{"notBefore": NOW}'"#), fresh);
}

#[test]
fn a_flow_switched_off_is_off_for_logins_already_begun() {
    let change = r#"UPDATE clients SET settings = settings || '{"standardFlowEnabled": false}'"#;
    assert_eq!(still_working(change), all_but(&["code", "form", "cookie", "pushed"]));
}

#[test]
fn a_lock_stops_new_tokens() {
    let lock =
        r#"UPDATE users SET failures = '{"locked_until": "2999-01-01T00:00:00Z"}' WHERE username = 'alice'"#;
    assert_eq!(still_working(lock), ["machine", "introspection"]);
}

#[test]
fn a_login_is_worth_nothing_without_its_provider_or_its_directory() {
    let provider = r#"UPDATE sessions SET notes = notes || '{"tgix.provider": "gone"}';
                      UPDATE grants SET login = jsonb_set(login, '{notes,tgix.provider}', '"gone"')"#;
    assert_eq!(still_working(provider), ["password", "form", "machine"]);
    let directory = r#"UPDATE users SET origin = '{"directory": "gone"}' WHERE username = 'alice'"#;
    assert_eq!(still_working(directory), ["machine"]);
}
