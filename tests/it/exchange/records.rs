//! The records, through the admin API and realm files.

use tgix_idp::Clock;

use super::*;

#[test]
fn each_kind_follows_the_admin_apis_conventions() {
    let app = exchange();
    let admin = app.admin();
    for (list, body, field, value) in [
        ("agencies", json!({ "code": "B", "name": "ข", "clientIds": ["other"] }), "name", json!("ค")),
        (
            "apis",
            json!({ "name": "second", "clientId": "api", "rules": [{ "methods": ["GET"], "path": "/a/*", "roles": ["read"] }] }),
            "description",
            json!("d"),
        ),
        (
            "agreements",
            json!({ "id": "next", "api": "records", "consumerClientId": "other", "roles": ["read"], "validUntil": "2030-01-01T00:00:00Z" }),
            "ratePerMinute",
            json!(9),
        ),
        (
            "separations",
            json!({ "name": "s", "kind": "dynamic", "realmRoles": ["auditor", "staff"] }),
            "name",
            json!("t"),
        ),
    ] {
        let list = format!("tgix/{list}");
        let path = format!("{list}/{}", admin.create(&list, body.clone()));
        admin.post(&list, body.clone()).expect_status(409);
        admin.set(&path, json!({ field: value }));
        let stored = admin.get(&path).ok();
        for (name, sent) in body.as_object().unwrap() {
            assert_eq!(&stored[name], if name == field { &value } else { sent }, "{list} {name}");
        }
        admin.set(&path, stored.clone());
        assert_eq!(admin.get(&format!("{list}?max=1")).ok().as_array().unwrap().len(), 1);
        admin.delete(&path).expect_status(204);
        admin.get(&path).expect_status(404);
        let recorded = format!("admin-events?resourcePath={list}/{}", stored["id"].as_str().unwrap());
        assert_eq!(admin.get(&recorded).ok().as_array().unwrap().len(), 4);
    }
    assert_eq!(
        [
            admin.list("tgix/agreements?status=active&api=records", "id"),
            admin.list("tgix/agreements?status=ended", "id")
        ],
        ["agreed", ""]
    );
}

#[test]
fn bad_records_are_refused_by_field() {
    let app = exchange();
    let admin = app.admin();
    let rule = |methods, path, roles| json!({ "name": "x", "clientId": "api", "rules": [{ "methods": methods, "path": path, "roles": roles }] });
    for (list, body, field) in [
        ("agencies", json!({ "code": "B", "name": "B", "clientIds": ["web"] }), "clientIds[0]"),
        ("apis", json!({ "name": "a/b", "clientId": "api" }), "name"),
        ("apis", json!({ "name": "x", "clientId": "spa" }), "clientId"),
        ("apis", rule(json!(["GET"]), "/a/*/b", json!(["read"])), "rules[0].path"),
        ("apis", rule(json!(["GET"]), "a", json!(["read"])), "rules[0].path"),
        ("apis", rule(json!(["GET, POST"]), "/a", json!(["read"])), "rules[0].methods[0]"),
        ("apis", rule(json!(["GET"]), "/a", json!([".."])), "rules[0].roles[0]"),
        ("apis", rule(json!(["GET"]), "/a", json!([])), "rules[0].roles"),
        ("agreements", json!({ "api": "ghost", "consumerClientId": "web", "roles": [] }), "api"),
        ("api-keys", json!({ "agreementId": "ghost" }), "agreementId"),
        ("api-keys", json!({ "agreementId": "agreed", "apiKey": "chosen" }), "apiKey"),
    ] {
        admin.post(&format!("tgix/{list}"), body).bad_field(field);
    }
    for (field, value) in [
        ("status", json!("paused")),
        ("validUntil", json!("2570-01-01")),
        ("validUntill", json!("2027-01-01")),
        ("ratePerMinute", json!(0)),
        ("consumerClientId", json!("other")),
    ] {
        admin.put(AGREEMENT, json!({ field: value })).bad_field(field);
    }
}

#[test]
fn records_follow_renames_and_go_with_what_they_depend_on() {
    let app = exchange();
    let (admin, (_, key)) = (app.admin(), new_key(&app, json!({})));
    let roles = format!("{}/roles", admin.client("api"));
    admin.set(&format!("{roles}/read"), json!({ "name": "look" }));
    assert_eq!(with_key(&app, "GET /records", &key).header("x-tgix-roles"), Some("look,write"));
    admin.delete(&format!("{roles}/look")).expect_status(204);
    admin.create(&roles, json!({ "name": "look" }));
    with_key(&app, "GET /records", &key).expect_status(403);

    admin.delete(&admin.client("web")).expect_status(204);
    assert_eq!(
        [
            admin.get("tgix/agreements").ok(),
            admin.get("tgix/api-keys").ok(),
            admin.get("tgix/agencies").ok()[0]["clientIds"].clone()
        ],
        [json!([]), json!([]), json!([])]
    );
}

#[test]
fn a_realm_file_may_bring_a_keys_hash_and_names_the_path_of_its_mistakes() {
    let key = format!("abcdefg.{}", "x".repeat(40));
    let hash: String =
        openssl::sha::sha256(key.as_bytes()).iter().map(|byte| format!("{byte:02X}")).collect();
    let app = exchange_with(|realm| {
        realm["tgix"]["apiKeys"] = json!([{ "agreementId": "agreed", "prefix": "abcdefg", "hash": hash }])
    });
    with_key(&app, "GET /records", &key).expect_status(200);

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        json!({ "realm": "r", "tgix": { "apis": [{ "name": "a", "clientId": "ghost" }] } }).to_string(),
    )
    .unwrap();
    let error = Node::start(
        &app.db.url,
        &app.db.keys_dir,
        &["--import", file.path().to_str().unwrap()],
        Clock::default(),
    )
    .err()
    .unwrap();
    assert!(error.contains("tgix.apis[0].clientId: there is no client ghost"), "{error}");
}

#[test]
fn records_among_a_realms_attributes_are_not_stored_and_so_revive_nothing() {
    let app = exchange();
    let admin = app.admin();
    let export: Value = serde_json::from_slice(&app.run(&["realm", "export", "demo"]).stdout).unwrap();
    admin.set(AGREEMENT, json!({ "status": "suspended" }));
    assert!(admin.put("", json!({ "attributes": export["attributes"] })).warnings().contains("tgix.records"));
    admin.post("partialImport", json!({ "groups": [{ "name": "unrelated" }] })).ok();
    assert_eq!(admin.get(AGREEMENT).ok()["status"], "suspended");
}
