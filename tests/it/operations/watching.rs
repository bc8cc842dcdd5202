//! Logs and metrics.

use crate::support::*;

#[test]
fn the_log_is_json_and_ties_a_fault_to_its_request() {
    let db = Database::prepared();
    let server = db.serve(&["--log-format", "json", "--log-requests", "--trusted-proxy", "127.0.0.1"]);
    eventually("it is ready", || server.output().contains("(listening on"));
    let base = server.word_after("is ready at ");
    let ask = |id: &str| {
        send(
            HTTP.get(format!("{base}admin/realms/tgix/users/1999900000013?q=marker"))
                .header("x-request-id", id),
        )
    };
    assert_eq!(ask("from-the-proxy").header("x-request-id"), Some("from-the-proxy"));
    assert_eq!(ask("\"}{ marker").header("x-request-id").unwrap().len(), 32);
    db.break_table("INSERT", "audit_events");
    let failed = Client::new(&format!("{base}realms/tgix"), "test_client", "sandbox-secret")
        .client_credentials()
        .expect_status(500);

    let lines =
        Vec::from_iter(server.output().lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    let own = Vec::from_iter(
        lines.iter().filter(|line| line["span"]["request_id"] == failed.header("x-request-id").unwrap()),
    );
    assert_eq!(
        json!([own[0]["level"], own[1]["status"], own[1]["route"]]),
        json!(["ERROR", 500, "/realms/{realm}/protocol/openid-connect/token"])
    );
    assert!(
        !["marker", "1999900000013", "sandbox-secret"]
            .iter()
            .any(|private| server.output().contains(private))
    );
}

#[test]
fn no_request_can_add_a_label_or_choose_its_id() {
    let app = TestApp::start();
    let pester = |n: usize| {
        let own = format!("marker{n}");
        Client::new(&app.issuer("demo"), &own, &own).post("token", &[("grant_type", &own)]);
        get(&app.client("web").authorize_url(&[("ui_locales", &own)]));
        app.api_with(&own).get(&format!("users/{own}"));
        for path in [format!("realms/{own}"), own.clone(), format!("realms/demo/{own}")] {
            let request = HTTP.request(own.to_uppercase().parse().unwrap(), format!("{}/{path}", app.url));
            assert_ne!(send(request.header("x-request-id", &own)).header("x-request-id").unwrap(), own);
        }
    };
    let metrics = || get(&format!("{}/metrics", app.url)).body;
    let series = || metrics().lines().filter(|line| !line.contains("for=")).count();
    pester(0);
    let before = series();
    (1..50).for_each(pester);
    assert_eq!(series(), before);
    app.client("web").client_credentials().ok();
    let text = metrics();
    assert!(!text.to_lowercase().contains("marker") && text.ends_with("# EOF\n"));
    for line in [
        r#"tgix_http_requests_total{route="/realms/{realm}/protocol/openid-connect/token",method="POST",status="200"} 1"#,
        r#"tgix_events_total{type="CLIENT_LOGIN",error=""} 1"#,
        "tgix_database_up 1",
        "tgix_outbox_messages 0",
    ] {
        assert!(text.lines().any(|own| own == line), "{line}\n{text}");
    }
}

#[test]
fn a_private_listener_takes_the_probes_and_metrics_away_from_the_public() {
    let db = Database::prepared();
    let mut server = db.serve(&["--private-listen", "127.0.0.1:0"]);
    let (public, private) =
        (server.ready(), format!("http://{}", server.word_after("metrics on ").trim_end_matches(')')));
    for (path, statuses) in [
        ("health/live", [404, 200]),
        ("health/ready", [404, 200]),
        ("metrics", [404, 200]),
        ("realms/tgix", [200, 404]),
    ] {
        assert_eq!([&public, &private].map(|base| get(&format!("{base}/{path}")).status), statuses, "{path}");
    }
}
