//! A mapper gives what it was checked for, whatever its name comes to mean.

use super::*;

fn add_mapper(api: &Api, kind: &str, config: Value) -> Reply {
    let mapper = json!({ "name": kind, "identityProviderMapper": format!("oidc-hardcoded-{kind}-idp-mapper"), "config": config });
    api.post(&format!("{PROVIDERS}/up/mappers"), mapper)
}

fn users_status(app: &TestApp, provider: &Provider, person: &str) -> u16 {
    let tokens = provider.tokens(app, json!({ "sub": person, "preferred_username": person }));
    app.api_with(&tokens.access).get("users").status
}

#[test]
fn deleting_a_role_does_not_turn_its_mapper_to_an_admin_role_even_through_an_export() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    let limited = app.admin_of("demo", "limited", &["manage-realm", "manage-identity-providers"]);
    let name = "realm-management.realm-admin";
    add_mapper(&limited, "role", json!({ "role": name })).expect_status(403);
    limited.create("roles", json!({ "name": name }));
    add_mapper(&limited, "role", json!({ "role": name })).expect_status(201);
    limited.delete(&format!("roles/{name}")).expect_status(204);
    assert_eq!(users_status(&app, &provider, "carol"), 403);

    let (copy, export) = (TestApp::launch(&[]), app.run(&["realm", "export", "demo", "--secrets"]).stdout);
    send(copy.admin().request("POST", "/admin/realms").body(export)).expect_status(201);
    assert_eq!(users_status(&copy, &provider, "dave"), 403);
}

#[test]
fn a_mapper_follows_its_group_and_not_the_groups_path() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |realm| {
        realm["groups"] = json!([
            { "id": "guests", "name": "guests", "realmRoles": ["auditor"] },
            { "id": "admins", "name": "admins", "clientRoles": { "realm-management": ["realm-admin"] } },
        ]);
    });
    let admin = app.admin();
    add_mapper(&admin, "group", json!({ "group": "/guests" })).expect_status(201);
    admin.set("groups/guests", json!({ "name": "visitors" }));
    admin.set("groups/admins", json!({ "name": "guests" }));
    assert_eq!(users_status(&app, &provider, "carol"), 403);
    assert!(has_role(&provider.tokens(&app, json!({ "sub": "carol" })), "auditor"));
    assert_eq!(admin.get(&format!("{PROVIDERS}/up/mappers")).ok()[0]["config"]["group"], "/visitors");
}
