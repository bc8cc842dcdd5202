use super::*;

const TYPE: &str = "urn:ietf:params:oauth:token-type:";

/// Alice has roles in `middle` and `api`, so her tokens are meant for both. Bob has none.
fn app() -> TestApp {
    TestApp::with(|realm| {
        let attributes = json!({ "standard.token.exchange.enabled": "true" });
        push(
            &mut realm["clients"],
            json!({ "clientId": "middle", "secret": "middle-secret", "attributes": attributes }),
        );
        realm["roles"]["client"]["middle"] = json!([{ "name": "use" }]);
        entry(&mut realm["users"], "alice")["clientRoles"]["middle"] = json!(["use"]);
    })
}

#[test]
fn the_new_token_is_the_same_persons_for_a_narrower_audience_and_ends_with_the_session() {
    let app = app();
    let (web, middle, api) = (app.client("web"), app.client("middle"), app.client("api"));
    let first = web.alice();
    let second = middle.exchange(&first.access, &[("audience", "api")]).tokens();
    let claims = second.claims();
    assert_eq!([&claims["azp"], &claims["sub"], &claims["aud"]], ["middle", "alice-id", "api"]);
    assert_eq!((keys_of(&claims["resource_access"]), &claims["sid"]), (vec!["api"], &first.claims()["sid"]));
    assert_eq!(
        (&*second.refresh, &second.body["issued_token_type"]),
        ("", &json!(format!("{TYPE}access_token")))
    );
    assert_eq!(middle.exchange(&second.access, &[]).tokens().claims()["aud"], "api");
    let id = middle.exchange(&first.access, &[("requested_token_type", &format!("{TYPE}id_token"))]).tokens();
    assert_eq!([&verified(&web, &id.access)["typ"], &id.body["token_type"]], ["ID", "N_A"]);

    assert!(api.is_active(&second.access));
    web.post("logout", &[("refresh_token", &first.refresh)]).expect_status(204);
    assert!(!api.is_active(&second.access));
    middle.exchange(&first.access, &[]).refused(400, "invalid_request", "Invalid token");
}

#[test]
fn only_a_client_that_a_good_access_token_is_meant_for_can_exchange_it() {
    let app = app();
    let (web, middle, admin) = (app.client("web"), app.client("middle"), app.admin());
    let (alice, bob, revoked) = (web.alice(), web.password_grant("bob", &[]).tokens(), web.alice().access);
    web.revoke(&revoked);
    middle.exchange(&bob.access, &[]).refused(
        403,
        "access_denied",
        "Client is not within the token audience",
    );
    web.exchange(&alice.access, &[]).refused(
        400,
        "invalid_request",
        "Standard token exchange is not enabled for the requested client",
    );
    for bad in [&alice.id, &alice.refresh, &revoked, &admin.token] {
        middle.exchange(bad, &[]).refused(400, "invalid_request", "Invalid token");
    }
    let refresh = ("requested_token_type", &*format!("{TYPE}refresh_token"));
    for change in [
        ("audience", "other"),
        ("requested_subject", "bob"),
        ("scope", "offline_access"),
        ("scope", "nonsense"),
        refresh,
    ] {
        middle.exchange(&alice.access, &[change]).expect_status(400);
    }
    admin.set(&admin.client("middle"), json!({ "attributes": { "standard.token.exchange.enableRefreshRequestedTokenType": "SAME_SESSION" } }));
    let kept = middle.exchange(&alice.access, &[refresh, ("audience", "api")]).tokens();
    assert_eq!(middle.refresh(&kept.refresh).tokens().claims()["aud"], "api");
    admin.set(&admin.client("middle"), json!({ "consentRequired": true }));
    middle.exchange(&alice.access, &[]).expect_status(400);
}

#[test]
fn a_bound_token_cannot_be_exchanged_for_a_free_one() {
    let (app, key) = (app(), OwnKey::new());
    let url = app.client("web").endpoint("token");
    let request = HTTP
        .post(&url)
        .basic_auth("web", Some("web-secret"))
        .header("dpop", key.proof(&app, &format!("POST {url}"), "", json!({})));
    let bound = send(request.form(&[
        ("grant_type", "password"),
        ("username", "alice"),
        ("password", "alice-password"),
    ]))
    .tokens();
    app.client("middle").exchange(&bound.access, &[]).invalid_grant("The token is bound to another key");
}

#[test]
fn a_chain_of_exchanges_does_not_outlive_a_systems_token() {
    let app = TestApp::with_web(json!({ "standard.token.exchange.enabled": "true" }));
    let web = app.client("web");
    let first = web.client_credentials().tokens();
    app.clock.advance(100);
    assert_eq!(web.exchange(&first.access, &[]).tokens().claims()["exp"], first.claims()["exp"]);
}

#[test]
fn what_was_exchanged_is_revoked_with_its_source_and_never_grows() {
    let app = app();
    let (web, middle, api, admin) = (app.client("web"), app.client("middle"), app.client("api"), app.admin());
    let browser = app.signed_in_browser();
    let bystander = app.client("other").enter(&browser, &[]).access;
    type Ending<'a> = &'a dyn Fn(&str, &Tokens) -> Reply;
    let ways: [Ending<'_>; 3] =
        [&|_, first| web.revoke(&first.refresh), &|code, _| web.redeem(code, &[]), &|_, _| {
            admin.delete("users/alice-id/consents/web")
        }];
    for end in ways {
        let code = web.code(&browser, &[]);
        let first = web.redeem(&code, &[]).tokens();
        let third = middle
            .exchange(&middle.exchange(&first.access, &[]).tokens().access, &[("scope", "phone")])
            .tokens();
        assert!(api.is_active(&third.access) && !third.body["scope"].as_str().unwrap().contains("phone"));
        end(&code, &first);
        assert_eq!([&third.access, &bystander].map(|token| api.is_active(token)), [false, true]);
    }
    let last = (0..8).fold(web.alice().access, |token, _| middle.exchange(&token, &[]).tokens().access);
    middle.exchange(&last, &[]).refused(400, "invalid_request", "A token can be exchanged 8 times in a row");
}

#[test]
fn an_exchange_never_adds_admin_rights() {
    let app = app();
    let (admin, middle) = (app.admin(), app.client("middle"));
    let mappings = |client: &str| format!("users/alice-id/role-mappings/{}", admin.client(client));
    admin.post(&mappings("realm-management"), named(&["realm-admin"])).expect_status(204);
    let exchanged = || middle.exchange(&app.client("web").alice().access, &[]).tokens();
    app.api_with(&exchanged().access).get("users").expect_status(200);

    admin.set(&admin.client("web"), json!({ "fullScopeAllowed": false }));
    let scope = format!("{}/scope-mappings/{}", admin.client("web"), admin.client("middle"));
    admin.post(&scope, named(&["use"])).expect_status(204);
    let narrow = exchanged();
    assert_eq!(narrow.claims()["resource_access"]["api"]["roles"], json!(["read"]));
    for token in [middle.exchange(&narrow.access, &[]).tokens().access, narrow.access] {
        app.api_with(&token).get("users").expect_status(403);
    }
}
