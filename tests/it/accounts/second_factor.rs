use super::*;

const TOTP_FORM: &str = "kc-totp-settings-form";

fn with_totp() -> TestApp {
    TestApp::with(|realm| give_totp(realm, "alice"))
}

fn assurance(tokens: &Tokens) -> Value {
    let id = claims(&tokens.id);
    json!([id["acr"], id["amr"]])
}

#[test]
fn an_enrolled_app_is_asked_for_at_the_next_login() {
    let app = TestApp::start();
    assert_eq!(assurance(&app.client("web").alice()), json!(["1", ["pwd"]]));
    let (browser, page) = after_password(&app, &[("kc_action", "CONFIGURE_TOTP")]);
    let seed = shown_seed(&page);
    assert!(page.attribute("#kc-totp-uri", "href").starts_with("otpauth://totp/demo:alice?secret="));
    let page = browser.submit(&page, &[("totp", "000000")]).expect_alert("wrong");
    assert_eq!((shown_seed(&page), app.db.count("credentials")), (seed.clone(), 0));
    let callback = browser.submit(&page, &[("totp", &app.totp(&seed)), ("userLabel", "<b>โทรศัพท์</b>")]);
    assert_eq!(
        [callback.param("kc_action"), callback.param("kc_action_status")],
        ["CONFIGURE_TOTP", "success"]
    );
    assert_eq!(app.admin().get("users/alice-id").ok()["totp"], true);

    let (browser, page) = after_password(&app, &[]);
    let page = browser
        .submit(&page.expect_form(OTP_FORM), &[("otp", &app.totp(&seed))])
        .expect_alert("has been used");
    assert!(!app.client("web").knows(&browser));
    app.clock.advance(30);
    let tokens = tokens_of(&app, &browser.submit(&page, &[("otp", &app.totp(&seed))]));
    assert_eq!(assurance(&tokens), json!(["2", ["pwd", "otp", "mfa"]]));
    assert_eq!(assurance(&app.client("web").refresh(&tokens.refresh).tokens()), assurance(&tokens));
}

#[test]
fn the_password_grant_takes_each_code_once() {
    let app = with_totp();
    let (web, code) = (app.client("web"), app.totp(SEED));
    web.password_grant("alice", &[]).invalid_grant("Invalid user credentials");
    web.password_grant("alice", &[("password", "wrong"), ("totp", &code)])
        .invalid_grant("Invalid user credentials");
    let statuses = in_parallel(20, |_| web.password_grant("alice", &[("totp", &code)]).status);
    assert_eq!(statuses.iter().filter(|status| **status == 200).count(), 1);
    app.clock.advance(30);
    let late = app.totp(SEED);
    app.clock.advance(60);
    web.password_grant("alice", &[("otp", &late)]).expect_status(400);
    assert_eq!(web.password_grant("alice", &[("otp", &app.totp(SEED))]).tokens().claims()["acr"], "2");
}

#[test]
fn recovery_codes_work_once_each_and_the_last_asks_for_new_ones() {
    let app = with_totp();
    let (browser, page) = after_password(&app, &[("kc_action", "CONFIGURE_RECOVERY_AUTHN_CODES")]);
    let page = browser.submit(&page, &[("otp", &app.totp(SEED))]);
    let shown = page.text("#kc-recovery-codes-list code");
    let codes: Vec<&str> = (0..12).map(|n| &shown[n * 14..][..14]).collect();
    let page = browser.submit(&page, &[]).expect_alert("saved");
    browser.submit(&page, &[("kcRecoveryCodesConfirmationCheck", "on")]).param("code");

    let recover = |(browser, page): &(Browser, Reply), code: &str| {
        browser.submit_to(page, "#kc-recovery-code-login-form", &[("recoveryCodeInput", code)])
    };
    let logins: Vec<_> = (0..8).map(|_| after_password(&app, &[])).collect();
    assert_eq!(
        in_parallel(8, |n| recover(&logins[n], &codes[11].to_lowercase()).status)
            .iter()
            .filter(|status| **status == 302)
            .count(),
        1
    );
    for code in &codes[1..11] {
        recover(&after_password(&app, &[]), code).param("code");
    }
    recover(&after_password(&app, &[]), codes[0]).expect_form("kc-recovery-codes-settings-form");
}

