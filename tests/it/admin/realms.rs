use tgix_idp::Clock;

use crate::support::*;

#[test]
fn a_realm_goes_from_a_name_to_nothing() {
    let app = TestApp::sandbox();
    let (admin, path) = (app.admin(), "/admin/realms/agency");
    let created =
        admin.post("/admin/realms", json!({ "realm": "agency", "enabled": true })).expect_status(201);
    assert_eq!(
        (created.header("location"), created.body.as_str()),
        (Some(&*format!("{}{path}", app.url)), "")
    );
    admin.post("/admin/realms", json!({ "realm": "agency" })).conflict("Realm agency already exists");
    assert_eq!(admin.list("/admin/realms?first=0&max=2", "realm"), "agency master");
    assert_eq!(
        admin.list(&format!("{path}/clients"), "clientId"),
        "account account-console admin-cli broker realm-management security-admin-console"
    );

    admin.set(path, json!({ "displayName": "กรม", "attributes": { "a": "1" } }));
    admin.set(path, json!({ "accessTokenLifespan": 77, "attributes": { "b": "2" }, "users": [{ "username": "ignored" }] }));
    let realm = admin.get(path).ok();
    assert_eq!(
        [&realm["displayName"], &realm["accessTokenLifespan"], &realm["attributes"]],
        [&json!("กรม"), &json!(77), &json!({ "a": "1", "b": "2" })]
    );
    assert_eq!(admin.put(path, realm.clone()).expect_status(204).warnings(), "");
    assert_eq!((admin.get(path).ok(), admin.get(&format!("{path}/users")).ok()), (realm, json!([])));

    admin.delete(path).expect_status(204);
    assert_eq!(admin.get(path).expect_status(404).json(), json!({ "error": "Realm not found." }));
    get(&app.issuer("agency")).expect_status(404);
    assert_eq!(admin.list("/admin/realms/master/clients?clientId=agency-realm", "id"), "");
}

#[test]
fn master_stays() {
    let app = TestApp::sandbox();
    let (admin, path) = (app.admin(), "/admin/realms/master");
    admin.delete(path).expect_status(400);
    admin.put(path, json!({ "enabled": false })).bad_field("enabled");
    admin.put(path, json!({ "realm": "other" })).bad_field("realm");
    admin.put(path, json!({ "sslRequired": "all" })).bad_field("sslRequired");
    admin.put(path, json!({ "notBefore": i32::MAX })).bad_field("notBefore");
    assert_eq!(admin.get("/admin/serverinfo").ok()["systemInfo"]["product"], "tgix-idp");
}

#[test]
fn what_is_not_enforced_is_named_or_refused_and_never_stored() {
    let app = TestApp::start();
    let admin = app.admin();
    let reply =
        admin.put("", json!({ "loginTheme": "ministry", "acessTokenLifespan": 5 })).expect_status(204);
    assert!(
        reply.warnings().contains("loginTheme: is not supported")
            && reply.warnings().contains("acessTokenLifespan")
    );
    assert_eq!(admin.get("").ok()["loginTheme"], Value::Null);
    admin.put("", json!({ "browserFlow": "with smart watch" })).bad_field("browserFlow");
    admin
        .put(&admin.client("web"), json!({ "clientAuthenticatorType": "client-telepathy" }))
        .bad_field("clientAuthenticatorType");
    admin.post("clients", json!({ "clientId": "old", "protocol": "saml" })).bad_field("protocol");
}

#[test]
fn a_placeholder_stays_literal() {
    let app = TestApp::start();
    let mapper = json!({ "name": "m", "protocolMapper": "oidc-hardcoded-claim-mapper", "config": { "claim.name": "p", "claim.value": "${env.PATH} ${PATH}", "access.token.claim": "true" } });
    app.admin().create(&format!("{}/protocol-mappers/models", app.admin().client("web")), mapper);
    assert_eq!(app.client("web").alice().claims()["p"], "${env.PATH} ${PATH}");
}

