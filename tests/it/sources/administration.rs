use super::provider::DISCOVERY;
use super::*;

const MANAGER: &[&str] = &["manage-identity-providers", "view-realm"];

#[test]
fn a_provider_that_could_not_work_is_refused_by_name() {
    let (provider, app) = (Provider::start(), TestApp::start());
    let admin = app.admin();
    for (field, config) in [
        ("config.issuer", json!({ "issuer": null })),
        ("config.clientSecret", json!({ "clientSecret": null })),
        ("config.tokenUrl", json!({ "tokenUrl": "http://idp.example/token" })),
        ("config.jwksUrl", json!({ "jwksUrl": "file:///keys" })),
        ("config.clientAuthMethod", json!({ "clientAuthMethod": "client_secret_jwt" })),
        ("config.tgix.nationalIdClaim", json!({ "tgix.linkByNationalId": "true" })),
    ] {
        admin.post(PROVIDERS, provider.settings(config)).bad_field(field);
    }
    for (field, value) in [("providerId", "saml"), ("alias", "a/b"), ("postBrokerLoginFlowAlias", "otp")] {
        admin
            .post(PROVIDERS, patched(provider.settings(json!({})), json!({ field: value })))
            .bad_field(field);
    }
    admin.create(PROVIDERS, provider.settings(json!({})));
    admin.post(PROVIDERS, provider.settings(json!({}))).expect_status(409);
    let found = admin
        .post(
            "identity-provider/import-config",
            json!({ "fromUrl": provider.server.url.clone() + DISCOVERY }),
        )
        .ok();
    assert_eq!(found["tokenUrl"], provider.server.url.clone() + "/token");
}

#[test]
fn a_secret_is_masked_and_a_mask_does_not_carry_it_to_another_address() {
    let (provider, elsewhere) = (Provider::start(), Provider::start());
    let app = provider.app(json!({}), |_| {});
    let (admin, path) = (app.admin(), format!("{PROVIDERS}/up"));
    let mut shown = admin.get(&path).ok();
    assert_eq!(shown["config"]["clientSecret"], "**********");
    admin.set(&path, shown.clone());
    provider.tokens(&app, json!({}));
    assert_eq!(provider.server.heard("/token")[0].form["client_secret"], "upstream-secret");
    shown["config"]["tokenUrl"] = json!(elsewhere.server.url.clone() + "/token");
    admin.put(&path, shown).bad_field("config.clientSecret");
    assert!(
        !format!("{}{}", admin.get("admin-events").body, admin.post("partial-export", json!({})).body)
            .contains("upstream-secret")
    );
}

#[test]
fn a_realms_own_admin_reaches_a_private_address_only_by_the_operators_list() {
    let provider = Provider::start();
    for (flags, is_open) in [(&[][..], false), (&["--allow-outbound", "127.0.0.1"], true)] {
        let app = TestApp::with_flags(flags, |_| {});
        let tenant = app.admin_of("demo", "tenant", &["realm-admin"]);
        tenant.create(PROVIDERS, provider.settings(json!({})));
        let by_name = provider.server.url.replace("127.0.0.1", "localhost") + DISCOVERY;
        let read = tenant.post("identity-provider/import-config", json!({ "fromUrl": by_name }));
        assert_eq!(
            (depart(&app, &Browser::new(), "up").status == 303, read.status == 200),
            (is_open, is_open)
        );
        assert_eq!(provider.server.heard(DISCOVERY).is_empty(), !is_open);
    }
}

#[test]
fn managing_providers_is_no_way_to_more_rights_or_to_other_peoples_accounts() {
    let provider = Provider::start();
    let app = provider.app(json!({}), |_| {});
    let (manager, path) = (app.admin_of("demo", "manager", MANAGER), format!("{PROVIDERS}/up"));
    let mapper = |role| json!({ "name": role, "identityProviderMapper": "oidc-hardcoded-role-idp-mapper", "config": { "role": role } });
    manager.post(&format!("{path}/mappers"), mapper("realm-management.realm-admin")).expect_status(403);
    manager
        .put(
            &path,
            provider.settings(json!({ "tgix.nationalIdClaim": "pid", "tgix.linkByNationalId": "true" })),
        )
        .expect_status(403);
    manager.put(&path, provider.settings(json!({ "tgix.countsAsTwoFactors": "true" }))).expect_status(403);
    manager.put(&path, provider.settings(json!({ "tgix.nationalIdClaim": "pid" }))).expect_status(403);
    app.admin()
        .post("users/alice-id/federated-identity/up", json!({ "userId": "carol-there" }))
        .expect_status(204);
    app.admin()
        .post("users/bob-id/federated-identity/up", json!({ "userId": "carol-there" }))
        .expect_status(409);
    manager.put(&path, Provider::start().settings(json!({}))).expect_status(403);
    manager.set(&path, json!({ "displayName": "Next door" }));
    assert_eq!(provider.tokens(&app, json!({})).claims()["sub"], "alice-id");

    // A new provider of the same alias inherits no link.
    app.admin().delete(&path).expect_status(204);
    app.admin().create(PROVIDERS, provider.settings(json!({})));
    assert_ne!(provider.tokens(&app, json!({})).claims()["sub"], "alice-id");
}
