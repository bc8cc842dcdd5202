//! Nobody guesses their way into `master`, and its operator cannot be shut out of it.

use crate::support::*;

const MASTER: &str = "/admin/realms/master";

#[test]
fn guesses_stop_at_one_address_while_the_operator_signs_in_from_another() {
    let app = TestApp::launch(&["--trusted-proxy", "127.0.0.1"]);
    let cli = Client::new(&app.issuer("master"), "admin-cli", "");
    let attempt = |from: &str, name: &str, password: &str| {
        let form = [
            ("client_id", "admin-cli"),
            ("grant_type", "password"),
            ("username", name),
            ("password", password),
        ];
        send(
            HTTP.post(cli.endpoint("token"))
                .header("X-Forwarded-For", from)
                .header("X-Forwarded-Proto", "https")
                .form(&form),
        )
        .status
    };
    // The answers do not tell a name that exists from one that does not.
    for name in ["admin", "nobody"] {
        let judged = (0..15).filter(|n| attempt("10.0.2.1", name, &format!("guess {n}")) != 429);
        assert_eq!(judged.count(), 10);
    }
    assert_eq!(["10.0.2.1", "10.0.2.2"].map(|from| attempt(from, "admin", ADMIN_PASSWORD)), [429, 200]);
    let at_once = in_parallel(20, |n| attempt("10.0.2.3", "admin", &format!("guess {n}")));
    assert_eq!(at_once.iter().filter(|status| **status != 429).count(), 10);
    app.clock.advance(601);
    assert_eq!(attempt("10.0.2.1", "admin", ADMIN_PASSWORD), 200);
}

fn client(admin: &Api, id: &str) -> String {
    format!("{MASTER}/clients/{}", admin.list(&format!("{MASTER}/clients?clientId={id}"), "id"))
}

#[test]
fn the_last_way_into_master_cannot_be_closed() {
    let app = TestApp::start();
    let admin = app.admin();
    let (console, user) = (
        client(&admin, "security-admin-console"),
        format!("{MASTER}/users/{}", admin.list(&format!("{MASTER}/users"), "id")),
    );
    let password = admin.list(&format!("{user}/credentials"), "id");
    for (method, path, body) in [
        ("DELETE", console.clone(), json!({})),
        ("DELETE", admin.client("security-admin-console"), json!({})),
        ("PUT", console.clone(), json!({ "clientId": "other" })),
        ("PUT", console.clone(), json!({ "enabled": false })),
        ("PUT", console.clone(), json!({ "redirectUris": [] })),
        ("PUT", console, json!({ "fullScopeAllowed": false })),
        ("DELETE", user.clone(), json!({})),
        ("PUT", user.clone(), json!({ "enabled": false })),
        ("DELETE", format!("{user}/role-mappings/realm"), named(&["admin"])),
        ("DELETE", format!("{user}/credentials/{password}"), json!({})),
    ] {
        assert_eq!(admin.send(method, &path, body).status, 400, "{method} {path}");
    }
    let second = admin.create(&format!("{MASTER}/users"), person("second"));
    admin.post(&format!("{MASTER}/users/{second}/role-mappings/realm"), named(&["admin"])).expect_status(204);
    admin.delete(&user).expect_status(204);
}

#[test]
fn the_rescue_brings_back_the_console_and_lifetimes_that_are_long_enough() {
    let app = TestApp::launch(&[]);
    app.admin().set(MASTER, json!({ "accessCodeLifespanLogin": 1 }));
    app.db.execute("DELETE FROM clients WHERE client_id IN ('security-admin-console', 'admin-cli'); UPDATE realms SET version = version + 1");
    app.db.run(&["admin", "reset-password", "--admin-password", "a rescued password"]).unwrap();
    let (node, browser) =
        (Node::start(&app.db.url, &app.db.keys_dir, &[], app.clock.clone()).unwrap(), Browser::new());
    let page = browser.follow(browser.get(&format!("{}/admin/master/console/", node.url())));
    app.clock.advance(20);
    assert!(
        browser
            .follow(browser.submit(&page, &[("username", "admin"), ("password", "a rescued password")]))
            .has(".tools")
    );
}
