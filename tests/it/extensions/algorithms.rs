use super::*;

#[test]
fn a_client_chooses_the_algorithm_of_each_kind_of_token() {
    let app = TestApp::with_web(
        json!({ "access.token.signed.response.alg": "ES256", "id.token.signed.response.alg": "PS256" }),
    );
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let tokens = web.enter(&browser, &[]);
    assert_eq!([&tokens.access, &tokens.id].map(|jwt| jwt_header(jwt)["alg"].clone()), ["ES256", "PS256"]);
    assert_eq!(verified(&web, &tokens.access)["sub"], verified(&web, &tokens.id)["sub"]);
    assert_eq!(jwt_header(&app.client("other").enter(&browser, &[]).access)["alg"], "RS256");
    web.userinfo(&tokens.access).ok();

    assert!(app.run(&["keys", "rotate", "--realm", "demo", "--wait", "0"]).status.success());
    let kid = |jwt: &str| jwt_header(jwt)["kid"].clone();
    app.clock.advance(200);
    eventually("the new key signs", || kid(&web.alice().access) != kid(&tokens.access));
    assert_ne!(kid(&web.alice().id), kid(&tokens.id));
    assert_eq!(verified(&web, &tokens.id)["azp"], "web");
    assert!(app.client("api").is_active(&tokens.access));
    browser.get(&web.url("logout", &[("id_token_hint", &tokens.id)]));
    assert!(!web.knows(&browser));
}

#[test]
fn nodes_that_need_a_key_at_once_make_one() {
    let app = TestApp::start();
    let (admin, node) = (app.admin(), app.second_node());
    admin.set(&admin.client("web"), json!({ "attributes": { "access.token.signed.response.alg": "ES256" } }));
    let clients = [app.client("web"), Client { issuer: node.url() + "/realms/demo", ..app.client("web") }];
    let headers = in_parallel(8, |n| jwt_header(&clients[n % 2].client_credentials().tokens().access));
    assert!(headers.iter().all(|header| header["alg"] == "ES256" && *header == headers[0]), "{headers:?}");
}

#[test]
fn a_token_cannot_name_another_algorithm_than_its_keys() {
    let app = TestApp::start();
    let (web, key) = (app.client("web"), OwnKey::new());
    let own = web.alice();
    let forged = key.sign(
        json!({ "kid": jwt_header(&own.access)["kid"], "jwk": key.public(), "typ": "JWT" }),
        &own.claims(),
    );
    web.userinfo(&forged).expect_status(401);
    assert!(!app.client("api").is_active(&forged));
}

#[test]
fn a_key_is_published_as_soon_as_a_setting_names_its_algorithm() {
    let app = TestApp::with_web(json!({ "id.token.signed.response.alg": "ES256" }));
    let (web, admin) = (app.client("web"), app.admin());
    admin.set(&admin.client("web"), json!({ "attributes": { "access.token.signed.response.alg": "PS256" } }));
    let (published, tokens) = (get(&web.endpoint("certs")).ok(), web.alice());
    for token in [tokens.access, tokens.id] {
        assert!(column(&published["keys"], "kid").contains(&jwt_header(&token)["kid"].as_str().unwrap()));
    }
}
