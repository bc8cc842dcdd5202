use super::*;

#[test]
fn a_private_sandbox_shares_no_secret_and_its_admin_reaches_no_other() {
    let app = TestApp::sandbox();
    let [one, two, health] =
        ["tgix", "tgix", "moph"].map(|template| Sandbox::on(ask_for_sandbox(&app.url, template, "")));
    let client = one.client(&app, "test_client");
    client.password_grant("officer", &[("password", &one.test_password)]).tokens();
    client.password_grant("officer", &[("password", "sandbox-password")]).expect_status(400);
    for secret in ["sandbox-secret".into(), two.client(&app, "test_client").secret] {
        Client { secret, ..client.clone() }.client_credentials().expect_status(401);
    }
    assert_ne!(one.api(&app).list(&one.path("/tgix/api-keys"), "prefix"), "sandbox");
    assert_eq!(health.api(&app).list(&health.path("/tgix/providers"), "username"), "doctor");

    let console = Console::of(&app, &one.name, "admin", &one.admin_password);
    for realm in [&*two.name, "tgix", "master"] {
        one.api(&app).get(&format!("/admin/realms/{realm}/users")).expect_status(403);
        console.open(&format!("{realm}/users")).expect_status(403);
    }
    one.api(&app).put(&one.path(""), json!({ "realm": "official" })).expect_status(403);
    one.api(&app).set(&one.path(""), json!({ "attributes": { "tgix.sandbox": "false" } }));
    assert!(get(&client.authorize_url(&[])).has(".banner"));
}

#[test]
fn a_reset_brings_back_the_template_and_keeps_the_applications_secrets() {
    let app = TestApp::sandbox();
    let old = Sandbox::on(ask_for_sandbox(&app.url, "nhso", ""));
    let (client, api) = (old.client(&app, "e-portal"), old.api(&app));
    api.create(&old.path("/users"), person("carol"));
    let console = Console::of(&app, &old.name, "admin", &old.admin_password);
    let new = Sandbox::on(console.ask(&console.open(""), "Reset this sandbox", &[]));
    assert!(new.name == old.name && new.admin_password != old.admin_password);
    assert_eq!(new.api(&app).list(&new.path("/users"), "username"), "admin consumer officer provider");
    client.password_grant("officer", &[("password", &old.test_password)]).tokens();
    api.get(&old.path("/users")).expect_status(401);
    assert!(!Console::operator(&app).open("nhso/").text("main").contains("Reset"));
}

#[test]
fn a_sandbox_expires_when_it_is_not_used() {
    let app = TestApp::launch(&["--sandbox", "--sandbox-idle-days", "2"]);
    let [idle, used] = [(); 2].map(|()| Sandbox::on(ask_for_sandbox(&app.url, "tgix", "")));
    let client = used.client(&app, "test_client");
    for _ in 0..2 {
        app.clock.advance(86_500);
        client.client_credentials().tokens();
        app.sandbox_client(&idle.name, "test_client").client_credentials();
    }
    app.node.run_jobs();
    assert_eq!(
        [&*idle.name, &used.name, "nhso"].map(|realm| get(&app.issuer(realm)).status),
        [404, 200, 200]
    );
}

#[test]
fn making_one_is_limited_by_invitation_by_address_and_in_total() {
    let app = TestApp::launch(&[
        "--sandbox",
        "--sandbox-realms",
        "3",
        "--sandbox-realms-per-address",
        "2",
        "--sandbox-invitation",
        "come-in",
    ]);
    ask_for_sandbox(&app.url, "tgix", "guess").expect_alert("not the invitation code");
    ask_for_sandbox(&app.url, "master", "come-in").expect_status(400);
    send(
        HTTP.post(format!("{}/sandbox/new", app.url))
            .form(&[("template", "tgix"), ("invitation", "come-in")]),
    )
    .expect_status(400);
    let made = |count| {
        in_parallel(count, |_| ask_for_sandbox(&app.url, "tgix", "come-in").status)
            .into_iter()
            .filter(|status| *status == 200)
            .count()
    };
    assert_eq!(made(3), 2);
    app.clock.advance(86_401);
    assert_eq!(made(2), 1);
    ask_for_sandbox(&app.url, "tgix", "come-in").expect_alert("no room");

    let plain = TestApp::start();
    for page in ["new", "playground", "refusals"] {
        get(&format!("{}/sandbox/{page}", plain.url)).expect_status(404);
    }
}

