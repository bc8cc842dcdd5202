//! Moving in and out: realm files from the command line and the admin API, and staff lists.

mod edited_flows;
mod export;
mod keycloak;
mod partial;
mod staff_forms;
mod staff_import;
mod staff_layouts;
mod staff_names;
mod staff_workbooks;
mod update;

use std::process::Output;

use crate::support::*;

fn stdout(output: &Output) -> String {
    String::from_utf8(output.stdout.clone()).unwrap()
}

#[track_caller]
fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}{}", stdout(&output), String::from_utf8_lossy(&output.stderr));
    stdout(&output)
}

#[track_caller]
fn failed(output: Output) -> String {
    assert_eq!(output.status.code(), Some(1), "{}", stdout(&output));
    stdout(&output) + &String::from_utf8_lossy(&output.stderr)
}

/// Runs a command whose last argument is a file with these contents.
fn with_file(app: &TestApp, arguments: &[&str], contents: impl AsRef<[u8]>) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    app.run(&[arguments, &[file.path().to_str().unwrap()]].concat())
}

fn import(app: &TestApp, flags: &[&str], realm: &Value) -> Output {
    with_file(app, &[&["realm", "import"], flags].concat(), realm.to_string())
}

fn export(app: &TestApp, realm: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&succeeded(app.run(&[&["realm", "export", realm], flags].concat()))).unwrap()
}

fn upload(admin: &Api, query: &str, list: impl Into<Vec<u8>>) -> Reply {
    send(admin.request("POST", &format!("tgix/staff{query}")).body(list.into()))
}

fn user(admin: &Api, username: &str) -> Value {
    admin.get(&format!("users?exact=true&username={username}")).ok()[0].take()
}

/// The report of a dry run, whether or not it has bad rows.
#[track_caller]
fn plan(admin: &Api, list: impl Into<Vec<u8>>) -> Value {
    upload(admin, "?dryRun=true&skipBadRows=true", list).ok()
}

/// The values of each sample, parted by `|`.
fn sampled(report: &Value, fields: &[&str]) -> Vec<String> {
    let values = |own: &Value| {
        Vec::from_iter(fields.iter().map(|name| own["values"][name].as_str().unwrap_or(""))).join("|")
    };
    report["samples"].as_array().unwrap().iter().map(values).collect()
}

#[track_caller]
fn expect_problem(report: &Value, row: usize, cause: &str) {
    let is_it = |own: &Value| own["row"] == row && own["cause"].as_str().unwrap().contains(cause);
    assert!(report["problems"].as_array().unwrap().iter().any(is_it), "{cause}: {report}");
}
