//! Rate limits, and what a flood of refusals leaves in the audit log.

use crate::support::*;

fn counts(app: &TestApp, admin: bool) -> (usize, u64) {
    app.node.run_jobs();
    let rows = app.db.rows(&format!(
        "SELECT details ->> 'count' AS count FROM audit_events WHERE error IS NOT NULL AND admin = {admin}"
    ));
    (rows.len(), rows.iter().map(|row| row["count"].as_str().map_or(1, |count| count.parse().unwrap())).sum())
}

#[test]
fn like_refusals_are_folded_into_counted_rows_and_none_is_lost() {
    let app = TestApp::start();
    for n in 0..200 {
        app.client(&format!("made-up-{n}")).client_credentials().expect_status(401);
        app.api_with("forged").get("users").expect_status(401);
    }
    // A refusal of another kind is not hidden by the flood.
    app.client("web").password_grant("alice", &[("password", "wrong")]).expect_status(400);
    assert_eq!([counts(&app, false), counts(&app, true)], [(32, 201), (31, 200)]);
    assert_eq!(app.admin().list("events?type=LOGIN_ERROR", "userId"), "alice-id");
    app.db.run(&["audit", "verify"]).unwrap();
    app.clock.advance(601);
    app.client("made-up").client_credentials().expect_status(401);
    assert_eq!(app.events("demo").pop().unwrap()["client_id"], "made-up");
}

#[test]
fn an_address_past_its_rate_is_told_to_wait_and_known_callers_are_spared() {
    let app = TestApp::with_flags(&["--address-rate-limit", "2", "--trusted-proxy", "127.0.0.1"], |_| {});
    let (web, admin) = (app.client("web"), app.admin());
    let from = |address: &str| send(HTTP.get(web.endpoint("certs")).header("X-Forwarded-For", address));
    // An IPv6 network counts as one sender.
    assert_eq!((0..40).filter(|n| from(&format!("2001:db8::{n}")).status == 200).count(), 30);
    assert_eq!(from("2001:db8::1").header("retry-after"), Some("1"));
    from("192.0.2.1").ok();

    let refusal = Vec::from_iter((0..40).map(|_| app.client("made-up").client_credentials()))
        .pop()
        .unwrap()
        .expect_status(429);
    assert!(refusal.body.contains("rate limit") && refusal.header("retry-after").is_some());
    send(Browser::new().0.get(web.authorize_url(&[])).header("accept", "text/html"))
        .error_page(429, "Too many requests");
    app.api_with("forged").get("users").expect_status(429);
    for _ in 0..40 {
        assert!(web.is_active(&web.client_credentials().tokens().access));
        admin.get("users/count").ok();
    }
    get(&format!("{}/health/ready", app.url)).ok();
    app.clock.advance(1);
    get(&web.endpoint("certs")).ok();
}

#[test]
fn a_client_has_a_rate_of_its_own_if_the_operator_sets_one() {
    let app = TestApp::with_flags(&["--client-rate-limit", "1"], |_| {});
    let web = app.client("web");
    // A stranger cannot use it up.
    (0..20).for_each(|_| {
        drop(Client { secret: "wrong".into(), ..web.clone() }.client_credentials().expect_status(401))
    });
    assert_eq!((0..20).filter(|_| web.client_credentials().status == 200).count(), 15);
    assert_eq!(web.client_credentials().expect_status(429).header("retry-after"), Some("1"));
    app.client("other").introspect("anything");
}

#[test]
fn what_a_public_client_can_have_stored_is_limited_for_each_address() {
    let app = TestApp::start();
    let (spa, long, challenge) =
        (Client { secret: String::new(), ..app.client("spa") }, "x".repeat(4000), sha256("verifier"));
    let request = [
        ("redirect_uri", CALLBACK),
        ("response_type", "code"),
        ("state", &long),
        ("nonce", &long),
        ("code_challenge", &challenge),
        ("code_challenge_method", "S256"),
    ];
    let kept =
        |client: &Client| (0..100).filter(|_| client.post("ext/par/request", &request).status == 201).count();
    assert!((50..70).contains(&kept(&spa)) && kept(&app.client("web")) == 100);
}
