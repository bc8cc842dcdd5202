use super::*;

const LINK_FIRST: &str = "not linked to an account yet";

fn links(app: &TestApp, user: &str) -> String {
    app.admin().list(&format!("users/{user}/federated-identity"), "userId")
}

fn give_national_id(realm: &mut Value, username: &str, id: &str) {
    entry(&mut realm["users"], username)["attributes"] = json!({ "personalId": [id] });
}

#[test]
fn a_matching_address_links_only_after_its_owner_has_signed_in_and_agreed() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |realm| realm["identityProviders"][0]["trustEmail"] = json!(true));
    let claims = || json!({ "email": "Alice@agency.example", "email_verified": true });
    let (browser, page) = provider.sign_in(&app, claims());
    expect_way_back(&browser, &page, LINK_FIRST);
    let (browser, page) = provider.sign_in(&app, claims());
    app.signed_in_browser();
    let asked = browser.submit_login(&page, "alice").expect_form("kc-link-form");
    assert!(asked.text("main").contains("carol"));
    browser.submit(&asked, &[("cancel", "true")]).param("code");
    assert_eq!([links(&app, "alice-id"), links(&app, "bob-id")], ["", ""]);

    let (browser, page) = provider.sign_in(&app, claims());
    browser.submit(&browser.submit_login(&page, "alice"), &[("accept", "true")]).param("code");
    assert_eq!(provider.tokens(&app, claims()).claims()["sub"], "alice-id");
    assert_eq!(app.admin().get("users/count").ok(), 2);
}

#[test]
fn a_national_id_is_proof_only_where_the_operator_says_so_and_only_one_user_has_it() {
    let provider = Provider::start();
    let app = provider.app(json!({ "tgix.nationalIdClaim": "pid" }), |realm| {
        give_national_id(realm, "alice", "1-9999-00000-01-3")
    });
    let (admin, claims) = (app.admin(), |subject: &str| json!({ "sub": subject, "pid": NATIONAL_ID }));
    assert!(provider.sign_in(&app, claims("one")).1.text("main").contains(LINK_FIRST));
    admin.set(
        &format!("{PROVIDERS}/up"),
        provider.settings(json!({ "tgix.nationalIdClaim": "pid", "tgix.linkByNationalId": "true" })),
    );
    admin.set("users/bob-id", json!({ "attributes": { "personalId": [NATIONAL_ID] } }));
    assert!(provider.sign_in(&app, claims("one")).1.text("main").contains(LINK_FIRST));
    admin.delete("users/bob-id").expect_status(204);
    assert_eq!(provider.tokens(&app, claims("one")).claims()["sub"], "alice-id");
    provider.sign_in(&app, claims("two")).1.expect_alert(REFUSED);
    assert_eq!(links(&app, "alice-id"), "one");
}

#[test]
fn a_national_id_that_users_may_type_in_proves_nothing() {
    let provider = Provider::start();
    let app = provider
        .app(json!({ "tgix.nationalIdClaim": "pid", "tgix.linkByNationalId": "true" }), |realm| {
            give_national_id(realm, "alice", NATIONAL_ID)
        });
    let (admin, mut profile) = (app.admin(), app.admin().get("users/profile").ok());
    push(
        &mut profile["attributes"],
        json!({ "name": "personalId", "permissions": { "view": ["user"], "edit": ["user"] } }),
    );
    admin.put("users/profile", profile).ok();
    assert_ne!(provider.tokens(&app, json!({ "pid": NATIONAL_ID })).claims()["sub"], "alice-id");
}

#[test]
fn two_first_logins_at_once_make_one_user() {
    let provider = Provider::start();
    let app = provider.app(json!({ "disableNonce": "true" }), |_| {});
    let trips: Vec<_> =
        (0..4).map(|_| Browser::new()).map(|browser| (depart(&app, &browser, "up"), browser)).collect();
    let token = provider.id_token(&app, &trips[0].0, json!({}));
    let subjects = in_parallel(4, |n| {
        let (departure, browser) = &trips[n];
        tokens_of(&app, &browser.follow(browser.get(&provider.callback(departure, &token)))).claims()["sub"]
            .clone()
    });
    assert!(subjects.iter().all(|subject| *subject == subjects[0]));
}

