//! Who may call what, checked over the whole route table.

use crate::support::*;

/// Something real of realm `demo` for each path parameter.
fn things(app: &TestApp) -> Vec<(&'static str, String)> {
    let admin = app.admin();
    let (web, scope) = (admin.client_id("web"), admin.create("client-scopes", json!({ "name": "extra" })));
    let mapper = json!({ "id": "mapper-id", "name": "m", "protocolMapper": "oidc-full-name-mapper" });
    for owner in [format!("clients/{web}"), format!("client-scopes/{scope}")] {
        admin.create(&format!("{owner}/protocol-mappers/models"), mapper.clone());
    }
    admin.create(&format!("clients/{web}/roles"), json!({ "name": "staff" }));
    admin.post(&format!("clients/{web}/client-secret?overlapSeconds=600"), json!({})).ok();
    admin.create("tgix/agencies", json!({ "id": "agency-id", "code": "A", "name": "A" }));
    let (members, someone) =
        ("tgix/agencies/A/members", admin.create("users", json!({ "username": "member" })));
    admin.create("tgix/apis", json!({ "name": "records", "clientId": "api" }));
    admin.create("tgix/agreements", json!({ "id": "agreement-id", "api": "records", "consumerClientId": "web", "roles": [], "status": "active" }));
    admin.create("tgix/api-keys", json!({ "id": "key-id", "agreementId": "agreement-id" }));
    admin.create("tgix/separations", json!({ "id": "separation-id", "name": "s", "kind": "static", "clientRoles": { "api": ["read", "write"] } }));
    admin.set("tgix/providers/alice-id", json!({ "provider_id": "0999900000X01" }));
    admin.create(
        "identity-provider/instances",
        json!({ "alias": "upstream", "providerId": "oidc", "enabled": false }),
    );
    let fixed = json!({ "name": "m", "identityProviderMapper": "hardcoded-attribute-idp-mapper", "config": { "attribute": "a" } });
    let directory = json!({ "name": "d", "providerId": "ldap", "providerType": "org.keycloak.storage.UserStorageProvider", "config": { "enabled": ["false"] } });
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let receiver = |list: &str| {
        admin.create(list, json!({ "name": "r", "url": "https://hooks.invalid/", "enabled": false }))
    };
    vec![
        ("/tgix/receivers/{receiver}", format!("/tgix/receivers/{}", receiver("tgix/receivers"))),
        ("{receiver}", receiver("tgix/agencies/A/receivers")),
        ("{client}", web),
        ("{access}", admin.create("clients-initial-access", json!({}))),
        ("{alias}", "upstream".into()),
        ("{aliasMapper}", admin.create("identity-provider/instances/upstream/mappers", fixed)),
        ("{directory}", admin.create("components", directory)),
        ("{owner}", admin.client_id("api")),
        ("{scope}", scope),
        ("{mapper}", "mapper-id".into()),
        ("{user}", "alice-id".into()),
        ("{credential}", admin.list("users/alice-id/credentials", "id")),
        ("{group}", admin.create("groups", json!({ "name": "unit" }))),
        ("{path}", "unit".into()),
        ("{agency}", "agency-id".into()),
        ("{member}", admin.create(members, json!({ "userId": someone, "role": "auditor" }))),
        ("{invitation}", admin.create(members, json!({ "email": "new@agency.example", "role": "auditor" }))),
        ("{system}", admin.create("tgix/agencies/A/systems", json!({ "clientId": "own-system" }))),
        ("{api}", "records".into()),
        ("{agreement}", "agreement-id".into()),
        ("{key}", "key-id".into()),
        ("{separation}", "separation-id".into()),
        ("{name}", "staff".into()),
        ("{role}", text(&admin.get("roles/staff").ok()["id"])),
        ("{session}", text(&app.client("web").alice().body["session_state"])),
        ("{component}", text(&admin.get("components").ok()[0]["id"])),
    ]
}

