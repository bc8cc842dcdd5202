//! Each client, code, token and key serves one dialect of one realm.

use super::*;

#[test]
fn a_token_of_one_kind_is_refused_wherever_another_is_expected() {
    let (moph, browser) = (Moph::start(), Browser::new());
    let web = moph.app.sandbox_client("demo", "web");
    let health =
        access_token(moph.redemption(
            &moph.sign_in(&browser, &moph.login_url("health-app", ""), "doctor").param("code"),
            &[],
        ));
    let (openid, provider) = (web.enter(&browser, &[]), access_token(moph.exchange(&health, &[])));
    let center = data(moph.profile(&provider, "?moph_center_token=1", &[]))["organization"][0]["moph_access_token_idp"].take();
    let card = data(moph.health_profile(&health))["id_card_encrypt"].take();
    let unsigned = format!("{}.{}.", base64url(r#"{"alg":"none"}"#), health.split('.').nth(1).unwrap());
    for (kind, token) in [
        ("health", health.as_str()),
        ("provider", &provider),
        ("access", &openid.access),
        ("id", &openid.id),
        ("refresh", &openid.refresh),
        ("center", center.as_str().unwrap()),
        ("card", card.as_str().unwrap()),
        ("unsigned", &unsigned),
    ] {
        let accepted = [moph.health_profile(token), moph.exchange(token, &[]), moph.profile(token, "", &[])];
        let accepted = accepted.map(|request| send(request).status == 200);
        assert_eq!(accepted, [kind == "health", kind == "health", kind == "provider"], "{kind}");
        assert_eq!(web.userinfo(token).status == 200, kind == "access", "{kind}");
        assert_eq!(moph.app.api_with(token).get("users").status == 401, kind != "access", "{kind}");
    }

    let realm_key = get(&moph.app.issuer("demo")).ok()["public_key"].take();
    let realm_key =
        format!("-----BEGIN PUBLIC KEY-----\n{}\n-----END PUBLIC KEY-----\n", realm_key.as_str().unwrap());
    let keys = [send(moph.health_key(SECRET)).body, send(moph.provider_key(SECRET)).body, realm_key];
    for (i, token) in [&health, &provider, &openid.access].into_iter().enumerate() {
        assert_eq!(keys.each_ref().map(|key| verifies(token, key)), [0, 1, 2].map(|own| own == i));
    }
    assert_eq!(get(&web.endpoint("certs")).ok()["keys"].as_array().unwrap().len(), 1);
}

#[test]
fn a_client_speaks_one_dialect() {
    let moph = Moph::start();
    let as_openid = moph.app.sandbox_client("demo", "health-app");
    get(&as_openid.authorize_url(&[("redirect_uri", BACK)])).error_page(400, "speaks health-id");
    get(&moph.login_url("web", "")).error_page(400, "speaks OpenID Connect");
    get(&moph.login_url("other-provider", "")).error_page(400, "speaks provider-id");
    let code = moph.code("health-app", "doctor");
    as_openid.redeem(&code, &[("redirect_uri", BACK)]).expect_status(400);
    refused(moph.redemption(&code, &[("client_id", "provider-app")]), 422, "Access grant has denied");
    let token = access_token(moph.redemption(&code, &[]));
    send(moph.exchange(&token, &[("client_id", "health-app")])).expect_status(401);
    moph.set_attributes("health-app", json!({ "tgix.dialect": "" }));
    send(moph.health_profile(&token)).expect_status(400);

    let admin = moph.app.admin();
    let change = |body| admin.put(&admin.client("other-health"), body);
    change(json!({ "publicClient": true })).bad_field("publicClient");
    admin.put(&admin.client("provider-app"), json!({ "consentRequired": true })).bad_field("consentRequired");
    for name in ["tgix.dialect", "tgix.nationalId", "tgix.simulateError"] {
        change(json!({ "attributes": { name: "nonsense" } })).bad_field(&format!("attributes.{name}"));
    }
}

#[test]
fn a_provider_client_takes_only_its_pairs_tokens_and_its_own() {
    let moph = Moph::start();
    let foreign = moph.health_token("other-health", "doctor");
    send(moph.exchange(&foreign, &[])).expect_status(401);
    let theirs = access_token(moph.exchange(&foreign, &[("client_id", "other-provider")]));
    refused(moph.profile(&theirs, "", &[]), 401, "access_token is invalid");
    send(moph.profile(&theirs, "", &[("client-id", "other-provider")])).ok();
    moph.set_attributes("provider-app", json!({ "tgix.healthIdClients": "" }));
    send(moph.exchange(&moph.health_token("health-app", "doctor"), &[])).expect_status(401);
}

#[test]
fn the_sandbox_realms_tokens_open_nothing_in_its_twin() {
    let app = TestApp::with_flags(&["--sandbox"], |realm| *realm = realm_file());
    let sandbox = Moph { app, realm: "moph" };
    let (health, provider) = (sandbox.health_token("health-app", "doctor"), sandbox.provider_token());
    send(sandbox.profile(&provider, "", &[])).ok();
    let twin = Moph { realm: "demo", ..sandbox };
    twin.provider_token();
    send(twin.health_profile(&health)).expect_status(400);
    send(twin.exchange(&health, &[])).expect_status(401);
    send(twin.profile(&provider, "", &[])).expect_status(401);
}

#[test]
fn logout_and_the_gate_stop_both_tokens() {
    let moph = Moph::start();
    let (admin, user) = (moph.app.admin(), format!("users/{DOCTOR}"));
    let statuses_after = |change: &dyn Fn()| {
        admin.set(&user, json!({ "enabled": true, "requiredActions": [] }));
        let (health, provider) = (moph.health_token("health-app", "doctor"), moph.provider_token());
        change();
        [moph.health_profile(&health), moph.exchange(&health, &[]), moph.profile(&provider, "", &[])]
            .map(|call| send(call).status)
    };
    assert_eq!(statuses_after(&|| {}), [200; 3]);
    assert_eq!(statuses_after(&|| admin.set(&user, json!({ "enabled": false }))), [400, 401, 401]);
    assert_eq!(
        statuses_after(&|| admin.set(&user, json!({ "requiredActions": ["UPDATE_PASSWORD"] }))),
        [400, 401, 401]
    );
    assert_eq!(statuses_after(&|| drop(admin.post(&format!("{user}/logout"), json!({})))), [400, 401, 401]);
}

#[test]
fn a_dialects_key_is_made_once_and_outlives_rotation_but_not_deletion() {
    let moph = Moph::start();
    let keys = in_parallel(4, |_| send(moph.health_key(SECRET)).expect_status(200).body);
    assert!(keys.iter().all(|key| *key == keys[0]));
    moph.app.admin().post("keys/rotate?waitSeconds=0", json!({})).expect_status(201);
    moph.app.clock.advance(40 * 86_400);
    moph.app.node.run_jobs();
    let (token, admin) = (moph.health_token("health-app", "doctor"), moph.app.admin());
    assert!(verifies(&token, &keys[0]));
    admin.delete(&format!("components/{}", admin.list("components?name=health-id", "id"))).expect_status(204);
    send(moph.health_profile(&token)).expect_status(400);
    assert_ne!(send(moph.health_key(SECRET)).expect_status(200).body, keys[0]);
}

#[test]
fn a_provider_id_token_ends_with_the_grant_and_the_pairing_that_it_came_from() {
    let moph = Moph::start();
    let (code, other) = (moph.code("health-app", "doctor"), moph.provider_token());
    let token = access_token(moph.exchange(&access_token(moph.redemption(&code, &[])), &[]));
    let statuses = || [&token, &other].map(|token| send(moph.profile(token, "", &[])).status);
    assert_eq!(statuses(), [200, 200]);
    send(moph.redemption(&code, &[])).expect_status(422);
    assert_eq!(statuses(), [401, 200]);
    moph.set_attributes("provider-app", json!({ "tgix.healthIdClients": "other-health" }));
    assert_eq!(statuses(), [401, 401]);
}
