use std::fs;

use crate::support::*;

fn start(db: &Database, app: &TestApp) -> Result<Node, String> {
    Node::start(&db.url, &db.keys_dir, &["--public-url", &app.url], app.clock.clone())
}

fn web_at(node: &Node) -> Client {
    Client::new(&(node.url() + "/realms/demo"), "web", "web-secret")
}

#[test]
fn it_is_rotated_under_a_running_node_and_earlier_backups_still_restore() {
    let (app, dir) = (TestApp::start(), tempfile::tempdir().unwrap());
    let mut app = TestApp { db: app.db.with_own_key(dir.path()), ..app };
    let (key, backup) =
        (dir.path().join("master.key"), dir.path().join("backup").to_str().unwrap().to_owned());
    let (tokens, old) = (app.client("web").alice(), fs::read(&key).unwrap());
    app.db.run(&["backup", &backup]).unwrap();
    assert!(app.db.run(&["keys", "rotate-master", "--compromised"]).unwrap_err().contains("stop every node"));
    app.db.run(&["keys", "rotate-master"]).unwrap();
    let new = fs::read(&key).unwrap();
    app.admin().create("clients", json!({ "clientId": "later" }));
    web_at(&start(&app.db, &app).unwrap()).refresh(&tokens.refresh).ok();
    app.db.run(&["audit", "verify"]).unwrap();

    fs::write(&key, old).unwrap();
    assert!(start(&app.db, &app).err().unwrap().contains("is not the one"));
    // As if the command had been killed just after its commit.
    fs::write(dir.path().join("master.key.new"), &new).unwrap();
    start(&app.db, &app).unwrap();
    assert_eq!(fs::read(&key).unwrap(), new);

    let mut copy = Database::empty();
    copy.keys_dir = std::mem::take(&mut app.db.keys_dir);
    copy.run(&["restore", &backup]).unwrap();
    web_at(&start(&copy, &app).unwrap()).refresh(&tokens.refresh).ok();
}

#[test]
fn after_a_leak_every_secret_is_sealed_anew_and_still_opens() {
    const COLUMNS: [&str; 8] = [
        "connections FROM realms",
        "material FROM realm_keys",
        "secret FROM clients",
        "previous_secret FROM clients",
        "secret FROM credentials",
        "message FROM outbox",
        "state FROM tickets",
        "settings FROM receivers",
    ];
    let (mailbox, dir) = (Mailbox::start(), tempfile::tempdir().unwrap());
    let app = TestApp::with(|realm| {
        realm["smtpServer"] = mailbox.settings();
        entry(&mut realm["clients"], "other")["attributes"] = json!({ "tgix.secretOverlapSeconds": "600" });
        let otp = json!({ "type": "otp", "secretData": r#"{"value":"a seed of twenty bytes"}"#, "credentialData": r#"{"subType":"totp","digits":6,"period":30,"algorithm":"HmacSHA1"}"# });
        push(&mut entry(&mut realm["users"], "bob")["credentials"], otp);
    });
    let (admin, tokens) = (app.admin(), app.client("web").alice());
    admin.post(&format!("{}/client-secret", admin.client("other")), json!({})).ok();
    admin.post("clients-initial-access", json!({}));
    admin.create(
        "tgix/receivers",
        json!({ "name": "logs", "url": "https://hooks.invalid/", "enabled": false }),
    );
    app.db.execute("CREATE FUNCTION later() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.next_try_at = 'infinity'; RETURN NEW; END $$; CREATE TRIGGER later BEFORE INSERT ON outbox FOR EACH ROW EXECUTE FUNCTION later()");
    admin.set("users/alice-id/execute-actions-email", json!(["UPDATE_PASSWORD"]));
    let TestApp { node, db, clock, url } = app;
    drop(node);
    let db = db.with_own_key(dir.path());
    let sealed =
        || COLUMNS.map(|column| db.rows(&format!("SELECT * FROM (SELECT {column}) t WHERE t IS NOT NULL")));
    let before = sealed();
    eventually("the node has let go", || {
        db.run(&["keys", "rotate-master", "--compromised"])
            .inspect_err(|said| assert!(said.contains("stop every"), "{said}"))
            .is_ok()
    });
    for ((before, after), column) in before.iter().zip(sealed()).zip(COLUMNS) {
        assert!(
            !before.is_empty()
                && before.len() == after.len()
                && !after.iter().any(|own| before.contains(own)),
            "{column}"
        );
    }
    db.execute("UPDATE outbox SET next_try_at = '2000-01-01'");
    let node = Node::start(&db.url, &db.keys_dir, &["--public-url", &url], clock).unwrap();
    web_at(&node).refresh(&tokens.refresh).ok();
    let admin = Api { base: node.url(), ..admin };
    admin.get("users/bob-id/credentials").ok();
    assert_eq!(admin.list("tgix/receivers", "name"), "logs");
    eventually("the mail is sent", || db.count("audit_events WHERE kind = 'SEND_MAIL'") == 1);
    db.run(&["audit", "verify"]).unwrap();
}

#[test]
fn a_node_that_missed_a_change_of_keys_serves_nothing() {
    let app = TestApp::start();
    app.db.shut_out_nodes();
    eventually("it is not ready", || get(&format!("{}/health/ready", app.url)).status == 503);
    app.client("web").client_credentials().expect_status(503);
}