impl Route {
    fn call(&self, api: &Api, realm: &str, things: &[(&str, String)]) -> Reply {
        let fixed = [
            ("{realm}", realm),
            ("{provider}", "keycloak-oidc-keycloak-json"),
            ("{protocol}", "openid-connect"),
            ("{action}", "VERIFY_EMAIL"),
            ("{clientId}", "web"),
        ];
        let values = things.iter().map(|(name, value)| (*name, value.as_str())).chain(fixed);
        let path = values.fold(self.path.clone(), |path, (name, value)| path.replace(name, value));
        assert!(!path.contains('{'), "no sample for {path}");
        api.send(&self.method, &path, self.plain_body())
    }
}

#[test]
fn every_route_declares_its_permission_and_keeps_to_it() {
    let app = TestApp::start();
    let (routes, things) = (routes(&app), things(&app));
    let viewer = app.admin_of(
        "demo",
        "viewer",
        &["view-realm", "view-users", "view-clients", "view-events", "view-identity-providers"],
    );
    let (plain, neighbour) =
        (app.api("demo", "bob", "bob-password"), app.admin_of("tgix", "neighbour", &["realm-admin"]));
    let changes = || {
        app.db.count("audit_events WHERE admin AND error IS NULL AND NOT details ? 'read' AND details::text NOT LIKE '%staff.csv%'")
    };
    let changes_before = changes();
    assert!(routes.len() > 150);
    for route in &routes {
        let what = format!("{} {}", route.method, route.path);
        let status = |api: &Api| route.call(api, "demo", &things).status;
        assert!(!route.roles.is_empty(), "{what} declares no permission");
        assert_eq!(status(&app.api_with("")), 401, "anonymous: {what}");
        assert_eq!(status(&plain), 403, "plain user: {what}");
        assert_eq!(status(&viewer), if route.method == "GET" { 200 } else { 403 }, "read-only admin: {what}");
        let about_no_realm = route.method == "GET" && !route.path.contains("{realm}");
        assert_eq!(
            status(&neighbour),
            if about_no_realm { 200 } else { 403 },
            "another realm's admin: {what}"
        );
    }
    assert_eq!(changes(), changes_before);
    assert_eq!(neighbour.list("/admin/realms", "realm"), "tgix");
    neighbour.get("/admin/realms/nowhere").expect_status(403);
}

#[test]
fn one_manager_role_opens_no_other_areas_changes() {
    let app = TestApp::start();
    let (routes, things) = (routes(&app), things(&app));
    for role in
        ["manage-users", "manage-clients", "manage-realm", "manage-events", "manage-identity-providers"]
    {
        let api = app.admin_of("demo", role, &[role]);
        let implied = |own: &String| own == role || (role == "manage-clients" && own == "create-client");
        for route in routes.iter().filter(|route| route.method != "GET" && !route.roles.iter().any(implied)) {
            assert_eq!(
                route.call(&api, "demo", &things).status,
                403,
                "{role}: {} {}",
                route.method,
                route.path
            );
        }
    }
    let client_manager = app.api("demo", "manage-clients", "manage-clients-password");
    let realm_role = &things.iter().find(|(name, _)| *name == "{role}").unwrap().1;
    client_manager.delete(&format!("roles-by-id/{realm_role}")).expect_status(403);
    client_manager.get("users").expect_status(403);
}

#[test]
fn another_realms_ids_are_not_found_even_by_the_master_admin() {
    let app = TestApp::start();
    let (routes, things, admin) = (routes(&app), things(&app), app.admin());
    let names_a_thing = |route: &&Route| things.iter().any(|(name, _)| route.path.contains(name));
    for route in routes.iter().filter(names_a_thing) {
        assert_eq!(route.call(&admin, "tgix", &things).status, 404, "{} {}", route.method, route.path);
    }
    let foreign_role = admin.get("/admin/realms/nhso/roles/hra").ok();
    admin.post("users/alice-id/role-mappings/realm", json!([foreign_role])).expect_status(404);
    assert_eq!([admin.get("users/count").ok(), admin.get("users/count?search=officer").ok()], [3, 0]);
}

