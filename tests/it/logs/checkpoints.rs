//! Signed checkpoints, and a new audit key.

use std::fs;

use super::*;

const TABLES: [&str; 5] = ["audit_events", "audit_gaps", "audit_chains", "audit_settings", "installation"];

fn compare(db: &Database, lines: &str) -> Result<String, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, lines).unwrap();
    db.run(&["audit", "verify", "--checkpoints", file.path().to_str().unwrap()])
}

fn keep_copy(db: &Database) {
    db.execute("CREATE SCHEMA old");
    TABLES.iter().for_each(|table| db.execute(&format!("CREATE TABLE old.{table} AS TABLE {table}")));
}

fn put_back(db: &Database, tables: &[&str]) {
    tables.iter().for_each(|table| db.execute(&format!("DELETE FROM {table}")));
    tables.iter().rev().for_each(|table| db.execute(&format!("INSERT INTO {table} TABLE old.{table}")));
}

#[test]
fn a_log_that_was_put_back_verifies_by_itself_and_not_against_a_checkpoint() {
    let app = TestApp::start();
    busy(&app);
    keep_copy(&app.db);
    app.admin().set("events/config", json!({ "eventsExpiration": 400 * DAY }));
    busy(&app);
    let checkpoint = app.db.run(&["audit", "checkpoint"]).unwrap();
    busy(&app);
    assert!(compare(&app.db, &checkpoint).unwrap().contains("1 checkpoints"));

    put_back(&app.db, &["audit_settings"]);
    app.db.run(&["audit", "verify"]).unwrap();
    assert!(compare(&app.db, &checkpoint).unwrap_err().contains("retention of realm"));
    let TestApp { node, db, clock, .. } = app;
    drop(node);
    put_back(&db, &TABLES);
    db.run(&["audit", "verify"]).unwrap();
    assert!(compare(&db, &checkpoint).unwrap_err().contains("the log was put back"));

    // Nor does it help that the server goes on, and writes as much again.
    let node = Node::start(&db.url, &db.keys_dir, &[], clock.clone()).unwrap();
    let app = TestApp { url: node.url(), node, db, clock };
    (0..3).for_each(|_| busy(&app));
    assert!(compare(&app.db, &checkpoint).unwrap_err().contains("chain"));
}

#[test]
fn checkpoints_are_regular_and_a_file_of_them_is_read_as_it_is_saved() {
    let app = TestApp::start();
    let newest = || {
        app.node.run_jobs();
        get(&format!("{}/audit/checkpoint", app.url)).expect_status(200).body
    };
    app.clock.advance(601);
    let first = newest();
    busy(&app);
    assert_eq!(newest(), first);
    app.clock.advance(601);
    let second = newest();
    assert_ne!(second, first);
    assert_eq!(get(&format!("{}/audit/jwks", app.url)).ok()["keys"][0]["kid"], jwt_header(&second)["kid"]);

    let message = json!({ "type": "audit.checkpoint", "data": { "checkpoint": second.trim() } });
    let file = format!(
        "\u{feff}{}\r\n\r\nDec 25 host tgix-idp: {message}\r\n{}\n",
        first.trim(),
        json!({ "type": "event.login" })
    );
    assert!(compare(&app.db, &file).unwrap().contains("2 checkpoints"));
    let mut parts = Vec::from_iter(second.trim().split('.').map(String::from));
    parts[1] = base64url(patched(claims(&second), json!({ "chains": [] })).to_string());
    for (bad, why) in [
        (parts.join("."), "line 1 is not signed"),
        (message.to_string()[..60].into(), "line 1"),
        (String::new(), "holds no checkpoint"),
    ] {
        assert!(compare(&app.db, &bad).unwrap_err().contains(why), "{why}");
    }
    // Rows that have expired since are no rollback.
    app.clock.advance(200 * DAY);
    app.node.run_jobs();
    compare(&app.db, &file).unwrap();
}

#[test]
fn under_a_new_key_the_old_rows_verify_are_found_and_expire_and_tampering_stays_visible() {
    let app = TestApp::with(|realm| entry(&mut realm["users"], "bob")["id"] = json!(format!("f:corp:{ID}")));
    app.client("web").password_grant("bob", &[]).ok();
    let (before, old_keys) =
        (app.db.run(&["audit", "checkpoint"]).unwrap(), get(&format!("{}/audit/jwks", app.url)).ok());
    assert!(app.db.run(&["audit", "rotate-key"]).unwrap_err().contains("stop every node"));
    let TestApp { node, db, clock, .. } = app;
    drop(node);
    keep_copy(&db);
    eventually("the key is replaced", || db.run(&["audit", "rotate-key"]).is_ok());

    let node = Node::start(&db.url, &db.keys_dir, &[], clock.clone()).unwrap();
    let app = TestApp { url: node.url(), node, db, clock };
    app.client("web").password_grant("bob", &[]).ok();
    assert_eq!(app.admin().list(&format!("events?user=f:corp:{ID}"), "type"), "LOGIN LOGIN");
    let (after, keys) =
        (app.db.run(&["audit", "checkpoint"]).unwrap(), get(&format!("{}/audit/jwks", app.url)).ok());
    assert_eq!(
        [&keys["keys"][0]["kid"], &keys["keys"][1]],
        [&jwt_header(&after)["kid"], &old_keys["keys"][0]]
    );
    compare(&app.db, &(before + &after)).unwrap();
    app.clock.advance(200 * DAY);
    app.node.run_jobs();
    assert_eq!(app.events("demo"), [Value::Null; 0]);
    compare(&app.db, &after).unwrap();

    // A seal that the old key made counts no more.
    app.db.execute(
        "UPDATE audit_chains own SET seal = old.seal FROM old.audit_chains old WHERE old.id = own.id",
    );
    drop(app.node);
    eventually("the key is replaced", || app.db.run(&["audit", "rotate-key"]).is_ok());
    assert!(app.db.run(&["audit", "verify"]).unwrap_err().contains("the end of chain"));
}
