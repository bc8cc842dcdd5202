use crate::support::*;

#[test]
fn a_roles_location_ends_in_its_name_whatever_that_holds() {
    let app = TestApp::start();
    let admin = app.admin();
    for list in ["roles".to_owned(), format!("{}/roles", admin.client("api"))] {
        let role = json!({ "name": "หัวหน้า a/b+100%;", "description": "d", "attributes": { "k": ["v"] } });
        let path = format!("{list}/{}", admin.create(&list, role.clone()));
        admin.post(&list, role.clone()).conflict("Role with name หัวหน้า a/b+100%; already exists");
        admin.set(&path, json!({ "description": "e" }));
        let stored = admin.get(&path).ok();
        assert_eq!(
            [&stored["name"], &stored["attributes"], &stored["description"]],
            [&role["name"], &role["attributes"], &json!("e")]
        );
        let by_id = format!("roles-by-id/{}", stored["id"].as_str().unwrap());
        admin.set(&by_id, json!({ "name": "renamed" }));
        assert_eq!(admin.list(&format!("{list}?search=NAME"), "name"), "renamed");
        admin.delete(&by_id).expect_status(204);
        assert_eq!(
            admin.get(&format!("{list}/renamed")).expect_status(404).json(),
            json!({ "error": "Could not find role" })
        );
    }
    admin.delete("roles/default-roles-demo").expect_status(400);
}

#[test]
fn mappings_list_direct_inherited_and_available_roles() {
    let app = TestApp::start();
    let admin = app.admin();
    let api = admin.client("api");
    let write = admin.get(&format!("{api}/roles/write")).ok();
    admin.post("roles/staff/composites", json!([write, { "name": "auditor" }])).expect_status(204);
    assert_eq!(
        [
            admin.list("roles/staff/composites", "name"),
            admin.list(&format!("roles/staff/composites/{api}"), "name")
        ],
        ["auditor write", "write"]
    );
    let mappings = "users/alice-id/role-mappings";
    for (tail, expected) in [
        ("realm".to_owned(), "default-roles-demo staff"),
        ("realm/composite".into(), "auditor default-roles-demo offline_access staff uma_authorization"),
        ("realm/available".into(), "auditor offline_access uma_authorization"),
        (api.clone(), "read"),
        (format!("{api}/composite"), "read write"),
    ] {
        assert_eq!(admin.list(&format!("{mappings}/{tail}"), "name"), expected);
    }
    assert_eq!(column(&admin.get(mappings).ok()["clientMappings"]["api"]["mappings"], "name"), ["read"]);
    assert_eq!(admin.list("roles/staff/users", "username"), "alice");
    admin.post(&format!("{mappings}/realm"), json!([write])).expect_status(404);
    admin.post(&format!("{mappings}/realm"), named(&["auditor", "ghost"])).expect_status(404);
    assert_eq!(admin.list(&format!("{mappings}/realm"), "name"), "default-roles-demo staff");
}

#[test]
fn each_way_of_removing_a_role_shows_in_the_very_next_answer() {
    let app = TestApp::with(|realm| {
        let config = json!({ "claim.name": "roles", "multivalued": "true", "access.token.claim": "true", "userinfo.token.claim": "true" });
        entry(&mut realm["clients"], "web")["protocolMappers"] = json!([{ "name": "roles", "protocolMapper": "oidc-usermodel-realm-role-mapper", "config": config }]);
        realm["roles"]["realm"] = json!([{ "name": "a" }, { "name": "b" }, { "name": "c" }, { "name": "d" }, { "name": "e", "composites": { "realm": ["b"] } }]);
        realm["groups"] = json!([{ "id": "g", "name": "g", "realmRoles": ["c"] }]);
        let alice = entry(&mut realm["users"], "alice");
        (alice["realmRoles"], alice["groups"]) = (json!(["a", "d", "e"]), json!(["/g"]));
    });
    let (admin, web) = (app.admin(), app.client("web"));
    let tokens = web.alice();
    let client = admin.client("web");
    for (method, path, body, left) in [
        ("DELETE", "users/alice-id/role-mappings/realm", named(&["a"]), json!(["b", "c", "d", "e"])),
        ("DELETE", "roles/e/composites", named(&["b"]), json!(["c", "d", "e"])),
        ("DELETE", "users/alice-id/groups/g", json!({}), json!(["d", "e"])),
        ("DELETE", "roles/d", json!({}), json!(["e"])),
        ("PUT", &client, json!({ "fullScopeAllowed": false }), Value::Null),
        ("POST", &format!("{client}/scope-mappings/realm"), named(&["e"]), json!(["e"])),
    ] {
        admin.send(method, path, body).expect_status(204);
        let answers = [
            web.alice().claims(),
            web.refresh(&tokens.refresh).tokens().claims(),
            web.userinfo(&tokens.access).ok(),
            web.introspect(&tokens.access),
        ];
        assert!(answers.iter().all(|claims| claims["roles"] == left), "{path}: {answers:?}");
    }
}

#[test]
fn a_service_accounts_roles_reach_its_next_token_on_every_node() {
    let app = TestApp::start();
    let (admin, here, node) = (app.admin(), app.client("web"), app.second_node());
    let there = Client { issuer: format!("{}/realms/demo", node.url()), ..here.clone() };
    let has_role = |client: &Client| {
        client.client_credentials().tokens().claims()["resource_access"]["api"]["roles"] == json!(["write"])
    };
    let path = format!(
        "users/{}/role-mappings/{}",
        admin.list("users?username=service-account-web", "id"),
        admin.client("api")
    );
    assert!(!has_role(&here) && !has_role(&there));
    for (method, expected) in [("POST", true), ("DELETE", false)] {
        admin.send(method, &path, named(&["write"])).expect_status(204);
        assert_eq!(has_role(&here), expected);
        eventually("the other node has heard", || has_role(&there) == expected);
    }
}
