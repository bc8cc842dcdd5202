use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::sync::atomic::{AtomicBool, Ordering};

use tgix_idp::Clock;

use crate::support::*;

fn contents(db: &Database) -> Vec<(String, Vec<String>)> {
    let mut tables = db.tables();
    tables.retain(|table| !["__diesel_schema_migrations", "installation"].contains(&table.as_str()));
    tables.sort();
    let rows = |table: &str| {
        db.rows(&format!("SELECT t::text FROM {table} t ORDER BY 1")).iter().map(Value::to_string).collect()
    };
    let references = db
        .rows("SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f' ORDER BY 1");
    tables
        .into_iter()
        .map(|table| (table.clone(), rows(&table)))
        .chain([("references".into(), references.iter().map(Value::to_string).collect())])
        .collect()
}

#[test]
fn every_row_goes_from_a_database_to_the_private_cluster_and_back() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "bob")["attributes"] =
            json!({ "odd": ["ก\"\\,(){}\n\t' NULL", "", "😀"] });
        realm["groups"] = (0..2500)
            .map(|n| json!({ "name": format!("g{n}"), "subGroups": [{ "name": "below" }] }))
            .collect();
    });
    let (web, browser, dir) = (app.client("web"), app.signed_in_browser(), tempfile::tempdir().unwrap());
    let (kept, revoked) = (web.enter(&browser, &[]), web.alice().access);
    web.revoke(&revoked);
    let TestApp { node, db, clock, url } = app;
    drop(node);
    let [first, second, data] =
        ["first", "second", "data"].map(|name| dir.path().join(name).to_str().unwrap().to_owned());
    assert!(db.run(&["backup", &first]).unwrap().contains("does not hold the master key"));
    assert_eq!(fs::metadata(&first).unwrap().permissions().mode() & 0o777, 0o600);
    let (bytes, key) =
        (fs::read(&first).unwrap(), fs::read_to_string(db.keys_dir.join("master.key")).unwrap());
    assert!(
        ![key.trim(), "alice@agency"].iter().any(|private| String::from_utf8_lossy(&bytes).contains(private))
    );

    for step in [["restore", &first], ["backup", &second]] {
        let output = command(BINARY, &step)
            .args(["--data-dir", &data])
            .arg("--keys-dir")
            .arg(&db.keys_dir)
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
    }
    let copy = Database::empty();
    copy.run(&["restore", &second]).unwrap();
    let (restored, original) = (contents(&copy), contents(&db));
    assert_eq!(restored.len(), original.len());
    restored.iter().zip(&original).for_each(|(own, then)| assert!(own == then, "{}", own.0));
    let node = Node::start(&copy.url, &copy.keys_dir, &["--public-url", &url], clock).unwrap();
    let web = Client { issuer: node.url() + "/realms/demo", ..web };
    assert!(web.knows(&browser) && web.is_active(&kept.access) && !web.is_active(&revoked));
    web.refresh(&kept.refresh).ok();
    copy.run(&["audit", "verify"]).unwrap();
}

#[test]
fn a_backup_of_a_busy_server_is_of_one_moment() {
    let (app, dir, done) = (TestApp::start(), tempfile::tempdir().unwrap(), AtomicBool::new(false));
    let (file, web, copy) =
        (dir.path().join("backup").to_str().unwrap().to_owned(), app.client("web"), Database::empty());
    web.alice();
    let backed_up = in_parallel(3, |n| {
        while n > 0 && !done.load(Ordering::SeqCst) {
            web.alice();
        }
        let outcome = (n == 0).then(|| app.db.run(&["backup", &file]));
        done.store(true, Ordering::SeqCst);
        outcome
    });
    backed_up[0].clone().unwrap().unwrap();
    copy.run(&["restore", &file]).unwrap();
    copy.run(&["audit", "verify"]).unwrap();
    assert_eq!(copy.count("sessions"), copy.count("audit_events WHERE kind = 'LOGIN'"));
}

