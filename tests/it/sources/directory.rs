use super::slapd::{PEOPLE, Slapd, group_entry, person_entry};
use super::*;

pub const WRONG: &str = "Invalid user credentials";
const DAVE_ID: &str = "entryUUID: 6f1d3c52-0000-4000-8000-000000000001";

fn component(slapd: &Slapd, changes: Value) -> Value {
    let usual = json!({ "connectionUrl": [format!("ldaps://127.0.0.1:{}", slapd.ports[0])], "usersDn": [PEOPLE],
                        "bindDn": ["cn=reader,dc=example"], "bindCredential": ["reader-secret"] });
    json!({ "id": "staff", "name": "Staff", "providerId": "ldap", "providerType": "org.keycloak.storage.UserStorageProvider", "config": patched(usual, changes) })
}

pub fn app_with(slapd: &Slapd, changes: Value) -> TestApp {
    let app = TestApp::with_flags(&["--outbound-ca", &slapd.authority.path("ca.crt")], show_notes);
    let admin = app.admin();
    admin.create("components", component(slapd, changes));
    for (kind, config) in [
        (
            "user-attribute-ldap-mapper",
            json!({ "ldap.attribute": ["departmentNumber"], "user.model.attribute": ["unit"] }),
        ),
        ("role-ldap-mapper", json!({ "roles.dn": ["dc=example"], "role.object.classes": ["groupOfNames"] })),
        ("group-ldap-mapper", json!({ "groups.dn": ["dc=example"] })),
    ] {
        admin.create("components", json!({ "name": kind, "providerId": kind, "parentId": "staff", "config": config,
                                           "providerType": "org.keycloak.storage.ldap.mappers.LDAPStorageMapper" }));
    }
    app
}

#[test]
fn a_directory_user_signs_in_by_bind_with_attributes_groups_and_roles() {
    let dave = person_entry("dave", &format!("{DAVE_ID}\ndepartmentNumber: H1\ngivenName:: 4LmA4LiU4Lif"));
    let mut slapd = Slapd::start(&(dave.clone() + &group_entry("dave")));
    let app = app_with(&slapd, json!({}));
    let (web, admin) = (app.client("web"), app.admin());
    admin.create("groups", json!({ "name": "auditor" }));
    let tokens = tokens_of(&app, &Browser::new().sign_in(&web.authorize_url(&[]), "dave"));
    let claims = tokens.claims();
    assert_eq!(
        [&claims["sub"], &claims["source"], &claims["unit"], &claims["given_name"]],
        ["f:staff:dave", "LDAP", "H1", "เดฟ"]
    );
    assert!(has_role(&tokens, "auditor") && admin.list("users/f:staff:dave/groups", "name") == "auditor");
    for name in ["DAVE", "dave@directory.example"] {
        assert_eq!(
            web.password_grant(name, &[("password", "dave-password")]).tokens().claims()["sub"],
            "f:staff:dave"
        );
    }
    assert!(
        !app.db.dump().contains("reader-secret")
            && admin.list("users/f:staff:dave/credentials", "id").is_empty()
    );
    admin.put("users/f:staff:dave/reset-password", json!({ "value": "a local password" })).expect_status(400);

    admin.post("users/f:staff:dave/role-mappings/realm", named(&["staff"])).expect_status(204);
    slapd.restart_with(&(dave + &group_entry("nobody")));
    let tokens = web.password_grant("dave", &[]).tokens();
    assert!(has_role(&tokens, "staff") && !has_role(&tokens, "auditor"));
    assert_eq!(admin.list("users/f:staff:dave/groups", "name"), "");
}

