use super::*;

#[test]
fn the_dashboard_counts_by_bangkok_day_and_lists_what_needs_attention() {
    let app = TestApp::start();
    let web = app.client("web");
    web.alice();
    app.clock.advance(86_400);
    (0..2).for_each(|_| drop(web.alice()));
    web.password_grant("alice", &[("password", "wrong")]);
    let (admin, soon) = (app.admin(), app.clock.now() + chrono::Duration::days(3));
    admin.create("tgix/apis", json!({ "name": "records", "clientId": "api" }));
    admin.create("tgix/agreements", json!({ "id": "a", "api": "records", "consumerClientId": "web", "roles": [], "status": "active", "validUntil": soon }));
    admin.create("tgix/api-keys", json!({ "agreementId": "a", "expiresAt": soon }));
    let page = Console::operator(&app).open("demo/");
    assert_eq!(page.text(".chart strong"), "31");
    let days = page.attribute(".chart svg", "aria-label");
    assert_eq!(
        Vec::from_iter(days.rsplit("; ").take(3).map(|day| day.split(": ").nth(1).unwrap())),
        ["2", "1", "0"]
    );
    for words in [
        "agreement ends on",
        "API key expires on",
        "has a wildcard",
        "password grant is on",
        "implicit flow is on",
        "Lockout is off",
        "do not rotate",
    ] {
        assert_eq!(page.text("main").matches(words).count(), 1, "{words}");
    }
}

#[test]
fn the_preview_shows_the_claims_of_a_real_token_and_their_mappers() {
    let app = TestApp::start();
    let console = Console::operator(&app);
    let html =
        Html::parse_document(&console.open("demo/preview?client=web&username=alice&scope=openid").body);
    let rows = select(select(html.root_element(), "table")[0], "tbody tr");
    let rows =
        Vec::from_iter(rows.into_iter().map(|row| Vec::from_iter(select(row, "td").into_iter().map(words))));
    let mut real = app.client("web").alice().claims();
    real.as_object_mut()
        .unwrap()
        .retain(|name, _| !["exp", "iat", "jti", "typ", "sid", "session_state"].contains(&name.as_str()));
    let shown: Value = rows
        .iter()
        .filter(|row| row[0] != "auth_time")
        .map(|row| (row[0].clone(), serde_json::from_str::<Value>(&row[1]).unwrap()))
        .collect();
    assert_eq!(shown, real);
    assert_eq!(rows.iter().find(|row| row[0] == "given_name").unwrap()[2], "given name (profile)");
    console.open("demo/preview?client=web&username=alice&scope=nonsense").saying("no scope called nonsense");
    console.open("demo/preview?client=web&username=nobody").saying("is nobody's");
    Console::with_roles(&app, "clerk", &["view-clients"])
        .open("demo/preview?client=web&username=alice")
        .expect_status(403);
}

#[test]
fn a_clients_refusals_come_with_their_real_cause_and_its_fix() {
    let app = TestApp::launch(&["--sandbox"]);
    let (client, browser, uri) = (
        app.sandbox_client("nhso", "e-portal"),
        Browser::new(),
        [("redirect_uri", "http://localhost:3000/cb")],
    );
    browser.get(&client.authorize_url(&[]));
    Client { secret: "wrong".into(), ..client.clone() }.client_credentials();
    let page = browser.get(&client.authorize_url(&uri));
    let code =
        browser.submit(&page, &[("username", "officer"), ("password", "sandbox-password")]).param("code");
    (0..2).for_each(|_| drop(client.redeem(&code, &uri)));
    browser.get(&client.authorize_url(&[uri[0], ("response_type", "token")]));

    let console = Console::operator(&app);
    let own = console.click(&console.click(&console.open("nhso/clients?q=e-portal"), "e-portal"), "Refusals");
    let public = browser.get(&format!("{}/sandbox/refusals?client=nhso/e-portal", app.url));
    for words in [
        CALLBACK,
        "http://localhost:3000/*",
        "Register this URI",
        "present secret again",
        "A code works once",
        "implicit flow switched off",
        "grant is off",
    ] {
        assert!(own.text("main").contains(words) && public.text("main").contains(words), "{words}");
    }
    assert!(!public.text("main").contains("officer"));
    assert!(
        !get(&format!("{}/sandbox/refusals?client=master/admin-cli", app.url))
            .text("main")
            .contains("admin-cli")
    );
}

#[test]
fn a_realms_look_applies_at_once_and_only_real_images_and_readable_colours_are_taken() {
    let app = TestApp::start();
    let (console, png) = (Console::operator(&app), b"\x89PNG\r\n\x1a\n image");
    let (form, logo) = (console.open("demo/settings/appearance"), "attributes/tgix.logo");
    console.upload(&form, "Save", (logo, b"<svg onload=x>"), &[]).expect_alert("PNG, JPEG or WebP");
    console.upload(&form, "Save", (logo, &[&png[..], &[0; 65_536]].concat()), &[]).expect_alert("64 KiB");
    for (name, value, words) in [
        ("color", "#ffee00", "too pale"),
        ("accentColor", "red;}", "such as"),
        ("privacyUrl", "javascript:x", "https URL"),
    ] {
        console
            .upload(&form, "Save", (logo, b""), &[(&format!("attributes/tgix.{name}"), value)])
            .expect_alert(words);
    }
    let look = [
        ("displayName", "กรมภาษี"),
        ("attributes/tgix.color", "#004d40"),
        ("attributes/tgix.privacyUrl", "https://agency.example/privacy"),
    ];
    console.upload(&form, "Save", (logo, png), &look).done();
    let login = Browser::new().get(&app.client("web").authorize_url(&[]));
    let fetch = |selector, name| get(&format!("{}{}", app.url, login.attribute(selector, name)));
    assert_eq!(
        [login.text(".brand-name"), login.attribute("#privacy", "href")],
        ["กรมภาษี", "https://agency.example/privacy"]
    );
    assert!(fetch("link[href*=brand]", "href").body.contains("#004d40"));
    let image = fetch(".brand img", "src");
    assert_eq!(
        [image.header("content-type"), image.header("x-content-type-options")],
        [Some("image/png"), Some("nosniff")]
    );
}