#[test]
fn what_cannot_be_restored_whole_is_refused_and_leaves_the_store_empty() {
    let (db, dir) = (Database::prepared(), tempfile::tempdir().unwrap());
    let file = dir.path().join("backup").to_str().unwrap().to_owned();
    db.run(&["backup", &file]).unwrap();
    assert!(db.run(&["restore", &file]).unwrap_err().contains("already holds data"));
    let (whole, mut target) = (fs::read(&file).unwrap(), Database::empty());
    let start = whole.iter().position(|byte| *byte == b'\n').unwrap() + 1;
    let header = |changes| {
        [
            format!("{}\n", patched(serde_json::from_slice(&whole[..start]).unwrap(), changes)).as_bytes(),
            &whole[start..],
        ]
        .concat()
    };
    let second = start + 8 + usize::from_be_bytes(whole[start..start + 8].try_into().unwrap());
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    for (bytes, complaint) in [
        (Vec::new(), "not a backup"),
        (demo_realm().to_string().into_bytes(), "not a backup"),
        (whole[..whole.len() - 1].to_vec(), "damaged"),
        (whole[..second].to_vec(), "damaged"),
        ([&whole[..start], &whole[second..]].concat(), "damaged"),
        (flipped, "damaged"),
        (header(json!({ "made_at": "2001-01-01T00:00:00Z" })), "damaged"),
        (header(json!({ "format": 2 })), "newer release"),
        (header(json!({ "migrations": ["0001", "9999"] })), "newer release"),
    ] {
        fs::write(&file, bytes).unwrap();
        let said = target.run(&["restore", &file]).unwrap_err();
        assert!(said.contains(complaint) && target.tables().is_empty(), "{said}");
    }
    fs::write(&file, whole).unwrap();
    target.keys_dir = dir.path().to_owned();
    assert!(target.run(&["restore", &file]).unwrap_err().contains("does not hold the master key"));
    fs::write(dir.path().join("master.key"), openssl::base64::encode_block(&[7; 32])).unwrap();
    assert!(
        target.run(&["restore", &file]).unwrap_err().contains("not the one") && target.tables().is_empty()
    );
    assert!(target.run(&["backup", &file]).unwrap_err().contains("no tgix-idp data"));
    Node::start(&target.url, &target.keys_dir, &["--admin-password", ADMIN_PASSWORD], Clock::default())
        .unwrap();
}

#[test]
fn data_of_a_postgresql_that_is_not_installed_is_explained() {
    let dir = tempfile::tempdir().unwrap();
    fs::create_dir_all(dir.path().join("postgres/data")).unwrap();
    fs::write(dir.path().join("postgres/data/PG_VERSION"), "7\n").unwrap();
    let said = Process::spawn(&mut serve_command(dir.path(), &[])).failure();
    assert!(said.contains("written by PostgreSQL 7") && said.contains("tgix-idp restore"), "{said}");
}

#[test]
fn a_backup_has_every_table_goes_into_a_pipe_and_never_onto_the_key() {
    let dir = tempfile::tempdir().unwrap();
    let (db, pipe) = (Database::prepared().with_own_key(dir.path()), dir.path().join("pipe"));
    assert!(
        db.run(&["backup", dir.path().join("master.key").to_str().unwrap()])
            .unwrap_err()
            .contains("master key")
    );
    nix::unistd::mkfifo(&pipe, nix::sys::stat::Mode::S_IRWXU).unwrap();
    let reader = std::thread::spawn({
        let pipe = pipe.clone();
        move || fs::read(pipe).unwrap()
    });
    let report: Value =
        serde_json::from_str(&db.run(&["backup", pipe.to_str().unwrap(), "--json"]).unwrap()).unwrap();
    assert!(!pipe.is_file() && reader.join().unwrap().len() > 1000);
    let left_out = Vec::from_iter(db.tables().into_iter().filter(|table| report["rows"][table].is_null()));
    assert_eq!(left_out, ["__diesel_schema_migrations"]);
}