#[test]
fn an_empty_password_a_filter_a_disabled_account_and_a_local_namesake_are_refused() {
    let people =
        [("dave", ""), ("erin", "userAccountControl: 514"), ("alice", ""), ("frank", "employeeType: guest")];
    let slapd = Slapd::start(
        &people
            .map(|(name, more)| person_entry(name, more))
            .concat()
            .replace("alice-password", "the-directorys"),
    );
    let app = app_with(&slapd, json!({ "customUserSearchFilter": ["(!(employeeType=guest))"] }));
    let web = app.client("web");
    for (name, password) in [
        ("dave", ""),
        ("dave", "wrong"),
        ("da*", "dave-password"),
        ("*)(uid=dave", "dave-password"),
        ("frank", "frank-password"),
        ("erin", "wrong"),
        ("alice", "the-directorys"),
        ("alice@directory.example", "the-directorys"),
    ] {
        web.password_grant(name, &[("password", password)]).invalid_grant(WRONG);
    }
    web.password_grant("erin", &[]).invalid_grant("Account disabled");
    assert_eq!(web.alice().claims()["sub"], "alice-id");

    app.admin().set(
        "",
        json!({ "bruteForceProtected": true, "failureFactor": 2, "quickLoginCheckMilliSeconds": 0 }),
    );
    for password in ["one", "two", "three"] {
        web.password_grant("dave", &[("password", password)]).invalid_grant(WRONG);
    }
    let binds = || slapd.log().matches(&format!("BIND dn=\"uid=dave,{PEOPLE}\" method")).count();
    let before = binds();
    web.password_grant("dave", &[]).invalid_grant(WRONG);
    assert!(before > 0 && binds() == before);
}

#[test]
fn someone_who_is_disabled_removed_or_replaced_there_loses_their_sessions_here() {
    let dave = person_entry("dave", DAVE_ID);
    let mut slapd = Slapd::start(&dave);
    let app = app_with(&slapd, json!({ "tgix.recheckSeconds": ["30"] }));
    let web = app.client("web");
    let is_signed_in_later = |tokens: &Tokens| {
        app.clock.advance(31);
        app.node.run_jobs();
        web.refresh(&tokens.refresh).status == 200
    };
    for changed in [
        person_entry("dave", &format!("{DAVE_ID}\nuserAccountControl: 2")),
        String::new(),
        person_entry("dave", ""),
    ] {
        slapd.restart_with(&dave);
        let tokens = web.password_grant("dave", &[]).tokens();
        assert!(is_signed_in_later(&tokens));
        slapd.restart_with(&changed);
        assert!(!is_signed_in_later(&tokens));
        web.password_grant("dave", &[]).expect_status(400);
    }
    slapd.restart_with(&dave);
    let tokens = web.password_grant("dave", &[]).tokens();
    app.admin().set("components/staff", json!({ "config": { "enabled": ["false"] } }));
    assert!(!web.is_active(&tokens.access));
    web.password_grant("dave", &[]).invalid_grant(WRONG);
}

#[test]
fn a_directory_that_is_down_says_so_and_local_users_go_on() {
    let mut slapd = Slapd::start(&person_entry("dave", ""));
    let app = app_with(&slapd, json!({}));
    let (web, browser) = (app.client("web"), Browser::new());
    let tokens = web.password_grant("dave", &[]).tokens();
    slapd.stop();
    web.password_grant("dave", &[]).expect_status(503);
    expect_way_back(
        &browser,
        &browser.sign_in(&web.authorize_url(&[]), "dave"),
        "directory is not answering",
    );
    app.node.run_jobs();
    assert!(web.is_active(&tokens.access));
}

#[test]
fn a_password_goes_only_over_tls_to_a_server_whose_certificate_is_trusted() {
    let slapd = Slapd::start(&person_entry("dave", ""));
    let plain = format!("ldap://127.0.0.1:{}", slapd.ports[1]);
    let untrusting = TestApp::start();
    untrusting
        .admin()
        .post("components", component(&slapd, json!({ "connectionUrl": [plain] })))
        .bad_field("config.connectionUrl");
    untrusting.admin().create("components", component(&slapd, json!({})));
    untrusting.client("web").password_grant("dave", &[]).expect_status(503);
    let misnamed =
        app_with(&slapd, json!({ "connectionUrl": [format!("ldaps://localhost:{}", slapd.ports[0])] }));
    misnamed.client("web").password_grant("dave", &[]).expect_status(503);
    assert!(!slapd.log().contains("BIND"));
    let app = app_with(&slapd, json!({ "connectionUrl": [plain], "startTls": ["true"] }));
    app.client("web").password_grant("dave", &[]).tokens();
    assert!(slapd.log().contains("STARTTLS"));
}

