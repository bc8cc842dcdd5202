use super::*;

fn counts(app: &TestApp, query: &str) -> Vec<(i64, i64)> {
    let rows = app.admin().get(&format!("tgix/accounting?{query}")).ok();
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| (row["allowed"].as_i64().unwrap(), row["refused"].as_i64().unwrap()))
        .collect()
}

#[test]
fn calls_are_counted_per_agreement_key_and_bangkok_day_on_every_node() {
    let app = exchange();
    // To one second before midnight in Bangkok.
    app.clock.advance(86_400 + 17 * 3600 - 1 - app.clock.now().timestamp() % 86_400);
    let (day, (path, key), node) =
        (app.clock.now().date_naive(), new_key(&app, json!({})), app.second_node());
    in_parallel(10, |n| {
        send(inquiry(&[app.url.clone(), node.url()][n % 2], &format!("GET /records?api_key={key}")))
            .expect_status(200)
    });
    with_key(&app, "POST /records", &key);
    with_token(&app, "GET /records", &app.client("web").alice().access);
    with_key(&app, "GET /records", "nonsense");
    app.clock.advance(1);
    with_key(&app, "GET /records", &key);
    drop(node);

    assert_eq!(counts(&app, ""), [(1, 0), (0, 1), (1, 0), (10, 1)]);
    assert_eq!(counts(&app, &format!("dateTo={day}&agreementId=agreed")), [(1, 0), (10, 1)]);
    app.admin().delete("tgix/apis/records").expect_status(204);
    assert_eq!(
        counts(&app, &format!("api=records&apiKeyId={}", path.rsplit('/').next().unwrap())),
        [(1, 0), (10, 1)]
    );
    assert_eq!(app.admin().get("/admin/realms/tgix/tgix/accounting").ok(), json!([]));
}

#[test]
fn counts_are_stored_unasked_and_wait_out_a_failing_database() {
    let app = exchange();
    let (_, key) = new_key(&app, json!({}));
    app.db.break_table("INSERT", "api_usage");
    with_key(&app, "GET /records", &key).expect_status(200);
    app.admin().get("tgix/accounting").expect_status(500);
    app.db.execute("DROP TRIGGER broken ON api_usage");
    eventually("the count is stored", || app.db.count("api_usage WHERE allowed = 1") == 1);
}

#[test]
fn the_csv_keeps_thai_and_runs_no_formula() {
    let app =
        exchange_with(|realm| realm["tgix"]["agencies"][0]["name"] = json!("=HYPERLINK(\"x\",\"กรม\")"));
    with_token(&app, "GET /records", &app.client("web").alice().access).expect_status(200);
    let reply = app.admin().request("GET", "tgix/accounting.csv").send().unwrap();
    assert_eq!(reply.headers()["content-type"], "text/csv; charset=utf-8");
    let text = String::from_utf8(reply.bytes().unwrap().to_vec()).unwrap();
    assert!(text.starts_with("\u{feff}day,api,agencyCode,agencyName,"));
    assert!(
        text.ends_with(",records,กรม 1,\"'=HYPERLINK(\"\"x\"\",\"\"กรม\"\")\",web,agreed,,,1,0\r\n"),
        "{text}"
    );
}
