use super::*;

fn set(app: &TestApp, password: &str) -> Reply {
    app.admin().put("users/alice-id/reset-password", json!({ "type": "password", "value": password }))
}

#[test]
fn the_admin_api_refuses_in_keycloaks_words_and_stores_nothing() {
    let app = app_with(
        json!({ "passwordPolicy": "length(8) and digits(1) and notContainsUsername(undefined)" }),
        |_| {},
    );
    set(&app, "short").refused(400, "invalidPasswordMinLengthMessage", "Invalid password: minimum length 8.");
    set(&app, "long enough").refused(
        400,
        "invalidPasswordMinDigitsMessage",
        "Invalid password: must contain at least 1 numerical digits.",
    );
    assert_eq!(set(&app, "I am Alice 1").json()["error"], "invalidPasswordNotContainsUsernameMessage");
    app.admin().post("users", person("carol")).expect_status(400);
    assert_eq!(app.admin().get("users/count").ok(), 2);
    app.client("web").alice();
}

#[test]
fn the_history_holds_just_the_last_passwords_and_moves_with_an_export() {
    let app = app_with(json!({ "passwordPolicy": "passwordHistory(3)" }), |_| {});
    for (password, status) in [
        ("alice-password", 400),
        ("caf\u{e9}", 204),
        ("two", 204),
        ("cafe\u{301}", 400),
        ("alice-password", 400),
        ("three", 204),
        ("caf\u{e9}", 400),
        ("alice-password", 204),
    ] {
        assert_eq!(set(&app, password).status, status, "{password}");
    }
    assert_eq!(app.admin().list("users/alice-id/credentials", "type"), "password");
    assert_eq!(app.db.count("credentials WHERE kind = 'password-history'"), 2);
    app.client("web").alice();
}

#[test]
fn a_policy_that_cannot_be_enforced_is_named_and_not_stored() {
    let app = TestApp::start();
    let admin = app.admin();
    let answer = admin.put(
        "",
        json!({ "passwordPolicy": "length(9) and passwordBlacklist(x.txt) and regexPattern((?=a).*)" }),
    );
    assert!(["passwordBlacklist", "regexPattern"].iter().all(|name| answer.warnings().contains(name)));
    assert_eq!(admin.get("").ok()["passwordPolicy"], "length(9)");
    for bad in ["lenght(8)", "length(eight)", "length(8", "passwordHistory(51)"] {
        admin.put("", json!({ "passwordPolicy": bad })).bad_field("passwordPolicy");
    }
}

#[test]
fn an_expired_password_must_be_changed_and_the_page_explains_the_policy_in_both_languages() {
    let app = app_with(
        json!({ "passwordPolicy": "forceExpiredPasswordChange(2) and length(12) and passwordHistory(1)" }),
        |_| {},
    );
    app.client("web").alice();
    app.clock.advance(3 * 86_400);
    app.client("web").password_grant("alice", &[]).invalid_grant("Account is not fully set up");
    let (browser, page) = after_password(&app, &[]);
    let twice = |password| [("password-new", password), ("password-confirm", password)];
    let page = browser
        .submit(&page.expect_form(PASSWORD_FORM), &twice("short"))
        .expect_alert("12 or more characters");
    let page = browser.click(&page, "a[lang=th]").expect_alert("ยาวอย่างน้อย 12 ตัวอักษร");
    let page = browser.submit(&page, &twice("alice-password")).expect_alert("ไม่ซ้ำ");
    let page = browser
        .submit(&page, &[("password-new", "a new password"), ("password-confirm", "x")])
        .expect_alert("ไม่ตรงกัน");
    browser.submit(&page, &twice("un cafe\u{301} au lait")).param("code");
    app.client("web").password_grant("alice", &[("password", "un caf\u{e9} au lait")]).ok();
}
