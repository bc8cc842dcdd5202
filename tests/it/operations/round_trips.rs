//! How many statements each kind of request sends to the database. One more is a cost to every request of its kind.

use diesel::connection::SimpleConnection;

use crate::support::*;

/// The least of a few runs, since a connection's first event also starts its audit chain.
fn statements<T>(app: &TestApp, prepare: impl Fn() -> T, request: impl Fn(T) -> Reply) -> u64 {
    let count = || {
        let text = get(&format!("{}/metrics", app.url)).body;
        text.lines()
            .find_map(|line| line.strip_prefix(r#"tgix_database_statements_total{for="requests"} "#))
            .unwrap()
            .parse::<u64>()
            .unwrap()
    };
    let run = |_| {
        let (input, before) = (prepare(), count());
        assert!(request(input).status < 400);
        count() - before
    };
    (0..5).map(run).min().unwrap()
}

#[test]
fn each_request_keeps_to_its_count() {
    let app = TestApp::with(|realm| realm["revokeRefreshToken"] = json!(true));
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let (token, url) = (web.alice().access, web.authorize_url(&[]));
    let plain = |request: &dyn Fn() -> Reply| statements(&app, || (), |()| request());
    let form = || {
        let browser = Browser::new();
        (browser.get(&url), browser)
    };
    let counts = json!({
        "discovery": plain(&|| get(&(app.issuer("demo") + "/.well-known/openid-configuration"))),
        "keys": plain(&|| get(&web.endpoint("certs"))),
        "login page": plain(&|| get(&url)),
        "client credentials": plain(&|| web.client_credentials()),
        "userinfo": plain(&|| web.userinfo(&token)),
        "introspection": plain(&|| web.post("token/introspect", &[("token", &token)])),
        "password grant": plain(&|| web.password_grant("alice", &[])),
        "single sign-on": plain(&|| browser.get(&url)),
        "login form": statements(&app, form, |(page, browser)| browser.submit_login(&page, "alice")),
        "code": statements(&app, || web.code(&browser, &[]), |code| web.redeem(&code, &[])),
        "refresh": statements(&app, || web.alice().refresh, |token| web.refresh(&token)),
    });
    assert_eq!(
        counts,
        json!({
            "discovery": 0, "keys": 0, "login page": 0, "client credentials": 1, "userinfo": 1, "introspection": 1,
            "password grant": 9, "single sign-on": 7, "login form": 10, "code": 8, "refresh": 5,
        })
    );
}

/// Checks that wait together share a statement. Each must still get the answer for its own token.
#[test]
fn tokens_that_are_checked_at_once_each_get_their_own_answer() {
    let app = TestApp::sandbox();
    let people = [
        ("tgix", "test_client", "officer"),
        ("tgix", "test_client", "manager"),
        ("nhso", "e-portal", "officer"),
    ];
    let tokens = Vec::from_iter((0..9).map(|n| {
        let (realm, id, username) = people[n % 3];
        let client = app.sandbox_client(realm, id);
        let browser = Browser::new();
        let page = browser.get(&client.authorize_url(&[("redirect_uri", "http://localhost:3000/")]));
        let code =
            browser.submit(&page, &[("username", username), ("password", "sandbox-password")]).param("code");
        let tokens = client.redeem(&code, &[("redirect_uri", "http://localhost:3000/")]).tokens();
        [&tokens.access, &tokens.refresh].get(n / 3).into_iter().for_each(|token| drop(client.revoke(token)));
        (client, tokens.access, (n / 3 == 2).then(|| claims(&tokens.id)["sub"].clone()))
    }));
    let mut holder = app.db.connect();
    // While the table is locked, the checks pile up.
    holder.batch_execute("BEGIN; LOCK grants").unwrap();
    std::thread::scope(|threads| {
        for (client, token, subject) in tokens.iter().chain(&tokens) {
            threads.spawn(move || {
                let reply = client.userinfo(token);
                assert_eq!(&(reply.status != 401).then(|| reply.json()["sub"].clone()), subject);
            });
        }
        let all_wait =
            || get(&format!("{}/metrics", app.url)).body.contains("tgix_http_requests_in_progress 18");
        eventually("every check waits", all_wait);
        holder.batch_execute("COMMIT").unwrap();
    });
}

#[test]
fn the_speed_of_hashing_is_reported() {
    let output = command(BINARY, &["speed", "--seconds", "1", "--json"]).output().unwrap();
    assert!(
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["passwordsPerSecondPerCore"]
            .as_f64()
            .unwrap()
            > 0.0
    );
}
