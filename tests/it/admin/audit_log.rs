//! `audit verify`, and retention.

use crate::support::*;

const DAY: i64 = 86_400;

/// Whether the command passed, and its report.
fn verify(app: &TestApp) -> (bool, Value) {
    let output = app.run(&["audit", "verify", "--json"]);
    (output.status.success(), serde_json::from_slice(&output.stdout).unwrap())
}

/// Events of two realms, interleaved in the same chains.
fn busy(app: &TestApp) {
    for _ in 0..6 {
        app.client("web").client_credentials().ok();
        app.sandbox_client("tgix", "test_client").client_credentials().ok();
    }
}

#[test]
fn verify_finds_each_kind_of_tampering() {
    let app = TestApp::start();
    in_parallel(4, |_| busy(&app));
    app.db.execute(
        "CREATE SCHEMA kept; CREATE TABLE kept.events AS TABLE audit_events; CREATE TABLE kept.chains AS TABLE audit_chains;
         CREATE TABLE kept.installation AS TABLE installation;
         CREATE VIEW kept.longest AS SELECT id, length FROM kept.chains ORDER BY length DESC, id LIMIT 1",
    );
    let (chain, end) = ("chain = (SELECT id FROM kept.longest)", "(SELECT length FROM kept.longest)");
    let row = format!("{chain} AND position = 2");
    for (tampering, finding) in [
        (format!("UPDATE audit_events SET client_id = 'other' WHERE {row}"), "edited"),
        (format!("UPDATE audit_events SET at = at + '1 microsecond' WHERE {row}"), "edited"),
        (format!("UPDATE audit_events SET details = '[1]' WHERE {row}"), "edited"),
        (format!("DELETE FROM audit_events WHERE {row}"), "removed"),
        (format!("DELETE FROM audit_events WHERE {chain} AND position = 1"), "removed"),
        (
            format!(
                "UPDATE audit_events SET position = 0 WHERE {row}; UPDATE audit_events SET position = 2 WHERE {chain} AND position = 3; UPDATE audit_events SET position = 3 WHERE position = 0"
            ),
            "moved",
        ),
        (format!("DELETE FROM audit_events WHERE {chain} AND position = {end}"), "should end at"),
        (
            format!(
                "DELETE FROM audit_events WHERE {chain} AND position = {end}; UPDATE audit_chains SET length = length - 1 WHERE length = {end}"
            ),
            "end of chain",
        ),
        (
            format!(
                "INSERT INTO audit_gaps SELECT chain, 2, 2, mac, at, mac FROM audit_events WHERE {row}; DELETE FROM audit_events WHERE {row}"
            ),
            "not by retention",
        ),
        (
            "DELETE FROM audit_events WHERE chain = 1; DELETE FROM audit_chains WHERE id = 1".into(),
            "not numbered",
        ),
        (
            "DELETE FROM audit_events; DELETE FROM audit_chains; UPDATE installation SET audit_chains = 0"
                .into(),
            "count of chains",
        ),
    ] {
        app.db.execute(&tampering);
        let (passed, report) = verify(&app);
        assert!(!passed && report["problems"].to_string().contains(finding), "{tampering}: {report}");
        app.db.execute(
            "TRUNCATE audit_events, audit_chains, audit_gaps, installation; INSERT INTO audit_events TABLE kept.events;
             INSERT INTO audit_chains TABLE kept.chains; INSERT INTO installation TABLE kept.installation",
        );
    }
    let (passed, report) = verify(&app);
    assert!(passed && report["events"] == app.db.count("audit_events"), "{report}");
}

#[test]
fn retention_is_ninety_days_or_the_realms_own_and_the_log_still_verifies() {
    let app = TestApp::start();
    app.admin().set("events/config", json!({ "eventsExpiration": 400 * DAY }));
    busy(&app);
    let after_days = |days| {
        app.clock.advance(days * DAY);
        app.node.run_jobs();
        let (passed, report) = verify(&app);
        assert!(passed, "{report}");
        [app.events("demo").len(), app.events("tgix").len()]
    };
    assert_eq!(after_days(89), [6, 6]);
    assert_eq!(after_days(2), [6, 0]);
    busy(&app);
    app.admin().delete("/admin/realms/tgix").expect_status(204);
    assert_eq!(after_days(310)[0], 6);
    assert_eq!((after_days(100), app.db.count("audit_events")), ([0, 0], 0));
    assert_eq!(app.db.count("audit_gaps"), app.db.count("audit_chains"));
}

#[test]
fn the_servers_period_is_a_setting_and_backdating_a_row_does_not_get_it_pruned() {
    let app = TestApp::with_flags(&["--audit-retention-days", "7"], |_| {});
    busy(&app);
    app.db.execute("UPDATE audit_events SET at = at - interval '1 year' WHERE ctid = (SELECT min(ctid) FROM audit_events WHERE client_id = 'web')");
    app.clock.advance(8 * DAY);
    app.node.run_jobs();
    assert_eq!((app.db.count("audit_events"), verify(&app).0), (1, false));
}

#[test]
fn shortening_retention_in_the_database_prunes_nothing_and_is_found() {
    let app = TestApp::start();
    busy(&app);
    app.db.execute("UPDATE audit_settings SET retention_seconds = 1");
    app.clock.advance(DAY);
    app.node.run_jobs();
    assert_eq!((app.events("demo").len(), verify(&app).0), (6, false));
}
