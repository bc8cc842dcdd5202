//! What the admin API records, and how events are found.

use crate::support::*;

fn parsed(text: &Value) -> Value {
    serde_json::from_str(text.as_str().unwrap()).unwrap()
}

#[test]
fn a_change_records_who_from_where_and_both_values_without_secrets() {
    let app = TestApp::start();
    let (admin, web) = (app.admin(), app.admin().client("web"));
    admin.set(
        "users/alice-id",
        json!({ "firstName": "Alicia", "attributes": { "personalId": ["1999900000013"] } }),
    );
    let event = admin.get("admin-events?resourcePath=users/*").ok()[0].clone();
    assert_eq!(
        [&event["operationType"], &event["resourceType"], &event["resourcePath"]],
        ["UPDATE", "USER", "users/alice-id"]
    );
    assert_eq!(
        [&parsed(&event["details"]["before"])["firstName"], &parsed(&event["representation"])["firstName"]],
        ["Alice", "Alicia"]
    );
    assert_eq!(
        [&event["authDetails"]["userId"], &event["authDetails"]["ipAddress"]],
        [&admin.list("/admin/realms/master/users", "id"), "127.0.0.1"]
    );

    admin.create("users", person("carol"));
    admin.set("users/bob-id/reset-password", json!({ "value": "marker-1" }));
    admin
        .set(&web, json!({ "secret": "marker-2", "attributes": { "saml.signing.private.key": "marker-5" } }));
    admin.create("clients", json!({ "clientId": "new", "secret": "marker-3" }));
    admin.create("/admin/realms", json!({ "realm": "new", "users": [person("dan")], "clients": [{ "clientId": "c", "secret": "marker-4" }] }));
    let generated = admin.post(&format!("{web}/client-secret"), json!({})).ok();
    admin.delete(&web).expect_status(204);
    let log = json!(app.db.rows("SELECT * FROM audit_events")).to_string();
    for private in [
        "marker-",
        "carol-password",
        "dan-password",
        "web-secret",
        "1999900000013",
        generated["value"].as_str().unwrap(),
    ] {
        assert!(!log.contains(private), "{private}");
    }
}

#[test]
fn a_change_and_its_record_stand_or_fall_together() {
    let app = TestApp::start();
    let admin = app.admin();
    let recorded = admin.list("admin-events", "id");
    admin.post("users", json!({ "username": "alice" })).expect_status(409);
    assert_eq!(admin.list("admin-events", "id"), recorded);
    app.db.break_table("INSERT", "audit_events");
    admin.post("roles", json!({ "name": "unrecorded" })).expect_status(500);
    admin.get("roles/unrecorded").expect_status(404);
}

#[test]
fn a_refused_admin_call_is_recorded() {
    let app = TestApp::start();
    app.api("demo", "bob", "bob-password").delete("users/alice-id").expect_status(403);
    let event = app.admin().get("admin-events?authUser=bob-id").ok()[0].clone();
    assert_eq!(
        [&event["error"], &event["resourcePath"]],
        ["access_denied", "DELETE /admin/realms/demo/users/alice-id"]
    );
}

#[test]
fn events_are_filtered_by_user_client_type_and_time() {
    let app =
        TestApp::with(|realm| entry(&mut realm["users"], "bob")["id"] = json!("f:directory:1999900000013"));
    let web = app.client("web");
    web.alice();
    app.clock.advance(86_400);
    let (day, moment) = (app.clock.now().date_naive(), app.clock.now().timestamp_millis());
    web.password_grant("bob", &[("password", "wrong")]);
    app.clock.advance(86_400);
    app.client("other").client_credentials();
    let admin = app.admin();
    for (query, expected) in [
        (String::new(), "CLIENT_LOGIN_ERROR LOGIN_ERROR LOGIN"),
        ("direction=asc&first=1&max=1".into(), "LOGIN_ERROR"),
        ("user=alice-id".into(), "LOGIN"),
        ("user=f:directory:1999900000013".into(), "LOGIN_ERROR"),
        ("user=f:directory:1999900000021".into(), ""),
        ("client=other".into(), "CLIENT_LOGIN_ERROR"),
        ("type=LOGIN&type=LOGIN_ERROR".into(), "LOGIN_ERROR LOGIN"),
        (format!("dateFrom={day}&dateTo={day}"), "LOGIN_ERROR"),
        (format!("dateTo={moment}"), "LOGIN_ERROR LOGIN"),
        ("ipAddress=192.0.2.1".into(), ""),
    ] {
        assert_eq!(admin.list(&format!("events?{query}"), "type"), expected, "{query}");
    }
    admin.get("events?dateFrom=yesterday").bad_field("dateFrom");
    assert_eq!(admin.list("/admin/realms/tgix/events", "type"), "");
}

#[test]
fn events_can_be_hidden_but_neither_erased_nor_switched_off() {
    let app = TestApp::start();
    let admin = app.admin();
    app.client("web").alice();
    admin.delete("events").expect_status(204);
    assert_eq!(
        [admin.list("events", "type"), admin.list("events?includeCleared=true", "type")],
        ["", "LOGIN"]
    );
    assert!(
        admin
            .put("events/config", json!({ "eventsEnabled": false }))
            .expect_status(204)
            .warnings()
            .contains("eventsEnabled")
    );
    app.clock.advance(1);
    app.client("web").client_credentials();
    assert_eq!(admin.list("events", "type"), "CLIENT_LOGIN");
    admin.delete("admin-events").expect_status(204);
    assert_eq!(admin.list("admin-events", "resourcePath"), "admin-events");
}

#[test]
fn a_new_realm_cannot_inherit_a_deleted_ones_log() {
    let app = TestApp::start();
    let (admin, id) = (app.admin(), app.admin().get("").ok()["id"].clone());
    app.client("web").alice();
    admin.delete("").expect_status(204);
    admin.create("/admin/realms", json!({ "realm": "demo", "id": id }));
    assert_eq!(admin.list("events", "type"), "");
    assert_eq!(
        admin.list(
            "/admin/realms/master/admin-events?operationTypes=DELETE&resourceTypes=REALM",
            "resourcePath"
        ),
        "demo"
    );
}
