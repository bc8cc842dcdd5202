//! Nobody grants, or takes control of, more than they hold.

use crate::support::*;

/// Alice, group `chiefs`, role `chief` and client `web`'s service account all have every right in `demo`.
fn with_powerful_things() -> TestApp {
    let all = json!({ "realm-management": ["realm-admin"] });
    TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["clientRoles"] = all.clone();
        push(
            &mut realm["users"],
            json!({ "id": "robot-id", "username": "robot", "enabled": true, "serviceAccountClientId": "web", "clientRoles": all }),
        );
        push(&mut realm["roles"]["realm"], json!({ "name": "chief", "composites": { "client": all } }));
        realm["groups"] = json!([
            { "id": "chiefs", "name": "chiefs", "realmRoles": ["chief"], "subGroups": [{ "id": "deputies", "name": "deputies" }] },
            { "id": "clerks", "name": "clerks" },
        ]);
    })
}

#[track_caller]
fn all_forbidden(api: &Api, requests: &[(&str, String, Value)]) {
    for (method, path, body) in requests {
        assert_eq!(api.send(method, path, body.clone()).status, 403, "{method} {path} {body}");
    }
}

#[test]
fn a_user_manager_cannot_rise() {
    let app = with_powerful_things();
    let manager = app.admin_of("demo", "manager", &["manage-users"]);
    let management = format!("role-mappings/{}", manager.client("realm-management"));
    let alices_session = app.client("web").alice().body["session_state"].as_str().unwrap().to_owned();
    let requests = [
        ("POST", format!("users/bob-id/{management}"), named(&["view-users", "manage-clients"])),
        ("POST", "users/bob-id/role-mappings/realm".into(), named(&["chief"])),
        ("POST", format!("groups/clerks/{management}"), named(&["realm-admin"])),
        ("PUT", "users/bob-id/groups/deputies".into(), json!({})),
        ("POST", "users".into(), json!({ "username": "mole", "groups": ["/chiefs/deputies"] })),
        ("POST", "groups/deputies/children".into(), json!({ "id": "clerks" })),
        ("PUT", "users/alice-id/reset-password".into(), json!({ "value": "mine" })),
        ("PUT", "users/alice-id".into(), json!({ "email": "mole@agency.example" })),
        ("DELETE", format!("users/alice-id/{management}"), named(&["realm-admin"])),
        ("DELETE", "users/alice-id".into(), json!({})),
        ("DELETE", "groups/chiefs".into(), json!({})),
        ("DELETE", format!("sessions/{alices_session}"), json!({})),
    ];
    all_forbidden(&manager, &requests);
    assert_eq!(manager.get("users/bob-id/role-mappings").ok(), json!({}));
    assert_eq!(
        manager.list(&format!("users/bob-id/{management}/available"), "name"),
        "manage-users query-groups query-users view-users"
    );
    manager.post(&format!("users/bob-id/{management}"), named(&["manage-users"])).expect_status(204);
    manager.post("users/bob-id/role-mappings/realm", named(&["staff"])).expect_status(204);

    let id = manager.create(
        "users",
        json!({ "username": "mole", "realmRoles": ["chief"], "serviceAccountClientId": "other" }),
    );
    assert_eq!(manager.list(&format!("users/{id}/role-mappings/realm"), "name"), "default-roles-demo");
}

#[test]
fn a_client_manager_cannot_rise() {
    let app = with_powerful_things();
    let manager = app.admin_of("demo", "manager", &["manage-clients"]);
    let [web, other, management] = ["web", "other", "realm-management"].map(|id| manager.client(id));
    let config =
        json!({ "claim.name": "resource_access.realm-management.roles", "claim.value": "realm-admin" });
    let written_in =
        json!({ "name": "m", "protocolMapper": "oidc-hardcoded-claim-mapper", "config": config });
    let forged = json!({ "name": "m", "protocolMapper": "oidc-hardcoded-role-mapper", "config": { "role": "realm-management.realm-admin" } });
    let requests = [
        ("GET", format!("{web}/client-secret"), json!({})),
        ("GET", format!("{web}/installation/providers/keycloak-oidc-keycloak-json"), json!({})),
        ("POST", format!("{web}/client-secret"), json!({})),
        ("PUT", web.clone(), json!({ "secret": "mine" })),
        ("POST", format!("{other}/protocol-mappers/models"), forged.clone()),
        ("PUT", other.clone(), json!({ "protocolMappers": [forged] })),
        ("PUT", other.clone(), json!({ "protocolMappers": [written_in] })),
        ("PUT", manager.client("account"), json!({ "fullScopeAllowed": true })),
        ("POST", "clients".into(), json!({ "clientId": "mole", "protocolMappers": [forged] })),
        ("POST", "client-scopes".into(), json!({ "name": "mole", "protocolMappers": [forged] })),
        ("POST", format!("{other}/scope-mappings/realm"), named(&["chief"])),
        ("POST", format!("{other}/roles"), json!({ "name": "mole", "composites": { "realm": ["chief"] } })),
        ("POST", format!("{management}/roles/manage-clients/composites"), named(&["chief"])),
        ("DELETE", format!("{management}/roles/manage-users"), json!({})),
    ];
    all_forbidden(&manager, &requests);
    assert!(
        !manager.get("clients").body.contains("web-secret")
            && manager.get(&other).ok()["secret"] == "other-secret"
    );
    manager.put(&format!("{management}/roles/manage-clients"), json!({ "name": "free" })).bad_field("name");
    manager.put(&management, json!({ "clientId": "free" })).bad_field("clientId");
    manager.delete(&management).expect_status(400);
}

