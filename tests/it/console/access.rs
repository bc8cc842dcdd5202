use std::collections::BTreeSet;

use super::*;

/// Every page that links lead to, with one of each shape of URL. Returns how many, and the forms on them.
fn crawl(console: &Console, start: &str) -> (usize, usize) {
    let (mut seen, mut queue, mut forms) = (BTreeSet::new(), vec![format!("{}{start}", console.root)], 0);
    while let Some(url) = queue.pop() {
        let page = console.browser.get(&url);
        assert_eq!(page.status, 200, "{url}: {}", page.text("main"));
        assert!(page.header("content-security-policy").unwrap().starts_with("default-src 'none'"));
        assert!(!page.has("b, [style], script:not([src])"), "{url}");
        let html = Html::parse_document(&page.body);
        for form in select(html.root_element(), "main form[method=post]")
            .into_iter()
            .filter(|form| !select(*form, "button").is_empty())
        {
            assert_eq!(select(form, "[name=token]").len(), 1, "{url}");
            forms += 1;
        }
        for link in
            select(html.root_element(), "main a, .menu a").into_iter().filter(|_| !url.contains("form="))
        {
            let url = link.attr("href").unwrap();
            let Some(rest) = url.strip_prefix(&format!("{}{start}", console.root)) else { continue };
            let mut steps = Vec::from_iter(rest.split('?').next().unwrap().split('/'));
            steps.iter_mut().skip(1).take(1).filter(|id| id.len() > 12).for_each(|id| *id = "id");
            let dialog = url.contains("form=").then(|| link.text().next().unwrap().to_owned());
            if seen.insert((steps.join("/"), dialog)) {
                queue.push(url.to_owned());
            }
        }
    }
    (seen.len(), forms)
}

#[test]
fn every_page_opens_keeps_text_as_text_and_offers_a_viewer_no_change() {
    let app = TestApp::start();
    let (admin, base, markup) = (app.admin(), "/admin/realms/tgix", "<b>x</b>");
    admin.set(base, json!({ "displayName": markup }));
    for list in ["groups", "roles", "client-scopes"] {
        admin.create(&format!("{base}/{list}"), json!({ "name": "<b>x", "description": markup }));
    }
    admin.create(
        &format!("{base}/users"),
        json!({ "username": "aaa", "firstName": markup, "attributes": { "note": ["</textarea><b>"] } }),
    );
    admin.create(
        &format!("{base}/identity-provider/instances"),
        json!({ "alias": "up", "providerId": "oidc", "enabled": false, "displayName": markup }),
    );
    let directory = json!({ "name": markup, "providerId": "ldap", "providerType": "org.keycloak.storage.UserStorageProvider", "config": { "enabled": ["false"] } });
    admin.create(&format!("{base}/components"), directory);
    let (pages, forms) = crawl(&Console::operator(&app), "tgix/");
    assert!(pages > 90 && forms > 90, "{pages} {forms}");

    app.admin_of(
        "tgix",
        "viewer",
        &["view-realm", "view-users", "view-clients", "view-events", "view-identity-providers"],
    );
    let viewer = Console::of(&app, "tgix", "viewer", "viewer-password");
    let (pages, forms) = crawl(&viewer, "tgix/");
    // Two searches by national ID, and three downloads.
    assert!(pages > 45 && forms == 5, "{pages} {forms}");
}

#[test]
fn an_agencys_admin_sees_only_that_realm_and_only_what_their_roles_allow() {
    let app = TestApp::start();
    let console = Console::with_roles(&app, "clerk", &["view-users"]);
    let home = console.open("").saying("Overview");
    assert!(
        home.text(".menu").contains("Users")
            && !home.text(".menu").contains("Clients")
            && !home.has(".chart")
    );
    for page in [
        "tgix/",
        "tgix/users",
        "master/users",
        "nowhere/",
        "demo/settings",
        "demo/audit",
        "demo/preview?client=web",
        "demo/agreements",
    ] {
        console.open(page).expect_status(403);
    }
    assert!(app.db.count("audit_events WHERE admin AND error = 'access_denied'") >= 8);

    // The form that a manager was shown does nothing in a viewer's hands.
    let manager = Console::with_roles(&app, "manager", &["manage-users"]);
    let (action, mut fields) =
        form_of(&manager.click(&manager.open("demo/users/bob-id"), "Delete"), "Delete", &[]);
    fields[0].1 = home.attribute("[name=token]", "value");
    send(console.browser.0.post(action).form(&fields)).expect_status(403);
    app.admin().get("users/bob-id").ok();
    Console::of(&app, "demo", "bob", "bob-password")
        .open("")
        .expect_status(403)
        .saying("Use another account");
}

#[test]
fn a_form_needs_its_own_logins_token() {
    let app = TestApp::start();
    let (console, other) = (Console::operator(&app), Console::operator(&app));
    let dialog =
        console.click(&console.open("demo/users/bob-id"), "Delete").saying("consents and links go too");
    for token in [String::new(), other.open("").attribute("[name=token]", "value")] {
        console.press(&dialog, "Delete", &[("token", &token)]).expect_status(403);
    }
    app.admin().get("users/bob-id").ok();
    console.press(&dialog, "Delete", &[]).done();
    app.admin().get("users/bob-id").expect_status(404);
    assert_eq!(app.admin().get("admin-events?max=1").ok()[0]["details"]["username"], "admin");
}

#[test]
fn the_console_is_entered_by_the_realms_login_and_lasts_as_long_as_its_session() {
    let app = TestApp::with(|realm| {
        give_totp(realm, "alice");
        entry(&mut realm["users"], "alice")["clientRoles"] = json!({ "realm-management": ["realm-admin"] });
    });
    let console = Console { browser: Browser::new(), root: format!("{}/admin/demo/console/", app.url) };
    let page = console
        .browser
        .submit_login(&console.open("demo/users?q=bo"), "alice")
        .expect_form("kc-otp-login-form");
    console.open("demo/users").expect_form("kc-form-login");
    let back = console.browser.submit(&page, &[("otp", &app.totp(SEED))]);
    assert!(!console.browser.follow(back).saying("bob").text("table").contains("alice"));
    for _ in 0..3 {
        app.clock.advance(1500);
        console.open("demo/users").saying("bob");
    }
    app.admin().post("users/alice-id/logout", json!({})).expect_status(204);
    console.open("demo/users").expect_form("kc-form-login");

    let operator = Console::operator(&app);
    operator.press(&operator.open(""), "Sign out", &[]).expect_form("kc-form-login");
    operator.open("demo/").expect_form("kc-form-login");
    let idle = Console::operator(&app);
    app.clock.advance(2000);
    idle.open("").expect_form("kc-form-login");
}

#[test]
fn a_code_that_another_browser_asked_for_signs_nobody_in() {
    let app = TestApp::start();
    let new = || Console { browser: Browser::new(), root: format!("{}/admin/master/console/", app.url) };
    let (thief, victim) = (new(), new());
    let back = thief.browser.submit(&thief.open(""), &[("username", "admin"), ("password", ADMIN_PASSWORD)]);
    victim.open("");
    victim.browser.get(back.location().as_str()).expect_status(400);
    victim.open("").expect_form("kc-form-login");
}

#[test]
fn a_renamed_realm_keeps_its_console() {
    let app = TestApp::start();
    app.admin_of("demo", "boss", &["realm-admin"]);
    app.admin().set("", json!({ "realm": "agency" }));
    Console::of(&app, "agency", "boss", "boss-password").open("").saying("Overview");
}