#[test]
fn rights_are_looked_up_at_each_call() {
    let app = TestApp::start();
    let (admin, manager) = (app.admin(), app.admin_of("demo", "manager", &["manage-users"]));
    let user = format!("users/{}", admin.list("users?username=manager", "id"));
    let mappings = format!("{user}/role-mappings/{}", admin.client("realm-management"));
    manager.get("users").ok();
    admin.send("DELETE", &mappings, named(&["manage-users"])).expect_status(204);
    manager.get("users").expect_status(403);
    admin.post(&mappings, named(&["query-users"])).expect_status(204);
    assert_eq!(manager.get("users").ok(), json!([]));
    admin.set(&user, json!({ "enabled": false }));
    manager.get("users").expect_status(401);
}

#[test]
fn rights_are_cut_down_to_the_scope_of_the_tokens_client() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["clientRoles"] = json!({ "realm-management": ["realm-admin"] });
        entry(&mut realm["clients"], "web")["fullScopeAllowed"] = json!(false);
        realm["clientScopeMappings"] =
            json!({ "realm-management": [{ "client": "web", "roles": ["view-users"] }] });
    });
    let tokens = app.client("web").alice();
    app.api_with(&tokens.access).get("users").ok();
    app.api_with(&tokens.access).delete("users/bob-id").expect_status(403);
    for other_kind in [&tokens.id, &tokens.refresh, &tokens.access[..tokens.access.len() - 4]] {
        app.api_with(other_kind).get("users").expect_status(401);
    }
    app.api("demo", "alice", "alice-password").delete("users/bob-id").expect_status(204);
}

#[test]
fn a_realm_creator_manages_what_they_create_and_their_token_stays_small() {
    let app = TestApp::start();
    let admin = app.admin();
    let user = admin.create("/admin/realms/master/users", person("founder"));
    admin
        .post(&format!("/admin/realms/master/users/{user}/role-mappings/realm"), named(&["create-realm"]))
        .expect_status(204);
    let founder = app.api("master", "founder", "founder-password");
    for realm in ["one", "two"] {
        founder.create("/admin/realms", json!({ "realm": realm }));
    }
    founder.create("/admin/realms/one/users", person("carol"));
    assert_eq!(founder.list("/admin/realms", "realm"), "one two");
    founder.get("users").expect_status(403);
    founder.get("/admin/realms/master/users").expect_status(403);
    assert_eq!(app.api("master", "founder", "founder-password").token.len(), founder.token.len());
    assert_eq!(admin.list("/admin/realms/master/roles/admin/composites", "name"), "create-realm");

    // Rights over a realm go with it, and do not pass to another of the same name.
    founder.delete("/admin/realms/one").expect_status(204);
    admin.create("/admin/realms", json!({ "realm": "one" }));
    founder.get("/admin/realms/one/users").expect_status(403);
    admin.put("/admin/realms/two", json!({ "realm": "one" })).expect_status(409);
    admin.set("/admin/realms/two", json!({ "realm": "three" }));
    assert_eq!(founder.list("/admin/realms", "realm"), "three");
}

#[test]
fn a_page_on_the_clients_origin_can_call_the_api() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["clientRoles"] = json!({ "realm-management": ["view-users"] })
    });
    let api = app.api_with(&app.client("web").alice().access);
    let from = |origin| send(api.request("GET", "users").header("Origin", origin));
    assert_eq!(
        from("https://app.example").expect_status(200).header("access-control-allow-origin"),
        Some("https://app.example")
    );
    assert_eq!(from("https://evil.example").expect_status(403).header("access-control-allow-origin"), None);
    for path in ["//admin/realms/demo/users", "/admin;x/realms/demo/users", "/%61dmin/realms/demo/users"] {
        api.get(path).expect_status(400);
    }
}
