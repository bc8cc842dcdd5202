use super::*;

const VERIFY: &str = "users/alice-id/send-verify-email";

fn mailing(settings: Value) -> (TestApp, Mailbox) {
    let mailbox = Mailbox::start();
    (app_with(settings, |realm| realm["smtpServer"] = mailbox.settings()), mailbox)
}

#[test]
fn an_address_is_verified_in_any_browser_and_the_login_goes_on_in_its_own() {
    for same_browser in [true, false] {
        let (app, mailbox) = mailing(json!({ "verifyEmail": true }));
        let (browser, page) = after_password(&app, &[]);
        let page = browser.submit(&page, &[]).expect_alert("not verified yet");
        let page = browser.submit(&page, &[("resend", "true")]).expect_alert("only just");
        let (link, other) = (mailbox.take("Verify").link(), Browser::new());
        let reader = if same_browser { &browser } else { &other };
        let confirm = reader.get(&link);
        assert_eq!(app.admin().get("users/alice-id").ok()["emailVerified"], false);
        let mut end = reader.follow(reader.submit(&confirm, &[]));
        if !same_browser {
            assert!(end.has("#backToApplication") && !app.client("web").knows(&other));
            end = browser.submit(&page, &[]);
        }
        assert_eq!(tokens_of(&app, &end).claims()["email_verified"], true);
        get(&link).expect_status(410);
    }
}

#[test]
fn a_mistyped_address_can_be_put_right_and_its_link_then_verifies_nothing() {
    let (app, mailbox) = mailing(json!({ "verifyEmail": true }));
    let (browser, page) = after_password(&app, &[]);
    let first = mailbox.take("Verify");
    let page = browser.submit(&page, &[("change-address", "true")]);
    browser.submit(&page, &[("email", "right@agency.example")]).expect_form("kc-verify-email-form");
    assert_eq!(
        [mailbox.take("Verify").to, mailbox.take("has changed").to],
        ["right@agency.example", "alice@agency.example"]
    );
    get(&first.link()).expect_status(410);
}

#[test]
fn an_administrators_link_leads_through_its_actions_and_back_to_the_application() {
    let (app, mailbox) = mailing(json!({}));
    let (admin, path, actions) = (
        app.admin(),
        "users/alice-id/execute-actions-email",
        json!(["UPDATE_PASSWORD", "UPDATE_PROFILE", "VERIFY_EMAIL"]),
    );
    for (path, body, message) in [
        (format!("{path}?redirect_uri={CALLBACK}"), &actions, "Client id missing"),
        (
            format!("{path}?client_id=web&redirect_uri=https://evil.example/"),
            &actions,
            "Invalid redirect uri.",
        ),
        (path.replace("alice", "bob"), &actions, "User email missing"),
        (path.to_owned(), &json!(["nonsense"]), "Provided invalid required actions"),
    ] {
        assert_eq!(admin.put(&path, body.clone()).expect_status(400).json()["errorMessage"], message);
    }
    admin.set(&format!("{path}?client_id=web&redirect_uri={CALLBACK}&lifespan=900"), actions);
    let (link, browser) = (mailbox.take("Update your account").link(), Browser::new());
    app.clock.advance(899);
    let page = browser.submit(&browser.get(&link), &[]);
    let page = browser.submit(&page, &[("firstName", "Alicia")]).expect_form(PASSWORD_FORM);
    get(&link).expect_status(410);
    app.client("web").password_grant("alice", &[]).invalid_grant("Account is not fully set up");
    assert_eq!(browser.submit(&page, NEW_PASSWORD).attribute("#backToApplication", "href"), CALLBACK);
    let alice = app.admin().get("users/alice-id").ok();
    assert_eq!(
        json!([alice["firstName"], alice["emailVerified"], alice["requiredActions"]]),
        json!(["Alicia", true, []])
    );
}

