//! Clients, their secrets, their scopes and their mappers.

use crate::support::*;

fn with_secret(app: &TestApp, secret: &Value) -> u16 {
    Client { secret: secret.as_str().unwrap().to_owned(), ..app.client("web") }.client_credentials().status
}

#[test]
fn a_new_client_gets_a_secret_the_default_scopes_and_a_service_account() {
    let app = TestApp::start();
    let admin = app.admin();
    let path = format!(
        "clients/{}",
        admin.create("clients", json!({ "clientId": "New", "serviceAccountsEnabled": true }))
    );
    admin.post("clients", json!({ "clientId": "New" })).conflict("Client New already exists");
    admin.put(&path, json!({ "clientId": "web" })).conflict("Client web already exists");
    let client = admin.get(&path).ok();
    assert_eq!(
        client["defaultClientScopes"],
        json!(["profile", "email", "roles", "web-origins", "acr", "basic", "service_account"])
    );
    assert_eq!(admin.put(&path, client.clone()).expect_status(204).warnings(), "");
    let machine = Client::new(&app.issuer("demo"), "New", client["secret"].as_str().unwrap());
    assert_eq!(
        machine.client_credentials().tokens().claims()["sub"],
        admin.get(&format!("{path}/service-account-user")).ok()["id"]
    );
    assert_eq!(
        admin.get(&format!("{path}/installation/providers/keycloak-oidc-keycloak-json")).ok()["credentials"]
            ["secret"],
        client["secret"]
    );
    assert_eq!(
        [
            admin.list("clients?clientId=new", "clientId"),
            admin.list("clients?clientId=ew&search=true", "clientId")
        ],
        ["", "New"]
    );

    admin.delete(&path).expect_status(204);
    machine.client_credentials().expect_status(401);
    assert_eq!(admin.list("users?username=service-account-new", "id"), "");
    assert_eq!(admin.get(&path).expect_status(404).json(), json!({ "error": "Could not find client" }));
}

#[test]
fn an_update_keeps_what_it_omits_merges_attributes_and_synchronises_mappers() {
    let app = TestApp::start();
    let (admin, mapper) =
        (app.admin(), |name| json!({ "name": name, "protocolMapper": "oidc-full-name-mapper" }));
    let web = admin.client("web");
    admin.set(
        &web,
        json!({ "attributes": { "a": "1", "b": "2" }, "protocolMappers": [mapper("kept"), mapper("gone")] }),
    );
    let before = admin.get(&web).ok();
    admin.set(&web, json!({ "attributes": { "a": null, "c": "3" }, "protocolMappers": [mapper("kept")], "secret": "**********" }));
    let after = admin.get(&web).ok();
    assert_eq!(
        (&after["attributes"], &after["protocolMappers"]),
        (&json!({ "b": "2", "c": "3" }), &json!([before["protocolMappers"][0]]))
    );
    assert_eq!((&after["redirectUris"], &after["secret"]), (&before["redirectUris"], &json!("web-secret")));
    assert_eq!(admin.list("clients?q=b:2%20c:3", "clientId"), "web");
}

#[test]
fn disabling_a_client_shows_in_the_very_next_answer() {
    let app = TestApp::start();
    let (admin, web) = (app.admin(), app.client("web"));
    let (person, machine) = (web.alice(), web.client_credentials().tokens());
    admin.set(&admin.client("web"), json!({ "serviceAccountsEnabled": false }));
    assert!(!web.is_active(&machine.access) && web.is_active(&person.access));
    admin.set(&admin.client("web"), json!({ "enabled": false }));
    assert_eq!(
        [
            web.password_grant("alice", &[]).status,
            web.refresh(&person.refresh).status,
            web.userinfo(&person.access).status
        ],
        [401; 3]
    );
    assert!(!app.client("api").is_active(&person.access));
}

