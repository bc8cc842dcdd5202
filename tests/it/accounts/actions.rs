use super::*;

const PROFILE_FORM: &str = "kc-update-profile-form";

#[test]
fn no_grant_issues_a_token_while_an_action_is_pending_and_the_pages_clear_it() {
    let app = app_with(json!({ "attributes": { "tgix.terms.en": "Be <b>good</b>." } }), |_| {});
    let (web, old) = (app.client("web"), app.signed_in_browser());
    let (tokens, code) = (web.alice(), web.code(&old, &[]));
    app.admin().set("users/alice-id", json!({ "requiredActions": ["UPDATE_PASSWORD", "CONFIGURE_TOTP", "UPDATE_PROFILE", "TERMS_AND_CONDITIONS"] }));
    for refused in [web.password_grant("alice", &[]), web.refresh(&tokens.refresh), web.redeem(&code, &[])] {
        refused.invalid_grant("Account is not fully set up");
    }
    old.get(&web.authorize_url(&[("response_type", "token")])).expect_form(LOGIN_FORM);

    let (browser, page) = after_password(&app, &[]);
    assert_eq!(page.text("#kc-terms-text"), "Be <b>good</b>.");
    assert_eq!(browser.submit(&page, &[("cancel", "true")]).param("error"), "access_denied");
    let (browser, page) = after_password(&app, &[]);
    let page = browser.submit(&page, &[("accept", "true")]).expect_form(PROFILE_FORM);
    let page = browser.submit(&page, &[("firstName", "น้ำฝน"), ("lastName", "O'Neil")]);
    let page = browser.submit(&page, &[("totp", &app.totp(shown_seed(&page)))]).expect_form(PASSWORD_FORM);
    let tokens =
        tokens_of(&app, &browser.submit(&page, &[NEW_PASSWORD, &[("logout-sessions", "on")]].concat()));
    assert_eq!(tokens.claims()["name"], "น้ำฝน O'Neil");
    let alice = app.admin().get("users/alice-id").ok();
    assert_eq!(
        (&alice["requiredActions"], &alice["attributes"]["terms_and_conditions"][0]),
        (&json!([]), &json!(app.clock.now().timestamp().to_string()))
    );
    assert!(!web.knows(&old) && web.knows(&browser));
    assert_eq!(
        ["UPDATE_CREDENTIAL", "UPDATE_PROFILE", "CUSTOM_REQUIRED_ACTION"].map(|kind| count(&app, kind)),
        [2, 1, 1]
    );
}

#[test]
fn an_application_may_ask_for_an_action_of_someone_who_signed_in_lately() {
    let app = TestApp::start();
    let (web, browser, other) = (app.client("web"), app.signed_in_browser(), app.signed_in_browser());
    let ask = |action| browser.get(&web.authorize_url(&[("kc_action", action)]));
    assert_eq!(
        browser.submit(&ask("UPDATE_PASSWORD"), &[("cancel-aia", "true")]).param("kc_action_status"),
        "cancelled"
    );
    for impossible in [
        "nonsense",
        "TERMS_AND_CONDITIONS",
        "VERIFY_EMAIL",
        "delete_credential:00000000-0000-0000-0000-000000000000",
    ] {
        assert_eq!(ask(impossible).param("kc_action_status"), "error");
    }
    assert_eq!(browser.submit(&ask("UPDATE_PASSWORD"), NEW_PASSWORD).param("kc_action_status"), "success");
    assert!(web.knows(&other));
    app.clock.advance(301);
    let page = ask("UPDATE_PASSWORD").expect_form(LOGIN_FORM);
    browser
        .submit(&page, &[("username", "alice"), ("password", "a new password")])
        .expect_form(PASSWORD_FORM);
}

#[test]
fn removing_a_factor_takes_that_factor_and_works_only_on_ones_own() {
    let app = TestApp::with(|realm| give_totp(realm, "alice"));
    let id = app.admin().get("users/alice-id/credentials").ok()[1]["id"].as_str().unwrap().to_owned();
    let url = app.client("web").authorize_url(&[("kc_action", &format!("delete_credential:{id}"))]);
    assert_eq!(Browser::new().sign_in(&url, "bob").param("kc_action_status"), "error");
    let browser = Browser::new();
    let page = browser
        .submit(&browser.sign_in(&url, "alice"), &[("otp", &app.totp(SEED))])
        .expect_form("kc-delete-form");
    assert_eq!(browser.submit(&page, &[("accept", "true")]).param("kc_action"), "delete_credential");
    app.client("web").alice();
}

#[test]
fn people_edit_only_what_the_profile_opens_to_them() {
    let app = TestApp::with(|realm| {
        let alice = entry(&mut realm["users"], "alice");
        (alice["emailVerified"], alice["attributes"]) =
            (json!(true), json!({ "personalId": ["1999900000013"] }));
        entry(&mut realm["users"], "bob")["email"] = json!("bob@agency.example");
    });
    let admin = app.admin();
    let mut profile = admin.get("users/profile").ok();
    push(
        &mut profile["attributes"],
        json!({ "name": "personalId", "permissions": { "view": ["user"], "edit": ["admin"] } }),
    );
    push(
        &mut profile["attributes"],
        json!({ "name": "mobile", "permissions": { "edit": ["user"] }, "required": { "roles": ["user"] }, "validations": { "pattern": { "pattern": "0\\d{9}" } } }),
    );
    admin.put("users/profile", profile).ok();

    // The profile now lacks something that it requires.
    let (browser, page) = after_password(&app, &[]);
    let page = browser
        .submit(&page.expect_form(PROFILE_FORM), &[("mobile", "")])
        .expect_alert("Please fill in: Mobile number");
    let page =
        browser.submit(&page, &[("mobile", "12"), ("firstName", "\"><i>")]).expect_alert("Mobile number");
    assert_eq!(
        (page.attribute("#firstName", "value"), page.has("#mobile[aria-invalid]")),
        ("\"><i>".into(), true)
    );
    let page = browser
        .submit(&page, &[("mobile", "0800000000"), ("email", "Bob@agency.example")])
        .expect_alert("another account");
    let sneaked = [
        ("personalId", "1"),
        ("username", "root"),
        ("emailVerified", "true"),
        ("realmRoles", "auditor"),
        ("source", "DC"),
    ];
    browser
        .submit(&page, &[&sneaked[..], &[("mobile", "0800000000"), ("email", "new@agency.example")]].concat())
        .param("code");
    let alice = admin.get("users/alice-id").ok();
    assert_eq!(
        json!([alice["username"], alice["emailVerified"], alice["attributes"]]),
        json!(["alice", false, { "mobile": ["0800000000"], "personalId": ["1999900000013"] }])
    );
}

#[test]
fn a_default_action_falls_on_every_new_user() {
    let app = TestApp::start();
    let (admin, path) = (app.admin(), "authentication/required-actions/TERMS_AND_CONDITIONS");
    admin.set(path, json!({ "enabled": true, "defaultAction": true }));
    admin.set("", json!({ "displayName": "Demo" }));
    assert_eq!(admin.get(path).ok()["defaultAction"], true);
    admin.get("authentication/required-actions/other").expect_status(404);
    let carol = admin.create("users", person("carol"));
    assert_eq!(admin.get(&format!("users/{carol}")).ok()["requiredActions"], json!(["TERMS_AND_CONDITIONS"]));
}
