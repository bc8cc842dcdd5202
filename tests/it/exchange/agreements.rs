//! What an agreement gives, and when.

use super::*;

fn roles(tokens: &Tokens) -> Value {
    tokens.claims()["resource_access"]["api"]["roles"].clone()
}

#[test]
fn the_system_holds_the_agreements_roles_and_a_person_needs_them_too() {
    let app = exchange_with(|realm| entry(&mut realm["clients"], "web")["fullScopeAllowed"] = json!(false));
    let (web, admin) = (app.client("web"), app.admin());
    let machine = web.client_credentials().tokens();
    assert_eq!((roles(&machine), &machine.claims()["aud"]), (json!(["read", "write"]), &json!("api")));
    assert_eq!(
        [roles(&web.alice()), roles(&web.password_grant("bob", &[]).tokens())],
        [json!(["read"]), Value::Null]
    );
    with_token(&app, "POST /records", &machine.access).expect_status(200);
    admin.set(AGREEMENT, json!({ "roles": ["write"] }));
    assert_eq!(roles(&web.alice()), Value::Null);
    with_token(&app, "GET /records", &web.alice().access).expect_status(403);
}

#[test]
fn without_an_agreement_no_assignment_or_role_mapper_puts_a_providers_role_in_a_token() {
    let app = exchange_with(|realm| {
        let mapper = json!({ "name": "m", "protocolMapper": "oidc-hardcoded-role-mapper", "config": { "role": "api.write" } });
        entry(&mut realm["clients"], "other")["protocolMappers"] = json!([mapper]);
    });
    let tokens = app.client("other").enter(&app.signed_in_browser(), &[]);
    assert_eq!(roles(&tokens), Value::Null);
    with_token(&app, "GET /records", &tokens.access)
        .says(403, "Forbidden - the consumer has no agreement in force for this API");
}

#[test]
fn an_agreement_gives_nothing_but_its_providers_roles() {
    let app = exchange_with(|realm| {
        realm["roles"]["client"]["api"][0]["composites"] =
            json!({ "realm": ["auditor"], "client": { "realm-management": ["realm-admin"] } });
    });
    let machine = app.client("web").client_credentials().tokens();
    assert!(!machine.claims().to_string().contains("auditor"));
    app.api_with(&machine.access).get("users").expect_status(403);
    app.admin()
        .post("tgix/apis", json!({ "name": "admin", "clientId": "realm-management" }))
        .bad_field("clientId");
}

#[test]
fn an_agreement_for_one_api_opens_no_other_of_the_same_provider() {
    let app = exchange_with(|realm| {
        push(&mut realm["tgix"]["apis"], json!({ "name": "archive", "clientId": "api" }));
        realm["tgix"]["agreements"][0]["api"] = json!("archive");
    });
    with_token(&app, "GET /records", &app.client("web").client_credentials().tokens().access)
        .expect_status(403);
    with_key(&app, "GET /records", &new_key(&app, json!({})).1).expect_status(403);
}

#[test]
fn status_and_dates_decide_at_each_call() {
    // Without the roles scope a token names no audience, so only the agreement lets the provider introspect it.
    let app =
        exchange_with(|realm| entry(&mut realm["clients"], "web")["defaultClientScopes"] = json!(["basic"]));
    let ((_, key), token) =
        (new_key(&app, json!({})), app.client("web").client_credentials().tokens().access);
    let works = || {
        let answers =
            [with_key(&app, "GET /records", &key).status, with_token(&app, "GET /records", &token).status];
        let introspects = app.client("api").is_active(&token);
        assert_eq!(answers, [if introspects { 200 } else { 403 }; 2]);
        assert_eq!(app.admin().get(AGREEMENT).ok()["inForce"], introspects);
        introspects
    };
    for (status, expected) in
        [("suspended", false), ("active", true), ("ended", false), ("requested", false), ("active", true)]
    {
        app.admin().set(AGREEMENT, json!({ "status": status }));
        assert_eq!(works(), expected, "{status}");
    }
    let after = |seconds| (app.clock.now() + chrono::TimeDelta::seconds(seconds)).to_rfc3339();
    app.admin().set(AGREEMENT, json!({ "validFrom": after(10), "validUntil": after(20) }));
    let over_time = [9, 1, 9, 1].map(|seconds| {
        app.clock.advance(seconds);
        works()
    });
    assert_eq!(over_time, [false, true, true, false]);
    app.admin().set(AGREEMENT, json!({ "validUntil": null }));
    assert!(works());
}

#[test]
fn a_suspension_reaches_another_node() {
    let app = exchange();
    let ((_, key), node) = (new_key(&app, json!({})), app.second_node());
    let there = || send(inquiry(&node.url(), &format!("GET /records?api_key={key}"))).status;
    assert_eq!(there(), 200);
    app.admin().set(AGREEMENT, json!({ "status": "suspended" }));
    eventually("the other node refuses", || there() == 403);
}
