use super::*;

const FORM: &str = "kc-consent-form";
const ACCEPT: Pairs<'static> = &[("accept", "true")];

fn asking() -> TestApp {
    TestApp::with(|realm| {
        let web = entry(&mut realm["clients"], "web");
        (web["consentRequired"], web["fullScopeAllowed"], web["name"]) =
            (json!(true), json!(true), json!("<i>Portal</i>"));
    })
}

#[test]
fn consent_is_asked_once_per_scope_and_can_be_refused() {
    let app = asking();
    let (web, (browser, page)) = (app.client("web"), after_password(&app, &[]));
    assert!(
        page.text("h1").contains("<i>Portal</i>") && page.text("#kc-oauth").contains("Your email address")
    );
    let denied = browser.submit(&page, &[("cancel", "true")]);
    assert_eq!([denied.param("error"), denied.param("state")], ["access_denied", "S"]);
    browser.submit(&page, ACCEPT).expect_form(LOGIN_FORM);

    let (browser, page) = after_password(&app, &[]);
    browser.submit(&page, ACCEPT).param("code");
    after_password(&app, &[]).1.param("code");
    app.clock.advance(1000);
    browser
        .submit(&browser.get(&web.authorize_url(&[("prompt", "consent")])).expect_form(FORM), ACCEPT)
        .param("code");
    assert_eq!(
        browser.get(&web.authorize_url(&[("scope", "openid phone"), ("prompt", "none")])).param("error"),
        "interaction_required"
    );
    browser
        .submit(&browser.get(&web.authorize_url(&[("scope", "openid phone")])).expect_form(FORM), ACCEPT)
        .param("code");
    assert_eq!(
        app.admin().get("users/alice-id/consents").ok()[0]["grantedClientScopes"],
        json!(["email", "phone", "profile", "roles"])
    );
    Browser::new().sign_in(&web.authorize_url(&[]), "bob").expect_form(FORM);
    web.password_grant("alice", &[]).refused(400, "invalid_client", "Client requires user consent");
    web.client_credentials().ok();
}

#[test]
fn withdrawing_it_ends_that_clients_tokens_offline_ones_too() {
    let app = asking();
    let (web, (browser, page)) =
        (app.client("web"), after_password(&app, &[("scope", "openid offline_access")]));
    let offline = tokens_of(&app, &browser.submit(&page, ACCEPT));
    let (online, code, other) =
        (web.enter(&browser, &[]), web.code(&browser, &[]), app.client("other").enter(&browser, &[]));
    assert_eq!(
        app.admin().get("users/alice-id/consents").ok()[0]["additionalGrants"][0]["key"],
        "Offline Token"
    );
    app.admin().delete("users/alice-id/consents/web").expect_status(204);
    for refused in [web.refresh(&offline.refresh), web.refresh(&online.refresh), web.redeem(&code, &[])] {
        refused.expect_status(400);
    }
    assert!(!web.is_active(&online.access) && app.client("other").is_active(&other.access));
    browser.get(&web.authorize_url(&[])).expect_form(FORM);
    app.admin().delete("users/alice-id/consents/web").expect_status(404);
}

#[test]
fn a_token_from_before_consent_was_required_does_not_refresh_and_a_file_can_bring_consent() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "bob")["clientConsents"] =
            json!([{ "clientId": "web", "grantedClientScopes": ["profile", "email", "roles"] }])
    });
    let web = app.client("web");
    let (alice, bob) = (web.alice(), web.password_grant("bob", &[]).tokens());
    app.admin().set(&app.admin().client("web"), json!({ "consentRequired": true }));
    web.refresh(&alice.refresh).refused(
        400,
        "invalid_scope",
        "Client no longer has requested consent from user",
    );
    web.refresh(&bob.refresh).ok();
}
