use super::*;

fn enrol(app: &TestApp, action: &str) -> SecurityKey {
    let (mut key, (browser, page)) = (SecurityKey::new(app), after_password(app, &[("kc_action", action)]));
    assert_eq!(
        browser.submit(&page, &[("credential", &key.create(&page))]).param("kc_action_status"),
        "success"
    );
    key
}

fn passwordless() -> TestApp {
    TestApp::at_localhost(|realm| realm["webAuthnPolicyPasswordlessPasskeysEnabled"] = json!(true))
}

fn present(browser: &Browser, page: &Reply, signed: &str) -> Reply {
    browser.submit_to(
        page,
        "#webauth",
        &[("credential", signed), ("challenge", &page.attribute("[name=challenge]", "value"))],
    )
}

#[test]
fn a_key_is_a_second_factor_for_its_owner_its_origin_and_its_challenge_only() {
    let app = TestApp::at_localhost(|_| {});
    let mut key = enrol(&app, "webauthn-register");
    app.client("web").password_grant("alice", &[]).invalid_grant("Invalid user credentials");
    let (browser, page) = after_password(&app, &[]);
    let first = key.sign(&page);
    let page = browser
        .submit(&page, &[("credential", &SecurityKey::new(&app).sign(&page))])
        .expect_alert("could not be used");
    let page = browser.submit(&page, &[("credential", &first)]).expect_alert("could not be used");
    key.origin = "https://phishing.example".into();
    let page = browser.submit(&page, &[("credential", &key.sign(&page))]).expect_alert("could not be used");
    (key.origin, key.counter) = (app.url.clone(), 0);
    let page = browser.submit(&page, &[("credential", &key.sign(&page))]).expect_alert("could not be used");
    key.verifies_user = false;
    let tokens = tokens_of(&app, &browser.submit(&page, &[("credential", &key.sign(&page))]));
    assert_eq!(tokens.claims()["amr"], json!(["pwd", "hwk", "mfa"]));
}

#[test]
fn a_passkey_signs_in_alone_if_it_checks_its_holder() {
    let app = passwordless();
    let mut key = enrol(&app, "webauthn-register-passwordless");
    let (web, browser) = (app.client("web"), Browser::new());
    let page = browser.get(&web.authorize_url(&[]));
    key.verifies_user = false;
    let page = present(&browser, &page, &key.sign(&page)).expect_alert("could not sign you in");
    key.verifies_user = true;
    let signed = key.sign(&page);
    let clicks = in_parallel(2, |_| present(&browser, &page, &signed));
    clicks[0].param("code");
    let tokens = tokens_of(&app, &clicks[1]).claims();
    assert_eq!(
        (&tokens["sub"], &tokens["acr"], &tokens["amr"]),
        (&json!("alice-id"), &json!("2"), &json!(["hwk", "mfa"]))
    );
    assert_eq!(app.db.count("sessions"), 2);

    // Neither the same answer later, nor a new signature of the same challenge, nor the answer in another form.
    app.clock.advance(31);
    present(&browser, &page, &signed).expect_form(LOGIN_FORM);
    present(&browser, &page, &key.sign(&page)).expect_form(LOGIN_FORM);
    let (signed, challenge) = (key.sign(&page), page.attribute("[name=challenge]", "value"));
    let fields = [("credential", &*signed), ("challenge", &*challenge)];
    let other = Browser::new();
    other.submit_to(&other.get(&web.authorize_url(&[])), "#webauth", &fields).expect_form(LOGIN_FORM);

    let page = other.get(&web.authorize_url(&[]));
    app.admin().set("users/alice-id", json!({ "enabled": false }));
    present(&other, &page, &key.sign(&page)).expect_alert("disabled");
    app.admin().set("", json!({ "webAuthnPolicyPasswordlessPasskeysEnabled": false }));
    present(&other, &page, &key.sign(&page)).error_page(400, "not offered");
}

#[test]
fn a_second_factor_key_is_no_passkey_and_nobody_can_claim_anothers_key() {
    let app = passwordless();
    let mut key = enrol(&app, "webauthn-register");
    let (web, browser) = (app.client("web"), Browser::new());
    let page = browser.get(&web.authorize_url(&[]));
    present(&browser, &page, &key.sign(&page)).expect_alert("could not sign you in");
    let page = browser.sign_in(&web.authorize_url(&[("kc_action", "webauthn-register-passwordless")]), "bob");
    browser.submit(&page, &[("credential", &key.create(&page))]).expect_alert("could not be used");
}

#[test]
fn at_an_ip_address_there_are_no_keys() {
    let app = TestApp::with(|realm| realm["webAuthnPolicyPasswordlessPasskeysEnabled"] = json!(true));
    assert!(!get(&app.client("web").authorize_url(&[])).has("#webauth"));
    assert_eq!(
        after_password(&app, &[("kc_action", "webauthn-register")]).1.param("kc_action_status"),
        "error"
    );
}

#[test]
fn a_password_alone_neither_removes_a_passkey_nor_adds_a_factor_beside_it() {
    let app = passwordless();
    let mut key = enrol(&app, "webauthn-register-passwordless");
    let id = app.admin().list("users/alice-id/credentials", "id").split(' ').next_back().unwrap().to_owned();
    after_password(&app, &[]).1.param("code");
    for action in [
        "CONFIGURE_TOTP",
        "CONFIGURE_RECOVERY_AUTHN_CODES",
        "webauthn-register",
        &format!("delete_credential:{id}"),
    ] {
        let (browser, page) = after_password(&app, &[("kc_action", action)]);
        let page = page.expect_form("webauth");
        assert!(!browser.submit(&page, &[("credential", &key.sign(&page))]).has("#webauth"), "{action}");
    }
}

#[test]
fn a_passkeys_user_handle_must_be_its_owners() {
    let app = passwordless();
    let (mut key, browser) = (enrol(&app, "webauthn-register-passwordless"), Browser::new());
    let mut as_user = |page: &Reply, id: &str| {
        let mut signed: Value = serde_json::from_str(&key.sign(page)).unwrap();
        signed["response"]["userHandle"] = json!(base64url(id));
        present(&browser, page, &signed.to_string())
    };
    let page = as_user(&browser.get(&app.client("web").authorize_url(&[])), "bob-id")
        .expect_alert("could not sign you in");
    as_user(&page, "alice-id").param("code");
}

#[test]
fn a_passkey_is_asked_for_the_same_due_actions_as_a_password() {
    let app = passwordless();
    let (mut key, browser) = (enrol(&app, "webauthn-register-passwordless"), Browser::new());
    let mobile =
        json!({ "name": "mobile", "permissions": { "edit": ["user"] }, "required": { "roles": ["user"] } });
    app.admin().put("users/profile", json!({ "attributes": [mobile] })).ok();
    let page = browser.get(&app.client("web").authorize_url(&[]));
    present(&browser, &page, &key.sign(&page)).expect_form("kc-update-profile-form");
}
