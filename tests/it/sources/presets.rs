//! The presets, pointed at our own sandbox realms. The browser tests have ThaID's.

use super::*;

/// Realm `demo` with a preset whose base is on the same server.
fn app_with(kind: &str, config: impl FnOnce(&TestApp) -> Value) -> TestApp {
    let app = TestApp::with(show_notes);
    app.admin().create(PROVIDERS, json!({ "alias": "up", "providerId": kind, "config": config(&app) }));
    app
}

fn sign_in(app: &TestApp, username: &str) -> (Browser, Reply) {
    let browser = Browser::new();
    let page = browser.follow(depart(app, &browser, "up"));
    let reply =
        browser.follow(browser.submit(&page, &[("username", username), ("password", "sandbox-password")]));
    (browser, reply)
}

#[test]
fn nhso_brings_its_staff_record_and_roles() {
    let app = app_with(
        "nhso",
        |app| json!({ "tgix.baseUrl": app.issuer("nhso"), "clientId": "e-portal", "clientSecret": "sandbox-secret" }),
    );
    let mapper = json!({ "name": "hra", "identityProviderMapper": "keycloak-oidc-role-to-role-idp-mapper", "config": { "external.role": "hra", "role": "auditor" } });
    app.admin().create(&format!("{PROVIDERS}/up/mappers"), mapper);
    let tokens = tokens_of(&app, &sign_in(&app, "officer").1);
    let attributes = &user_of(&app, &tokens)["attributes"];
    assert_eq!(
        [&attributes["personalId"][0], &attributes["organization.id"][0], &attributes["staffId"][0]],
        [NATIONAL_ID, "NHSO0", "20000001"]
    );
    assert!(has_role(&tokens, "auditor") && !has_role(&tokens, "hra"));
}

#[test]
fn health_id_brings_the_assurance_level_and_the_provider_record_of_those_who_have_one() {
    let config = |app: &TestApp, secret: &str| {
        json!({ "tgix.baseUrl": format!("{}/health-id", app.issuer("moph")), "clientId": "health-app", "clientSecret": "sandbox-secret",
                "tgix.providerBaseUrl": format!("{}/provider-id", app.issuer("moph")), "tgix.providerClientId": "provider-app", "tgix.providerSecret": secret })
    };
    let app = app_with("health-id", |app| config(app, "sandbox-secret"));
    let doctor = tokens_of(&app, &sign_in(&app, "doctor").1);
    let (claims, attributes) = (doctor.claims(), &user_of(&app, &doctor)["attributes"]);
    assert_eq!(
        [&claims["ial"], &claims["loginMethod"], &claims["given_name"]],
        [&json!(2.3), &json!("healthId"), &json!("สาธิต")]
    );
    assert_eq!([&attributes["personalId"][0], &attributes["birthdate"][0]], ["1999900000030", "1982-07-21"]);
    assert!(attributes["providerId"][0].is_string() && attributes["hcode"][0].is_string());
    let citizen = tokens_of(&app, &sign_in(&app, "citizen").1);
    assert!(user_of(&app, &citizen)["attributes"]["providerId"].is_null());
    assert!(!format!("{:?}{claims}", app.events("demo")).contains("1999900000030"));

    app.admin().set(&format!("{PROVIDERS}/up"), json!({ "config": config(&app, "wrong") }));
    let (browser, page) = sign_in(&app, "doctor");
    expect_way_back(&browser, &page, UNAVAILABLE);
    assert_eq!(user_of(&app, &doctor)["attributes"]["providerId"], attributes["providerId"]);
}

#[test]
fn what_a_provider_said_of_a_person_is_sealed_and_outlasts_a_new_data_key() {
    let app = app_with(
        "health-id",
        |app| json!({ "tgix.baseUrl": format!("{}/health-id", app.issuer("moph")), "clientId": "health-app", "clientSecret": "sandbox-secret" }),
    );
    let ((browser, callback), dir) = (sign_in(&app, "doctor"), tempfile::tempdir().unwrap());
    let tokens = tokens_of(&app, &callback);
    assert!(!app.db.gives_away("1999900000030"));
    assert_eq!(
        app.db.count("sessions WHERE notes ? 'ial'")
            + app.db.count("grants WHERE login::text LIKE '%healthId%'"),
        0
    );

    let TestApp { node, db, clock, url } = app;
    let (db, address) = (db.with_own_key(dir.path()), node.address.to_string());
    drop(node);
    eventually("it is sealed anew", || db.run(&["keys", "rotate-master", "--compromised"]).is_ok());
    let node = Node::start(&db.url, &db.keys_dir, &["--listen", &address], clock.clone()).unwrap();
    let app = TestApp { node, db, clock, url };
    let web = app.client("web");
    for later in [
        web.refresh(&tokens.refresh).tokens(),
        web.enter(&browser, &[]),
        tokens_of(&app, &sign_in(&app, "doctor").1),
    ] {
        assert_eq!([&later.claims()["ial"], &later.claims()["sub"]], [&json!(2.3), &tokens.claims()["sub"]]);
    }
}
