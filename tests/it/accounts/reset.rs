use super::*;

const SUBJECT: &str = "Choose a new password";

fn resetting(change: impl FnOnce(&mut Value)) -> (TestApp, Mailbox) {
    let mailbox = Mailbox::start();
    (app_with(json!({ "resetPasswordAllowed": true, "smtpServer": mailbox.settings() }), change), mailbox)
}

fn ask(app: &TestApp, browser: &Browser, name: &str) -> Reply {
    let form = browser.click(&browser.get(&app.client("web").authorize_url(&[])), "#kc-reset");
    send(
        browser
            .0
            .post(form.attribute("form", "action"))
            .header("X-Forwarded-Host", "evil.example")
            .form(&[("username", name)]),
    )
}

#[test]
fn a_reset_ends_at_the_first_callback_and_ends_every_other_session() {
    let (app, mailbox) = resetting(|_| {});
    let (web, old, browser) = (app.client("web"), app.signed_in_browser(), Browser::new());
    let offline = web.password_grant("alice", &[("scope", "offline_access")]).tokens();
    ask(&app, &browser, "Alice@agency.example");
    let mail = mailbox.take(SUBJECT);
    assert!(
        mail.to == "alice@agency.example"
            && mail.link().starts_with(&app.issuer("demo"))
            && mail.text.contains("รหัสผ่าน")
    );
    let callback = browser.follow(browser.submit(&browser.get(&mail.link()), NEW_PASSWORD));
    assert_eq!(
        (callback.param("state"), &tokens_of(&app, &callback).claims()["amr"]),
        ("S".into(), &json!(["email"]))
    );
    assert!(!web.knows(&old));
    web.refresh(&offline.refresh).expect_status(400);
    web.password_grant("alice", &[]).expect_status(400);
    web.password_grant("alice", &[("password", "a new password")]).ok();
    browser.get(&mail.link()).error_page(410, "has been used");
    assert!(mailbox.take("Your account has changed").text.contains("Password"));
}

#[test]
fn a_link_survives_a_scanner_and_works_once_in_any_browser_without_signing_it_in() {
    let (app, mailbox) = resetting(|_| {});
    ask(&app, &Browser::new(), "alice");
    let link = mailbox.take(SUBJECT).link();
    for _ in 0..2 {
        send(HTTP.head(&link)).expect_status(200);
        send(HTTP.post(get(&link).attribute("form", "action")).form(NEW_PASSWORD)).expect_form(PASSWORD_FORM);
    }
    assert_eq!(app.db.count("tickets"), 1);
    let opened: Vec<_> =
        (0..20).map(|_| Browser::new()).map(|browser| (browser.get(&link), browser)).collect();
    let answers = in_parallel(20, |n| opened[n].1.submit(&opened[n].0, NEW_PASSWORD));
    let done: Vec<_> = answers.iter().filter(|answer| answer.status != 410).collect();
    assert_eq!(
        (done.len(), done[0].attribute("#backToApplication", "href")),
        (1, "https://app.example/".into())
    );
    assert_eq!((count(&app, "UPDATE_CREDENTIAL"), app.db.count("sessions")), (1, 0));
}

#[test]
fn a_reset_does_not_skip_the_second_factor() {
    let (app, mailbox) = resetting(|realm| give_totp(realm, "alice"));
    let browser = Browser::new();
    ask(&app, &browser, "alice");
    let page = browser.get(&mailbox.take(SUBJECT).link()).expect_form("kc-confirm-form");
    let forged = page.attribute("form", "action").replace("step=confirm", "step=UPDATE_PASSWORD");
    let page = send(browser.0.post(forged).form(NEW_PASSWORD)).expect_form(OTP_FORM);
    assert_eq!(count(&app, "UPDATE_CREDENTIAL"), 0);
    let page = browser.submit(&page, &[("otp", &app.totp(SEED))]).expect_form(PASSWORD_FORM);
    let callback = browser.follow(browser.submit(&page, NEW_PASSWORD));
    assert_eq!(tokens_of(&app, &callback).claims()["amr"], json!(["email", "otp", "mfa"]));
}

#[test]
fn the_answer_is_the_same_for_anyone_and_a_mailbox_cannot_be_flooded() {
    let (app, mailbox) = resetting(|realm| realm["attributes"] = json!({ "tgix.addressRequestLimit": "5" }));
    let pages = ["alice", "alice", "bob", "nobody", "service-account-web"]
        .map(|name| ask(&app, &Browser::new(), name));
    assert!(pages.iter().all(|page| (page.status, page.text("main")) == (200, pages[0].text("main"))));
    mailbox.take(SUBJECT);
    assert_eq!([count(&app, "SEND_RESET_PASSWORD"), count(&app, "SEND_RESET_PASSWORD_ERROR")], [1, 4]);
    ask(&app, &Browser::new(), "alice").expect_status(429);
    app.clock.advance(90_000);
    app.node.run_jobs();
    assert_eq!(["tickets", "counters", "outbox"].map(|table| app.db.count(table)), [0, 0, 0]);
}

#[test]
fn a_link_dies_with_time_the_address_the_password_or_the_account() {
    let changes: [fn(&TestApp); 4] = [
        |app| app.clock.advance(300),
        |app| app.admin().set("users/alice-id", json!({ "email": "other@agency.example" })),
        |app| app.admin().set("users/alice-id/reset-password", json!({ "value": "another" })),
        |app| app.admin().set("users/alice-id", json!({ "enabled": false })),
    ];
    for change in changes {
        let ((app, mailbox), browser) = (resetting(|_| {}), Browser::new());
        ask(&app, &browser, "alice");
        let link = mailbox.take(SUBJECT).link();
        get(&link.replace("/demo/", "/tgix/")).expect_status(410);
        let page = browser.submit(&browser.get(&link), &[]).expect_alert("fill in");
        change(&app);
        browser.submit(&page, NEW_PASSWORD).expect_status(410);
    }
}

#[test]
fn switched_off_it_is_off_at_the_endpoint() {
    let (app, _mailbox) = resetting(|_| {});
    let browser = Browser::new();
    let form = browser
        .get(&format!("{}/login-actions/reset-credentials", app.issuer("demo")))
        .expect_form("kc-reset-password-form");
    app.admin().set("", json!({ "resetPasswordAllowed": false }));
    browser.submit(&form, &[("username", "alice")]).error_page(400, "not offered");
    assert!(
        !browser.get(&app.client("web").authorize_url(&[])).has("#kc-reset") && app.db.count("tickets") == 0
    );
}