#[test]
fn a_realm_a_client_or_a_role_can_require_one_and_older_tokens_then_stop() {
    let required = json!({ "attributes": { "tgix.requireSecondFactor": "true" } });
    let by_role = json!({ "name": "staff", "attributes": { "tgix.requireSecondFactor": ["true"] } });
    let by_level = json!({ "attributes": { "acr.loa.map": r#"{"gold":2}"#, "minimum.acr.value": "gold" } });
    for (path, body, binds_bob) in [
        ("", &required, true),
        ("web", &required, true),
        ("web", &by_level, true),
        ("roles/staff", &by_role, false),
    ] {
        let app = TestApp::start();
        let (web, admin, browser) = (app.client("web"), app.admin(), app.signed_in_browser());
        let (tokens, code) = (web.alice(), web.code(&browser, &[]));
        admin.set(&if path == "web" { admin.client(path) } else { path.to_owned() }, body.clone());

        web.password_grant("alice", &[]).invalid_grant("Account is not fully set up");
        assert_eq!(web.password_grant("bob", &[]).status == 400, binds_bob);
        web.refresh(&tokens.refresh).expect_status(400);
        web.redeem(&code, &[]).expect_status(400);
        web.userinfo(&tokens.access).expect_status(401);
        web.client_credentials().ok();
        assert_eq!(
            browser.get(&web.authorize_url(&[("prompt", "none")])).param("error"),
            "interaction_required"
        );
        let page = browser.get(&web.authorize_url(&[])).expect_form(TOTP_FORM);
        let page = browser.submit(&page, &[("cancel-aia", "true")]).expect_form(TOTP_FORM);
        let tokens = tokens_of(&app, &browser.submit(&page, &[("totp", &app.totp(shown_seed(&page)))]));
        web.userinfo(&tokens.access).ok();
    }
}

#[test]
fn acr_values_steps_a_session_up_under_a_new_cookie() {
    let app = app_with(json!({ "attributes": { "acr.loa.map": r#"{"silver":1,"gold":2}"# } }), |_| {});
    let (web, browser) = (app.client("web"), Browser::new());
    let first = browser.sign_in(&web.authorize_url(&[]), "alice");
    let before = web.enter(&browser, &[("acr_values", "gold silver nonsense")]);
    assert_eq!(assurance(&before), json!(["silver", ["pwd"]]));

    // Enrolled on another device, after this session began.
    let (other, page) = after_password(&app, &[("kc_action", "CONFIGURE_TOTP")]);
    let seed = shown_seed(&page);
    other.submit(&page, &[("totp", &app.totp(&seed))]).param("code");
    app.clock.advance(600);
    let page = browser.get(&web.authorize_url(&[("acr_values", "gold")])).expect_form(OTP_FORM);
    let after = tokens_of(&app, &browser.submit(&page, &[("otp", &app.totp(&seed))]));
    assert_eq!(
        (assurance(&after), &after.body["session_state"]),
        (json!(["gold", ["pwd", "otp", "mfa"]]), &before.body["session_state"])
    );
    assert_eq!(assurance(&web.refresh(&before.refresh).tokens()), assurance(&before));
    web.code(&browser, &[("acr_values", "gold"), ("prompt", "none")]);
    let line = first.session_cookie();
    let old_cookie = line.split(';').next().unwrap();
    assert_eq!(
        send(HTTP.get(web.authorize_url(&[("prompt", "none")])).header("Cookie", old_cookie)).param("error"),
        "login_required"
    );
}

#[test]
fn an_old_cookie_alone_cannot_enrol_a_factor_to_reach_a_level() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    app.clock.advance(301);
    let page = browser.get(&web.authorize_url(&[("acr_values", "2")])).expect_form(LOGIN_FORM);
    browser.submit_login(&page, "alice").expect_form(TOTP_FORM);
    app.admin().set(&app.admin().client("web"), json!({ "attributes": { "minimum.acr.value": "3" } }));
    web.password_grant("bob", &[]).expect_status(400);
}

#[test]
fn a_flow_that_demands_a_code_is_imported_as_a_requirement() {
    let step = |name: &str| json!({ "authenticator": name, "requirement": "REQUIRED", "authenticatorConfig": "who" });
    let flows = json!({
        "authenticatorConfig": [{ "alias": "who", "config": { "condUserRole": "api.read" } }],
        "authenticationFlows": [
            { "alias": "browser", "authenticationExecutions": [step("auth-username-password-form"), { "flowAlias": "more", "requirement": "CONDITIONAL" }] },
            { "alias": "more", "authenticationExecutions": [step("conditional-user-role"), step("auth-otp-form")] },
        ],
    });
    let app = app_with(flows, |_| {});
    after_password(&app, &[]).1.expect_form(TOTP_FORM);
    app.client("web").password_grant("bob", &[]).ok();
}
