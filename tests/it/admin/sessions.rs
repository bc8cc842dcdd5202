use crate::support::*;

#[test]
fn sessions_are_listed_counted_and_ended() {
    let app = TestApp::start();
    let (admin, web, browser) = (app.admin(), app.client("web"), app.signed_in_browser());
    let (shared, bobs) = (app.client("other").enter(&browser, &[]), web.password_grant("bob", &[]).tokens());
    let offline = web.password_grant("alice", &[("scope", "offline_access")]).tokens();
    let (id, client) = (admin.client_id("web"), admin.client("web"));
    let session = admin.get("users/alice-id/sessions").ok()[0].clone();
    assert_eq!(
        [&session["id"], &session["ipAddress"], &session["clients"][&id]],
        [&shared.body["session_state"], &json!("127.0.0.1"), &json!("web")]
    );
    assert_eq!(
        admin.list(&format!("users/alice-id/offline-sessions/{id}"), "id"),
        offline.body["session_state"]
    );
    assert_eq!(admin.list(&format!("{}/user-sessions", admin.client("other")), "username"), "alice");
    assert_eq!(
        [
            admin.get(&format!("{client}/session-count")).ok(),
            admin.get(&format!("{client}/offline-session-count")).ok()
        ],
        [json!({ "count": 2 }), json!({ "count": 1 })]
    );
    assert!(
        admin
            .get("client-session-stats")
            .ok()
            .as_array()
            .unwrap()
            .contains(&json!({ "id": id, "clientId": "web", "active": "2", "offline": "1" }))
    );

    admin.delete(&format!("sessions/{}", session["id"].as_str().unwrap())).expect_status(204);
    assert!(!web.knows(&browser) && web.is_active(&offline.refresh));
    admin.post("users/alice-id/logout", json!({})).expect_status(204);
    assert!(!web.is_active(&offline.refresh) && web.is_active(&bobs.access));
    assert!(web.is_active(&web.alice().access));

    let machine = web.client_credentials().tokens();
    app.clock.advance(1);
    admin.post("logout-all", json!({})).ok();
    assert!(!web.is_active(&bobs.access) && !web.is_active(&machine.access));
    assert_eq!(admin.get("client-session-stats").ok(), json!([]));
}

#[test]
fn nothing_that_a_user_had_open_comes_back_when_they_are_enabled_again() {
    let app = TestApp::start();
    let (web, admin, browser) = (app.client("web"), app.admin(), app.signed_in_browser());
    let held =
        ["openid", "offline_access"].map(|scope| web.password_grant("alice", &[("scope", scope)]).tokens());
    let system = web.client_credentials().tokens().access;
    app.clock.advance(1);
    for id in ["alice-id".to_owned(), admin.list("users?username=service-account-web", "id")] {
        for enabled in [false, true] {
            admin.set(&format!("users/{id}"), json!({ "enabled": enabled }));
        }
    }
    assert_eq!(
        held.map(|own| (web.refresh(&own.refresh).status, web.is_active(&own.access))),
        [(400, false); 2]
    );
    assert!(!web.knows(&browser) && !web.is_active(&system));
    app.clock.advance(1);
    assert!(web.is_active(&web.alice().access) && web.is_active(&web.client_credentials().tokens().access));
}
