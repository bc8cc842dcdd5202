//! What a release stored opens whole today, and what it offered is still offered. `tests/releases/pin.py`
//! made the fixture with the release's own program.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use tgix_idp::Clock;

use crate::support::*;

const PASSWORD: Pairs<'static> = &[("password", "invented-password")];
const REALM: &str = "/admin/realms/exchange";

fn file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases/e6e4c50").join(name)
}

fn pinned(name: &str) -> Value {
    serde_json::from_slice(&fs::read(file(name)).unwrap()).unwrap()
}

fn credential(pointer: &str) -> String {
    pinned("credentials.json").pointer(pointer).unwrap().as_str().unwrap().to_owned()
}

/// Today's server on the release's backup, and the folder of its master key.
fn upgraded() -> (TestApp, TempDir) {
    let (mut db, keys, clock) = (Database::empty(), tempfile::tempdir().unwrap(), Clock::stopped());
    let key = keys.path().join("master.key");
    fs::write(&key, openssl::base64::encode_block(&Vec::from_iter(0..32)) + "\n").unwrap();
    fs::set_permissions(key, fs::Permissions::from_mode(0o600)).unwrap();
    db.keys_dir = keys.path().to_owned();
    db.run(&["restore", file("backup").to_str().unwrap()]).unwrap();
    let flags = ["--public-url", "http://localhost:8080", "--audit-retention-days", "20000"];
    let node = Node::start(&db.url, &db.keys_dir, &flags, clock.clone()).unwrap();
    (TestApp { url: node.url(), node, db, clock }, keys)
}

fn operator(app: &TestApp) -> Api {
    app.api("master", "admin", PASSWORD[0].1)
}

/// The places at which `now` lacks what `then` had, or has it otherwise. It may have more.
fn losses(place: &str, then: &Value, now: &Value) -> Vec<String> {
    match (then, now) {
        (Value::Object(fields), Value::Object(_)) => fields
            .iter()
            .flat_map(|(name, own)| losses(&format!("{place}/{name}"), own, &now[name]))
            .collect(),
        (Value::Array(items), Value::Array(others)) => {
            let nearest = |own| others.iter().map(|other| losses(place, own, other)).min_by_key(Vec::len);
            items.iter().flat_map(|own| nearest(own).unwrap_or(vec![format!("{place}: no {own}")])).collect()
        }
        _ => Vec::from_iter((then != now).then(|| format!("{place}: {then} is now {now}"))),
    }
}

