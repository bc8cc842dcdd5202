//! The reads that are audited.

use super::*;

#[test]
fn a_secret_a_persons_record_and_a_search_by_id_each_leave_a_row_and_other_reads_none() {
    let app = with_carol();
    let (operator, reader) =
        (app.admin(), app.admin_of("demo", "reader", &["view-users", "view-clients", "view-events"]));
    let web = operator.client("web");
    for (path, expected) in [
        (format!("{web}/client-secret"), format!("secret {web}/client-secret")),
        (
            format!("{web}/installation/providers/keycloak-oidc-keycloak-json"),
            format!("secret {web}/client-secret"),
        ),
        (web.clone(), format!("secret {web}")),
        ("clients".into(), "secret clients".into()),
        (format!("{web}?secrets=false"), String::new()),
        ("clients?clientId=admin-cli".into(), String::new()),
        ("users/carol-id".into(), "person users/carol-id".into()),
        ("users?username=carol".into(), "person users/carol-id".into()),
        ("users".into(), "person users".into()),
        ("users?briefRepresentation=true".into(), String::new()),
        ("users/carol-id/federated-identity".into(), "person users/carol-id/federated-identity".into()),
        ("tgix/providers/carol-id".into(), "person tgix/providers/carol-id".into()),
        (format!("users?briefRepresentation=true&q=personalId:{ID}"), "search-by-id users".into()),
        ("users?search=1-9999-00000-02-1".into(), "search-by-id users".into()),
        (format!("users/count?idpUserId={ID}"), "search-by-id users/count".into()),
        (format!("tgix/calls?subject={ID}"), "search-by-id tgix/calls".into()),
        ("roles".into(), String::new()),
    ] {
        app.clock.advance(1);
        let since = app.db.count("audit_events WHERE admin");
        let answer = reader.get(&path).expect_status(200);
        let max = app.db.count("audit_events WHERE admin") - since;
        let rows = if max == 0 {
            json!([])
        } else {
            operator.get(&format!("admin-events?resourceTypes=TGIX_READ&max={max}")).ok()
        };
        let line = |row: &Value| {
            format!("{} {}", row["details"]["read"].as_str().unwrap(), row["resourcePath"].as_str().unwrap())
        };
        assert_eq!(Vec::from_iter(rows.as_array().unwrap().iter().map(line)).join(", "), expected, "{path}");
        assert_eq!(answer.body.contains("web-secret"), expected.starts_with("secret"), "{path}");
        assert!(rows.as_array().unwrap().iter().all(|row| row["details"]["username"] == "reader"));
    }
    let log = operator.get("admin-events").body;
    assert!(
        log.contains("xxxxxxxxx0013")
            && log.contains("bob-id carol-id")
            && !log.contains(ID)
            && !log.contains("web-secret"),
        "{log}"
    );
    assert!(!operator.get("admin-events?reads=false").body.contains("TGIX_READ"));

    app.db.break_table("INSERT", "audit_events");
    for path in [format!("{web}/client-secret"), "users/carol-id".into()] {
        reader.get(&path).expect_status(500);
    }
    reader.get("roles").ok();
}
