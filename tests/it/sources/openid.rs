use super::provider::{DISCOVERY, back_url};
use super::*;

#[test]
fn a_first_login_creates_a_user_and_the_next_finds_them_by_the_link_alone() {
    let provider = Provider::start();
    let app =
        provider.app(json!({ "pkceEnabled": "true", "clientAuthMethod": "client_secret_basic" }), |_| {});
    let browser = Browser::new();
    let departure = depart(&app, &browser, "up");
    assert_eq!(departure.param("redirect_uri"), format!("{}/broker/up/endpoint", app.issuer("demo")));
    let claims = json!({ "given_name": "แครอล", "email": "carol@there.example", "ial": "2.3" });
    let first = tokens_of(&app, &provider.vouch(&app, &browser, &departure, claims));
    let (own, user) = (first.claims(), user_of(&app, &first));
    assert_eq!(
        [&own["preferred_username"], &own["given_name"], &own["ial"], &own["amr"]],
        [&json!("carol"), &json!("แครอล"), &json!(2.3), &json!(["fed"])]
    );
    assert_ne!(own["sub"], "carol-there");
    assert_eq!(user["emailVerified"], false);
    let heard = &provider.server.heard("/token")[0];
    assert_eq!(
        base64url(openssl::sha::sha256(heard.form["code_verifier"].as_bytes())),
        departure.param("code_challenge")
    );
    assert!(
        heard.headers["authorization"].starts_with("Basic ") && !heard.form.contains_key("client_secret")
    );
    assert!(app.client("other").knows(&browser));
    assert_eq!(provider.tokens(&app, json!({ "preferred_username": "alice" })).claims()["sub"], own["sub"]);
    let namesake = provider.tokens(&app, json!({ "sub": "another", "preferred_username": "alice" })).claims();
    assert!(
        namesake["preferred_username"].as_str().unwrap().starts_with("alice-")
            && namesake["sub"] != "alice-id"
    );
    assert!(!app.db.dump().contains("upstream-secret"));
}

#[test]
fn a_token_that_is_not_for_this_login_signs_nobody_in() {
    let mut provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    let now = app.clock.now().timestamp();
    for flaw in [
        json!({ "iss": "https://elsewhere.example" }),
        json!({ "aud": "someone-else" }),
        json!({ "aud": ["tgix", "someone-else"], "azp": "someone-else" }),
        json!({ "exp": now - 600 }),
        json!({ "nonce": "another" }),
        json!({ "nonce": null }),
        json!({ "sub": "" }),
    ] {
        let (browser, page) = provider.sign_in(&app, flaw);
        expect_way_back(&browser, &page, UNAVAILABLE);
    }
    for header in [r#"{"alg":"none"}"#, r#"{"alg":"HS256","kid":"k"}"#] {
        let browser = Browser::new();
        let departure = depart(&app, &browser, "up");
        let good = provider.id_token(&app, &departure, json!({}));
        let forged = format!("{}.{}.", base64url(header), good.split('.').nth(1).unwrap());
        expect_way_back(
            &browser,
            &browser.follow(browser.get(&provider.callback(&departure, &forged))),
            UNAVAILABLE,
        );
    }
    provider.rotate(false);
    let (browser, page) = provider.sign_in(&app, json!({}));
    expect_way_back(&browser, &page, UNAVAILABLE);
    assert_eq!(app.admin().get("users/count").ok(), 2);

    provider.rotate(true);
    provider.tokens(&app, json!({}));
}

#[test]
fn a_return_counts_once_in_the_browser_that_left_and_from_the_provider_that_it_left_for() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |realm| {
        push(
            &mut realm["identityProviders"],
            patched(provider.settings(json!({})), json!({ "alias": "twin" })),
        )
    });
    let trip = || {
        let browser = Browser::new();
        let departure = depart(&app, &browser, "up");
        let url = provider.callback(&departure, &provider.id_token(&app, &departure, json!({})));
        (browser, url)
    };
    let (browser, url) = trip();
    let (other, _) = trip();
    other.get(&url).error_page(400, "could not be signed in");
    browser.get(&url.replace("state=", "state=x")).error_page(400, "could not be signed in");
    expect_way_back(&browser, &browser.follow(browser.get(&url.replace("/up/", "/twin/"))), REFUSED);
    let (browser, url) = trip();
    expect_way_back(
        &browser,
        &browser.follow(browser.get(&format!("{url}&iss=https://elsewhere.example"))),
        UNAVAILABLE,
    );
    assert!(provider.server.heard("/token").is_empty());

    let (browser, url) = trip();
    let returns = in_parallel(4, |_| browser.get(&url));
    assert_eq!(returns.iter().filter(|reply| reply.params().contains_key("execution")).count(), 1);
    let (browser, url) = trip();
    app.clock.advance(1801);
    expect_way_back(&browser, &browser.follow(browser.get(&url)), "open for too long");
}

