//! Mail servers as they really are: slow, with TLS of any quality, or taking only OAuth.

use super::*;

fn send_to_alice(app: &TestApp) {
    app.admin().put("users/alice-id/execute-actions-email", json!(["UPDATE_PASSWORD"])).expect_status(204);
}

fn verbs(mailbox: &Mailbox) -> Vec<String> {
    let commands = std::mem::take(&mut mailbox.received.lock().unwrap().commands);
    commands.iter().map(|line| line[..4].to_owned()).take_while(|verb| verb != "MAIL").collect()
}

#[test]
fn a_password_goes_over_tls_when_that_is_offered_and_a_relay_whose_tls_is_broken_still_works() {
    let mailbox = Mailbox::start();
    let login =
        patched(mailbox.settings(), json!({ "auth": "true", "user": "idp", "password": "mail-secret" }));
    let app = app_with(json!({ "smtpServer": login }), |_| {});
    // Nobody trusts this certificate.
    for acceptor in [Some(Authority::new().acceptor()), None] {
        mailbox.received.lock().unwrap().starttls = Some(acceptor);
        send_to_alice(&app);
        mailbox.take("");
        eventually("it is done with", || app.db.count("outbox") == 0);
        assert_eq!(verbs(&mailbox), ["EHLO", "STAR", "EHLO", "AUTH"]);
    }
    mailbox.received.lock().unwrap().starttls = Some(Some(Authority::new().acceptor()));
    app.admin().set("", json!({ "smtpServer": patched(login, json!({ "starttls": "true" })) }));
    send_to_alice(&app);
    eventually("it fails", || app.db.count("audit_events WHERE error = 'email_send_failed'") > 0);
    assert_eq!(verbs(&mailbox), ["EHLO", "STAR"]);
}

#[test]
fn oauth_is_used_under_keycloaks_settings() {
    let (mailbox, issuer) = (Mailbox::start(), StandIn::start());
    issuer.ok("/token", json!({ "token_type": "Bearer", "expires_in": 3599, "access_token": "mail-token" }));
    let settings = patched(
        mailbox.settings(),
        json!({ "auth": "true", "authType": "token", "user": "idp@agency.example", "authTokenUrl": format!("{}/token", issuer.url),
                "authTokenScope": "https://outlook.office365.com/.default", "authTokenClientId": "app", "authTokenClientSecret": "app-secret" }),
    );
    let app = app_with(json!({ "smtpServer": settings }), |_| {});
    for _ in 0..2 {
        send_to_alice(&app);
        mailbox.take("");
    }
    let sasl = openssl::base64::encode_block(b"user=idp@agency.example\x01auth=Bearer mail-token\x01\x01");
    assert!(mailbox.received.lock().unwrap().commands.contains(&format!("AUTH XOAUTH2 {sasl}")));
    let [heard] = &issuer.heard("/token")[..] else { panic!("the token is asked for once") };
    assert_eq!(
        json!(heard.form),
        json!({ "grant_type": "client_credentials", "client_id": "app", "client_secret": "app-secret", "scope": "https://outlook.office365.com/.default" })
    );

    let (admin, shown) = (app.admin(), app.admin().get("").ok()["smtpServer"].take());
    assert!(shown["authTokenClientSecret"] == "**********" && !app.db.dump().contains("app-secret"));
    issuer.answer(
        "/other",
        "401 No",
        json!({ "error": "invalid_client", "error_description": "AADSTS7000222: expired" }),
    );
    admin.set(
        "",
        json!({ "smtpServer": patched(shown, json!({ "authTokenUrl": format!("{}/other", issuer.url) })) }),
    );
    send_to_alice(&app);
    eventually("the cause is logged", || json!(app.events("demo")).to_string().contains("AADSTS7000222"));
    assert_eq!(issuer.heard("/other")[0].form["client_secret"], "");
}

#[test]
fn a_thai_domain_goes_as_punycode() {
    let mailbox = Mailbox::start();
    let app = app_with(json!({ "smtpServer": mailbox.settings() }), |realm| {
        entry(&mut realm["users"], "alice")["email"] = json!("a@ทดลอง.example")
    });
    send_to_alice(&app);
    assert_eq!(mailbox.take("").to, "a@xn--72czi1dxb.example");
}

#[test]
#[expect(clippy::disallowed_methods, reason = "the time that a connection is given is real")]
fn a_slow_server_gets_one_copy_and_holds_up_no_other_realm() {
    let (slow, quick) = (Mailbox::start(), Mailbox::start());
    slow.received.lock().unwrap().is_holding = true;
    let app = app_with(json!({ "smtpServer": slow.settings() }), |_| {});
    (0..20).for_each(|_| send_to_alice(&app));
    let admin = app.admin();
    let person =
        json!({ "id": "carol-id", "username": "carol", "enabled": true, "email": "carol@agency.example" });
    admin
        .post(
            "/admin/realms",
            json!({ "realm": "other", "enabled": true, "smtpServer": quick.settings(), "users": [person] }),
        )
        .expect_status(201);
    admin
        .put("/admin/realms/other/users/carol-id/execute-actions-email", json!(["UPDATE_PASSWORD"]))
        .expect_status(204);
    quick.take("");
    std::thread::sleep(std::time::Duration::from_secs(12));
    slow.received.lock().unwrap().is_holding = false;
    eventually("all are done with", || app.db.count("outbox") == 0);
    assert_eq!(
        (
            slow.received.lock().unwrap().mails.len(),
            app.db.count("audit_events WHERE error = 'email_send_failed'")
        ),
        (20, 0)
    );
}