#[test]
fn people_link_and_unlink_on_the_account_page_but_keep_one_way_in() {
    let provider = Provider::start();
    let app = provider
        .app(json!({ "tgix.nationalIdClaim": "pid" }), |realm| give_national_id(realm, "alice", NATIONAL_ID));
    let account = |browser: &Browser| browser.get(&format!("{}/account/", app.issuer("demo")));
    let unlink = |browser: &Browser| {
        browser.follow(browser.submit(&account(browser), &[("unlink", "up")])).text("main")
    };
    let (carol, _) = provider.sign_in(&app, json!({}));
    assert!(unlink(&carol).contains("only way of signing in"));

    let browser = app.signed_in_browser();
    let offer = |claims: Value| {
        let departure = browser.click(&account(&browser), "a[href*=idp_link]");
        browser.submit(
            &provider.vouch(&app, &browser, &departure, claims).expect_form("kc-link-form"),
            &[("accept", "true")],
        )
    };
    offer(json!({})).expect_alert("cannot be linked");
    offer(json!({ "sub": "someone", "pid": "1999900000030" })).expect_alert("cannot be linked");
    assert_eq!(offer(json!({ "sub": "alice-there" })).param("kc_action_status"), "success");
    assert_eq!(links(&app, "alice-id"), "alice-there");
    assert!(unlink(&browser).contains("Done."));
    assert_ne!(provider.tokens(&app, json!({ "sub": "alice-there" })).claims()["sub"], "alice-id");
}

#[test]
fn a_realm_that_creates_no_users_lets_anyone_link_their_own_account() {
    let provider = Provider::start();
    let app = provider.app(json!({ "tgix.createUsers": "false" }), |realm| give_totp(realm, "alice"));
    let (browser, page) = provider.sign_in(&app, json!({}));
    let page = browser.submit_login(&page, "alice").expect_form("kc-otp-login-form");
    let early = page.attribute("form", "action").replace("step=second-factor", "step=link");
    send(browser.0.post(early).form(&[("accept", "true")])).expect_form("kc-otp-login-form");
    assert_eq!(links(&app, "alice-id"), "");
    let page = browser.submit(&page, &[("otp", &app.totp(SEED))]).expect_form("kc-link-form");
    browser.submit(&page, &[("accept", "true")]).param("code");
    assert_eq!(links(&app, "alice-id"), "carol-there");
}

#[test]
fn a_provider_whose_word_is_no_proof_cannot_plant_a_national_id_for_one_whose_word_is() {
    let provider = Provider::start();
    let app = provider.app(json!({ "tgix.nationalIdClaim": "pid" }), |realm| {
        let strong =
            provider.settings(json!({ "tgix.nationalIdClaim": "pid", "tgix.linkByNationalId": "true" }));
        push(&mut realm["identityProviders"], patched(strong, json!({ "alias": "strong" })));
        give_national_id(realm, "alice", "1999900000030");
    });
    let planted = provider.tokens(&app, json!({ "pid": NATIONAL_ID }));
    let victim = Browser::new();
    let page = provider.vouch(
        &app,
        &victim,
        &depart(&app, &victim, "strong"),
        json!({ "sub": "victim", "pid": NATIONAL_ID }),
    );
    assert!(page.text("main").contains(LINK_FIRST));
    provider.tokens(&app, json!({ "pid": "1999900000030" }));
    assert_eq!(user_of(&app, &planted)["attributes"]["personalId"], json!([NATIONAL_ID]));
}

#[test]
fn a_login_ends_with_its_link_or_its_provider_and_links_do_not_follow_another_issuer() {
    let (provider, elsewhere) = (Provider::start(), Provider::start());
    let app = provider.app(json!({}), |_| {});
    let (admin, web, path) = (app.admin(), app.client("web"), format!("{PROVIDERS}/up"));
    let tokens = provider.tokens(&app, json!({}));
    admin.put(&path, elsewhere.settings(json!({}))).bad_field("config");
    admin.set(&path, elsewhere.settings(json!({ "tgix.formerIssuer": provider.server.url })));
    let subject = elsewhere.tokens(&app, json!({})).claims()["sub"].as_str().unwrap().to_owned();
    assert_eq!(tokens.claims()["sub"], subject);
    admin.delete(&format!("users/{subject}/federated-identity/up")).expect_status(204);
    web.refresh(&tokens.refresh).expect_status(400);

    let tokens = elsewhere.tokens(&app, json!({}));
    admin.delete(&path).expect_status(204);
    admin.create(PROVIDERS, elsewhere.settings(json!({})));
    web.refresh(&tokens.refresh).expect_status(400);
}