#[test]
fn an_operator_tries_the_settings_and_copies_everyone_and_a_tenant_may_not_reach_in() {
    let slapd = Slapd::start(&["dave", "erin", "alice"].map(|name| person_entry(name, "")).concat());
    let app = app_with(&slapd, json!({}));
    let settings = |secret: &str| {
        json!({ "action": "testAuthentication", "componentId": "staff", "connectionUrl": format!("ldaps://127.0.0.1:{}", slapd.ports[0]),
                "bindDn": "cn=reader,dc=example", "bindCredential": secret })
    };
    let admin = app.admin();
    admin.post("testLDAPConnection", settings("**********")).expect_status(204);
    assert!(admin.post("testLDAPConnection", settings("wrong")).expect_status(400).body.contains("bindDn"));
    let result = admin.post("user-storage/staff/sync?action=triggerFullSync", json!({})).ok();
    assert_eq!([&result["added"], &result["failed"]], [2, 1]);
    assert_eq!(admin.get("users/f:staff:erin").ok()["federationLink"], "staff");

    let elsewhere = patched(settings("reader-secret"), json!({ "componentId": null }));
    let tenant = app.admin_of("demo", "tenant", &["realm-admin"]);
    assert!(
        tenant.post("testLDAPConnection", elsewhere).expect_status(400).body.contains("--allow-outbound")
    );
    app.admin_of("demo", "manager", &["manage-realm"])
        .put("components/staff", json!({ "name": "Mine" }))
        .expect_status(403);
}

#[test]
fn roles_that_are_kept_apart_show_only_to_whoever_has_the_password() {
    let slapd = Slapd::start(&(person_entry("dave", "") + &group_entry("dave")));
    let app = app_with(&slapd, json!({}));
    let (web, admin) = (app.client("web"), app.admin());
    admin.create(
        "tgix/separations",
        json!({ "name": "apart", "kind": "static", "realmRoles": ["auditor", "staff"] }),
    );
    admin.post("roles/default-roles-demo/composites", named(&["staff"])).expect_status(204);
    web.password_grant("dave", &[("password", "a guess")]).refused(400, "invalid_grant", WRONG);
    web.password_grant("dave", &[]).refused(400, "invalid_grant", "User disabled");
    assert_eq!(admin.list("users?username=dave", "username"), "");
}

#[test]
fn a_renamed_entry_keeps_its_account_and_no_subject_is_given_twice() {
    let mut slapd = Slapd::start(&person_entry("malee.a", DAVE_ID));
    let app = app_with(&slapd, json!({}));
    let (web, admin) = (app.client("web"), app.admin());
    let first = web.password_grant("malee.a", &[]).tokens();
    admin.post("users/f:staff:malee.a/role-mappings/realm", named(&["staff"])).expect_status(204);

    slapd.restart_with(&person_entry("malee.b", DAVE_ID));
    app.node.run_jobs();
    let renamed = web.password_grant("malee.b", &[]).tokens();
    assert!(renamed.claims()["sub"] == "f:staff:malee.a" && has_role(&renamed, "staff"));
    assert_eq!(web.refresh(&first.refresh).tokens().claims()["preferred_username"], "malee.b");

    // Someone else gets her old name: while she is still here, and after both have been deleted.
    let mut subjects = vec![renamed.claims()["sub"].take()];
    for id in ["0002", "0003"] {
        slapd.restart_with(&person_entry("malee.a", &DAVE_ID.replace("0001", id)));
        let subject = web.password_grant("malee.a", &[]).tokens().claims()["sub"].take();
        assert!(!subjects.contains(&subject), "{subject}");
        subjects.push(subject);
        subjects.iter().for_each(|own| drop(admin.delete(&format!("users/{}", own.as_str().unwrap()))));
    }
    let export = String::from_utf8(app.run(&["realm", "export", "demo"]).stdout).unwrap();
    assert!(export.contains(&sha256("f:staff:malee.a")));
}