#[test]
fn a_new_secret_ends_the_old_one_unless_an_overlap_is_asked_for() {
    let app = TestApp::start();
    let path = format!("{}/client-secret", app.admin().client("web"));
    let regenerate =
        |query: &str| app.admin().post(&format!("{path}{query}"), json!({})).ok()["value"].clone();
    let rotated = || app.admin().get(&format!("{path}/rotated"));
    let first = regenerate("");
    assert_eq!(
        [with_secret(&app, &json!("web-secret")), with_secret(&app, &first), rotated().status],
        [401, 200, 404]
    );

    let second = regenerate("?overlapSeconds=600");
    let now = app.clock.now().timestamp_millis();
    assert_eq!(rotated().ok(), json!({ "type": "secret", "value": first, "expires": now + 600_000 }));
    app.clock.advance(599);
    assert_eq!([with_secret(&app, &first), with_secret(&app, &second)], [200, 200]);
    assert_eq!(rotated().ok()["lastUsed"], now + 599_000);
    app.clock.advance(1);
    assert_eq!([with_secret(&app, &first), with_secret(&app, &second), rotated().status], [401, 200, 404]);

    app.admin()
        .set(&app.admin().client("web"), json!({ "attributes": { "tgix.secretOverlapSeconds": "600" } }));
    let third = regenerate("");
    assert_eq!((rotated().ok()["lastUsed"].is_null(), with_secret(&app, &second)), (true, 200));
    app.admin().delete(&format!("{path}/rotated")).expect_status(204);
    assert_eq!([with_secret(&app, &second), with_secret(&app, &third)], [401, 200]);

    regenerate("");
    app.admin().set(&app.admin().client("web"), json!({ "secret": "chosen" }));
    assert_eq!([with_secret(&app, &third), with_secret(&app, &json!("chosen"))], [401, 200]);
}

#[test]
fn scopes_and_mappers_reach_the_next_token() {
    let app = TestApp::start();
    let (admin, web) = (app.admin(), app.client("web"));
    let (client, scope) = (
        admin.client("web"),
        admin.create("client-scopes", json!({ "name": "unit", "protocol": "openid-connect" })),
    );
    admin.post("client-scopes", json!({ "name": "unit" })).conflict("Client Scope unit already exists");
    let config = |value| json!({ "claim.name": "unit", "claim.value": value, "access.token.claim": "true" });
    let (mappers, mapper) = (
        format!("client-scopes/{scope}/protocol-mappers/models"),
        json!({ "name": "unit", "protocolMapper": "oidc-hardcoded-claim-mapper", "config": config("a") }),
    );
    let id = admin.create(&mappers, mapper.clone());
    admin.post(&mappers, mapper).conflict("Protocol mapper exists with same name");
    let unit = |scope| web.password_grant("alice", &[("scope", scope)]).tokens().claims()["unit"].clone();

    admin.set(&format!("{client}/optional-client-scopes/{scope}"), json!({}));
    assert_eq!([unit(""), unit("unit")], [Value::Null, json!("a")]);
    let granted = web.password_grant("alice", &[("scope", "unit")]).tokens();
    admin.set(&format!("{client}/default-client-scopes/{scope}"), json!({}));
    admin.set(&format!("{mappers}/{id}"), json!({ "config": config("b") }));
    assert_eq!(unit(""), "b");
    admin.delete(&format!("{client}/default-client-scopes/{scope}")).expect_status(204);
    assert_eq!(web.refresh(&granted.refresh).tokens().claims()["unit"], Value::Null);

    admin.set(&format!("default-optional-client-scopes/{scope}"), json!({}));
    admin.set(&format!("client-scopes/{scope}"), json!({ "name": "division" }));
    let newcomer = admin.create("clients", json!({ "clientId": "newcomer" }));
    assert!(admin.list(&format!("clients/{newcomer}/optional-client-scopes"), "name").ends_with(" division"));
    admin.delete(&format!("{mappers}/{id}")).expect_status(204);
    assert_eq!(admin.get(&mappers).ok(), json!([]));
    admin.delete(&format!("client-scopes/{scope}")).expect_status(204);
    assert!(!admin.list("default-optional-client-scopes", "name").contains("division"));
}
