//! What a list does to a realm.

use super::*;

fn run(app: &TestApp, flags: &[&str], list: impl AsRef<[u8]>) -> Output {
    with_file(app, &[&["users", "import", "--realm", "demo"], flags].concat(), list)
}

#[test]
fn it_is_all_or_nothing_unless_told_otherwise_and_a_second_time_changes_nothing() {
    let app = TestApp::start();
    let list =
        "username,email,roles,extra\ngood,good@agency.example,staff\nbad,not-an-address,\nworse,,nowhere\n";
    let users = || app.db.count("users");
    let before = users();
    let report = failed(run(&app, &[], list));
    for line in [
        "row 3, column email: is not an email address",
        "row 4, column roles: there is no role nowhere",
        "not read: extra",
    ] {
        assert!(report.contains(line), "{report}");
    }
    assert!(succeeded(run(&app, &["--skip-bad-rows", "--dry-run"], list)).contains("1 created"));
    assert_eq!(users(), before);
    succeeded(run(&app, &["--skip-bad-rows"], list));
    assert_eq!(users(), before + 1);
    let stored = app.db.dump();
    let again: Value =
        serde_json::from_str(&succeeded(run(&app, &["--skip-bad-rows", "--json"], list))).unwrap();
    assert_eq!(
        json!([again["created"], again["updated"], again["unchanged"], again["badRows"]]),
        json!([0, 0, 1, 2])
    );
    assert!(app.db.dump() == stored);
}

#[test]
fn a_row_fills_in_a_person_and_takes_nothing_away() {
    let app = TestApp::start();
    let admin = app.admin();
    admin.create(
        &format!("groups/{}/children", admin.create("groups", json!({ "name": "กอง" }))),
        json!({ "name": "ฝ่าย, ก" }),
    );
    let before = app.client("web").alice().claims();
    let report = upload(
        &admin,
        "",
        "username;email;last name;roles;groups\nAlice;new@agency.example;;API/write, staff;ฝ่าย, ก\n",
    )
    .ok();
    assert_eq!(report["updated"], 1);
    let after = app.client("web").alice().claims();
    assert_eq!(
        json!([after["family_name"], after["email"], after["email_verified"]]),
        json!([before["family_name"], "new@agency.example", false])
    );
    assert!(after["resource_access"]["api"].to_string().contains("write"));
    assert!(admin.list("users/alice-id/groups", "path").contains("/กอง/ฝ่าย, ก"));
    assert_eq!(upload(&admin, "", "email,enabled\nnew@agency.example,no\n").ok()["updated"], 1);
    assert_eq!(user(&admin, "alice")["enabled"], false);
}

#[test]
fn a_change_made_while_a_list_is_imported_stays() {
    use diesel::connection::SimpleConnection;
    let app = TestApp::start();
    let (admin, mut other) = (app.admin(), app.db.connect());
    other.batch_execute("BEGIN; UPDATE users SET enabled = false WHERE id = 'alice-id'").unwrap();
    std::thread::scope(|threads| {
        threads.spawn(|| upload(&admin, "", "username,last name\nalice,Changed\n").ok());
        let waiting = "pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'";
        eventually("the import waits for her row", || app.db.count(waiting) > 0);
        other.batch_execute("COMMIT").unwrap();
    });
    let alice = user(&admin, "alice");
    assert_eq!(json!([alice["lastName"], alice["enabled"]]), json!(["Changed", false]));
}

#[test]
fn no_row_takes_anothers_identity_or_more_rights_than_its_importer_has() {
    let app = TestApp::start();
    let (admin, manager) = (app.admin(), app.admin_of("demo", "manager", &["manage-users"]));
    app.admin_of("demo", "chief", &["realm-admin"]);
    admin.create("roles", json!({ "name": "inspector" }));
    admin.create(
        "tgix/separations",
        json!({ "name": "apart", "kind": "static", "realmRoles": ["staff", "inspector"] }),
    );
    upload(&admin, "", "username,email,cid\nmalee,malee@agency.example,1999900000048\n").ok();
    for (rows, cause) in [
        ("x,malee@agency.example,,", "is the email of user malee"),
        ("malee@agency.example,,,", "is the email of user malee"),
        ("x,,1999900000048,", "is the national id of user malee"),
        ("malee,,1999900000030,", "may be another person"),
        ("x,,,\nX,,,", "is the same as in row 3"),
        ("x,a@agency.example,,\ny,a@agency.example,,", "is the same as in row 2"),
        ("service-account-web,s@agency.example,,", "is a service account"),
        ("x,,,realm-management/realm-admin", "admin rights"),
        ("chief,mine@agency.example,,", "admin rights"),
        ("x,,,staff;inspector", "separation apart"),
    ] {
        let report =
            upload(&manager, "", format!("username,email,cid,roles\n{rows}\n")).expect_status(400).json();
        assert!(report["problems"][0]["cause"].as_str().unwrap().contains(cause), "{report}");
    }
    assert!(!json!(app.events("demo")).to_string().contains("1999900000048"));
}

#[test]
fn an_export_keeps_thai_and_zeros_runs_no_formula_and_reads_back() {
    let (app, directory) = (TestApp::start(), tempfile::tempdir().unwrap());
    let list = "username,first name,last name,cid,mobile,roles\n00123,=1+1,ทดลอง,1999900000048,0812345678,staff;api/read\n";
    upload(&app.admin(), "", list).ok();
    let csv = succeeded(app.run(&["users", "export", "--realm", "demo"]));
    assert!(csv.starts_with("\u{feff}username,") && !csv.contains("service-account"));
    assert!(
        csv.contains(
            "\r\n'00123,,'=1+1,ทดลอง,,1-9999-00000-04-8,081-234-5678,,\"staff; api/read\",,true\r\n"
        ),
        "{csv}"
    );
    assert!(app.admin().get("tgix/staff.csv").body.ends_with(&csv[3..]));
    let workbook = directory.path().join("staff.xlsx");
    succeeded(app.run(&["users", "export", "--realm", "demo", workbook.to_str().unwrap()]));
    for file in [csv.into_bytes(), std::fs::read(workbook).unwrap()] {
        let report = succeeded(run(&app, &[], file));
        assert!(report.contains("0 created, 0 updated"), "{report}");
    }
}

#[test]
fn a_long_import_shows_progress() {
    let app = TestApp::start();
    let output =
        run(&app, &[], (0..10_001).fold("username\n".to_owned(), |list, i| list + &format!("user{i}\n")));
    assert!(String::from_utf8_lossy(&output.stderr).contains("10000 of 10001 users"));
    assert!(succeeded(output).contains("10001 created"));
}
