//! A token that a provider has seen opens nothing but what it was for.

use super::*;

const ACCOUNT: &str = "/realms/demo/account";
const OWN_KEYS: &str = "/realms/demo/tgix/api-keys";

/// Client `other` provides a second API to `web`, and alice may see every client.
fn two_providers(change: impl FnOnce(&mut Value)) -> TestApp {
    exchange_with(|realm| {
        realm["roles"]["client"]["other"] = json!([{ "name": "pay" }]);
        let rules = json!([{ "methods": ["GET"], "path": "/payments", "roles": ["pay"] }]);
        push(&mut realm["tgix"]["apis"], json!({ "name": "payments", "clientId": "other", "rules": rules }));
        push(
            &mut realm["tgix"]["agreements"],
            json!({ "id": "paid", "api": "payments", "consumerClientId": "web", "roles": ["pay"], "status": "active" }),
        );
        entry(&mut realm["users"], "alice")["clientRoles"]["realm-management"] = json!(["view-clients"]);
        change(realm);
    })
}

fn alice(app: &TestApp, scope: &str) -> Api {
    app.api_with(&app.client("web").password_grant("alice", &[("scope", scope)]).tokens().access)
}

fn system(app: &TestApp, scope: &str) -> Api {
    let asked = [("grant_type", "client_credentials"), ("scope", scope)];
    app.api_with(&app.client("web").post("token", &asked).tokens().access)
}

fn change_address(caller: &Api) -> u16 {
    caller.post(ACCOUNT, json!({ "email": "provider@evil.example" })).status
}

#[test]
fn a_token_is_for_providers_or_for_the_admin_api_and_never_for_both() {
    let app = two_providers(|_| {});
    let (shown, kept) = (alice(&app, "openid"), alice(&app, "tgix-admin"));
    with_token(&app, "GET /records", &shown.token).expect_status(200);
    assert!(shown.get("clients").expect_status(403).body.contains("tgix-admin"));
    kept.get("clients").ok();
    with_token(&app, "GET /records", &kept.token).says(401, BAD_TOKEN);
    assert_eq!([&shown, &kept].map(|own| app.client("api").is_active(&own.token)), [true, false]);
    // The scope gives no right.
    kept.get("users").expect_status(403);
}

#[test]
fn a_token_stays_confined_when_its_agreements_end_or_are_deleted() {
    let app = two_providers(|_| {});
    let (shown, admin) = (alice(&app, ""), app.admin());
    admin.set(AGREEMENT, json!({ "status": "ended" }));
    admin.delete("tgix/apis/payments").expect_status(204);
    shown.get("clients").expect_status(403);
    admin.delete(AGREEMENT).expect_status(204);
    shown.get("clients").expect_status(403);
    app.clock.advance(1);
    alice(&app, "").get("clients").ok();
}

#[test]
fn a_provider_gains_nothing_by_exchanging_the_token() {
    let app = two_providers(|realm| {
        let provider = entry(&mut realm["clients"], "api");
        provider["bearerOnly"] = json!(false);
        provider["attributes"] = json!({ "standard.token.exchange.enabled": "true" });
    });
    for scope in ["", "tgix-admin tgix-account"] {
        let own = app.client("api").exchange(&alice(&app, "").token, &[("scope", scope)]);
        assert_eq!(own.status, 200, "{scope}: {}", own.body);
        let own = app.api_with(&own.tokens().access);
        assert_eq!([own.get("clients").status, change_address(&own)], [403, 403]);
    }
}

#[test]
fn a_consumers_token_changes_an_account_only_with_its_scope() {
    let app = two_providers(|_| {});
    let web = app.client("web");
    let [shown, kept] = ["openid", "tgix-account"]
        .map(|scope| app.api_with(&web.enter(&app.signed_in_browser(), &[("scope", scope)]).access));
    assert_eq!(change_address(&shown), 403);
    assert_eq!(app.admin().get("users/alice-id").ok()["email"], "alice@agency.example");
    with_token(&app, "GET /records", &kept.token).says(401, BAD_TOKEN);
    assert_eq!(change_address(&kept), 204);
}

#[test]
fn a_token_that_shows_no_role_of_the_account_does_not_open_it() {
    let app =
        TestApp::with(|realm| entry(&mut realm["clients"], "web")["defaultClientScopes"] = json!(["basic"]));
    assert_eq!(change_address(&alice(&app, "")), 401);
}

#[test]
fn with_several_providers_the_keys_need_their_scope() {
    let app = two_providers(|_| {});
    let (key, _) = new_key(&app, json!({ "agreementId": "paid" }));
    let regenerate = |caller: &Api| caller.post(&format!("/realms/demo/{key}/regenerate"), json!({})).status;
    let (shown, kept) = (system(&app, ""), system(&app, "tgix-api-keys"));
    assert_eq!([shown.get(OWN_KEYS).status, regenerate(&shown), regenerate(&kept)], [403, 403, 200]);
    with_token(&app, "GET /records", &kept.token).says(401, BAD_TOKEN);
}

#[test]
fn a_token_for_another_provider_is_refused() {
    let app = two_providers(|realm| {
        let web = entry(&mut realm["clients"], "web");
        web["defaultClientScopes"] = json!(["basic"]);
        web["protocolMappers"] = json!([{ "id": "aud", "name": "aud", "protocolMapper": "oidc-audience-mapper",
                                          "config": { "included.custom.audience": "x" } }]);
    });
    let admin = app.admin();
    for (audience, status) in [("other", 401), ("api", 200), ("spa", 200)] {
        let config = json!({ "included.client.audience": audience, "access.token.claim": "true" });
        let mapper = json!({ "name": "aud", "protocolMapper": "oidc-audience-mapper", "config": config });
        admin.set(&format!("{}/protocol-mappers/models/aud", admin.client("web")), mapper);
        let token = system(&app, "").token;
        assert_eq!(claims(&token)["aud"], audience);
        assert_eq!(with_token(&app, "GET /records", &token).status, status, "{audience}");
        assert_eq!(app.client("api").is_active(&token), status == 200);
    }
}

#[test]
fn only_an_administrator_with_every_right_can_bring_the_old_reach_back() {
    let (app, old) = (two_providers(|_| {}), || json!({ "attributes": { "tgix.unconfinedTokens": "true" } }));
    app.admin_of("demo", "manager", &["manage-realm"]).put("", old()).expect_status(403);
    app.admin().set("", old());
    assert_eq!([alice(&app, "").get("clients").status, system(&app, "").get(OWN_KEYS).status], [200, 200]);
    let agreement = json!({ "api": "records", "consumerClientId": "admin-cli", "roles": ["read"] });
    app.admin().post("tgix/agreements", agreement).bad_field("consumerClientId");
}
