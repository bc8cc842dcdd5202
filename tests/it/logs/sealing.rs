//! National IDs and other sensitive attributes at rest, and the master key from a command.

use super::*;

#[track_caller]
fn assert_whole(app: &TestApp) {
    let admin = app.admin();
    assert_eq!(
        admin.get("users/carol-id").ok()["attributes"],
        json!({ "personalId": [ID], "note": [format!("card {ID}")], "passport": ["XP7654321"] })
    );
    for query in [
        format!("q=personalId:{ID}"),
        "q=personalId:1-9999-00000-01-3".into(),
        format!("q=note:%22card {ID}%22"),
        "q=passport:XP7654321".into(),
        format!("idpUserId={ID}"),
    ] {
        assert_eq!(admin.list(&format!("users?{query}"), "username"), "carol", "{query}");
    }
    assert_eq!(admin.list("users/carol-id/federated-identity", "userName"), ID);
    assert_eq!(
        admin.get(&format!("tgix/providers?provider_id={ID}&hcode=09876")).ok()[0]["organization"][0]["tax_id"],
        ID
    );
    assert_eq!(
        app.client("web").password_grant(ID, &[("password", "carol-password")]).tokens().claims()["sub"],
        "carol-id"
    );
}

#[test]
fn no_copy_of_an_id_is_in_a_dump_and_all_answers_are_as_before_even_under_a_new_data_key() {
    let (app, dir) = (with_carol(), tempfile::tempdir().unwrap());
    assert_whole(&app);
    app.client("web").password_grant(ID, &[("password", "wrong")]).expect_status(400);
    let browser = Browser::new();
    browser.get(&app.client("web").authorize_url(&[("login_hint", ID)]));
    assert!(app.db.run(&["realm", "export", "demo"]).unwrap().contains(&format!("card {ID}")));
    assert!(!app.db.gives_away(ID) && app.db.gives_away("XP7654321"));
    let twin = json!({ "provider_id": ID, "organization": [] });
    app.admin().put("tgix/providers/bob-id", twin).expect_status(409);

    let TestApp { node, db, clock, .. } = app;
    let (db, keys) = (db.with_own_key(dir.path()), "SELECT national_id_key FROM users WHERE id = 'carol-id'");
    let before = db.rows(keys);
    drop(node);
    eventually("it is sealed anew", || db.run(&["keys", "rotate-master", "--compromised"]).is_ok());
    assert_ne!(db.rows(keys), before);
    let node = Node::start(&db.url, &db.keys_dir, &[], clock.clone()).unwrap();
    let app = TestApp { url: node.url(), node, db, clock };
    assert_whole(&app);
    app.db.run(&["audit", "verify"]).unwrap();

    // Whoever can only write to the database cannot give one person another's ID.
    app.db.execute("UPDATE users SET sealed_attributes = (SELECT sealed_attributes FROM users WHERE id = 'carol-id') WHERE id = 'bob-id'");
    app.admin().get("users/bob-id").expect_status(500);
}

#[test]
fn an_attribute_that_a_realm_marks_is_sealed_in_the_background_and_masked_in_the_log() {
    let app = with_carol();
    let mark = |names: &str| {
        app.admin().set("", json!({ "attributes": { "tgix.sensitiveAttributes": names } }));
        assert_whole(&app);
        app.node.run_jobs();
        assert_whole(&app);
    };
    mark("religion, passport");
    app.admin().set("users/bob-id", json!({ "attributes": { "religion": ["an-invented-faith"] } }));
    assert!(!app.db.gives_away("XP7654321") && !app.db.gives_away("an-invented-faith"));
    mark("religion");
    assert!(app.db.gives_away("XP7654321") && !app.db.gives_away(ID));
}

