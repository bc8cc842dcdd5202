use super::*;

#[test]
fn an_update_shows_its_difference_keeps_users_keys_and_sessions_and_then_has_nothing_to_do() {
    let app = TestApp::with(|realm| push(&mut realm["clients"], json!({ "clientId": "obsolete" })));
    let (admin, web, mut file) = (app.admin(), app.client("web"), demo_realm());
    let (before, keys) = (web.alice(), admin.get("keys").ok());
    file["accessTokenLifespan"] = json!(120);
    file["users"] = json!([{ "username": "newcomer", "enabled": true }]);
    entry(&mut file["clients"], "web")["secret"] = json!("**********");
    entry(&mut file["clients"], "api")["secret"] = json!("changed-secret-marker");
    push(
        &mut file["clients"],
        json!({ "clientId": "robot", "secret": "robot-secret", "serviceAccountsEnabled": true }),
    );
    push(&mut file["roles"]["realm"], json!({ "name": "inspector", "composites": { "realm": ["staff"] } }));

    let events = || app.db.count("audit_events WHERE admin");
    let (plan, events_before) = (succeeded(import(&app, &["--update", "--dry-run"], &file)), events());
    let lines = [
        "~ accessTokenLifespan: 300 -> 120",
        "+ clients[robot]",
        "- clients[obsolete]",
        "+ roles.realm[inspector]",
        "~ clients[api].secret",
    ];
    assert!(
        lines.iter().all(|line| plan.contains(line))
            && !plan.contains("clients[web]")
            && !plan.contains("-marker"),
        "{plan}"
    );
    assert_eq!(app.db.count("clients WHERE client_id = 'robot'"), 0);

    assert_eq!(succeeded(import(&app, &["--update"], &file)), plan.replace("would be", "was"));
    eventually("the server has the new client", || app.client("robot").client_credentials().status == 200);
    let after = web.refresh(&before.refresh).tokens();
    assert_eq!(
        (&after.body["expires_in"], &after.claims()["realm_access"]),
        (&json!(120), &before.claims()["realm_access"])
    );
    assert_eq!((app.db.count("users WHERE username = 'newcomer'"), admin.get("keys").ok()), (0, keys));
    assert!(succeeded(import(&app, &["--update"], &file)).contains("no changes"));
    assert_eq!(events(), events_before + 1);
    assert!(!app.db.dump().contains("-secret-marker"));
}

#[test]
fn the_sandbox_files_change_nothing_in_their_own_realms() {
    let app = TestApp::sandbox();
    let report =
        succeeded(app.run(&["realm", "import", "--update", concat!(env!("CARGO_MANIFEST_DIR"), "/sandbox")]));
    assert_eq!(report.matches("no changes").count(), 3, "{report}");
}

#[test]
fn a_renamed_role_with_its_id_keeps_its_holders() {
    let app = TestApp::start();
    let renamed = export(&app, "demo", &[]).to_string().replace("\"staff\"", "\"crew\"");
    succeeded(import(&app, &["--update"], &serde_json::from_str(&renamed).unwrap()));
    eventually("alice is crew", || {
        app.client("web").alice().claims()["realm_access"].to_string().contains("crew")
    });
}

#[test]
fn an_update_that_would_break_or_lift_a_separation_changes_nothing() {
    let app = TestApp::start();
    let admin = app.admin();
    admin.create("roles", json!({ "name": "inspector" }));
    admin.create(
        "tgix/separations",
        json!({ "name": "apart", "kind": "static", "realmRoles": ["staff", "inspector"] }),
    );
    let (before, mut file) = (export(&app, "demo", &[]), demo_realm());
    assert!(failed(import(&app, &["--update"], &file)).contains("role inspector is in separation apart"));
    push(&mut file["roles"]["realm"], json!({ "name": "inspector", "composites": { "realm": ["staff"] } }));
    assert!(failed(import(&app, &["--update"], &file)).contains("separation apart keeps apart"));
    assert!(
        failed(import(&app, &["--update"], &json!({ "realm": "master" })))
            .contains("master is never changed")
    );
    let partial = admin.post("partial-export?exportGroupsAndRoles=true", json!({})).ok();
    assert!(failed(import(&app, &["--update"], &partial)).contains("an update would delete them"));
    assert_eq!(export(&app, "demo", &[]), before);
}