#[test]
fn a_sandbox_stays_small_and_reaches_no_server_unless_the_operator_allows_it() {
    for is_allowed in [false, true] {
        let flags = ["--sandbox", "--allow-outbound", "127.0.0.1", "--sandbox-outbound"];
        let (app, mailbox, server) =
            (TestApp::launch(&flags[..3 + usize::from(is_allowed)]), Mailbox::start(), StandIn::start());
        let own = Sandbox::on(ask_for_sandbox(&app.url, "tgix", ""));
        let api = own.api(&app);
        api.set(
            &own.path(&format!("/users/{}", api.list(&own.path("/users?username=admin"), "id"))),
            json!({ "email": "a@agency.example" }),
        );
        assert_eq!(api.post(&own.path("/testSMTPConnection"), mailbox.settings()).status == 204, is_allowed);
        api.post(
            &own.path("/identity-provider/import-config"),
            json!({ "fromUrl": server.url.clone() + "/x" }),
        );
        assert_eq!(
            [mailbox.received.lock().unwrap().commands.is_empty(), server.heard("/x").is_empty()],
            [!is_allowed; 2]
        );
        let many: Value = (0..500).map(|n| json!({ "username": format!("u{n}") })).collect();
        assert!(
            api.post(&own.path("/partialImport"), json!({ "users": many }))
                .expect_status(400)
                .body
                .contains("500 things")
        );
    }
}

