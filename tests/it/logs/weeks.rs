//! The logs' partitions.

use super::*;

fn weeks_with_rows(app: &TestApp) -> Vec<Value> {
    app.db.rows("SELECT DISTINCT tableoid::regclass AS name FROM audit_events WHERE NOT kept ORDER BY 1")
}

#[test]
fn expiry_drops_a_week_whole_and_keeps_what_a_realm_keeps_longer_and_what_was_tampered_with() {
    let app = TestApp::start();
    app.admin().set("events/config", json!({ "eventsExpiration": 365 * DAY }));
    in_parallel(3, |_| busy(&app));
    app.db.execute("UPDATE audit_events SET scope = 'edited' WHERE ctid = (SELECT max(ctid) FROM audit_events WHERE client_id = 'test_client') AND client_id = 'test_client'");
    let old = weeks_with_rows(&app);
    assert!(old.iter().all(|week| week["name"].as_str().unwrap().starts_with("audit_events_2")), "{old:?}");
    app.db.execute("CREATE FUNCTION no() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'deleted one by one'; END $$;
                    CREATE TRIGGER no BEFORE DELETE ON audit_events_weeks EXECUTE FUNCTION no()");
    app.clock.advance(89 * DAY);
    app.node.run_jobs();
    assert_eq!(weeks_with_rows(&app), old);

    app.clock.advance(9 * DAY);
    app.node.run_jobs();
    assert!(
        old.iter()
            .all(|week| app.db.count(&format!("pg_class WHERE to_jsonb(relname) = '{}'", week["name"])) == 0)
    );
    assert_eq!([app.events("demo").len(), app.events("tgix").len()], [9, 1]);
    assert_eq!(app.admin().get("events?client=web").ok().as_array().unwrap().len(), 9);
    let report = app.db.run(&["audit", "verify", "--json"]).unwrap_err();
    assert!(report.contains(r#""problemCount": 1,"#) && report.contains("edited"), "{report}");
    app.clock.advance(300 * DAY);
    app.node.run_jobs();
    assert_eq!([app.events("demo").len(), app.events("tgix").len()], [0, 1]);
}

#[test]
fn a_row_whose_week_has_no_partition_is_stored_found_and_backed_up() {
    let (app, dir) = (TestApp::start(), tempfile::tempdir().unwrap());
    busy(&app);
    app.clock.advance(30 * DAY);
    busy(&app);
    app.node.run_jobs();
    busy(&app);
    assert_eq!((app.db.count("audit_events_stray"), weeks_with_rows(&app).len()), (0, 2));
    assert_eq!(app.admin().get("events").ok().as_array().unwrap().len(), 9);

    let (copy, file) = (Database::empty(), dir.path().join("backup").to_str().unwrap().to_owned());
    app.db.run(&["backup", &file]).unwrap();
    copy.run(&["restore", &file]).unwrap();
    let places =
        "SELECT tableoid::regclass, count(*) FROM audit_events GROUP BY 1 ORDER BY tableoid::regclass::text";
    assert_eq!(copy.rows(places), app.db.rows(places));
    copy.run(&["audit", "verify"]).unwrap();
}
