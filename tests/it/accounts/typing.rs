//! What people type or paste means the same at login, in codes, at registration and in a search.

use super::*;

fn add(admin: &Api, username: &str, more: Value) -> String {
    let usual = json!({ "username": username, "enabled": true, "credentials": [{ "type": "password", "value": username }] });
    admin.create("users", patched(usual, more))
}

#[test]
fn a_name_signs_in_however_it_was_pasted_and_a_stored_one_stays_itself() {
    let app = TestApp::start();
    let (admin, web) = (app.admin(), app.client("web"));
    for stored in ["1999900000013", "แสง", "staff01", "staff๐๑", "hr๐๒"] {
        add(&admin, stored, json!({}));
    }
    for (typed, stored) in [
        ("\u{200b}Staff01\u{feff}", "staff01"),
        ("\u{202a}staff01\u{202c}\u{200e}", "staff01"),
        ("ｓｔａｆｆ０１", "staff01"),
        ("1-9999-00000-01-3", "1999900000013"),
        ("1 9999 00000 01 3", "1999900000013"),
        ("๑๙๙๙๙๐๐๐๐๐๐๑๓", "1999900000013"),
        ("เเสง", "แสง"),
        ("staff๐๑", "staff๐๑"),
        ("hr๐๒\u{200b}", "hr๐๒"),
    ] {
        assert_eq!(
            web.password_grant(typed, &[("password", stored)]).tokens().claims()["preferred_username"],
            stored,
            "{typed}"
        );
    }
    assert_eq!(admin.get("users?exact=true&username=staff๐๑").ok()[0]["username"], "staff๐๑");
}

#[test]
fn a_search_finds_a_name_whichever_way_either_was_typed() {
    let app = TestApp::start();
    let admin = app.admin();
    add(&admin, "staff01", json!({ "firstName": "แสงทดลอง", "lastName": "น้ำคำ" }));
    add(&admin, "1999900000013", json!({ "firstName": "เเก้ว" }));
    admin.create("groups", json!({ "name": "แผนก 1" }));
    for (query, found) in [
        ("search=เเสงทดลอง", "staff01"),
        ("search=น\u{e4d}\u{e49}าค\u{e4d}า", "staff01"),
        ("search=staff๐๑", "staff01"),
        ("username=๐๑&lastName=ค\u{e4d}า", "staff01"),
        ("search=แก้ว", "1999900000013"),
        ("search=1 9999 00000 01 3", "1999900000013"),
    ] {
        assert_eq!(admin.list(&format!("users?{query}"), "username"), found, "{query}");
    }
    assert_eq!(admin.list("groups?search=เเผนก ๑", "name"), "แผนก 1");

    // As an earlier release keyed it.
    app.db.execute(
        "UPDATE users SET first_name_key = first_name; INSERT INTO pending_upgrades SELECT id FROM realms",
    );
    assert_eq!(admin.list("users?search=แก้ว", "username"), "");
    drop(app.second_node());
    assert_eq!(admin.list("users?search=แก้ว", "username"), "1999900000013");
}

#[test]
fn nobody_registers_a_name_that_only_differs_in_how_it_was_typed() {
    let app = app_with(json!({ "registrationAllowed": true }), |_| {});
    add(&app.admin(), "staff01", json!({}));
    let register = |username: &str| {
        let browser = Browser::new();
        let page = browser.get(&app.client("web").authorize_url(&[("prompt", "create")]));
        let (password, email) = ("a long password", "new@agency.example");
        let fields = [
            ("username", username),
            ("email", email),
            ("firstName", "เเสง"),
            ("lastName", "ทดลอง"),
            ("password", password),
            ("password-confirm", password),
        ];
        browser.submit(&page, &fields)
    };
    assert!(register("staff๐๑").header("location").is_none());
    let claims = tokens_of(&app, &register("staff๐๒")).claims();
    assert_eq!([&claims["preferred_username"], &claims["given_name"]], ["staff02", "แสง"]);
}

#[test]
fn a_code_may_be_pasted() {
    let app = app_with(json!({}), |realm| give_totp(realm, "alice"));
    let ((browser, page), code) = (after_password(&app, &[]), app.totp(SEED));
    tokens_of(
        &app,
        &browser.submit(&page, &[("otp", &format!("\u{200e}{}\u{a0}{}\u{200b}", &code[..3], &code[3..]))]),
    );
}

#[test]
fn an_address_that_no_mail_can_reach_is_refused_unless_it_is_stored_already() {
    let app = TestApp::start();
    let admin = app.admin();
    for address in [
        "a@agency..example",
        "a@agency.example/",
        "a@agency.example(work)",
        "a..b@agency.example",
        "a@-agency.example",
        "mailto:a@agency.example",
    ] {
        admin.post("users", json!({ "username": "a", "email": address })).bad_field("email");
    }
    for (n, address) in
        ["o'neil+hr@agency.example", "ทดลอง@หน่วยงาน.example", "a@localhost"].into_iter().enumerate()
    {
        admin.create("users", json!({ "username": format!("a{n}"), "email": address }));
    }
    app.db.execute("UPDATE users SET email = 'bob@agency..example' WHERE id = 'bob-id'");
    admin.set("users/bob-id", json!({ "email": "bob@agency..example", "firstName": "Robert" }));
}

#[test]
fn a_chosen_language_becomes_the_persons_own() {
    let app = app_with(json!({ "displayName": "${realmTitle}" }), |_| {});
    let (admin, web) = (app.admin(), app.client("web"));
    assert!(tokens_of(&app, &after_password(&app, &[("ui_locales", "th")]).1).claims()["locale"].is_null());
    let (browser, callback) = after_password(&app, &[("kc_locale", "en")]);
    assert_eq!(tokens_of(&app, &callback).claims()["locale"], "en");
    let by_cookie = browser.get(&web.authorize_url(&[("kc_locale", "th-TH")]));
    assert_eq!(tokens_of(&app, &by_cookie).claims()["locale"], "th");

    let (browser, _) = after_password(&app, &[]);
    assert_eq!(browser.get(&format!("{}/account/", web.issuer)).attribute("html", "lang"), "th");
    admin.set("users/alice-id", json!({ "requiredActions": ["CONFIGURE_TOTP"] }));
    assert_eq!(after_password(&app, &[("ui_locales", "en")]).1.attribute("html", "lang"), "en");
    let page = after_password(&app, &[]).1;
    assert_eq!(page.attribute("html", "lang"), "th");
    assert!(page.body.contains("otpauth://totp/demo:alice") && !page.body.contains("realmTitle"));
}
