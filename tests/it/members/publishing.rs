//! Publishing an API from its document, finding it, and trying its gateway.

use super::*;

const DOCUMENT: &str = "openapi: 3.1.0
info: {title: ราคาข้าว, description: Rice prices by province, contact: {email: rice@farm.example}}
servers: [{url: 'https://rice.example/api'}]
paths:
  /prices/{province}: {get: {summary: ราคารายจังหวัด}, put: {}}
  /prices/export: {get: {x-tgix-roles: [bulk]}}
  /mills: {$ref: '#/components/pathItems/mills'}
components:
  pathItems:
    mills: {get: {security: [{oauth: [mills]}]}}
";

fn publish(app: &TestApp, document: impl Into<Value>) -> Reply {
    let api =
        json!({ "name": "rice", "clientId": "farm-app", "published": true, "openapi": document.into() });
    app.member("farm-developer").post("tgix/apis", api)
}

fn operations(api: &Value) -> Vec<String> {
    let show = |own: &Value| {
        format!("{} {} {}", text(&own["methods"][0]), text(&own["path"]), text(&own["roles"][0]))
    };
    api["operations"].as_array().unwrap().iter().map(show).collect()
}

#[test]
fn a_document_supplies_the_rules_and_their_roles() {
    let app = agencies();
    publish(&app, DOCUMENT).expect_status(201);
    let consumer = app.member("relief-developer");
    let listed = consumer.get("tgix/catalogue/rice").ok();
    assert_eq!(
        [&listed["agency"], &listed["baseUrl"], &listed["contact"]],
        ["FARM", "https://rice.example/api", "rice@farm.example"]
    );
    assert_eq!(listed["roles"], json!(["bulk", "mills", "rice-read", "rice-write"]));
    let expected = [
        "GET /api/prices/{province} rice-read",
        "PUT /api/prices/{province} rice-write",
        "GET /api/prices/export bulk",
        "GET /api/mills mills",
    ];
    assert_eq!(operations(&listed), expected);

    let asked = consumer.ask(json!({ "api": "rice", "roles": ["rice-read"] }));
    app.member("farm-approver").decide(&asked, "approve").ok();
    let (_, key) = consumer.key(&asked);
    let status = |path: &str| send(app.gateway("rice", &format!("GET /api/prices/{path}"), &key)).status;
    assert_eq!(
        ["nan", "export", "Export", "%65xport", "nan/2569", ""].map(status),
        [200, 403, 403, 403, 403, 403]
    );

    // A new version keeps the roles that were chosen for the operations that stay.
    let next =
        json!({ "swagger": "2.0", "paths": { "/prices/export": { "get": {} }, "/stock": { "get": {} } } });
    app.member("farm-developer").set("tgix/apis/rice", json!({ "openapi": next }));
    assert_eq!(
        operations(&consumer.get("tgix/catalogue/rice").ok()),
        [expected[2], "GET /api/stock rice-read"]
    );
}

#[test]
fn a_document_is_read_within_bounds_and_nothing_in_it_is_fetched() {
    let (app, elsewhere) = (agencies(), StandIn::start());
    let (url, before) = (format!("{}/part", elsewhere.url), app.changes());
    elsewhere.ok("/part", json!({ "get": {} }));
    let with_paths = |paths: Value| json!({ "openapi": "3.0.0", "paths": paths });
    let doubling = String::from_iter((1..40).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1)));
    let many = Value::from_iter((0..1001).map(|n| (format!("/{n}"), json!({ "get": {} }))));
    for document in [
        with_paths(json!({ "/a": { "$ref": url } })),
        with_paths(json!({ "/a": { "$ref": "#/paths/~1a" } })),
        with_paths(json!({ "/a/../b": { "get": {} } })),
        with_paths(json!({ "/a": { "get": { "servers": [{ "url": "/elsewhere" }] } } })),
        with_paths(json!({})),
        with_paths(many),
        format!("openapi: 3.0.0\na0: &a0 [x]\n{doubling}paths: {{/a: {{get: {{}}}}}}").into(),
        format!("openapi: 3.0.0\npaths: {}", "[".repeat(50_000)).into(),
        "openapi: 3.0.0\npaths:\n  /a: {get: {}}\n  /a: {put: {}}".into(),
        "<html>".into(),
        7.into(),
    ] {
        let reply = publish(&app, document.clone());
        assert!(
            reply.status == 400 && text(&reply.json()["field"]).starts_with("openapi"),
            "{reply:?}: {document:.200}"
        );
    }
    assert_eq!(app.changes(), before);
    let operation = json!({ "responses": { "200": { "$ref": url } }, "externalDocs": { "url": url } });
    publish(&app, with_paths(json!({ "/a": { "get": operation } }))).expect_status(201);
    assert!(elsewhere.heard("/part").is_empty());
}