#[test]
fn a_provider_that_is_down_refusing_or_talking_nonsense_leaves_the_other_ways_in() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    for (error, words) in [
        ("access_denied", "cancelled"),
        ("user_denied", "cancelled"),
        ("server_error", UNAVAILABLE),
        ("<b>", REFUSED),
    ] {
        let browser = Browser::new();
        let page =
            browser.follow(browser.get(&back_url(&depart(&app, &browser, "up"), &format!("error={error}"))));
        assert!(page.has("#social-up"));
        expect_way_back(&browser, &page, words);
    }
    let moved = format!("307 Moved\r\nLocation: {}/elsewhere", provider.server.url);
    let huge = json!({ "id_token": "x".repeat(2 << 20) }).to_string();
    for (head, body) in [
        ("500 Oops", "{}"),
        ("200 OK", "<html>"),
        ("200 OK", "[]"),
        ("200 OK", r#"{"id_token":7}"#),
        (&moved, ""),
        ("200 OK", &huge),
    ] {
        let browser = Browser::new();
        provider.server.answer("/token", head, body);
        let page = browser.follow(browser.get(&back_url(&depart(&app, &browser, "up"), "code=c")));
        expect_way_back(&browser, &page, UNAVAILABLE);
    }
    assert!(provider.server.heard("/elsewhere").is_empty());
    app.clock.advance(3600);
    for document in
        [json!({ "issuer": "https://elsewhere.example" }), json!({ "issuer": provider.server.url }), json!(7)]
    {
        provider.server.ok(DISCOVERY, document);
        app.clock.advance(3600);
        let browser = Browser::new();
        expect_way_back(&browser, &depart(&app, &browser, "up"), UNAVAILABLE);
    }
}

#[test]
fn a_slow_provider_holds_up_only_its_own_logins() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    provider.server.stall("/token");
    let waiting = std::sync::atomic::AtomicUsize::new(24);
    in_parallel(25, |n| {
        use std::sync::atomic::Ordering::SeqCst;
        if n == 0 {
            eventually("the provider has been asked", || provider.server.heard("/token").len() == 24);
            app.signed_in_browser();
            return assert!(waiting.load(SeqCst) > 0);
        }
        let browser = Browser::new();
        let page = browser.follow(browser.get(&back_url(&depart(&app, &browser, "up"), "code=c")));
        waiting.fetch_sub(1, SeqCst);
        page.expect_alert(UNAVAILABLE);
    });
}

#[test]
fn a_hint_skips_the_page_and_a_hidden_disabled_or_link_only_provider_has_no_button() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    let (admin, web, path) = (app.admin(), app.client("web"), format!("{PROVIDERS}/up"));
    let hinted = || Browser::new().get(&web.authorize_url(&[("kc_idp_hint", "up"), ("prompt", "login")]));
    let has_button = || Browser::new().get(&web.authorize_url(&[])).has("#social-up");
    assert_eq!(hinted().param("prompt"), "login");
    Browser::new().get(&web.authorize_url(&[("kc_idp_hint", "nobody")])).expect_form("kc-form-login");
    admin.set(&path, json!({ "hideOnLogin": true }));
    assert!(!has_button() && hinted().status == 303);
    admin.set(&path, json!({ "hideOnLogin": false }));
    let (browser, callback) = provider.sign_in(&app, json!({}));
    let tokens = tokens_of(&app, &callback);
    for change in [json!({ "linkOnly": true }), json!({ "linkOnly": false, "enabled": false })] {
        admin.set(&path, change);
        assert!(
            !has_button() && hinted().status == 200 && !web.knows(&browser) && !web.is_active(&tokens.access)
        );
        web.refresh(&tokens.refresh).expect_status(400);
    }
}

