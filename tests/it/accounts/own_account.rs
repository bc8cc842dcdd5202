use super::*;

fn url(app: &TestApp) -> String {
    format!("{}/account", app.issuer("demo"))
}

fn api(app: &TestApp, token: &str, method: &str, path: &str) -> reqwest::blocking::RequestBuilder {
    HTTP.request(method.parse().unwrap(), url(app) + path)
        .bearer_auth(token)
        .header("Accept", "application/json")
}

#[test]
fn the_page_signs_people_in_and_signs_their_other_devices_out() {
    let app = TestApp::start();
    let (web, other, browser) = (app.client("web"), app.signed_in_browser(), Browser::new());
    let bob = web.password_grant("bob", &[]).tokens();
    let callback = browser.submit_login(&browser.follow(browser.get(&url(&app))), "alice");
    Client::new(&app.issuer("demo"), "account", "")
        .redeem(&callback.param("code"), &[("redirect_uri", &(url(&app) + "/"))])
        .expect_status(400);
    let page = browser.follow(callback);
    assert!(
        page.text("#profile").contains("alice@agency.example")
            && page.text("#activity").contains("Signed in")
    );

    let change = |fields: Pairs<'_>| browser.submit(&page, fields).param("status");
    let session = page.attribute("[name=sign-out]", "value");
    assert_eq!(change(&[("sign-out", bob.body["session_state"].as_str().unwrap())]), "error");
    assert_eq!(
        send(browser.0.post(url(&app) + "/change").form(&[("sign-out", &session)])).param("status"),
        "error"
    );
    assert!(web.knows(&other) && web.is_active(&bob.access));
    assert_eq!(change(&[("sign-out", &session)]), "success");
    assert!(!web.knows(&other));

    let (granted, own) = (web.alice(), web.enter(&browser, &[]));
    assert_eq!(change(&[("sign-out-others", "true")]), "success");
    assert!(!web.is_active(&granted.access) && web.is_active(&own.access));
    assert_eq!(change(&[("revoke", "web")]), "success");
    assert!(!web.is_active(&own.access) && web.is_active(&bob.access) && web.knows(&browser));
    let done = browser
        .follow(browser.submit(&browser.click(&page, "#UPDATE_PROFILE"), &[("lastName", "<b>New</b>")]));
    assert!(done.has(".notice") && done.text("#profile").contains("<b>New</b>"));
}

#[test]
fn the_download_has_ones_own_data_and_no_secret() {
    let app = TestApp::with(|realm| {
        give_totp(realm, "alice");
        entry(&mut realm["users"], "alice")["attributes"] = json!({ "personalId": ["1999900000013"] });
    });
    app.client("web").password_grant("bob", &[]).ok();
    let (browser, page) = after_password(&app, &[]);
    assert!(browser.follow(browser.get(&url(&app))).has("#kc-form-login"));
    browser.submit(&page, &[("otp", &app.totp(SEED))]).param("code");
    let download = browser.submit(&browser.get(&url(&app)), &[("download", "true")]);
    let data = download.ok();
    assert_eq!(
        (&data["user"]["attributes"]["personalId"][0], column(&data["credentials"], "type")),
        (&json!("1999900000013"), vec!["password", "otp"])
    );
    assert!(
        column(&data["events"], "type").contains(&"LOGIN") && data["sessions"][0]["ipAddress"] == "127.0.0.1"
    );
    assert!([SEED, "secretData", "bob"].iter().all(|word| !download.body.contains(word)));
    assert_eq!(count(&app, "DOWNLOAD_DATA"), 1);
}

