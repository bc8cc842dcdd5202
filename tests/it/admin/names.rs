//! No name comes to mean two things.

use crate::support::*;

fn with_admins_group() -> TestApp {
    TestApp::with(|realm| {
        let admins = json!({ "id": "admins", "name": "Admins", "clientRoles": { "realm-management": ["realm-admin"] } });
        realm["groups"] = json!([{ "id": "it", "name": "IT", "subGroups": [admins] }]);
    })
}

#[test]
fn no_change_gives_two_groups_one_path() {
    let app = with_admins_group();
    let (manager, taken) =
        (app.admin_of("demo", "manager", &["manage-users"]), "Another group has the path '/IT/Admins'.");
    manager.post("groups", json!({ "name": "IT/Admins" })).conflict(taken);
    let own = manager.create("groups", json!({ "name": "HR/Admins" }));
    manager.put(&format!("groups/{own}"), json!({ "name": "IT/Admins" })).conflict(taken);
    // Nor by changing a group above it.
    manager.put("groups/it", json!({ "name": "Tech" })).expect_status(403);
    app.admin()
        .put("groups/it", json!({ "name": "HR" }))
        .conflict("Another group has the path '/HR/Admins'.");
    let below = manager.create(&format!("groups/{own}/children"), json!({ "name": "IT/Admins" }));
    manager.post("groups", json!({ "id": below, "name": "IT/Admins" })).conflict(taken);
}

#[test]
fn an_import_puts_nobody_into_a_group_by_a_shared_path() {
    let app = with_admins_group();
    let file = json!({ "groups": [{ "name": "IT/Admins" }], "users": [patched(person("carol"), json!({ "groups": ["/IT/Admins"] }))] });
    let reply = app.admin().post("partialImport", file).expect_status(200);
    assert!(reply.warnings().contains("several groups have the path"), "{reply:?}");
    app.api("demo", "carol", "carol-password").get("users").expect_status(403);
}

#[test]
fn invisible_characters_make_no_new_name() {
    let app = TestApp::with(|realm| realm["registrationAllowed"] = json!(true));
    let (admin, browser) = (app.admin(), Browser::new());
    let form = browser.get(&app.client("web").authorize_url(&[("prompt", "create")]));
    admin.create("groups", json!({ "name": "desk" }));
    for mark in ["\u{200b}", "\u{feff}", "\u{202e}", "\u{ad}", "\u{3164}"] {
        let name = format!("alice{mark}");
        let fields = [
            ("username", &*name),
            ("email", "new@agency.example"),
            ("password", "pw"),
            ("password-confirm", "pw"),
        ];
        browser.submit(&form, &fields).expect_alert("another account has it: Username");
        for (list, thing) in [
            ("users", json!({ "username": name })),
            ("users", json!({ "username": "new", "email": format!("{name}@agency.example") })),
            ("roles", json!({ "name": format!("st{mark}aff") })),
            ("groups", json!({ "name": format!("{mark}desk") })),
            ("clients", json!({ "clientId": format!("web{mark}") })),
        ] {
            admin.post(list, thing).expect_status(409);
        }
        admin.post("/admin/realms", json!({ "realm": format!("demo{mark}") })).bad_field("realm");
        app.client("web").password_grant(&name, &[("password", "alice-password")]).ok();
    }
}