#[test]
fn the_conversion_of_old_rows_goes_on_from_where_it_was_stopped() {
    let TestApp { node, db, clock, .. } = with_carol();
    drop(node);
    // As the migration leaves the rows of an earlier release.
    db.execute(&format!(
        "INSERT INTO users SELECT (jsonb_populate_record(own, jsonb_build_object('id', 'old-' || n, 'username', 'old' || n, 'username_key', 'old' || n,
             'email', NULL, 'attributes', jsonb_build_object('personalId', jsonb_build_array('{ID}'))))).*
         FROM users own, generate_series(1000, 3200) n WHERE id = 'bob-id';
         INSERT INTO pending_sealing SELECT id, '', true FROM realms;
         ALTER TABLE users ADD CONSTRAINT interruption CHECK (id <> 'old-3000' OR sealed_attributes IS NULL)"
    ));
    let left = || db.count("users WHERE attributes ? 'personalId' AND id LIKE 'old-%'");
    assert!(Node::start(&db.url, &db.keys_dir, &[], clock.clone()).is_err());
    assert!((201..2000).contains(&left()), "{}", left());
    db.execute("ALTER TABLE users DROP CONSTRAINT interruption");
    let node = Node::start(&db.url, &db.keys_dir, &[], clock.clone()).unwrap();
    assert_eq!((left(), db.count("pending_sealing"), db.gives_away(ID)), (0, 0, false));
    let app = TestApp { url: node.url(), node, db, clock };
    assert_eq!(app.admin().get(&format!("users/count?q=personalId:{ID}")).ok(), 2202);
}

#[test]
fn check_names_each_id_that_cannot_be_sealed() {
    let app = with_carol();
    let notes =
        || {
            let said = app.db.run(&["check"]).unwrap_or_else(|said| said);
            assert!(!said.contains(ID), "{said}");
            Vec::from_iter(said.lines().filter_map(|line| {
                Some(line.strip_prefix("Note: realm demo, ")?.split(':').next()?.to_owned())
            }))
        };
    assert_eq!(notes(), [""; 0]);
    app.admin().create("users", json!({ "username": ID }));
    app.admin()
        .create("groups", json!({ "name": "carers", "attributes": { "for": ["บัตร ๑-๙๙๙๙-๐๐๐๐๐-๐๑-๓"] } }));
    assert_eq!(notes(), ["groups.attributes", "users.username"]);
}

#[test]
fn the_master_key_can_come_from_a_command_and_then_lies_on_no_disk() {
    let (mut db, dir) = (Database::empty(), tempfile::tempdir().unwrap());
    db.keys_dir = dir.path().join("keys");
    let [first, second] =
        [1, 2].map(|byte| format!("echo {} # a-vault-token", openssl::base64::encode_block(&[byte; 32])));
    let start = |command: &str| {
        Node::start(&db.url, &db.keys_dir, &["--master-key-command", command], tgix_idp::Clock::default())
            .map(drop)
    };
    start(&first).unwrap();
    for (command, why) in [
        (&*second, "another key"),
        ("echo a-vault-token", "32 bytes in base64"),
        (&format!("{first}\nexit 3"), "failed (exit status: 3)"),
    ] {
        let error = start(command).unwrap_err();
        assert!(error.contains(why) && !error.contains("a-vault-token"), "{error}");
    }
    let backup = dir.path().join("backup").to_str().unwrap().to_owned();
    db.run(&["backup", &backup, "--master-key-command", &first]).unwrap();
    let rotate =
        |more: &[&str]| db.run(&[&["keys", "rotate-master", "--master-key-command", &first], more].concat());
    assert!(rotate(&[]).unwrap_err().contains("--new-master-key-command"));
    assert!(rotate(&["--new-master-key-command", &first]).unwrap_err().contains("in use"));
    rotate(&["--new-master-key-command", &second]).unwrap();
    assert!(start(&first).is_err() && start(&second).is_ok() && !db.keys_dir.exists());

    let copy = Database::empty();
    assert!(
        copy.run(&["restore", &backup, "--master-key-command", &second]).unwrap_err().contains("another key")
    );
    copy.run(&["restore", &backup, "--master-key-command", &first]).unwrap();
}