#[test]
fn a_sandbox_cannot_cost_the_other_realms_much() {
    let app = TestApp::sandbox();
    let own = Sandbox::on(ask_for_sandbox(&app.url, "tgix", ""));
    let api = own.api(&app);
    let refused =
        |reply: Reply, words: &str| assert!(reply.status == 400 && reply.body.contains(words), "{reply:?}");
    refused(
        api.put(&own.path(""), json!({ "adminEventsExpiration": 0, "eventsExpiration": i32::MAX })),
        "keeps events",
    );
    let secret = json!({ "value": openssl::base64::encode_block(&[1; 64]), "salt": openssl::base64::encode_block(&[2; 16]) }).to_string();
    for kind in ["password", "password-history"] {
        let costly = json!({ "type": kind, "secretData": secret, "credentialData": r#"{"algorithm":"pbkdf2-sha512","hashIterations":5000000}"# });
        refused(
            api.post(
                &own.path("/partialImport"),
                json!({ "users": [{ "username": "slow", "credentials": [costly] }] }),
            ),
            "no hashes",
        );
    }
    let many: Value = (0..500).map(|n| person(&format!("u{n}"))).collect();
    refused(api.post(&own.path("/partialImport?dryRun=true"), json!({ "users": many })), "500 things");
    let list: String = (0..500).map(|n| format!("u{n}\n")).collect();
    refused(
        send(api.request("POST", &own.path("/tgix/staff?dryRun=true")).body(format!("username\n{list}"))),
        "500 things",
    );

    let client = api.create(&own.path("/clients"), json!({ "clientId": "big" }));
    app.db.execute("UPDATE clients SET attributes = jsonb_build_object('x', repeat('x', 4 << 20)) WHERE client_id = 'big'");
    refused(api.post(&own.path("/roles"), json!({ "name": "more" })), "4 MiB");
    api.delete(&own.path(&format!("/clients/{client}"))).expect_status(204);
    app.db.execute("UPDATE counters SET count = 16 << 20 WHERE count > 500");
    refused(api.post(&own.path("/roles"), json!({ "name": "more" })), "of changes a day");
}

#[test]
fn a_full_sandbox_registers_nobody_and_its_schedule_does_not_keep_it_alive() {
    let app = TestApp::launch(&["--sandbox", "--sandbox-idle-days", "2"]);
    let own = Sandbox::on(ask_for_sandbox(&app.url, "tgix", ""));
    let (api, browser) = (own.api(&app), Browser::new());
    api.set(
        &own.path(""),
        json!({ "registrationAllowed": true, "attributes": { "tgix.keyRotationDays": "1" } }),
    );
    let held = app.db.count(&format!("users JOIN realms r ON r.id = realm_id WHERE r.name = '{}'", own.name));
    api.post(
        &own.path("/partialImport"),
        json!({ "users": (held..500).map(|n| json!({ "username": format!("u{n}") })).collect::<Value>() }),
    )
    .ok();
    let url = own
        .client(&app, "test_client")
        .authorize_url(&[("redirect_uri", "http://localhost:3000/cb"), ("prompt", "create")]);
    let fields = [
        ("username", "more"),
        ("email", "more@agency.example"),
        ("firstName", "A"),
        ("lastName", "B"),
        ("password", "a long password"),
        ("password-confirm", "a long password"),
    ];
    browser.submit(&browser.get(&url), &fields);
    assert!(format!("{:?}", app.events(&own.name)).contains("full sandbox"));
    for _ in 0..2 {
        app.clock.advance(86_500);
        app.node.run_jobs();
    }
    get(&app.issuer(&own.name)).expect_status(404);
}

#[test]
fn the_roles_of_a_sandboxs_users_count_towards_its_size() {
    let app = TestApp::sandbox();
    let own = Sandbox::on(ask_for_sandbox(&app.url, "tgix", ""));
    let (api, long) = (own.api(&app), |kind: &str, n: usize| format!("{kind}{n:x<200}"));
    let names = Vec::from_iter((0..200).map(|n| format!("r{n}")));
    let roles: Value =
        names.iter().zip(0..).map(|(name, n)| json!({ "name": name, "id": long("r", n) })).collect();
    api.post(&own.path("/partialImport"), json!({ "roles": { "realm": roles } })).ok();
    let users = |range: std::ops::Range<usize>| {
        let user = |n| json!({ "username": format!("u{n}"), "id": long("u", n), "realmRoles": names });
        api.post(&own.path("/partialImport"), json!({ "users": Value::from_iter(range.map(user)) }))
    };
    assert!(users(0..200).expect_status(400).body.contains("4 MiB"));
    // Nor a little at a time.
    let refusal = (0..20).map(|n| users(n * 10..n * 10 + 10)).find(|reply| reply.status != 200);
    assert!(refusal.unwrap().body.contains("4 MiB") && app.db.count("user_roles") < 12_000);
}

#[test]
fn a_visitor_can_neither_end_the_shared_key_nor_use_up_the_shared_rate() {
    let app = TestApp::launch(&["--sandbox", "--trusted-proxy", "127.0.0.1"]);
    let token = app.sandbox_client("tgix", "sample-consumer").client_credentials().tokens().access;
    let (visitor, keys) = (app.api_with(&token), "/realms/tgix/tgix/api-keys");
    let refusal = visitor.post(&format!("{keys}/{}/regenerate", visitor.list(keys, "id")), json!({}));
    assert!(refusal.expect_status(403).body.contains("private sandbox"));

    app.admin().set("/admin/realms/tgix/tgix/agreements/sample-agreement", json!({ "ratePerMinute": 1 }));
    let api = app.admin().get("/admin/realms/tgix/tgix/apis").ok()[0].take();
    let call = |from: &str| {
        let provider = openssl::base64::encode_block(b"sample-provider:sandbox-secret");
        let check = HTTP
            .get(format!("{}/tgix/apis/{}/verify", app.issuer("tgix"), api["name"].as_str().unwrap()))
            .header("X-Provider-Authorization", format!("Basic {provider}"))
            .header("X-Forwarded-For", from)
            .header("X-Forwarded-Method", "GET")
            .header("X-Forwarded-Uri", api["rules"][0]["path"].as_str().unwrap().replace('*', "1"));
        send(check.header("Authorization", "Apikey sandbox.SandboxSandboxSandboxSandboxSandboxSandbox0"))
            .status
    };
    assert_eq!(["10.0.2.1", "10.0.2.1", "10.0.2.2"].map(call), [200, 429, 200]);
}