#[test]
fn every_answer_about_the_releases_data_is_given_again() {
    let (app, _keys) = upgraded();
    let (admin, mut lost) = (operator(&app), Vec::new());
    for (path, then) in pinned("answers.json").as_object().unwrap() {
        let now = admin.get(path).ok();
        lost.extend(losses(path, then, &now));
        // The upgrade adds the key that client `signed` names, and these very reads are audited now.
        let now = if path.contains("/admin-events?") {
            admin.get(&format!("{path}&reads=false")).ok()
        } else {
            now
        };
        if !path.ends_with("/components") {
            assert_eq!(then.as_array().map(Vec::len), now.as_array().map(Vec::len), "{path}");
        }
    }
    // The one correction: two groups had this path.
    let groups = format!("{REALM}/groups?briefRepresentation=false");
    assert_eq!(lost, [format!(r#"{groups}/path: "/IT/Admins" is now "/IT/Admins#impostor-id""#)]);
    assert!(admin.list(&format!("{REALM}/components"), "providerId").contains("ecdsa"));
    app.db.run(&["audit", "verify"]).unwrap();
}

#[test]
fn the_releases_passwords_codes_tokens_and_keys_still_work() {
    let (app, _keys) = upgraded();
    let portal = Client::new(&app.issuer("exchange"), "portal", "portal-secret");
    assert!(
        portal.is_active(&credential("/online/access_token")) && !portal.is_active(&credential("/revoked"))
    );
    for kind in ["online", "offline"] {
        let renewed = portal.refresh(&credential(&format!("/{kind}/refresh_token"))).tokens();
        assert_eq!(renewed.claims()["sub"], "malee-id");
    }
    for (name, id) in [("malee", "malee-id"), ("officer", "officer-id"), ("officer\u{200b}", "twin-id")] {
        assert_eq!(portal.password_grant(name, PASSWORD).tokens().claims()["sub"], id);
    }
    portal.password_grant("somchai", PASSWORD).expect_status(400);
    portal.password_grant("somchai", &[PASSWORD[0], ("otp", &app.totp("invented-seed-0000001"))]).ok();
    let check = HTTP
        .get(app.issuer("exchange") + "/tgix/apis/records/verify")
        .header(
            "X-Provider-Authorization",
            format!("Basic {}", openssl::base64::encode_block(b"records:records-secret")),
        )
        .header("X-Forwarded-Method", "GET")
        .header("X-Forwarded-Uri", "/records");
    send(check.header("Authorization", format!("Apikey {}", credential("/apiKey")))).expect_status(200);

    // The upgrade has bound the provider's mappers, so they follow their role and their group.
    let admin = operator(&app);
    admin.set(&format!("{REALM}/roles/staff"), json!({ "name": "employee" }));
    let mappers = admin.get(&format!("{REALM}/identity-provider/instances/partner/mappers")).body;
    assert!(mappers.contains(r#""role":"employee""#), "{mappers}");
}

#[test]
fn a_realm_with_agreements_keeps_its_tokens_reach_until_the_operator_ends_it() {
    let (app, _keys) = upgraded();
    let (admin, consumer) = (operator(&app), app.api_with(&credential("/online/access_token")));
    assert!(admin.get("/admin/realms/plain").ok()["attributes"]["tgix.unconfinedTokens"].is_null());
    consumer.get(&format!("{REALM}/clients")).ok();
    let mut other = app.db.serve(&["--audit-retention-days", "20000"]);
    other.ready();
    assert!(other.output().contains("in realm exchange a provider can use"), "{}", other.output());
    assert!(app.db.run(&["check"]).unwrap_err().contains("remove the attribute tgix.unconfinedTokens"));

    admin.set(REALM, json!({ "attributes": { "tgix.unconfinedTokens": "false" } }));
    consumer.get(&format!("{REALM}/clients")).expect_status(403);
}

#[test]
fn a_dump_of_the_upgraded_data_holds_no_national_id_and_its_old_log_expires() {
    let (app, _keys) = upgraded();
    let export = fs::read_to_string(file("export.json")).unwrap();
    // A person's ID, and two tax numbers, which for a clinic may be its owner's ID.
    for id in ["1999900000013", "0999900000001", "0999900000002"] {
        assert!(export.contains(id) && !app.db.gives_away(id), "{id}");
    }
    assert!(!app.db.run(&["check"]).unwrap_err().contains("cannot be sealed"));
    assert_eq!(operator(&app).list(&format!("{REALM}/users?q=personalId:1999900000013"), "id"), "malee-id");

    let old_rows = || app.db.count("audit_events_kept WHERE at < now()");
    assert!(old_rows() > 0);
    app.clock.advance(30_000 * 86_400);
    app.node.run_jobs();
    assert_eq!(old_rows(), 0);
    app.db.run(&["audit", "verify"]).unwrap();
}

#[test]
fn the_releases_export_imports() {
    let app = TestApp::launch(&[]);
    let report = app.db.run(&["realm", "import", file("export.json").to_str().unwrap()]).unwrap();
    assert!(report.contains("several groups have the path /IT/Admins"), "{report}");
    assert_eq!(app.admin().get(&format!("{REALM}/users/twin-id")).ok()["username"], "officer\u{200b}");
    let key = app.admin().get(&format!("{REALM}/tgix/api-keys/{}", credential("/narrowedKeyId"))).ok();
    assert_eq!(key["roles"], json!(["write"]));
}

/// Without the words that describe it.
fn shape(mut document: Value) -> Value {
    match &mut document {
        Value::Object(fields) => {
            fields.retain(|name, own| {
                !(own.is_string() && ["description", "summary", "url", "version"].contains(&&**name))
            });
            fields.values_mut().for_each(|own| *own = shape(own.take()));
        }
        Value::Array(items) => items.iter_mut().for_each(|own| *own = shape(own.take())),
        _ => {}
    }
    document
}

#[test]
fn every_route_parameter_field_flag_and_variable_is_still_there() {
    let (app, then) = (TestApp::launch(&[]), shape(pinned("openapi.json")));
    let now = get(&format!("{}/admin/openapi.json", app.url)).ok();
    for part in ["/paths", "/components/schemas"] {
        assert_eq!(losses(part, then.pointer(part).unwrap(), now.pointer(part).unwrap()), [""; 0]);
    }
    for (name, flags) in pinned("flags.json").as_object().unwrap() {
        let arguments = Vec::from_iter(name.split_whitespace().chain(["--help"]));
        let help = String::from_utf8(command(BINARY, &arguments).output().unwrap().stdout).unwrap();
        let words = Vec::from_iter(help.split([' ', '\n', '=', ']']));
        for flag in flags.as_array().unwrap() {
            assert!(words.contains(&flag.as_str().unwrap()), "{name} {flag}");
        }
    }
}

#[test]
fn a_released_migration_is_never_edited() {
    assert_eq!(
        sha256(include_str!("../../migrations/0001_initial/up.sql")),
        "sgAJ_WgvZ5ZSS0VvPn_fGRrPL9jJkYxnkw5d6O12Gtw"
    );
}
