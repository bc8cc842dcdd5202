//! Lockout, password policy, second factors, actions, mail, registration, consent and the account page.

mod actions;
mod consent;
mod lockout;
mod mail;
mod mail_servers;
mod own_account;
mod passkeys;
mod password_policy;
mod registration;
mod reset;
mod second_factor;
mod step_order;
mod typing;

use crate::support::*;

const OTP_FORM: &str = "kc-otp-login-form";
const LOGIN_FORM: &str = "kc-form-login";
const PASSWORD_FORM: &str = "kc-passwd-update-form";
const NEW_PASSWORD: Pairs<'static> =
    &[("password-new", "a new password"), ("password-confirm", "a new password")];

/// Realm `demo` with these top-level settings, as `change` then leaves it.
fn app_with(settings: Value, change: impl FnOnce(&mut Value)) -> TestApp {
    TestApp::with(|realm| {
        realm.as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
        change(realm);
    })
}

/// A new browser, and what it gets for alice's password.
fn after_password(app: &TestApp, request: Pairs<'_>) -> (Browser, Reply) {
    let browser = Browser::new();
    let page = browser.sign_in(&app.client("web").authorize_url(request), "alice");
    (browser, page)
}

#[track_caller]
fn tokens_of(app: &TestApp, callback: &Reply) -> Tokens {
    app.client("web").redeem(&callback.param("code"), &[]).tokens()
}

fn count(app: &TestApp, kind: &str) -> usize {
    app.events("demo").iter().filter(|event| event["kind"] == kind).count()
}
