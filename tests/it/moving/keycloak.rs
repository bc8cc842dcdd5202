//! Files as Keycloak writes them, old and new.

use openssl::base64::encode_block;
use openssl::hash::MessageDigest;

use super::*;

const SALT: &[u8] = b"sixteen-byte-salt";

fn pbkdf2(password: &str, digest: MessageDigest) -> String {
    let mut hash = [0; 64];
    openssl::pkcs5::pbkdf2_hmac(password.as_bytes(), SALT, 100, digest, &mut hash).unwrap();
    encode_block(&hash)
}

fn hashed_user(name: &str, algorithm: &str, digest: MessageDigest) -> Value {
    json!({ "id": format!("{name}-id"), "username": name, "enabled": true, "credentials": [{
        "type": "password",
        "secretData": json!({ "value": pbkdf2(&format!("{name}-password"), digest), "salt": encode_block(SALT) }).to_string(),
        "credentialData": json!({ "algorithm": algorithm, "hashIterations": 100 }).to_string(),
    }] })
}

fn old_realm() -> Value {
    json!({ "id": "old", "realm": "old", "enabled": true, "keycloakVersion": "26.0.0", "roles": {}, "clients": [
        { "clientId": "web", "secret": "sandbox-secret", "directAccessGrantsEnabled": true },
    ] })
}

fn sign_in(app: &TestApp, username: &str) -> Reply {
    app.sandbox_client("old", "web")
        .password_grant(username, &[("password", &format!("{username}-password"))])
}

#[test]
fn a_split_directory_comes_in_with_its_hashes_and_master_stays() {
    let (app, directory) = (TestApp::start(), tempfile::tempdir().unwrap());
    let write =
        |name: &str, value: Value| std::fs::write(directory.path().join(name), value.to_string()).unwrap();
    let run =
        |flags: &[&str]| app.run(&[&["realm", "import", directory.path().to_str().unwrap()], flags].concat());
    let first = [
        hashed_user("a", "pbkdf2", MessageDigest::sha1()),
        hashed_user("b", "pbkdf2-sha256", MessageDigest::sha256()),
    ];
    write("old-users-0.json", json!({ "realm": "old", "users": first }));
    assert!(failed(run(&[])).contains("import the whole directory"));
    write("old-realm.json", old_realm());
    write("master-realm.json", json!({ "realm": "master", "enabled": false }));
    write("old-federated-users-0.json", json!({ "realm": "old", "federatedUsers": [{ "id": "f:1:x" }] }));
    write("old-users-1.json", json!({ "realm": "old", "users": [{ "username": "A" }] }));
    assert!(failed(run(&[])).contains("old-users-1.json: users[0].username: another user has the same"));
    write(
        "old-users-1.json",
        json!({ "realm": "old", "users": [hashed_user("c", "pbkdf2-sha512", MessageDigest::sha512())] }),
    );

    let plan = succeeded(run(&["--dry-run"]));
    assert!(
        plan.contains("Realm old would be created") && plan.contains("3 users (3 with a password)"),
        "{plan}"
    );
    assert_eq!(app.db.count("realms WHERE name = 'old'"), 0);
    let report = succeeded(run(&[]));
    assert!(
        report.contains("Realm master exists") && report.contains("1 users of a directory were left behind"),
        "{report}"
    );
    for name in ["a", "b", "c"] {
        app.sandbox_client("old", "web").password_grant(name, &[("password", "wrong")]).expect_status(400);
        assert_eq!(sign_in(&app, name).tokens().claims()["sub"], format!("{name}-id"));
    }
    assert_eq!(app.db.count("passwords WHERE hash::text LIKE '%pbkdf2%'"), 0);
    assert!(failed(run(&[])).contains("--update"));
}

