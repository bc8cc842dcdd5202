//! Logout between us and a provider.

use super::*;

const EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";

fn logout_url(app: &TestApp, tokens: &Tokens) -> String {
    let back = form_urlencoded::byte_serialize(CALLBACK.as_bytes()).collect::<String>();
    format!(
        "{}/protocol/openid-connect/logout?id_token_hint={}&post_logout_redirect_uri={back}&state=bye",
        app.issuer("demo"),
        tokens.id
    )
}

fn signed_in(app: &TestApp, provider: &Provider, said: Value) -> (Browser, Tokens) {
    let (browser, callback) = provider.sign_in(app, said);
    (browser, tokens_of(app, &callback))
}

#[test]
fn a_browser_signs_out_at_the_provider_too_and_comes_back_to_the_application() {
    let provider = Provider::start();
    let app = provider.app(json!({ "logoutUrl": provider.at("/logout") }), |_| {});
    let (browser, tokens) = signed_in(&app, &provider, json!({ "sid": "first" }));
    let (_, later) = signed_in(&app, &provider, json!({ "sid": "second" }));
    let there = browser.get(&logout_url(&app, &tokens));
    let hint = there.param("id_token_hint");
    assert!(
        there.location().path() == "/logout"
            && claims(&hint)["sid"] == "first"
            && !app.db.dump().contains(&hint)
    );
    assert!(!app.client("web").is_active(&tokens.access));
    let back = format!("{}?state={}", there.param("post_logout_redirect_uri"), there.param("state"));
    assert_eq!(browser.get(&back).header("location"), Some(&*format!("{CALLBACK}?state=bye")));
    assert!(browser.get(&back).location().path().ends_with("/openid-connect/logout"));

    // An application that has only our ID token is not handed the provider's.
    assert_eq!(get(&logout_url(&app, &later)).header("location"), Some(&*format!("{CALLBACK}?state=bye")));
}

#[test]
fn with_backchannel_supported_the_server_tells_the_provider_itself() {
    let provider = Provider::start();
    let config = json!({ "logoutUrl": provider.at("/logout"), "backchannelSupported": "true", "sendIdTokenOnLogout": "false" });
    let app = provider.app(config, |_| {});
    let (browser, tokens) = signed_in(&app, &provider, json!({}));
    assert_eq!(browser.get(&logout_url(&app, &tokens)).param("state"), "bye");
    app.client("web")
        .post("logout", &[("refresh_token", &provider.tokens(&app, json!({})).refresh)])
        .expect_status(204);
    assert_eq!(provider.server.heard("/logout?client_id=tgix").len(), 2);
}

#[test]
fn a_logout_at_the_provider_ends_only_the_sessions_that_came_through_it() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |realm| {
        entry(&mut realm["users"], "alice")["federatedIdentities"] =
            json!([{ "identityProvider": "up", "userId": "carol-there" }]);
    });
    let (web, now) = (app.client("web"), app.clock.now().timestamp());
    let [first, second, third] =
        ["first", "second", "third"].map(|sid| provider.tokens(&app, json!({ "sid": sid })));
    let by_password = web.alice();
    let token = |changes| {
        patched(
            json!({ "iss": provider.at(""), "aud": "tgix", "iat": now, "jti": "j", "sub": "carol-there", "events": { EVENT: {} } }),
            changes,
        )
    };
    let tell = |jwt: &str| {
        send(
            HTTP.post(format!("{}/protocol/openid-connect/logout/backchannel-logout", web.issuer))
                .form(&[("logout_token", jwt)]),
        )
        .status
    };
    let active = || [&first, &second, &third, &by_password].map(|own| web.is_active(&own.access));
    for flaw in [
        json!({ "events": null }),
        json!({ "nonce": "n" }),
        json!({ "aud": "other" }),
        json!({ "iat": now - 3600 }),
        json!({ "sub": null }),
    ] {
        assert_eq!(tell(&provider.sign(&token(flaw))), 400);
    }
    assert_eq!((tell(&Provider::start().sign(&token(json!({})))), active()), (400, [true; 4]));
    assert_eq!(
        (tell(&provider.sign(&token(json!({ "sub": null, "sid": "first" })))), active()),
        (200, [false, true, true, true])
    );
    assert_eq!(
        (tell(&provider.sign(&token(json!({ "sid": "second" })))), active()),
        (200, [false, false, true, true])
    );
    let everywhere = provider.sign(&token(json!({})));
    assert_eq!((tell(&everywhere), active()), (200, [false, false, false, true]));
    app.clock.advance(60);
    let again = provider.tokens(&app, json!({}));
    assert!(tell(&everywhere) == 200 && web.is_active(&again.access));
}