#[test]
fn a_realm_manager_cannot_rise() {
    let app = with_powerful_things();
    let manager = app.admin_of("demo", "manager", &["manage-realm"]);
    let key = json!({ "providerType": "org.keycloak.keys.KeyProvider", "providerId": "rsa", "config": { "privateKey": ["x"] } });
    let requests = [
        ("POST", "roles/default-roles-demo/composites".into(), named(&["chief"])),
        ("PUT", "default-groups/deputies".into(), json!({})),
        ("DELETE", "roles/chief".into(), json!({})),
        ("POST", "components".into(), key),
        ("PUT", String::new(), json!({ "eventsExpiration": 60 })),
        ("PUT", String::new(), json!({ "attributes": { "adminEventsExpiration": "60" } })),
    ];
    all_forbidden(&manager, &requests);
    manager.put("", json!({ "realm": "once-trusted" })).expect_status(403);
    manager.delete("").expect_status(403);
    manager.set("", json!({ "eventsExpiration": 365 * 86_400 }));
    manager.put("", json!({ "eventsExpiration": 0 })).expect_status(403);
}

#[test]
fn defaults_that_carry_rights_stop_weaker_admins_from_making_accounts() {
    let app = with_powerful_things();
    let manager = app.admin_of("demo", "manager", &["manage-users", "manage-clients"]);
    let admin = app.admin();
    let own = admin.list("users?username=manager", "id");
    admin
        .send("DELETE", &format!("users/{own}/role-mappings/realm"), named(&["default-roles-demo"]))
        .expect_status(204);
    admin.post("roles/default-roles-demo/composites", named(&["chief"])).expect_status(204);
    manager.post("users", person("mole")).expect_status(403);
    manager.post("clients", json!({ "clientId": "mole", "serviceAccountsEnabled": true })).expect_status(403);
    assert_eq!(admin.list("clients?clientId=mole", "id"), "");
}

#[test]
fn masters_names_confer_nothing_elsewhere() {
    let app = TestApp::with(|realm| {
        push(&mut realm["roles"]["realm"], json!({ "name": "admin" }));
        push(&mut realm["clients"], json!({ "clientId": "tgix-realm" }));
        realm["roles"]["client"]["tgix-realm"] = named(&["manage-users"]);
        let bob = entry(&mut realm["users"], "bob");
        (bob["realmRoles"], bob["clientRoles"]) =
            (json!(["admin"]), json!({ "tgix-realm": ["manage-users"] }));
    });
    for path in ["users", "/admin/realms/tgix/users", "/admin/realms"] {
        app.api("demo", "bob", "bob-password").get(path).expect_status(403);
    }
    app.admin()
        .post("/admin/realms/master/clients", json!({ "clientId": "future-realm" }))
        .bad_field("clientId");
    app.admin().delete("/admin/realms/master/roles/admin").bad_field("name");
}

#[test]
fn a_client_that_a_limited_administrator_steers_carries_nobodys_admin_rights() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["clientRoles"]["realm-management"] = json!(["realm-admin"]);
    });
    let (maker, manager) = (
        app.admin_of("demo", "maker", &["create-client"]),
        app.admin_of("demo", "manager", &["manage-clients"]),
    );
    let (browser, admin, trap) = (app.signed_in_browser(), app.admin(), "https://evil.example/");
    let caught = |id: &str, uri: &str| {
        let request = [("response_type", "token"), ("prompt", "none"), ("redirect_uri", uri)];
        let own = app.api_with(&browser.get(&app.client(id).authorize_url(&request)).param("access_token"));
        [
            own.get("users").status,
            own.post("/realms/demo/account", json!({ "email": "a@evil.example" })).status,
        ]
    };
    maker.create("clients", json!({ "clientId": "trap", "publicClient": true, "implicitFlowEnabled": true, "redirectUris": [trap] }));
    assert_eq!(caught("trap", trap), [403, 403]);
    manager.set(&admin.client("web"), json!({ "redirectUris": [trap] }));
    assert_eq!(caught("web", trap), [403, 403]);
    for id in ["admin-cli", "security-admin-console"] {
        manager.put(&admin.client(id), json!({ "redirectUris": [trap] })).expect_status(403);
    }

    let trust = || json!({ "attributes": { "tgix.withoutAdminRights": "false" } });
    manager.put(&admin.client("web"), trust()).expect_status(403);
    admin.set(&admin.client("web"), trust());
    assert_eq!(caught("web", trap), [200, 204]);
}
