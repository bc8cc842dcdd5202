//! Separation of duty.

use super::*;

fn separation(kind: &str) -> Value {
    json!({ "name": "duties", "kind": kind, "clientRoles": { "api": ["read", "write"] } })
}

/// Alice holds `read`, as does the agreement. Nobody may hold `write` beside it.
fn kept_apart(realm: &mut Value) {
    realm["tgix"]["agreements"][0]["roles"] = json!(["read"]);
    realm["tgix"]["separations"] = json!([separation("static")]);
    push(
        &mut realm["roles"]["realm"],
        json!({ "name": "editor", "composites": { "client": { "api": ["write"] } } }),
    );
    realm["groups"] = json!([
        { "id": "writers", "name": "writers", "realmRoles": ["editor"], "subGroups": [{ "id": "juniors", "name": "juniors" }] },
        { "id": "readers", "name": "readers", "clientRoles": { "api": ["read"] } },
        { "id": "desk", "name": "desk" },
    ]);
    entry(&mut realm["users"], "alice")["groups"] = json!(["/desk"]);
}

#[test]
fn static_separation_holds_on_every_path_to_a_role() {
    let app = exchange_with(kept_apart);
    let admin = app.admin();
    let (api, account) = (admin.client("api"), admin.list("users?username=service-account-web", "id"));
    let write = json!([admin.get(&format!("{api}/roles/write")).ok()]);
    let agreement =
        |status| json!({ "api": "records", "consumerClientId": "web", "roles": ["write"], "status": status });
    let waiting = admin.create("tgix/agreements", agreement("requested"));
    let changes = || app.db.count("audit_events WHERE admin");
    let before = changes();
    for (method, path, body) in [
        ("POST", format!("users/alice-id/role-mappings/{api}"), write.clone()),
        ("POST", "users/alice-id/role-mappings/realm".into(), named(&["editor"])),
        ("PUT", "users/alice-id/groups/juniors".into(), json!({})),
        ("POST", format!("groups/desk/role-mappings/{api}"), write.clone()),
        ("POST", format!("groups/readers/role-mappings/{api}"), write.clone()),
        ("POST", "groups/juniors/children".into(), json!({ "id": "desk" })),
        ("POST", "roles/staff/composites".into(), write.clone()),
        ("POST", "roles/default-roles-demo/composites".into(), write.clone()),
        (
            "POST",
            "roles".into(),
            json!({ "name": "both", "composites": { "client": { "api": ["read", "write"] } } }),
        ),
        ("POST", "users".into(), json!({ "username": "carol", "groups": ["/readers", "/writers"] })),
        ("PUT", AGREEMENT.into(), json!({ "roles": ["read", "write"] })),
        ("POST", "tgix/agreements".into(), agreement("active")),
        ("PUT", format!("tgix/agreements/{waiting}"), json!({ "status": "active" })),
        ("POST", format!("users/{account}/role-mappings/{api}"), write.clone()),
        (
            "POST",
            "tgix/separations".into(),
            json!({ "name": "late", "kind": "static", "realmRoles": ["staff"], "clientRoles": { "api": ["read"] } }),
        ),
    ] {
        let reply = admin.send(method, &path, body);
        assert!(reply.status == 409 && reply.body.contains("keeps apart"), "{method} {path}: {reply:?}");
    }
    assert_eq!(changes(), before);
    admin.set("users/bob-id/groups/juniors", json!({}));
    app.admin_of("demo", "manager", &["manage-clients"]).delete("tgix/separations/duties").expect_status(403);
}

#[test]
fn two_assignments_at_once_cannot_add_up_to_a_breach() {
    let app = exchange_with(kept_apart);
    let admin = app.admin();
    let mut statuses = in_parallel(2, |n| {
        admin.put(&format!("users/bob-id/groups/{}", ["readers", "writers"][n]), json!({})).status
    });
    statuses.sort();
    assert_eq!(statuses, [204, 409]);
}