#[test]
fn mappers_give_attributes_roles_and_groups_and_take_them_away_again() {
    let provider = Provider::start();
    let app = provider.app(json!({ "syncMode": "FORCE", "filteredByClaim": "true", "claimFilterName": "org.unit", "claimFilterValue": "H[0-9]+" }), |_| {});
    let admin = app.admin();
    admin.create("groups", json!({ "name": "ward" }));
    for (kind, config) in [
        ("oidc-user-attribute-idp-mapper", json!({ "claim": "org.unit", "user.attribute": "unit" })),
        ("oidc-role-idp-mapper", json!({ "claim": "teams", "claim.value": "audit", "role": "auditor" })),
        (
            "oidc-advanced-group-idp-mapper",
            json!({ "claims": r#"[{"key":"teams","value":"au.*"}]"#, "are.claim.values.regex": "true", "group": "/ward" }),
        ),
    ] {
        admin.create(
            &format!("{PROVIDERS}/up/mappers"),
            json!({ "name": kind, "identityProviderMapper": kind, "config": config }),
        );
    }
    let groups = |tokens: &Tokens| {
        admin.list(&format!("users/{}/groups", tokens.claims()["sub"].as_str().unwrap()), "name")
    };
    let tokens = provider.tokens(&app, json!({ "org": { "unit": "H1" }, "teams": ["x", "audit"] }));
    assert!(has_role(&tokens, "auditor") && tokens.claims()["unit"] == "H1" && groups(&tokens) == "ward");
    let tokens = provider.tokens(&app, json!({ "org": { "unit": "H2" }, "teams": ["no audit"] }));
    assert!(!has_role(&tokens, "auditor") && tokens.claims()["unit"] == "H2" && groups(&tokens).is_empty());
    let (browser, page) = provider.sign_in(&app, json!({ "org": { "unit": "xH1" } }));
    expect_way_back(&browser, &page, REFUSED);
}

#[test]
fn a_provider_is_one_factor_and_every_other_step_still_applies() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |realm| {
        give_totp(realm, "alice");
        entry(&mut realm["users"], "alice")["federatedIdentities"] =
            json!([{ "identityProvider": "up", "userId": "carol-there" }]);
    });
    let (browser, page) = provider.sign_in(&app, json!({ "acr": "2", "amr": ["mfa"] }));
    let callback = browser.submit(&page.expect_form("kc-otp-login-form"), &[("otp", &app.totp(SEED))]);
    assert_eq!(tokens_of(&app, &callback).claims()["amr"], json!(["fed", "otp", "mfa"]));
    let admin = app.admin();
    admin.set(&format!("{PROVIDERS}/up"), provider.settings(json!({ "tgix.countsAsTwoFactors": "true" })));
    assert_eq!(provider.tokens(&app, json!({})).claims()["acr"], "2");
    admin.set("users/alice-id", json!({ "requiredActions": ["TERMS_AND_CONDITIONS"] }));
    provider.sign_in(&app, json!({})).1.expect_form("kc-terms-form");
    admin.set("users/alice-id", json!({ "enabled": false }));
    provider.sign_in(&app, json!({})).1.expect_alert("disabled");
}

#[test]
fn a_login_is_as_old_as_the_provider_says() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    let yesterday = app.clock.now().timestamp() - 86_400;
    assert_eq!(claims(&provider.tokens(&app, json!({ "auth_time": yesterday })).id)["auth_time"], yesterday);
    for demand in [("max_age", "60"), ("prompt", "login")] {
        let browser = Browser::new();
        let departure = browser.get(&app.client("web").authorize_url(&[("kc_idp_hint", "up"), demand]));
        provider.vouch(&app, &browser, &departure, json!({ "auth_time": yesterday })).expect_alert(REFUSED);
    }
}

#[test]
fn strangers_who_only_set_out_for_a_provider_can_make_us_store_and_fetch_little() {
    let provider = Provider::start();
    let (app, long) = (provider.app(json!({}), |_| {}), "x".repeat(4000));
    let hint = ("kc_idp_hint", "up");
    let url =
        app.client("web").authorize_url(&[hint, ("state", &long), ("nonce", &long), ("login_hint", &long)]);
    let refusals = Vec::from_iter((0..300).map(|_| get(&url)).filter(|reply| reply.status == 429));
    assert!(refusals.last().unwrap().header("retry-after").is_some());
    let stored = app.db.rows("SELECT sum(octet_length(t::text)) / 1024 AS kib FROM tickets t");
    assert!(stored[0]["kib"].as_u64().unwrap() < 2048, "{stored:?}");
    assert_eq!(provider.server.heard("/keys").len(), 5);
    // Someone else at the same IP address, with a request of the usual length, is not held up.
    assert_eq!(provider.tokens(&app, json!({})).claims()["preferred_username"], "carol");
}
