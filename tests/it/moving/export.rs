use super::*;

#[test]
fn an_export_with_secrets_reads_back_to_the_same_state() {
    let (source, target) = (TestApp::with_flags(&["--sandbox"], |_| {}), TestApp::launch(&[]));
    let (admin, before) = (source.admin(), source.client("web").alice());
    admin.delete(&admin.client("broker")).expect_status(204);
    admin.post("keys/rotate", json!({})).expect_status(201);
    let health_key = |app: &TestApp| {
        let url = format!("{}/health-id/api/v1/oauth/public-key", app.issuer("moph"));
        send(HTTP.get(url).header("client-id", "health-app").header("secret-key", "sandbox-secret"))
            .expect_status(200)
            .body
    };
    let pem = health_key(&source);
    for realm in ["demo", "tgix", "nhso", "moph"] {
        let file = export(&source, realm, &["--secrets"]);
        assert!(file.get("tgix").is_none(), "Keycloak refuses a field that it does not know");
        target.admin().delete(&format!("/admin/realms/{realm}"));
        let report = succeeded(import(&target, &[], &file));
        assert!(!report.contains("Left behind"), "{report}");
        // The id of a realm that was deleted is not used again.
        let again = export(&target, realm, &["--secrets"]);
        let [new_id, old_id] = [&again, &file].map(|own| own["id"].as_str().unwrap());
        let lines = |text: String| Vec::from_iter(text.lines().map(String::from));
        let (again, first) =
            (lines(format!("{again:#}").replace(new_id, old_id)), lines(format!("{file:#}")));
        again.iter().zip(&first).for_each(|(again, first)| assert_eq!(again, first, "{realm}"));
        assert_eq!(again.len(), first.len());
        assert!(succeeded(import(&source, &["--update"], &file)).contains("no changes"), "{realm}");
    }
    assert_eq!(jwt_header(&target.client("web").alice().access), jwt_header(&before.access));
    assert_eq!(health_key(&target), pem);
    let provider = format!("Basic {}", openssl::base64::encode_block(b"sample-provider:sandbox-secret"));
    let check = HTTP
        .get(format!("{}/tgix/apis/products/verify", target.issuer("tgix")))
        .header("X-Provider-Authorization", provider);
    let check = check.header("X-Forwarded-Method", "GET").header("X-Forwarded-Uri", "/products");
    send(check.header("Authorization", "Apikey sandbox.SandboxSandboxSandboxSandboxSandboxSandbox0")).ok();
}

#[test]
fn secrets_come_only_on_request_and_each_export_is_audited() {
    let (app, directory) = (TestApp::start(), tempfile::tempdir().unwrap());
    let plain = export(&app, "demo", &[]);
    let text = plain.to_string();
    assert!(["web-secret", "secretData", "privateKey", "*****"].iter().all(|secret| !text.contains(secret)));
    assert!(column(&plain["users"], "username").contains(&"alice"));
    assert!(!export(&app, "demo", &["--no-users"]).to_string().contains("alice"));

    let file = directory.path().join("demo.json");
    succeeded(app.run(&["realm", "export", "demo", "--secrets", "-o", file.to_str().unwrap()]));
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&file.metadata().unwrap()) & 0o777, 0o600);
    assert!(std::fs::read_to_string(&file).unwrap().contains("web-secret"));
    assert_eq!(directory.path().read_dir().unwrap().count(), 1);
    assert_eq!(
        app.admin().list("admin-events?operationTypes=ACTION", "resourcePath"),
        "export export export"
    );
    assert!(failed(app.run(&["realm", "export", "nowhere"])).contains("there is no realm nowhere"));
}
