//! `--import`: what a realm file may hold, and what is said when it holds something else.

use std::fs;

use tgix_idp::Clock;

use crate::support::*;

fn changed(pointer: &str, value: Value) -> Value {
    let mut realm = demo_realm();
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    realm.pointer_mut(parent).unwrap()[key] = value;
    realm
}

fn mapper_onto(claim: &str) -> Value {
    json!([{ "name": "m", "protocolMapper": "oidc-hardcoded-claim-mapper", "config": { "claim.name": claim, "claim.value": "x" } }])
}

#[test]
fn a_bad_file_names_its_json_path_and_nothing_is_imported() {
    let (db, dir) = (Database::prepared(), tempfile::tempdir().unwrap());
    fs::write(dir.path().join("a-good.json"), r#"{"realm": "good", "enabled": true}"#).unwrap();
    let empty_hash = json!({ "secretData": r#"{"value":"","salt":"MDEyMzQ1Njc="}"#, "credentialData": r#"{"algorithm":"pbkdf2","hashIterations":1}"# });
    let cases = [
        (changed("/realm", json!("a/b")), "realm: must not contain '/'"),
        (changed("/accessTokenLifespan", json!(0)), "accessTokenLifespan: must be between 1 and"),
        (changed("/ssoSessionMaxLifespan", json!(i64::MAX)), "ssoSessionMaxLifespan: must be between"),
        (
            changed("/clients/1/enabled", json!("maybe")),
            "clients[1].enabled: expected a boolean, found string",
        ),
        (changed("/clients/1/clientId", json!("web")), "clients[1].clientId: client web appears twice"),
        (changed("/clients/2/clientId", Value::Null), "clients[2].clientId: is required"),
        (
            changed("/clients/0/redirectUris", json!(["/ok", "JaVaScRiPt:alert(1)"])),
            "clients[0].redirectUris[1]: must not use the javascript",
        ),
        (
            changed("/clients/0/baseUrl", json!("DATA:text/html,x")),
            "clients[0].baseUrl: must not use the data",
        ),
        (
            changed("/clients/0/attributes", json!({ "post.logout.redirect.uris": "+##vbscript:x" })),
            "clients[0].attributes.post.logout",
        ),
        (
            changed("/clients/0/attributes", json!({ "pkce.code.challenge.method": "s256" })),
            "must be S256 or plain",
        ),
        (
            changed("/clients/0/protocolMappers", mapper_onto("iss")),
            "clients[0].protocolMappers[0].config.claim.name: names a claim",
        ),
        (changed("/clients/0/protocolMappers", mapper_onto("exp.inner")), "belongs to the protocol"),
        (changed("/clients/0/protocolMappers", mapper_onto("nonce")), "belongs to the protocol"),
        (
            changed("/roles/realm/1/composites", json!({ "realm": ["ghost"] })),
            "roles.realm[1].composites.realm[0]: there is no role ghost",
        ),
        (
            changed("/groups", json!([{ "name": "a", "subGroups": [{ "name": "b" }, { "name": "b" }] }])),
            "groups[0].subGroups[1].name",
        ),
        (
            changed("/users/0/clientRoles", json!({ "api": ["read", "ghost"] })),
            "users[0].clientRoles.api[1]: there is no role ghost",
        ),
        (changed("/users/1/groups", json!(["/ghost"])), "users[1].groups[0]: there is no group /ghost"),
        (changed("/users/1/username", json!("ALICE")), "users[1].username: another user has the same"),
        (
            changed("/users/1/email", json!("Alice@agency.example")),
            "users[1].email: another user has the same",
        ),
        (changed("/users/1/firstName", json!("a\u{0}b")), "users[1].firstName: contains a NUL"),
        (
            changed("/users/1/credentials", json!([empty_hash])),
            "users[1].credentials[0].secretData.value: must be 16 to 128",
        ),
        (json!([{ "realm": "first" }, { "enabled": true }]), "[1].realm: is required"),
    ];
    let texts = cases.map(|(realm, expected)| (realm.to_string(), expected));
    for (text, expected) in texts.into_iter().chain([("{\n  \"realm\": \"x\",\n}".to_owned(), "line 3")]) {
        fs::write(dir.path().join("bad.json"), text).unwrap();
        let error =
            Node::start(&db.url, &db.keys_dir, &["--import", dir.path().to_str().unwrap()], Clock::default())
                .err()
                .unwrap();
        assert!(error.contains("bad.json") && error.contains(expected), "{error}");
    }
    assert_eq!(db.count("realms"), 4);
}

#[test]
fn a_realm_that_exists_is_left_alone() {
    let app = TestApp::start();
    let (file, token) = (tempfile::NamedTempFile::new().unwrap(), app.client("web").alice().access);
    fs::write(&file, changed("/enabled", json!(false)).to_string()).unwrap();
    let flags = ["--import", file.path().to_str().unwrap(), "--public-url", &app.url];
    let node = Node::start(&app.db.url, &app.db.keys_dir, &flags, app.clock.clone()).unwrap();
    assert!(Client::new(&format!("{}/realms/demo", node.url()), "web", "web-secret").is_active(&token));
}

#[test]
fn files_saved_by_windows_are_read() {
    let dir = tempfile::tempdir().unwrap();
    let text = |name: &str| {
        format!("\u{feff}{{\r\n\"realm\": \"{name}\", \"enabled\": true, \"displayName\": \"กรม\"}}\r\n")
    };
    fs::write(dir.path().join("a.json"), text("marked")).unwrap();
    fs::write(
        dir.path().join("b.JSON"),
        text("wide").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    )
    .unwrap();
    let app = TestApp::launch(&["--import", dir.path().to_str().unwrap()]);
    for realm in ["marked", "wide"] {
        assert_eq!(
            get(&format!("{}/protocol/openid-connect/logout", app.issuer(realm))).text(".brand-name"),
            "กรม"
        );
    }
}

#[test]
fn what_cannot_be_honoured_is_reported_and_never_weakens_a_login() {
    let (db, dir) = (Database::prepared(), tempfile::tempdir().unwrap());
    let mut realm = changed("/loginTheme", json!("ministry"));
    entry(&mut realm["clients"], "other")["attributes"] =
        json!({ "id.token.encrypted.response.alg": "RSA-OAEP" });
    entry(&mut realm["clients"], "api")["secret"] = json!("**********");
    entry(&mut realm["clients"], "web")["redirectUris"] = json!(["*"]);
    entry(&mut realm["clients"], "web")["protocolMappers"] =
        json!([{ "name": "js", "protocolMapper": "oidc-script-based-protocol-mapper" }]);
    push(&mut entry(&mut realm["users"], "bob")["credentials"], json!({ "type": "smartwatch" }));
    let file = dir.path().join("realm.json");
    fs::write(&file, realm.to_string()).unwrap();
    let flags = [
        "--import",
        file.to_str().unwrap(),
        "--database-url",
        &db.url,
        "--keys-dir",
        db.keys_dir.to_str().unwrap(),
    ];
    let mut server = Process::spawn(&mut serve_command(dir.path(), &flags));
    let issuer = format!("{}/realms/demo", server.ready());
    for note in [
        "loginTheme: is not supported",
        "clients[1].attributes.id.token.encrypted.response.alg: is a protection that is not supported, so client other is disabled",
        "clients[3].secret: is a mask",
        "clients[0].redirectUris[0]: a wildcard covers only the end of a path",
        "clients[0].protocolMappers[0]: mappers of kind oidc-script-based-protocol-mapper",
        "users[1].credentials[1].type: smartwatch is kept but cannot be checked, so the user cannot sign in",
    ] {
        assert!(server.output().contains(note), "{note}\n{}", server.output());
    }
    let web = Client::new(&issuer, "web", "web-secret");
    web.password_grant("bob", &[]).invalid_grant("Invalid user credentials");
    get(&web.authorize_url(&[])).error_page(400, CALLBACK);
    get(&web.authorize_url(&[("client_id", "other")])).error_page(400, "Client disabled.");
    Client::new(&issuer, "api", "**********").post("token/introspect", &[("token", "x")]).expect_status(401);
}