#[test]
fn admins_editing_different_fields_at_once_on_two_nodes_lose_nothing() {
    let app = TestApp::start();
    let (here, node) = (app.admin(), app.second_node());
    let (nodes, web) = ([here.clone(), Api { base: node.url(), ..here.clone() }], here.client("web"));
    let changes = [
        ("", "displayName", json!("A")),
        ("", "accessTokenLifespan", json!(111)),
        (&web, "name", json!("B")),
        (&web, "redirectUris", json!(["https://new.example/cb"])),
        (&web, "description", json!("C")),
        ("users/alice-id", "firstName", json!("D")),
        ("users/alice-id", "lastName", json!("E")),
        ("users/alice-id", "attributes", json!({ "f": ["G"] })),
    ];
    in_parallel(changes.len(), |n| nodes[n % 2].set(changes[n].0, json!({ changes[n].1: changes[n].2 })));
    for api in &nodes {
        eventually("the node has every change", || {
            changes.iter().all(|(path, field, value)| api.get(path).ok()[field] == *value)
        });
    }
}

#[test]
fn deleting_the_first_admin_does_not_reopen_set_up_but_the_command_line_rescues() {
    let app = TestApp::sandbox();
    let (admin, master) = (app.admin(), "/admin/realms/master");
    let (cli, own) = (
        admin.list(&format!("{master}/clients?clientId=admin-cli"), "id"),
        admin.list(&format!("{master}/users"), "id"),
    );
    app.db.execute(&format!(
        r#"UPDATE clients SET settings = settings || '{{"enabled": false}}' WHERE id = '{cli}'"#
    ));
    app.db.execute(&format!("DELETE FROM users WHERE id = '{own}'"));
    drop(
        Node::start(&app.db.url, &app.db.keys_dir, &["--admin-password", "again"], Clock::default()).unwrap(),
    );
    assert_eq!(app.db.count("users WHERE username = 'admin'"), 0);

    let output = String::from_utf8(app.run(&["admin", "reset-password"]).stdout).unwrap();
    let password = output.split_once("password: ").unwrap().1.trim();
    app.clock.advance(60);
    let cli = Client::new(&app.issuer("master"), "admin-cli", "");
    eventually("the node has heard", || cli.password_grant("admin", &[("password", password)]).status == 200);
    app.api("master", "admin", password).get("/admin/realms/tgix/users").ok();
}

#[test]
fn the_command_line_resets_any_admins_password_and_ends_their_sessions() {
    let app = TestApp::with(|realm| entry(&mut realm["users"], "bob")["enabled"] = json!(false));
    let (web, reset) = (app.client("web"), |name| {
        app.run(&[
            "admin",
            "reset-password",
            "--realm",
            "demo",
            "--username",
            name,
            "--admin-password",
            "chosen",
        ])
    });
    let before = web.alice();
    for name in ["alice", "bob"] {
        let output = reset(name);
        assert!(output.status.success() && !String::from_utf8(output.stdout).unwrap().contains("chosen"));
        web.password_grant(name, &[("password", "chosen")]).ok();
    }
    web.refresh(&before.refresh).expect_status(400);
    assert!(
        String::from_utf8(reset("nobody").stderr).unwrap().contains("there is no user nobody in realm demo")
    );
}

#[test]
fn commands_work_on_a_stopped_private_cluster_and_never_start_a_new_one() {
    let data = tempfile::tempdir().unwrap();
    let verify = || command(BINARY, &["audit", "verify", "--data-dir"]).arg(data.path()).output().unwrap();
    assert!(String::from_utf8(verify().stderr).unwrap().contains("there is no data in"));
    let mut server = Process::spawn(&mut serve_command(data.path(), &[]));
    server.ready();
    assert!(verify().status.success());
    drop(server);
    assert!(verify().status.success() && !data.path().join("postgres/data/postmaster.pid").exists());
}
