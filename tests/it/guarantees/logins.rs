//! What a login believes of a request, and how much guessing it allows.

use crate::support::*;

const BEHIND_PROXY: &[&str] = &["--trusted-proxy", "127.0.0.1"];

#[test]
fn parallel_guesses_at_a_code_never_pass_the_limit() {
    let app = TestApp::with(|realm| {
        realm["failureFactor"] = json!(3);
        give_totp(realm, "alice");
    });
    let url = app.client("web").authorize_url(&[]);
    let logins = [(); 12].map(|()| Browser::new()).map(|browser| (browser.sign_in(&url, "alice"), browser));
    let answers = in_parallel(12, |n| logins[n].1.submit(&logins[n].0, &[("otp", &format!("{n:06}"))]));
    // The third wrong code locks, and ends its own login with all the others.
    let still_asked = answers.iter().filter(|answer| answer.has("#kc-otp-login-form")).count();
    let lock = app.admin().get("attack-detection/brute-force/users/alice-id").ok();
    assert_eq!(json!([still_asked, lock["numFailures"], lock["disabled"]]), json!([2, 3, true]));
}

#[test]
fn a_restarted_login_is_refused_a_response_type_that_has_been_switched_off() {
    let app = TestApp::with(|realm| give_totp(realm, "alice"));
    let (browser, admin) = (Browser::new(), app.admin());
    let page = browser.sign_in(&app.client("web").authorize_url(&[("response_type", "token")]), "alice");
    admin.set(&admin.client("web"), json!({ "implicitFlowEnabled": false }));
    assert_eq!(browser.follow(browser.click(&page, "#reset-login")).param("error"), "unauthorized_client");
}

#[test]
fn an_unreadable_forwarded_address_is_an_outsider_and_one_ipv6_network_is_one_guesser() {
    let app = TestApp::with_flags(BEHIND_PROXY, |realm| {
        realm["attributes"] = json!({ "tgix.addressRequestLimit": "3" })
    });
    let from = |address: &str, url: &str| send(HTTP.get(url).header("X-Forwarded-For", address));
    let url = app.client("web").authorize_url(&[]);
    // By default a realm allows plain HTTP from private addresses only, and the proxy's own is one.
    from("10.0.0.1", &url).expect_form("kc-form-login");
    for unreadable in ["nonsense", "10.0.0.1, unknown", "10.0.0.1,"] {
        from(unreadable, &url).expect_status(403);
    }

    app.admin().set("", json!({ "sslRequired": "none" }));
    let guess = format!("{}/device?user_code=BBBB-BBBB", app.issuer("demo"));
    assert_eq!(
        [1, 2, 3, 4].map(|host| from(&format!("2001:db8::{host}"), &guess).status),
        [200, 200, 200, 429]
    );
}

#[test]
fn a_mail_takes_its_link_from_no_header_and_keeps_names_as_they_are_written() {
    let (mailbox, name, markup) = (Mailbox::start(), "น้ำฝน-o'neil", "<a href=x>กรม</a> &amp;");
    let app = TestApp::with_flags(BEHIND_PROXY, |realm| {
        let settings =
            json!({ "resetPasswordAllowed": true, "smtpServer": mailbox.settings(), "displayName": markup });
        *realm = patched(realm.take(), settings);
        entry(&mut realm["users"], "alice")["username"] = json!(name);
    });
    let browser = Browser::new();
    let login = browser.get(&app.client("web").authorize_url(&[]));
    let action = browser.click(&login, "#kc-reset").attribute("form", "action");
    let request = [
        ("Host", "evil.example"),
        ("X-Forwarded-Host", "evil.example"),
        ("X-Forwarded-Proto", "https"),
        ("X-Forwarded-Prefix", "/evil"),
        ("Forwarded", "host=evil.example;proto=https"),
    ]
    .into_iter()
    .fold(browser.0.post(action), |request, (name, value)| request.header(name, value));
    send(request.form(&[("username", name)]));

    let mail = mailbox.take("Choose a new password");
    assert!(mail.link().starts_with(&format!("{}/login-actions/", app.issuer("demo"))), "{mail:?}");
    assert!(mail.text.contains(name) && mail.text.contains(markup), "{mail:?}");

    browser.submit(&login, &[("username", name), ("password", "alice-password")]).param("code");
    assert!(browser.get(&format!("{}/account", app.issuer("demo"))).text("#profile").contains(name));
}
