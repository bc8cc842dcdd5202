//! An import is never more permissive than the Keycloak realm that it came from.

use super::*;

fn flow(alias: &str, steps: &[(&str, &str)]) -> Value {
    let step =
        |(name, requirement): &(&str, &str)| json!({ "authenticator": name, "requirement": requirement });
    json!({ "alias": alias, "builtIn": true, "topLevel": true, "authenticationExecutions": Value::from_iter(steps.iter().map(step)) })
}

/// Realm `demo` with these fields, and what its import reported.
fn imported(fields: Value) -> (TestApp, String) {
    let app = TestApp::launch(&[]);
    let report =
        app.admin().post("/admin/realms", patched(demo_realm(), fields)).expect_status(201).warnings();
    (app, report)
}

#[test]
fn a_first_broker_login_that_makes_no_accounts_makes_none_here() {
    let provider = |alias: &str, own: Option<&str>| {
        json!({ "alias": alias, "providerId": "oidc", "firstBrokerLoginFlowAlias": own,
                "config": { "issuer": "https://up.invalid", "clientId": "a", "clientSecret": "b" } })
    };
    let creating =
        |requirement| [("idp-review-profile", "DISABLED"), ("idp-create-user-if-unique", requirement)];
    let creates = |app: &TestApp, alias: &str| {
        app.admin().get(&format!("identity-provider/instances/{alias}")).ok()["config"]["tgix.createUsers"]
            != "false"
    };
    let (app, report) = imported(json!({
        "identityProviders": [provider("usual", None), provider("open", Some("open"))],
        "authenticationFlows": [flow("first broker login", &creating("DISABLED")), flow("open", &creating("REQUIRED"))],
    }));
    assert!(
        !creates(&app, "usual") && !creates(&app, "open") && report.contains("idp-create-user-if-unique"),
        "{report}"
    );
    let (app, _) = imported(json!({
        "identityProviders": [provider("usual", None)], "firstBrokerLoginFlow": "closed",
        "authenticationFlows": [flow("closed", &[("idp-detect-existing-broker-user", "REQUIRED")])],
    }));
    assert!(!creates(&app, "usual"));
}

#[test]
fn a_browser_flow_without_the_cookie_gives_no_single_sign_on() {
    let steps = [("auth-cookie", "DISABLED"), ("auth-username-password-form", "REQUIRED")];
    let (app, report) = imported(json!({ "authenticationFlows": [flow("browser", &steps)] }));
    assert!(
        !app.client("other").knows(&app.signed_in_browser()) && report.contains("auth-cookie"),
        "{report}"
    );
}

#[test]
fn a_registration_or_a_reset_that_asks_for_more_is_switched_off() {
    let creation = ("registration-user-creation", "REQUIRED");
    for (step, requirement, stays) in [
        ("registration-terms-and-conditions", "REQUIRED", false),
        ("registration-recaptcha-action", "REQUIRED", false),
        ("registration-recaptcha-action", "DISABLED", true),
    ] {
        let flows = [
            flow("registration", &[creation, (step, requirement)]),
            flow("reset credentials", &[("reset-password", "DISABLED")]),
        ];
        let (app, report) = imported(
            json!({ "registrationAllowed": true, "resetPasswordAllowed": true, "authenticationFlows": flows }),
        );
        let page = get(&app.client("web").authorize_url(&[]));
        assert_eq!(
            [page.has("#kc-registration"), !report.contains(step), page.has("#kc-reset")],
            [stays, stays, false],
            "{report}"
        );
    }
}

#[test]
fn a_way_of_authenticating_that_the_clients_flow_lacks_gives_no_token() {
    let steps = [("client-secret", "DISABLED"), ("client-jwt", "ALTERNATIVE")];
    let (app, report) = imported(json!({ "authenticationFlows": [flow("clients", &steps)] }));
    assert!(
        app.client("web").client_credentials().status == 401 && report.contains("client web is disabled"),
        "{report}"
    );
}

#[test]
fn a_secret_expires_when_the_file_says_and_a_new_one_does_not() {
    let app = TestApp::start();
    let (web, admin) = (app.client("web"), app.admin());
    let end = (app.clock.now().timestamp() + 10).to_string();
    admin.set(&admin.client("web"), json!({ "attributes": { "client.secret.expiration.time": end } }));
    web.client_credentials().ok();
    app.clock.advance(11);
    web.client_credentials().expect_status(401);
    let new = admin.post(&format!("{}/client-secret?overlapSeconds=60", admin.client("web")), json!({})).ok();
    web.client_credentials().expect_status(401);
    Client { secret: new["value"].as_str().unwrap().into(), ..web }.client_credentials().ok();
}
