use openssl::pkey::PKey;
use openssl::rsa::Rsa;

use crate::support::*;

fn published(app: &TestApp) -> Vec<String> {
    column(&get(&app.client("web").endpoint("certs")).ok()["keys"], "kid")
        .into_iter()
        .map(String::from)
        .collect()
}

fn signing(app: &TestApp) -> String {
    jwt_header(&app.client("web").client_credentials().tokens().access)["kid"].as_str().unwrap().to_owned()
}

fn component(provider: &str, config: Value) -> Value {
    json!({ "name": "own", "providerId": provider, "providerType": "org.keycloak.keys.KeyProvider", "config": config })
}

#[test]
fn a_key_is_published_waits_signs_and_retires_with_nobody_signed_out() {
    let app = TestApp::with(|realm| realm["ssoSessionIdleTimeout"] = json!(36_000));
    let (web, browser, old) = (app.client("web"), app.signed_in_browser(), signing(&app));
    app.admin().create("keys/rotate", json!({}));
    let both = published(&app);
    assert_eq!((both.len(), &both[0]), (2, &old));

    app.clock.advance(3599);
    let (last, offline) = (web.enter(&browser, &[]), web.enter(&browser, &[("scope", "offline_access")]));
    assert_eq!(jwt_header(&last.access)["kid"], old);
    app.clock.advance(1);
    assert_eq!(
        [signing(&app), app.admin().get("keys").ok()["active"]["RS256"].as_str().unwrap().to_owned()],
        [&*both[1]; 2]
    );
    assert!(web.is_active(&last.access) && web.knows(&browser));
    web.refresh(&last.refresh).ok();

    // A lifetime that grows after the rotation still counts.
    app.admin()
        .set(&app.admin().client("other"), json!({ "attributes": { "access.token.lifespan": "40000" } }));
    app.clock.advance(39_999);
    app.node.run_jobs();
    assert_eq!(published(&app).len(), 2);
    app.clock.advance(1);
    assert_eq!(published(&app), both[1..]);
    app.node.run_jobs();
    assert_eq!(app.admin().list("components", "providerId"), "hmac-generated rsa-generated");
    web.refresh(&offline.refresh).ok();
}

#[test]
fn the_schedule_rotates_once_however_many_nodes_run_it() {
    let app = TestApp::with(|realm| realm["attributes"] = json!({ "tgix.keyRotationDays": "30" }));
    let other = app.second_node();
    let counts = [29, 1, 0].map(|days| {
        app.clock.advance(days * 86_400);
        in_parallel(2, |n| [&app.node, &other][n].run_jobs());
        app.db.count("realm_keys WHERE certificate IS NOT NULL") - 4
    });
    assert_eq!(counts, [1, 2, 2]);
}

#[test]
fn the_command_line_rotates_on_a_running_server() {
    let app = TestApp::start();
    let (web, file) = (app.client("web"), tempfile::NamedTempFile::new().unwrap());
    let tokens = web.alice();
    let rotate = |flags: &[&str]| {
        serde_json::from_slice::<Value>(&app.run(&[&["keys", "rotate", "--json"], flags].concat()).stdout)
            .unwrap()
    };
    assert_eq!(column(&rotate(&[]), "realm"), ["demo", "master", "moph", "nhso", "tgix"]);
    eventually("the new key is published", || published(&app).len() == 2);
    assert!(web.is_active(&tokens.access));

    std::fs::write(&file, Rsa::generate(2048).unwrap().private_key_to_pem().unwrap()).unwrap();
    let report = rotate(&["--realm", "demo", "--compromised", "--pem", file.path().to_str().unwrap()]);
    eventually("only the last key is published", || published(&app) == column(&report, "kid"));
    assert!(!web.is_active(&tokens.access));
    assert_eq!(jwt_header(&web.refresh(&tokens.refresh).tokens().access)["kid"], report[0]["kid"]);
}

#[test]
fn an_operators_own_key_signs_and_is_never_shown_again() {
    let app = TestApp::start();
    let (admin, old) = (app.admin(), app.admin().list("components?name=rsa-generated", "id"));
    let key = PKey::from_rsa(Rsa::generate(3072).unwrap()).unwrap();
    let pem = String::from_utf8(key.private_key_to_pem_pkcs8().unwrap()).unwrap();
    let own = component("rsa", json!({ "privateKey": [pem.replace('\n', "\r\n")], "priority": ["200"] }));
    let id = admin.create("components", own.clone());
    admin.post("components", own).expect_status(409);
    let kid = base64url(openssl::sha::sha256(&key.public_key_to_der().unwrap()));
    assert!(published(&app).contains(&kid) && signing(&app) != kid);

    admin.set(&format!("components/{old}"), json!({ "config": { "active": ["false"] } }));
    let verifier = josekit::jws::RS256.verifier_from_der(key.public_key_to_der().unwrap()).unwrap();
    josekit::jws::deserialize_compact(app.client("web").alice().access, &verifier).unwrap();
    let shown = admin.get(&format!("components/{id}")).ok();
    assert_eq!(shown["config"]["privateKey"], json!(["**********"]));
    admin.set(&format!("components/{id}"), shown);
    assert!(!app.db.dump().contains(pem.lines().nth_back(3).unwrap()));
}

#[test]
fn unfit_keys_are_refused() {
    let app = TestApp::start();
    let pem = |key: Vec<u8>| json!({ "privateKey": [String::from_utf8(key).unwrap()] });
    let sound = Rsa::generate(2048).unwrap();
    let locked =
        sound.private_key_to_pem_passphrase(openssl::symm::Cipher::aes_128_cbc(), b"passphrase").unwrap();
    let mut with_foreign_certificate = pem(sound.private_key_to_pem().unwrap());
    with_foreign_certificate["certificate"] =
        get(&app.client("web").endpoint("certs")).ok()["keys"][0]["x5c"].clone();
    for (provider, config, field) in [
        ("rsa", pem(Rsa::generate(1024).unwrap().private_key_to_pem().unwrap()), "config.privateKey"),
        (
            "rsa",
            pem(PKey::generate_ed25519().unwrap().private_key_to_pem_pkcs8().unwrap()),
            "config.privateKey",
        ),
        ("rsa", pem(sound.public_key_to_pem().unwrap()), "config.privateKey"),
        ("rsa", pem(locked), "config.privateKey"),
        ("rsa", with_foreign_certificate, "config.certificate"),
        ("rsa-generated", json!({ "keySize": ["8192"] }), "config.keySize"),
        ("rsa-generated", json!({ "algorithm": ["none"] }), "config.algorithm"),
        ("java-keystore", json!({}), "providerId"),
    ] {
        app.admin().post("components", component(provider, config)).bad_field(field);
    }
}

#[test]
fn the_key_set_is_never_empty() {
    let app = TestApp::start();
    let (admin, only) = (app.admin(), published(&app));
    for id in column(&admin.get("components").ok(), "id") {
        admin.delete(&format!("components/{id}")).expect_status(400);
        admin
            .put(&format!("components/{id}"), json!({ "config": { "enabled": ["false"] } }))
            .expect_status(400);
    }
    admin.put("", json!({ "attributes": { "tgix.keyPublishSeconds": "99999999999" } })).expect_status(400);
    admin.delete(&format!("components/{}", admin.create("keys/rotate", json!({})))).expect_status(204);
    app.clock.advance(365 * 86_400);
    app.node.run_jobs();
    assert_eq!((published(&app), vec![signing(&app)]), (only.clone(), only));
}
