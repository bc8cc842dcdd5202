//! What a grant is worth, where, and how it ends.

use std::collections::BTreeSet;

use super::{DEVICE_GRANT, initial_access, register};
use crate::support::*;

#[test]
fn a_grant_is_worth_nothing_in_a_realm_with_the_same_names_and_no_more_than_was_asked_for_in_its_own() {
    let app = TestApp::with_web(json!({ DEVICE_GRANT: "true" }));
    let mut file: Value = serde_json::from_str(&demo_realm().to_string().replace("demo", "twin")).unwrap();
    entry(&mut file["clients"], "web")["attributes"] = json!({ DEVICE_GRANT: "true" });
    app.admin().create("/admin/realms", file);
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let twin = Client { issuer: app.issuer("twin"), ..web.clone() };
    let (code, tokens, device) = (web.code(&browser, &[]), web.alice(), web.start_device(&[]));
    browser.answer_device(&device, "accept");

    for (grant, name, value) in [
        ("authorization_code", "code", code.as_str()),
        ("refresh_token", "refresh_token", tokens.refresh.as_str()),
        (
            "urn:ietf:params:oauth:grant-type:device_code",
            "device_code",
            device["device_code"].as_str().unwrap(),
        ),
    ] {
        let form =
            [("grant_type", grant), (name, value), ("redirect_uri", CALLBACK), ("scope", "openid phone")];
        assert_eq!(twin.post("token", &form).json()["error"], "invalid_grant", "{grant}");
        assert_eq!(web.post("token", &form).ok()["scope"], "openid profile email", "{grant}");
    }
    assert!(web.is_active(&tokens.access) && !twin.is_active(&tokens.access));
}

#[test]
fn signing_someone_out_everywhere_is_stored_or_fails_and_tells_a_client_of_each_session() {
    let site = StandIn::start();
    site.ok("/out", "");
    let app = TestApp::with_web(json!({ "backchannel.logout.url": site.url.clone() + "/out" }));
    let (web, admin, sid) =
        (app.client("web"), app.admin(), |jwt: &str| claims(jwt)["sid"].as_str().unwrap().to_owned());
    let sessions = BTreeSet::from([(); 3].map(|()| sid(&web.enter(&app.signed_in_browser(), &[]).id)));

    app.db.break_table("DELETE", "sessions");
    admin.post("users/alice-id/logout", json!({})).expect_status(500);
    admin.delete(&format!("sessions/{}", sessions.first().unwrap())).expect_status(500);
    app.db.execute("DROP TRIGGER broken ON sessions");
    assert!(site.heard("/out").is_empty());

    admin.post("users/alice-id/logout", json!({})).expect_status(204);
    eventually("every notice is sent", || app.db.count("logout_notices") == 0);
    let mut told = Vec::from_iter(site.heard("/out").iter().map(|heard| sid(&heard.form["logout_token"])));
    told.sort();
    assert_eq!((told.len(), told), (3, Vec::from_iter(sessions)));
}

#[test]
fn whoever_registered_a_client_has_no_way_to_change_it() {
    let app = TestApp::start();
    let (admin, token) = (app.admin(), initial_access(&app));
    let own = register(&app, &token).expect_status(201).json();
    let id = own["client_id"].as_str().unwrap();
    admin.set(&admin.client(id), json!({ "enabled": false }));

    assert_eq!(own.get("registration_access_token"), None);
    for dialect in ["openid-connect", "default"] {
        let request = HTTP.put(format!("{}/clients-registrations/{dialect}/{id}", app.issuer("demo")));
        send(request.bearer_auth(&token).json(&json!({ "enabled": true }))).expect_status(404);
    }
    assert_eq!(admin.get(&admin.client(id)).ok()["enabled"], false);
}

#[test]
fn a_nul_or_ten_kilobytes_in_any_parameter_beyond_the_core_is_no_fault_of_ours() {
    let app = TestApp::with_web(json!({ DEVICE_GRANT: "true", "standard.token.exchange.enabled": "true" }));
    let (web, browser, moph) = (app.client("web"), Browser::new(), app.issuer("moph"));
    let (client, grant) =
        ("client_id=web&client_secret=web-secret", "grant_type=urn:ietf:params:oauth:grant-type");
    let spoilt = ["a%00b".to_owned(), "x".repeat(10_000)];
    for (url, form) in [
        (web.endpoint("ext/par/request"), format!("{client}&response_type=code&redirect_uri={CALLBACK}&scope=openid&state=s")),
        (web.endpoint("auth/device"), format!("{client}&scope=openid&nonce=n")),
        (web.endpoint("token"), format!("{client}&{grant}:device_code&device_code=d")),
        (web.endpoint("token"), format!("{client}&{grant}:token-exchange&subject_token=t&subject_token_type=t&audience=api")),
        (web.endpoint("token"), "grant_type=client_credentials&client_assertion_type=t&client_assertion=a".into()),
        (browser.get(&web.authorize_url(&[])).attribute("form", "action"), "username=alice&password=p".into()),
        (
            format!("{moph}/health-id/api/v1/token"),
            "grant_type=authorization_code&code=c&redirect_uri=r&client_id=health-app&client_secret=sandbox-secret".into(),
        ),
        (
            format!("{moph}/provider-id/api/v1/services/token"),
            "client_id=provider-app&secret_key=sandbox-secret&token_by=Health+ID&token=t".into(),
        ),
    ] {
        for (pair, value) in form.split('&').flat_map(|pair| spoilt.iter().map(move |value| (pair, value))) {
            let body = form.replace(pair, &format!("{}={value}", pair.split('=').next().unwrap()));
            let reply = send(browser.0.post(&url).header("Content-Type", "application/x-www-form-urlencoded").body(body));
            assert!((400..500).contains(&reply.status), "{url} {pair}: {reply:?}");
        }
    }
    for path in [
        "login-actions/action-token?key",
        "device?user_code",
        "tgix/collect?code",
        "broker/up/endpoint?state",
    ] {
        assert!(
            spoilt.iter().all(|value| get(&format!("{}/{path}={value}", web.issuer)).status < 500),
            "{path}"
        );
    }
}
