//! Redeeming authorization codes.

use crate::support::*;

/// RFC 7636, appendix B.
const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const S256: Pairs<'static> =
    &[("code_challenge", "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"), ("code_challenge_method", "S256")];

#[test]
fn pkce_binds_both_ways() {
    let app = TestApp::start();
    let (web, spa, browser) = (app.client("web"), app.client("spa"), app.signed_in_browser());
    let redeem = |client: &Client, request, verifier| {
        client.redeem(&client.code(&browser, request), &[("code_verifier", verifier)])
    };
    redeem(&Client { secret: String::new(), ..spa.clone() }, S256, VERIFIER).ok();
    redeem(&web, &[("code_challenge", VERIFIER)], VERIFIER).ok();
    redeem(&spa, S256, "").invalid_grant("PKCE code verifier not specified");
    redeem(&spa, S256, S256[0].1).invalid_grant("PKCE verification failed: Code mismatch");
    redeem(&spa, S256, "short").invalid_grant("PKCE verification failed: Invalid code verifier");
    redeem(&web, &[], VERIFIER)
        .invalid_grant("PKCE code verifier specified but challenge not present in authorization");
}

#[test]
fn a_code_belongs_to_its_realm_client_and_redirect_uri() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let code = web.code(&browser, &[]);
    app.client("other")
        .redeem(&code, &[])
        .invalid_grant("Auth error: Found different client_id in clientSession");
    app.sandbox_client("tgix", "test_client").redeem(&code, &[]).invalid_grant("Code not valid");
    web.redeem(&code[..42], &[]).invalid_grant("Code not valid");
    web.redeem("", &[]).refused(400, "invalid_request", "Missing parameter: code");
    web.redeem(&code, &[]).ok();

    for uri in ["https://app.example/pages/x", ""] {
        let code = web.code(&browser, &[]);
        web.redeem(&code, &[("redirect_uri", uri)]).invalid_grant("Incorrect redirect_uri");
        web.redeem(&code, &[]).invalid_grant("Code not valid");
    }
}

#[test]
fn a_code_lasts_a_minute() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let codes = [web.code(&browser, &[]), web.code(&browser, &[])];
    app.clock.advance(59);
    web.redeem(&codes[0], &[]).ok();
    app.clock.advance(1);
    web.redeem(&codes[1], &[]).invalid_grant("Code is expired");
}

#[test]
fn a_replayed_code_revokes_its_tokens_and_no_others() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    for scope in ["openid", "openid offline_access"] {
        let (code, bystander) = (web.code(&browser, &[("scope", scope)]), web.enter(&browser, &[]));
        let tokens = web.redeem(&code, &[]).tokens();
        app.clock.advance(120);
        app.node.run_jobs();
        web.redeem(&code, &[]).invalid_grant("Code not valid");
        web.refresh(&tokens.refresh).invalid_grant("Session doesn't have required client");
        web.enter(&browser, &[("scope", scope)]);
        web.userinfo(&tokens.access).expect_status(401);
        web.userinfo(&bystander.access).ok();
    }
}

#[test]
fn twenty_parallel_uses_of_a_code_give_one_success() {
    let app = TestApp::start();
    let web = app.client("web");
    let code = web.code(&app.signed_in_browser(), &[]);
    let mut statuses = in_parallel(20, |_| web.redeem(&code, &[]).status);
    statuses.sort();
    assert_eq!(statuses, [vec![200], vec![400; 19]].concat());
}

#[test]
fn a_code_dies_with_its_session() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let code = web.code(&browser, &[]);
    web.post("logout", &[("refresh_token", &web.enter(&browser, &[]).refresh)]).expect_status(204);
    web.redeem(&code, &[]).invalid_grant("Code not valid");
}