#[test]
fn a_file_from_keycloak_7_gets_what_its_migrations_would_add() {
    let (app, mut realm) = (TestApp::start(), old_realm());
    let rsa = openssl::rsa::Rsa::generate(2048).unwrap();
    let flat = json!({
        "type": "password", "hashedSaltedValue": pbkdf2("a-password", MessageDigest::sha256()), "salt": encode_block(SALT),
        "hashIterations": 100, "algorithm": "pbkdf2-sha256", "counter": 0, "digits": 0, "period": 0, "config": {},
    });
    realm["keycloakVersion"] = json!("7.0.1");
    realm["defaultRoles"] = json!(["member"]);
    realm["roles"] = json!({ "realm": [{ "name": "member", "description": "${role_member}" }] });
    realm["clientScopes"] = json!([{ "name": "own", "protocol": "openid-connect" }]);
    realm["clients"][0]["defaultClientScopes"] = json!(["role_list", "own"]);
    realm["users"] = json!([{ "id": "a-id", "username": "a", "enabled": true, "realmRoles": ["member"], "credentials": [flat] }]);
    realm["components"] = json!({ "org.keycloak.keys.KeyProvider": [
        { "name": "rsa", "providerId": "rsa-generated", "config": { "privateKey": [encode_block(&rsa.private_key_to_der().unwrap())] } },
        { "name": "aes", "providerId": "aes-generated", "config": { "secret": ["c2VjcmV0"] } },
    ] });
    let report = succeeded(import(&app, &[], &json!([realm])));
    assert!(!report.contains("Left behind"), "{report}");

    let tokens = sign_in(&app, "a").tokens();
    assert_eq!(json!([tokens.claims()["sub"], tokens.claims()["acr"]]), json!(["a-id", "1"]));
    let public = rsa.public_key_to_der().unwrap();
    assert_eq!(jwt_header(&tokens.access)["kid"], base64url(openssl::sha::sha256(&public)));
    josekit::jws::deserialize_compact(
        &tokens.access,
        &josekit::jws::RS256.verifier_from_der(public).unwrap(),
    )
    .unwrap();
    let admin = app.admin();
    assert_eq!(admin.list("/admin/realms/old/roles/default-roles-old/composites", "name"), "member");
    assert_eq!(admin.get("/admin/realms/old/roles/member").ok()["description"], "${role_member}");
}

#[test]
fn the_report_names_what_is_left_behind_and_no_mask_becomes_a_secret() {
    let (app, mut realm) = (TestApp::start(), old_realm());
    let pairwise = json!([{ "name": "p", "protocolMapper": "oidc-sha256-pairwise-sub-mapper" }]);
    realm["clientScopes"] = json!([{ "name": "private", "protocolMappers": pairwise }]);
    realm["clients"] = json!([
        { "clientId": "masked", "secret": "**********", "serviceAccountsEnabled": true,
          "protocolMappers": [{ "name": "my-script", "protocolMapper": "script-x.js" }] },
        { "clientId": "https://sp.example/saml", "protocol": "saml" },
        { "clientId": "discreet", "defaultClientScopes": ["private"] },
    ]);
    realm["identityProviders"] = json!([{ "alias": "my-upstream", "providerId": "saml" }]);
    realm["authenticationFlows"] =
        json!([{ "alias": "my-flow" }, { "alias": "registration", "builtIn": true }]);
    realm["components"] = json!({
        "org.keycloak.storage.UserStorageProvider": [{ "name": "my-directory", "providerId": "ldap" }],
        "org.keycloak.keys.KeyProvider": [{ "name": "my-key", "providerId": "rsa", "config": { "privateKey": ["**********"] } }],
    });
    let report = succeeded(import(&app, &[], &realm));
    let disabled = ["client https://sp.example/saml is disabled", "disabled: discreet"];
    for named in ["my-script", "my-upstream", "my-flow", "my-directory", "my-key", "(client masked)"]
        .iter()
        .chain(&disabled)
    {
        assert!(report.contains(named), "{named}: {report}");
    }
    assert!(!report.contains("registration"));
    Client::new(&app.issuer("old"), "masked", "**********").client_credentials().expect_status(401);
    assert_eq!(app.admin().get("/admin/realms/old/clients?clientId=discreet").ok()[0]["enabled"], false);
    assert_eq!(
        get(&app.sandbox_client("old", "web").endpoint("certs")).ok()["keys"].as_array().unwrap().len(),
        1
    );
}