#[test]
fn a_bearer_token_gets_keycloaks_json_if_it_has_the_account_roles() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "alice")["attributes"] = json!({ "personalId": ["1999900000013"] })
    });
    let web = app.client("web");
    let tokens = web.alice();
    let call = |method, path| api(&app, &tokens.access, method, path);
    let profile = send(call("GET", "?userProfileMetadata=false").header("Origin", "https://app.example"));
    assert_eq!(
        profile.body,
        r#"{"id":"alice-id","username":"alice","email":"alice@agency.example","firstName":"Alice","lastName":"Example","emailVerified":false}"#
    );
    assert_eq!(profile.header("access-control-allow-origin"), Some("https://app.example"));
    assert_eq!(send(call("GET", "/")).ok()["userProfileMetadata"]["attributes"][0]["readOnly"], true);
    send(call("GET", "").header("Origin", "https://evil.example")).expect_status(403);
    for token in [
        "",
        &tokens.id,
        &tokens.refresh,
        &web.password_grant("bob", &[]).tokens().access,
        &web.client_credentials().tokens().access,
    ] {
        send(api(&app, token, "GET", "")).expect_status(401);
    }

    send(call("POST", "/").json(
        &json!({ "firstName": "Alicia", "emailVerified": true, "attributes": { "personalId": ["1"] } }),
    ))
    .expect_status(204);
    send(call("POST", "/").json(&json!({ "email": "thief@evil.example" }))).expect_status(403);
    let recent = web.enter(&app.signed_in_browser(), &[]);
    send(api(&app, &recent.access, "POST", "").json(&json!({ "email": "x" }))).bad_field("email");
    send(api(&app, &recent.access, "POST", "").json(&json!({ "email": "new@agency.example" })))
        .expect_status(204);
    let alice = app.admin().get("users/alice-id").ok();
    assert_eq!(
        json!([
            alice["firstName"],
            alice["email"],
            alice["emailVerified"],
            alice["attributes"]["personalId"]
        ]),
        json!(["Alicia", "new@agency.example", false, ["1999900000013"]])
    );

    assert_eq!(send(call("GET", "/sessions")).ok().as_array().unwrap().len(), 2);
    assert_eq!(column(&send(call("GET", "/applications")).ok(), "clientId"), ["web"]);
    send(call("DELETE", "/sessions")).expect_status(204);
    assert!(!web.is_active(&recent.access));
    send(call("DELETE", "/applications/web/consent")).expect_status(204);
    send(call("GET", "")).expect_status(401);
}

#[test]
fn view_profile_alone_changes_nothing_and_no_role_sees_nothing() {
    let app = TestApp::with(|realm| {
        let alice = entry(&mut realm["users"], "alice");
        (alice["realmRoles"], alice["clientRoles"]) = (json!([]), json!({ "account": ["view-profile"] }));
    });
    let (token, browser) = (app.client("web").alice().access, app.signed_in_browser());
    send(api(&app, &token, "GET", "")).ok();
    for (method, path) in [("GET", "/sessions"), ("DELETE", "/sessions"), ("POST", "")] {
        send(api(&app, &token, method, path).json(&json!({}))).expect_status(403);
    }
    let page = browser.get(&url(&app));
    assert!(page.has("#profile") && !page.has("#devices"));
    browser.submit(&page, &[("download", "true")]).expect_status(403);
    let bob = Browser::new();
    bob.follow(bob.submit_login(&bob.follow(bob.get(&url(&app))), "bob"))
        .error_page(403, "cannot be managed");
}

#[test]
fn on_a_public_host_nobody_can_take_over_a_shared_account() {
    let app = TestApp::with_flags(&["--public-url", "http://idp.example", "--allow-http"], |realm| {
        realm["attributes"] = json!({ "tgix.sharedAccounts": "true" })
    });
    let browser = Browser::new();
    let page = browser
        .get(&app.client("web").authorize_url(&[("kc_action", "UPDATE_PASSWORD"), ("acr_values", "2")]));
    let action = page.attribute("form", "action").replace("http://idp.example", &app.url);
    let callback =
        send(browser.0.post(action).form(&[("username", "alice"), ("password", "alice-password")]));
    assert_eq!(callback.param("kc_action_status"), "error");
    browser.get(&url(&app)).error_page(403, "shares this test account");
    send(api(&app, &app.client("web").alice().access, "DELETE", "/sessions")).expect_status(403);
}