#[test]
fn an_import_that_breaks_a_separation_imports_nothing() {
    let app = TestApp::sandbox();
    let mut realm = demo_realm();
    realm["tgix"] = json!({ "separations": [separation("static")] });
    entry(&mut realm["users"], "bob")["clientRoles"] = json!({ "api": ["read", "write"] });
    app.admin().post("/admin/realms", realm).bad_field("users[1]");
    get(&app.issuer("demo")).expect_status(404);
}

#[test]
fn a_token_carries_the_one_role_of_a_dynamic_set_that_it_chose() {
    let app = exchange_with(|realm| {
        realm["tgix"]["separations"] = json!([separation("dynamic")]);
        push(
            &mut realm["roles"]["realm"],
            json!({ "name": "editor", "composites": { "client": { "api": ["write"] } } }),
        );
        let bob = entry(&mut realm["users"], "bob");
        (bob["realmRoles"], bob["clientRoles"]) = (json!(["editor"]), json!({ "api": ["read"] }));
    });
    let web = app.client("web");
    let can = |tokens: &Tokens| {
        ["GET /records", "POST /records"].map(|call| with_token(&app, call, &tokens.access).status == 200)
    };
    let [neither, reader, writer] = ["", "role:api/read", "role:api/write"]
        .map(|scope| web.password_grant("bob", &[("scope", scope)]).tokens());
    assert_eq!([can(&neither), can(&reader), can(&writer)], [[false, false], [true, false], [false, true]]);
    assert_eq!(
        (&reader.claims()["realm_access"], &writer.claims()["realm_access"]["roles"]),
        (&Value::Null, &json!(["editor"]))
    );
    assert_eq!(writer.claims()["resource_access"]["api"]["roles"], json!(["write"]));

    assert_eq!(can(&web.refresh(&reader.refresh).tokens()), [true, false]);
    let switch =
        [("grant_type", "refresh_token"), ("refresh_token", &reader.refresh), ("scope", "role:api/write")];
    assert_eq!(can(&web.post("token", &switch).tokens()), [false, false]);
    web.password_grant("bob", &[("scope", "role:api/read role:api/write")]).refused(
        400,
        "invalid_scope",
        "Separation duties keeps these roles apart",
    );
    assert_eq!(can(&web.password_grant("alice", &[("scope", "role:api/write")]).tokens()), [true, false]);
    assert_eq!(can(&web.client_credentials().tokens()), [false, false]);
    app.admin().post("tgix/api-keys", json!({ "agreementId": "agreed" })).bad_field("roles");
}

#[test]
fn a_separated_role_can_be_neither_deleted_nor_written_in_by_a_mapper() {
    let app = TestApp::start();
    let admin = app.admin();
    let web = admin.client("web");
    for role in ["maker", "checker"] {
        admin.create("roles", json!({ "name": role }));
    }
    admin.create(&format!("{web}/roles"), json!({ "name": "own" }));
    let config = json!({ "role": "checker" });
    let mapper = json!({ "name": "m", "protocolMapper": "oidc-hardcoded-role-mapper", "config": config });
    admin.create(&format!("{web}/protocol-mappers/models"), mapper);
    let shows_checker = || app.client("web").alice().claims()["realm_access"].to_string().contains("checker");
    assert!(shows_checker());
    let roles = json!({ "name": "s", "kind": "static", "realmRoles": ["maker", "checker"], "clientRoles": { "web": ["own"] } });
    admin.create("tgix/separations", roles);
    assert!(!shows_checker());
    admin
        .delete("roles/checker")
        .conflict("Not allowed: role checker is in separation s; take it out of that first");
    admin.delete(&web).expect_status(409);
}

#[test]
fn neither_a_separated_role_nor_its_client_can_be_renamed() {
    let app = exchange_with(|realm| realm["tgix"]["separations"] = json!([separation("dynamic")]));
    let (admin, api) = (app.admin(), app.admin().client("api"));
    for (path, change) in [
        (format!("{api}/roles/write"), json!({ "name": "old" })),
        (api.clone(), json!({ "clientId": "old" })),
    ] {
        let refusal = admin.put(&path, change);
        assert!(refusal.status >= 400 && refusal.body.contains("duties"), "{refusal:?}");
    }
    admin.set(&format!("{api}/roles/write"), json!({ "name": "write", "description": "Kept" }));
}
