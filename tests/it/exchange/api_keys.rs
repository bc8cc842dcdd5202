use super::*;

fn works(app: &TestApp, key: &str) -> bool {
    with_key(app, "GET /records", key).status == 200
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

#[test]
fn a_key_has_the_standards_form_and_only_its_prefix_and_hash_are_kept() {
    let app = exchange();
    let reply = app.admin().post("tgix/api-keys", json!({ "agreementId": "agreed" })).expect_status(201);
    let (created, key) = (reply.json(), text(&reply.json()["apiKey"]));
    let (prefix, secret) = key.split_once('.').unwrap();
    assert_eq!((prefix.len(), secret.len(), &created["prefix"]), (7, 43, &json!(prefix)));
    assert!(key.replace('.', "").bytes().all(|byte| byte.is_ascii_alphanumeric()));
    assert!(reply.header("location").unwrap().ends_with(&format!("/tgix/api-keys/{}", text(&created["id"]))));

    let listed = app.admin().get(&format!("tgix/api-keys?prefix={prefix}")).ok()[0].clone();
    assert_eq!(
        [&listed["consumerClientId"], &listed["allowWrites"], &listed["expiresAt"], &listed["apiKey"]],
        [&json!("web"), &json!(false), &Value::Null, &Value::Null]
    );
    let hash: String =
        openssl::sha::sha256(key.as_bytes()).iter().map(|byte| format!("{byte:02x}")).collect();
    assert!(
        app.db.dump().contains(&hash)
            && !app.db.dump().contains(secret)
            && !listed.to_string().contains(&hash)
    );
}

#[test]
fn a_key_reads_only_and_has_its_own_roles() {
    let app = exchange();
    let ((path, key), (_, writer)) =
        (new_key(&app, json!({})), new_key(&app, json!({ "roles": ["write"], "allowWrites": true })));
    with_key(&app, "POST /records", &key).says(403, "Forbidden - this API key is for reading only");
    assert_eq!(
        ["POST /records", "GET /records"].map(|call| with_key(&app, call, &writer).status),
        [200, 403]
    );
    app.admin().set(&path, json!({ "allowWrites": true }));
    with_key(&app, "POST /records", &key).expect_status(200);

    app.admin().set(AGREEMENT, json!({ "roles": ["read"] }));
    with_key(&app, "POST /records", &writer).expect_status(403);
    app.admin().put(&path, json!({ "roles": ["read", "write"] })).bad_field("roles[1]");
    app.admin().set(AGREEMENT, json!({ "status": "requested" }));
    app.admin().post("tgix/api-keys", json!({ "agreementId": "agreed" })).bad_field("agreementId");
}

#[test]
fn a_key_expires_can_be_extended_records_its_use_and_is_revoked_for_good() {
    let app = exchange();
    let (path, key) = new_key(&app, json!({ "expiresAt": app.clock.now().timestamp_millis() + 100_000 }));
    assert_eq!(app.admin().get(&path).ok()["lastUsedAt"], Value::Null);
    app.clock.advance(99);
    assert!(works(&app, &key));
    assert_eq!(
        text(&app.admin().get(&path).ok()["lastUsedAt"]).parse::<chrono::DateTime<chrono::Utc>>().unwrap(),
        app.clock.now()
    );
    app.clock.advance(1);
    with_key(&app, "GET /records", &key).says(401, BAD_KEY);
    let admin = app.admin();
    admin.set(&path, json!({ "expiresAt": null }));
    admin.set(&path, admin.get(&path).ok());
    assert!(works(&app, &key));

    admin.post(&format!("{path}/revoke"), json!({})).expect_status(204);
    assert!(!works(&app, &key) && admin.get(&path).ok()["status"] == "revoked");
    admin.put(&path, json!({ "revoked": false })).bad_field("revoked");
    admin.post(&format!("{path}/regenerate"), json!({})).bad_field("status");
    let (path, key) = new_key(&app, json!({}));
    admin.delete(&path).expect_status(204);
    assert!(!works(&app, &key));
}

#[test]
fn a_regenerated_key_overlaps_only_as_long_as_asked() {
    let app = exchange();
    let (path, first) = new_key(&app, json!({}));
    let regenerate = |body| text(&app.admin().post(&format!("{path}/regenerate"), body).ok()["apiKey"]);
    let second = regenerate(json!({}));
    let third = regenerate(json!({ "overlapSeconds": 600 }));
    app.clock.advance(599);
    assert_eq!([&first, &second, &third].map(|key| works(&app, key)), [false, true, true]);
    app.clock.advance(1);
    assert_eq!([&second, &third].map(|key| works(&app, key)), [false, true]);
}

#[test]
fn a_consumer_lists_and_regenerates_its_own_keys_and_no_others() {
    let app = exchange_with(|realm| {
        entry(&mut realm["clients"], "other")["serviceAccountsEnabled"] = json!(true);
        push(
            &mut realm["tgix"]["agreements"],
            json!({ "id": "theirs", "api": "records", "consumerClientId": "other", "roles": ["read"], "status": "active" }),
        );
    });
    let ((own, old), (theirs, _)) =
        (new_key(&app, json!({})), new_key(&app, json!({ "agreementId": "theirs" })));
    let consumer = app.api_with(&app.client("web").client_credentials().tokens().access);
    assert_eq!(consumer.list("/realms/demo/tgix/api-keys", "prefix"), old[..7]);
    let regenerate = |api: &Api, path: &str| {
        send(api.request("POST", &format!("/realms/demo/{path}/regenerate?overlapSeconds=60")))
    };
    let new = text(&regenerate(&consumer, &own).ok()["apiKey"]);
    assert!(works(&app, &new) && works(&app, &old));

    regenerate(&consumer, &theirs).expect_status(404);
    let from_elsewhere = app.sandbox_client("tgix", "sample-consumer").client_credentials().tokens().access;
    for (token, status) in [(app.client("web").alice().access, 403), (from_elsewhere, 403), (new, 401)] {
        regenerate(&app.api_with(&token), &own).expect_status(status);
        app.api_with(&token).get("/realms/demo/tgix/api-keys").expect_status(status);
    }

    let admin = app.admin();
    let scope =
        admin.create("client-scopes", json!({ "name": "tgix-api-keys", "protocol": "openid-connect" }));
    admin.set(&format!("{}/optional-client-scopes/{scope}", admin.client("web")), json!({}));
    regenerate(&consumer, &own).expect_status(403);
    let asked = [("grant_type", "client_credentials"), ("scope", "tgix-api-keys")];
    regenerate(&app.api_with(&app.client("web").post("token", &asked).tokens().access), &own).ok();
}

#[test]
fn an_exchanged_token_of_another_system_has_neither_that_ones_keys_nor_the_exchangers_agreement() {
    let app = exchange_with(|realm| {
        let audience = json!({ "included.client.audience": "web", "access.token.claim": "true" });
        let other = entry(&mut realm["clients"], "other");
        other["serviceAccountsEnabled"] = json!(true);
        other["protocolMappers"] =
            json!([{ "name": "aud", "protocolMapper": "oidc-audience-mapper", "config": audience }]);
        entry(&mut realm["clients"], "web")["attributes"] =
            json!({ "standard.token.exchange.enabled": "true" });
    });
    let exchanged =
        |id| app.client("web").exchange(&app.client(id).client_credentials().tokens().access, &[]).tokens();
    let (own, foreign) = (exchanged("web").access, exchanged("other").access);
    assert_eq!([&own, &foreign].map(|token| with_token(&app, "GET /records", token).status), [200, 403]);
    assert_eq!(
        [&own, &foreign].map(|token| app.api_with(token).get("/realms/demo/tgix/api-keys").status),
        [200, 403]
    );
}

#[test]
fn a_link_hands_over_a_key_once_and_the_operator_never_sees_it() {
    let app = exchange();
    let created = app
        .admin()
        .post("tgix/api-keys", json!({ "agreementId": "agreed", "collectByLink": true }))
        .expect_status(201)
        .json();
    assert_eq!((&created["apiKey"], &created["status"]), (&Value::Null, &json!("uncollected")));
    let (url, browser) = (text(&created["collectionUrl"]), Browser::new());
    for request in [HTTP.head(&url), HTTP.get(&url), HTTP.get(&url)] {
        assert!(!send(request).expect_status(200).has("#api-key"));
    }
    let page = browser.get(&url);
    let keys: Vec<String> = in_parallel(20, |_| browser.submit(&page, &[]).text("#api-key"))
        .into_iter()
        .filter(|key| !key.is_empty())
        .collect();
    assert!(keys.len() == 1 && works(&app, &keys[0]));
    browser.get(&url).error_page(410, "has been used");
    let dump = app.db.dump();
    assert!(!dump.contains(&keys[0][8..]) && !dump.contains(url.split("code=").nth(1).unwrap()));

    let link = || {
        text(
            &app.admin()
                .post(&format!("tgix/api-keys/{}/collection-link", text(&created["id"])), json!({}))
                .ok()["collectionUrl"],
        )
    };
    let collect = |url: &str| send(HTTP.post(url).header("Accept", "application/json"));
    let stale = link();
    app.clock.advance(7 * 86_400);
    assert!(collect(&stale).status == 410 && works(&app, &keys[0]));
    assert!(works(&app, &text(&collect(&link()).ok()["apiKey"])) && !works(&app, &keys[0]));
}

#[test]
fn an_update_that_means_to_stop_access_does_so_or_is_refused() {
    let app = exchange();
    let (admin, (path, key), (_, other)) = (app.admin(), new_key(&app, json!({})), new_key(&app, json!({})));
    admin.put(AGREEMENT, json!({ "inForce": false })).bad_field("inForce");
    admin.put(&path, json!({ "status": "suspended" })).bad_field("status");
    admin.set(&path, json!({ "status": "revoked" }));
    assert!(!works(&app, &key) && works(&app, &other));
    let account = admin.get(&format!("{}/service-account-user", admin.client("web"))).ok();
    admin.set(&format!("users/{}", text(&account["id"])), json!({ "enabled": false }));
    assert!(!works(&app, &other));
}

#[test]
fn a_key_that_has_outgrown_its_agreement_exports_and_imports_to_the_same_meaning() {
    let app = exchange();
    let (_, key) = new_key(&app, json!({ "roles": ["write"], "allowWrites": true }));
    app.admin().set(AGREEMENT, json!({ "roles": ["read"] }));
    let (copy, export) = (TestApp::launch(&[]), app.run(&["realm", "export", "demo", "--secrets"]).stdout);
    send(copy.admin().request("POST", "/admin/realms").body(export)).expect_status(201);
    let calls = || ["GET /records", "POST /records"].map(|call| with_key(&copy, call, &key).status);
    assert_eq!(calls(), [403, 403]);
    copy.admin().set(AGREEMENT, json!({ "roles": ["read", "write"] }));
    assert_eq!(calls(), [403, 200]);
}
