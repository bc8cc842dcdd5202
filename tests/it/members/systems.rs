//! A member's own client reaches nobody's account, and no other agency's data.

use super::*;

const SYSTEMS: &str = "tgix/agencies/OTHER/systems";

fn new_system(app: &TestApp, fields: Value) -> Client {
    let made = app.member("other-developer").post(SYSTEMS, fields).expect_status(201).json();
    Client::new(&app.issuer("demo"), text(&made["clientId"]), text(&made["secret"]))
}

#[test]
fn a_member_sets_only_what_an_integration_needs() {
    let app = agencies_with(|realm| {
        let mapper = json!({ "name": "a", "protocolMapper": "oidc-audience-mapper", "config": { "included.custom.audience": "archive", "access.token.claim": "true" } });
        entry(&mut realm["clients"], "web")["protocolMappers"] = json!([mapper]);
    });
    let developer = app.member("other-developer");
    let make = |fields: Value| developer.post(SYSTEMS, patched(json!({ "clientId": "new" }), fields));
    let own_page = format!("{}/account", app.issuer("demo"));
    for fields in [
        json!({ "protocolMappers": [] }),
        json!({ "defaultClientScopes": ["roles"] }),
        json!({ "attributes": {} }),
        json!({ "fullScopeAllowed": true }),
        json!({ "secret": "chosen by the member" }),
        json!({ "grants": ["password"] }),
        json!({ "redirectUris": ["https://app.example/*"] }),
        json!({ "redirectUris": ["javascript:alert(1)"] }),
        json!({ "redirectUris": [own_page] }),
        json!({ "jwks": { "keys": [OwnKey::new().private()] } }),
        json!({ "clientId": "fаrm-app" }),
        json!({ "clientId": "../web" }),
    ] {
        assert_eq!(make(fields.clone()).status, 400, "{fields}");
    }
    for taken in ["WEB", "farm-app", "realm-management", "account", "archive"] {
        assert_eq!(make(json!({ "clientId": taken })).status, 409, "{taken}");
    }
    developer.get(&format!("{SYSTEMS}/farm-app")).expect_status(404);
    developer
        .post(&format!("{SYSTEMS}/{}/secret", app.admin().client_id("farm-app")), json!({}))
        .expect_status(404);
}

#[test]
fn a_person_who_signs_in_to_it_is_asked_and_lends_it_no_right() {
    let app = agencies_with(|realm| {
        let user = entry(&mut realm["users"], "farm-admin");
        user["realmRoles"] = json!(["default-roles-demo", "staff"]);
        user["clientRoles"] = json!({ "realm-management": ["realm-admin"], "farm-app": ["read"] });
    });
    let (system, browser) =
        (new_system(&app, json!({ "clientId": "lure", "redirectUris": [CALLBACK] })), Browser::new());
    browser.sign_in(&app.client("web").authorize_url(&[]), "farm-admin").param("code");
    assert!(!system.knows(&browser));
    let question = browser.follow(browser.get(&system.authorize_url(&[])));
    let code = browser.follow(browser.submit(&question, &[("accept", "yes")])).param("code");
    let tokens = system.redeem(&code, &[]).tokens();
    assert_eq!([tokens.claims().get("realm_access"), tokens.claims().get("resource_access")], [None, None]);

    let holder = app.api_with(&tokens.access);
    for path in
        ["users", "tgix/apis/farmers", "/realms/demo/account/applications", "/realms/demo/account/sessions"]
    {
        assert!([401, 403].contains(&holder.get(path).status), "{path}");
    }
    assert!(
        [401, 403]
            .contains(&holder.post("/realms/demo/account", json!({ "email": "x@other.example" })).status)
    );
    assert_ne!(app.reads(&format!("Bearer {}", tokens.access)), 200);
    system.password_grant("alice", &[]).expect_status(400);
    let foreign = app.client("web").alice().access;
    system.exchange(&foreign, &[]).expect_status(400);
    assert_eq!(system.introspect(&foreign), json!({ "active": false }));
}

#[test]
fn its_service_account_gets_no_admin_right_from_the_defaults() {
    let app = agencies();
    let role = app.admin().get(&format!("{}/roles/view-users", app.admin().client("realm-management"))).ok();
    let system = new_system(&app, json!({ "clientId": "robot" }));
    app.admin().post("roles/default-roles-demo/composites", json!([role])).expect_status(204);
    app.api_with(&system.client_credentials().tokens().access).get("users").expect_status(403);
}

#[test]
fn a_client_of_the_servers_or_an_administrators_is_not_handed_over_by_listing_it() {
    let app = agencies_with(|realm| {
        let account = json!({ "username": "service-account-web", "enabled": true, "serviceAccountClientId": "web", "clientRoles": { "realm-management": ["view-users"] } });
        push(&mut realm["users"], account);
        realm["tgix"]["agencies"][2]["clientIds"] = json!(["other-app", "web", "admin-cli"]);
    });
    let admin = app.member("other-admin");
    for client in ["web", "admin-cli"] {
        admin.post(&format!("{SYSTEMS}/{client}/secret"), json!({})).expect_status(403);
        admin.put(&format!("{SYSTEMS}/{client}"), json!({ "redirectUris": [CALLBACK] })).expect_status(403);
        admin.post("tgix/agreements", request(json!({ "consumerClientId": client }))).expect_status(403);
    }
}

#[test]
fn a_secret_is_shown_once_and_replaced_with_an_overlap() {
    let app = agencies();
    let (old, path) = (new_system(&app, json!({ "clientId": "robot" })), format!("{SYSTEMS}/robot"));
    let developer = app.member("other-developer");
    developer.post(&format!("{path}/secret"), json!({ "overlapSeconds": -1 })).bad_field("overlapSeconds");
    let made = developer.post(&format!("{path}/secret"), json!({ "overlapSeconds": 50 })).ok();
    let new = Client { secret: text(&made["secret"]).to_owned(), ..old.clone() };
    let seen =
        developer.get(&path).body + &developer.get(SYSTEMS).body + &app.admin().get("admin-events").body;
    assert!(!seen.contains(&old.secret) && !seen.contains(&new.secret));
    let statuses = || [&old, &new].map(|own| own.client_credentials().status);
    assert_eq!(statuses(), [200, 200]);
    app.clock.advance(50);
    assert_eq!(statuses(), [401, 200]);
    developer.delete(&format!("{SYSTEMS}/other-app")).expect_status(409);
    developer.delete(&path).expect_status(204);
    assert_eq!(statuses(), [401, 401]);
}
