use super::*;

#[test]
fn a_partial_import_fails_skips_or_overwrites_as_told() {
    let app = TestApp::start();
    let admin = app.admin();
    let mut carol = person("carol");
    (carol["realmRoles"], carol["groups"]) = (json!(["fresh"]), json!(["/unit"]));
    let mut body = json!({
        "clients": [{ "clientId": "web", "secret": "**********", "directAccessGrantsEnabled": true, "name": "Overwritten" }],
        "roles": { "realm": [{ "name": "fresh" }], "client": { "web": [{ "name": "own" }] } },
        "groups": [{ "name": "unit", "clientRoles": { "web": ["own"] } }],
        "users": [carol],
    });
    admin.post("partialImport", body.clone()).conflict("Client id 'web' already exists");
    admin.get("roles/fresh").expect_status(404);

    let counts = |reply: Value| json!([reply["added"], reply["skipped"], reply["overwritten"]]);
    body["ifResourceExists"] = json!("SKIP");
    assert_eq!(counts(admin.post("partialImport", body.clone()).ok()), json!([4, 1, 0]));
    let carol = app.client("web").password_grant("carol", &[]).tokens().claims();
    assert_eq!(carol["resource_access"]["web"]["roles"], json!(["own"]));

    (body["ifResourceExists"], body["users"][0]["firstName"]) = (json!("OVERWRITE"), json!("แครอล"));
    assert_eq!(counts(admin.post("partialImport", body.clone()).ok()), json!([0, 0, 5]));
    assert_eq!(admin.get(&admin.client("web")).ok()["name"], "Overwritten");
    let again = app.client("web").password_grant("carol", &[]).tokens().claims();
    assert_eq!(json!([again["sub"], again["given_name"]]), json!([carol["sub"], "แครอล"]));

    body["users"][0]["realmRoles"] = json!(["nowhere"]);
    admin.post("partialImport", body.clone()).bad_field("users[0].realmRoles[0]");
    assert_eq!(user(&admin, "carol")["firstName"], "แครอล");
    app.admin_of("demo", "manager", &["manage-realm", "manage-users"])
        .post("partialImport", body)
        .expect_status(403);
}

#[test]
fn a_partial_import_into_master_only_adds() {
    let app = TestApp::start();
    let (admin, path) = (app.admin(), "/admin/realms/master/partialImport");
    let before = export(&app, "master", &["--no-users"]);
    admin.post(path, json!({ "users": [person("deputy")] })).ok();
    assert_eq!(export(&app, "master", &["--no-users"]), before);
    admin.post(path, json!({ "ifResourceExists": "OVERWRITE" })).bad_field("ifResourceExists");
}

#[test]
fn a_partial_export_masks_secrets_has_no_people_and_imports_as_a_realm() {
    let (app, target) = (TestApp::start(), TestApp::launch(&[]));
    for (clients, roles) in [(true, true), (true, false), (false, true), (false, false)] {
        let query = format!("partial-export?exportClients={clients}&exportGroupsAndRoles={roles}");
        let file = app.admin().post(&query, json!({})).ok();
        let text = file.to_string();
        assert_eq!((text.contains("**********"), file.get("roles").is_some()), (clients, roles));
        assert!(!text.contains("web-secret") && !text.contains("alice"));
        if clients || !roles {
            target.admin().post("/admin/realms", file).expect_status(201);
            target.admin().delete("/admin/realms/demo").expect_status(204);
        }
    }
}
