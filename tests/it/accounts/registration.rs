use super::*;

const CAROL: Pairs<'static> = &[
    ("username", "Carol"),
    ("email", "carol@agency.example"),
    ("firstName", "น้ำฝน"),
    ("password", "carol-password"),
    ("password-confirm", "carol-password"),
];

fn form(app: &TestApp) -> (Browser, Reply) {
    let browser = Browser::new();
    let page = browser.click(&browser.get(&app.client("web").authorize_url(&[])), "#kc-registration a");
    (browser, page.expect_form("kc-register-form"))
}

#[test]
fn it_is_off_at_every_door_unless_the_realm_allows_it() {
    let app = app_with(json!({ "registrationAllowed": true }), |_| {});
    let (web, (browser, page)) = (app.client("web"), form(&app));
    let doors = [
        web.authorize_url(&[("prompt", "create")]),
        web.authorize_url(&[]).replace("/auth?", "/registrations?"),
    ];
    doors.iter().for_each(|door| drop(browser.get(door).expect_form("kc-register-form")));
    app.admin().set("", json!({ "registrationAllowed": false }));
    doors.iter().for_each(|door| browser.get(door).error_page(400, "not offered"));
    browser.submit(&page, CAROL).error_page(400, "not offered");
    assert_eq!(app.admin().get("users/count").ok(), 2);
}

#[test]
fn a_new_user_gets_the_defaults_and_nothing_that_they_ask_for_even_on_a_double_click() {
    let app = app_with(json!({ "registrationAllowed": true }), |_| {});
    let (browser, page) = form(&app);
    let fields = [
        CAROL,
        &[
            ("emailVerified", "true"),
            ("id", "alice-id"),
            ("personalId", "1999900000013"),
            ("realmRoles", "staff"),
        ],
    ]
    .concat();
    let claims = in_parallel(2, |_| tokens_of(&app, &browser.submit(&page, &fields)).claims());
    assert_eq!((&claims[0]["sub"], count(&app, "REGISTER")), (&claims[1]["sub"], 1));
    let carol = app.admin().get(&format!("users/{}", claims[0]["sub"].as_str().unwrap())).ok();
    assert_eq!(
        json!([carol["username"], carol["emailVerified"], carol["attributes"]]),
        json!(["carol", false, null])
    );
    assert_eq!(
        claims[0]["realm_access"]["roles"],
        json!(["default-roles-demo", "offline_access", "uma_authorization"])
    );
    app.client("web").password_grant("carol", &[]).ok();
}

#[test]
fn each_mistake_is_named_and_what_was_typed_stays() {
    let app = app_with(json!({ "registrationAllowed": true, "passwordPolicy": "notUsername" }), |_| {});
    let (browser, page) = form(&app);
    for (change, words) in [
        (&[("username", "ALICE")][..], "another account has it: Username"),
        (&[("username", "alice@agency.example")], "another account has it: Username"),
        (&[("email", "alice@agency.example")], "another account has it: Email"),
        (&[("username", "service-account-other")], "check this field: Username"),
        (&[("email", "carol")], "check this field: Email"),
        (&[("email", "")], "fill in: Email"),
        (&[("password-confirm", "other")], "not the same"),
        (&[("password", "carol"), ("password-confirm", "carol")], "not your username"),
    ] {
        let again = browser.submit(&page, &merged(CAROL, change)).expect_alert(words);
        assert_eq!(
            [again.attribute("#firstName", "value"), again.attribute("#password", "value")],
            ["น้ำฝน", ""]
        );
    }
    assert_eq!(app.admin().get("users/count").ok(), 2);
}

#[test]
fn with_the_address_as_username_it_is_verified_before_any_code() {
    let mailbox = Mailbox::start();
    let app = app_with(
        json!({ "registrationAllowed": true, "registrationEmailAsUsername": true, "verifyEmail": true, "smtpServer": mailbox.settings() }),
        |_| {},
    );
    let (browser, page) = form(&app);
    assert!(!page.has("#username"));
    browser.submit(&page, CAROL).expect_form("kc-verify-email-form");
    let callback = browser.follow(browser.submit(&browser.get(&mailbox.take("Verify").link()), &[]));
    assert_eq!(tokens_of(&app, &callback).claims()["preferred_username"], "carol@agency.example");
}