#[test]
fn the_outbox_retries_a_passing_refusal_and_gives_up_on_a_final_one() {
    let (app, mailbox) = mailing(json!({}));
    let _second = app.second_node();
    mailbox.received.lock().unwrap().refusal = Some("451 later");
    app.admin().set(VERIFY, json!({}));
    eventually("the first try is recorded", || count(&app, "SEND_MAIL_ERROR") == 1);
    assert_eq!(app.db.count("outbox WHERE encode(message, 'escape') NOT LIKE '%action-token%'"), 1);
    mailbox.received.lock().unwrap().refusal = None;
    app.clock.advance(5);
    mailbox.take("Verify");
    eventually("it is recorded as sent", || count(&app, "SEND_MAIL") == 1);

    mailbox.received.lock().unwrap().refusal = Some("550 no such mailbox");
    app.admin().set(VERIFY, json!({}));
    eventually("the refusal is recorded", || count(&app, "SEND_MAIL_ERROR") == 2);
    assert_eq!((app.db.count("outbox"), mailbox.received.lock().unwrap().mails.len()), (0, 0));
}

#[test]
fn the_mail_password_is_masked_and_never_goes_to_another_server() {
    let (app, first, second) = (TestApp::start(), Mailbox::start(), Mailbox::start());
    let admin = app.admin();
    admin.put(VERIFY, json!({})).bad_field("smtpServer");
    let mut settings = first.settings();
    (settings["auth"], settings["user"], settings["password"]) =
        (json!("true"), json!("idp"), json!("marker-secret"));
    admin.set("", json!({ "smtpServer": settings }));
    let mut shown = admin.get("").ok()["smtpServer"].clone();
    assert_eq!(shown["password"], "**********");
    assert_eq!(app.db.count("audit_events WHERE details::text LIKE '%marker-secret%'"), 0);

    let got_secret = |mailbox: &Mailbox, shown: &Value| {
        admin.set("", json!({ "smtpServer": shown }));
        admin.set(VERIFY, json!({}));
        mailbox.take("Verify");
        let login = format!("AUTH PLAIN {}", openssl::base64::encode_block(b"\0idp\0marker-secret"));
        mailbox.received.lock().unwrap().commands.contains(&login)
    };
    shown["fromDisplayName"] = json!("กรมทดสอบ");
    assert!(got_secret(&first, &shown));
    shown["port"] = second.settings()["port"].clone();
    assert!(!got_secret(&second, &shown));

    // A server that offers no STARTTLS gets nothing when that is asked for.
    shown["starttls"] = json!("true");
    let operator = admin.list("/admin/realms/master/users?username=admin", "id");
    admin.set(&format!("/admin/realms/master/users/{operator}"), json!({ "email": "op@agency.example" }));
    assert!(admin.post("testSMTPConnection", shown).expect_status(400).body.contains("STARTTLS"));
    admin.post("testSMTPConnection", second.settings()).expect_status(204);
    assert_eq!(second.take("Test message").to, "op@agency.example");
}

#[test]
fn only_the_operator_points_a_realm_at_a_private_address_and_only_a_full_admin_anywhere() {
    for (flags, is_open) in [(&[][..], false), (&["--allow-outbound", "127.0.0.1"], true)] {
        let (app, mailbox) = (TestApp::with_flags(flags, |_| {}), Mailbox::start());
        let (partial, agency) = (
            app.admin_of("demo", "partial", &["manage-realm"]),
            app.admin_of("demo", "agency", &["realm-admin"]),
        );
        partial.put("", json!({ "smtpServer": mailbox.settings() })).expect_status(403);
        agency.set("", json!({ "smtpServer": mailbox.settings() }));
        partial.set("", partial.get("").ok());
        agency.set(VERIFY, json!({}));
        eventually("it is tried", || count(&app, if is_open { "SEND_MAIL" } else { "SEND_MAIL_ERROR" }) == 1);
        assert_eq!(mailbox.received.lock().unwrap().commands.is_empty(), !is_open);
    }
}
