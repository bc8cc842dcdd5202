use super::*;

#[test]
fn it_adds_only_what_the_client_could_have_asked_for_by_scope() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["attributes"] =
            json!({ "phoneNumber": ["020000000"], "secret": ["x"] })
    });
    let (web, browser, admin) = (app.client("web"), app.signed_in_browser(), app.admin());
    let asked = [("claims", r#"{"userinfo":{"phone_number":{"essential":true},"secret":null}}"#)];
    let tokens = web.enter(&browser, &asked);
    let shown = web.userinfo(&web.refresh(&tokens.refresh).tokens().access).ok();
    assert_eq!((&shown["phone_number"], shown.get("secret")), (&json!("020000000"), None));
    assert_eq!([&tokens.id, &tokens.access].map(|jwt| claims(jwt)["phone_number"].is_null()), [true; 2]);
    assert_eq!(web.userinfo(&web.enter(&browser, &[]).access).ok().get("phone_number"), None);

    let scopes = format!("{}/optional-client-scopes", admin.client("web"));
    let phone = entry(&mut admin.get(&scopes).ok(), "phone")["id"].as_str().unwrap().to_owned();
    admin.delete(&format!("{scopes}/{phone}")).expect_status(204);
    assert_eq!(web.userinfo(&web.enter(&browser, &asked).access).ok().get("phone_number"), None);
}

#[test]
fn a_demand_that_cannot_be_met_gives_no_code() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let silently = |claims| browser.get(&web.authorize_url(&[("claims", claims), ("prompt", "none")]));
    silently(r#"{"id_token":{"sub":{"value":"alice-id"}}}"#).param("code");
    for (claims, error) in [
        (r#"{"id_token":{"sub":{"value":"bob-id"}}}"#, "login_required"),
        (r#"{"id_token":{"acr":{"essential":true,"values":["gold"]}}}"#, "unmet_authentication_requirements"),
        (r#"{"id_token":[]}"#, "invalid_request"),
        ("{", "invalid_request"),
    ] {
        assert_eq!(silently(claims).param("error"), error, "{claims}");
    }
    let for_bob = web.authorize_url(&[("claims", r#"{"id_token":{"sub":{"value":"bob-id"}}}"#)]);
    assert!(
        !Browser::new().sign_in(&for_bob, "alice").header("location").unwrap_or_default().contains("code=")
    );
}