#[test]
fn a_second_factor_is_kept_sealed_and_a_password_alone_does_not_get_past_it() {
    let (app, mut realm) = (TestApp::start(), old_realm());
    let mut guarded = hashed_user("a", "pbkdf2", MessageDigest::sha1());
    push(
        &mut guarded["credentials"],
        json!({ "type": "totp", "hashedSaltedValue": "seed-marker", "digits": 6, "period": 30 }),
    );
    guarded["federatedIdentities"] =
        json!([{ "identityProvider": "upstream", "userId": "u-1", "userName": "ay" }]);
    realm["users"] = json!([guarded]);
    succeeded(import(&app, &[], &realm));
    sign_in(&app, "a").invalid_grant("Invalid user credentials");
    Client::new(&app.issuer("old"), "admin-cli", "")
        .password_grant("a", &[("totp", &app.totp("seed-marker"))])
        .ok();
    assert!(
        !app.db.dump().contains("seed-marker")
            && export(&app, "old", &["--secrets"]).to_string().contains("seed-marker")
    );

    let (admin, path) = (app.admin(), "/admin/realms/old/users/a-id");
    assert_eq!(
        admin.get(&format!("{path}/federated-identity")).ok(),
        realm["users"][0]["federatedIdentities"]
    );
    let credentials = admin.get(&format!("{path}/credentials")).ok();
    assert_eq!(column(&credentials, "type"), ["password", "otp"]);
    admin.delete(&format!("{path}/credentials/{}", column(&credentials, "id")[1])).expect_status(204);
    sign_in(&app, "a").tokens();
}

#[test]
fn the_first_import_sets_up_an_installation_and_fills_placeholders_but_not_from_people() {
    let (db, file, mut realm) = (Database::empty(), tempfile::NamedTempFile::new().unwrap(), old_realm());
    realm["clients"][0]["secret"] = json!("${WEB_SECRET}");
    let asking = "${TGIX_ADMIN_PASSWORD} ${OTHER_SECRET} ${UNSET:default}";
    realm["displayName"] = json!(asking);
    realm["users"] = json!([{ "username": "a", "enabled": true, "firstName": "${WEB_SECRET}" }]);
    std::fs::write(&file, realm.to_string()).unwrap();
    let run = |arguments: &[&str]| {
        let mut command = command(BINARY, arguments);
        command.env("DATABASE_URL", &db.url).env("TGIX_KEYS_DIR", &db.keys_dir);
        command.env("TGIX_IMPORT_VARIABLES", "TGIX_ADMIN_PASSWORD, WEB_SECRET").env("OTHER_SECRET", "other");
        succeeded(
            command
                .env("WEB_SECRET", "a \"quoted\" one")
                .env("TGIX_ADMIN_PASSWORD", ADMIN_PASSWORD)
                .output()
                .unwrap(),
        )
    };
    run(&["realm", "import", file.path().to_str().unwrap(), "--dry-run"]);
    assert!(db.tables().is_empty());
    run(&["realm", "import", file.path().to_str().unwrap()]);
    let mut stored: Value = serde_json::from_str(&run(&["realm", "export", "old", "--secrets"])).unwrap();
    assert_eq!(entry(&mut stored["clients"], "web")["secret"], "a \"quoted\" one");
    assert_eq!(
        json!([stored["users"][0]["firstName"], stored["displayName"]]),
        json!(["${WEB_SECRET}", asking])
    );
    assert_eq!(db.count("realms"), 2);

    // A file that the operator wrote may use any variable but the server's own secrets.
    let account = json!({ "username": "service-account-other", "serviceAccountClientId": "${OTHER_SECRET}" });
    let client = json!({ "clientId": "other", "secret": "its secret", "serviceAccountsEnabled": true });
    let written = json!({ "realm": "own", "displayName": asking, "clients": [client], "users": [account] });
    std::fs::write(&file, written.to_string()).unwrap();
    run(&["realm", "import", file.path().to_str().unwrap()]);
    run(&["realm", "import", file.path().to_str().unwrap(), "--update"]);
    let stored: Value = serde_json::from_str(&run(&["realm", "export", "own"])).unwrap();
    assert_eq!(stored["displayName"], "${TGIX_ADMIN_PASSWORD} other default");
}