#[test]
fn a_member_takes_no_name_address_or_role_of_anothers() {
    let app = agencies();
    let developer = app.member("other-developer");
    let make = |fields: Value| {
        developer.post("tgix/apis", patched(json!({ "name": "new", "clientId": "other-app" }), fields))
    };
    let id = app.admin().get("tgix/apis/farmers").ok()["id"].clone();
    for name in [json!("farmers"), json!("FARMERS"), id.clone()] {
        make(json!({ "name": name })).expect_status(409);
    }
    make(json!({ "id": id })).bad_field("id");
    for url in
        ["https://FARM.example:443/v1/", "https://x.example/$(id)", "https://x.example/a';b", "file:///etc"]
    {
        make(json!({ "baseUrl": url })).bad_field("baseUrl");
    }
    developer.put("tgix/apis/weather", json!({ "name": "climate" })).bad_field("name");
    developer.put("tgix/apis/weather", json!({ "clientId": "farm-app" })).bad_field("clientId");

    // A role of the same name is its own, and opens nothing of the other's.
    let rules = json!([{ "methods": ["GET"], "path": "/*", "roles": ["read", "realm-admin"] }]);
    make(json!({ "rules": rules })).expect_status(201);
    let asked = developer
        .ask(json!({ "api": "new", "consumerClientId": "other-app", "roles": ["read", "realm-admin"] }));
    app.member("other-approver").decide(&asked, "approve").ok();
    let token = app.client("other-app").client_credentials().tokens().access;
    assert_ne!(app.reads(&format!("Bearer {token}")), 200);
    app.api_with(&token).get("users").expect_status(403);
}

#[test]
fn the_catalogue_is_searched_in_thai_and_english() {
    let app = agencies();
    publish(&app, DOCUMENT).expect_status(201);
    let member = app.member("relief-auditor");
    for (words, found) in [
        ("เกษตร", "farmers"),
        ("ข้าว PROVINCE", "rice"),
        ("รายจังหวัด", "rice"),
        ("plots", "farmers"),
        ("department of other", "weather"),
        ("rice plots", ""),
        ("unlisted", ""),
        ("%25", ""),
    ] {
        assert_eq!(member.list(&format!("tgix/catalogue?search={words}"), "name"), found, "{words}");
    }
    app.member("farm-developer").set("tgix/apis/farmers", json!({ "published": false }));
    assert_eq!(member.list("tgix/catalogue", "name"), "weather rice");
    member.get("tgix/catalogue/farmers").ok();
    app.member("other-auditor").get("tgix/catalogue/farmers").expect_status(404);
}

#[test]
fn a_test_call_gives_a_verdict_and_nothing_of_the_answer() {
    let (app, gateway) = (agencies(), StandIn::start());
    let try_it = |app: &TestApp| {
        let developer = app.member("farm-developer");
        developer.set("tgix/apis/farmers", json!({ "baseUrl": format!("{}/v1", gateway.url) }));
        developer.post("tgix/apis/farmers/test-call", json!({})).ok()
    };
    let guarded = send(app.gateway("farmers", "GET /v1/farmers/1", "")).body;
    let wrong_api = send(app.gateway("weather", "GET /v1/farmers/1", "")).body;
    let wrong_secret = get(&format!("{}/tgix/apis/farmers/verify", app.issuer("demo"))).body;
    for (head, body, verdict) in [
        ("401 Unauthorized", &*guarded, "guarded"),
        ("401 Unauthorized", &wrong_secret, "wrong-secret"),
        ("403 Forbidden", &wrong_api, "wrong-api"),
        ("200 OK", "private", "open"),
        ("502 Bad Gateway", "private", "check-failed"),
        (&format!("302 Found\r\nLocation: {}/next", gateway.url), "", "other-answer"),
    ] {
        gateway.answer("/v1/farmers/1", head, body);
        assert_eq!(
            try_it(&app),
            json!({ "url": format!("{}/v1/farmers/1", gateway.url), "verdict": verdict })
        );
    }
    assert_eq!(try_it(&TestApp::with(add_agencies))["verdict"], "barred");
    assert_eq!([gateway.heard("/v1/farmers/1").len(), gateway.heard("/next").len()], [6, 0]);
}
