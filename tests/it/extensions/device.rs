use super::*;

fn app() -> TestApp {
    TestApp::with(|realm| {
        for id in ["web", "other"] {
            entry(&mut realm["clients"], id)["attributes"] =
                json!({ "oauth2.device.authorization.grant.enabled": "true" });
        }
    })
}

fn error(reply: Reply) -> Value {
    reply.expect_status(400).json()["error"].clone()
}

#[test]
fn a_device_waits_until_its_person_agrees_and_then_gets_tokens_once() {
    let app = app();
    let (web, browser) = (app.client("web"), Browser::new());
    let device = web.start_device(&[]);
    assert_eq!([error(web.poll(&device)), error(web.poll(&device))], ["authorization_pending", "slow_down"]);

    let (entry, code) =
        (browser.get(device["verification_uri"].as_str().unwrap()), device["user_code"].as_str().unwrap());
    let wrong = browser.submit(&entry, &[("device_user_code", "BBBB-BBBB")]);
    assert!(wrong.has("#input-error"));
    let login = browser
        .follow(browser.submit(&wrong, &[("device_user_code", &code.to_lowercase().replace('-', " "))]));
    let question = browser.follow(browser.submit_login(&login, "alice"));
    assert!(question.text("main").contains(code), "{}", question.text("main"));
    app.clock.advance(5);
    assert_eq!(error(web.poll(&device)), "authorization_pending");
    let done = browser.submit(&question, &[("accept", "yes")]);
    assert_eq!(done.location().path(), "/realms/demo/device/status");
    assert!(!done.params().contains_key("code"));

    app.clock.advance(5);
    assert_eq!(error(app.client("other").poll(&device)), "invalid_grant");
    assert_eq!(error(web.poll(&json!({ "device_code": format!("{code}.guess") }))), "invalid_grant");
    let won = Vec::from_iter(
        in_parallel(20, |_| web.poll(&device)).into_iter().filter(|reply| reply.status == 200),
    );
    assert_eq!((won.len(), &verified(&web, &won[0].tokens().id)["sub"]), (1, &json!("alice-id")));
    web.refresh(&won[0].tokens().refresh).ok();
    app.clock.advance(5);
    assert_eq!(error(web.poll(&device)), "invalid_grant");
    assert!(browser.get(device["verification_uri_complete"].as_str().unwrap()).has("#input-error"));
}

#[test]
fn a_link_alone_never_connects_a_device() {
    let app = app();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    browser.answer_device(&web.start_device(&[]), "accept");
    let device = web.start_device(&[]);
    let code = device["user_code"].as_str().unwrap();
    browser.follow(browser.get(&web.authorize_url(&[("user_code", code), ("prompt", "none")])));
    assert_eq!(error(web.poll(&device)), "authorization_pending");
    browser.answer_device(&device, "cancel");
    app.clock.advance(5);
    assert_eq!(error(web.poll(&device)), "access_denied");
}

#[test]
fn it_keeps_to_the_clients_settings_and_expires() {
    let app = app();
    let (web, browser, admin) = (app.client("web"), app.signed_in_browser(), app.admin());
    assert_eq!(error(app.client("spa").post("auth/device", &[])), "unauthorized_client");
    assert_eq!(error(web.post("auth/device", &[("scope", "nonsense")])), "invalid_scope");
    web.post("auth/device", &[("client_secret", "wrong")]).expect_status(401);
    let challenged =
        web.start_device(&[("code_challenge", &sha256("v".repeat(43))), ("code_challenge_method", "S256")]);
    browser.answer_device(&challenged, "accept");
    web.poll(&challenged).invalid_grant("PKCE code verifier not specified");

    let (late, switched_off) = (web.start_device(&[]), app.client("other").start_device(&[]));
    browser.answer_device(&switched_off, "accept");
    admin.set(
        &admin.client("other"),
        json!({ "attributes": { "oauth2.device.authorization.grant.enabled": "false" } }),
    );
    assert_eq!(error(app.client("other").poll(&switched_off)), "unauthorized_client");
    app.clock.advance(600);
    assert_eq!(error(web.poll(&late)), "expired_token");
    assert!(browser.get(late["verification_uri_complete"].as_str().unwrap()).has("#input-error"));
}

#[test]
fn user_codes_cannot_be_guessed_at_length() {
    let app = app();
    app.admin().set("", json!({ "attributes": { "tgix.addressRequestLimit": "3" } }));
    let (device, browser) = (app.client("web").start_device(&[]), Browser::new());
    (0..3).for_each(|_| drop(browser.get(&format!("{}/device?user_code=BBBB-BBBB", app.issuer("demo")))));
    browser.get(device["verification_uri_complete"].as_str().unwrap()).expect_status(429);
}
