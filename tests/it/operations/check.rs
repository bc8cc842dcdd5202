//! `tgix-idp check`.

use crate::support::*;

const SAFE: [&str; 7] = [
    "check",
    "--public-url",
    "https://idp.example",
    "--trusted-proxy",
    "10.0.0.5",
    "--private-listen",
    "127.0.0.1:9000",
];

#[test]
fn it_names_each_unsafe_setting_with_its_fix_until_none_is_left() {
    let app = TestApp::start();
    let (admin, output) = (
        app.admin(),
        app.run(&["check", "--sandbox", "--address-rate-limit", "0", "--allow-outbound", "0.0.0.0/0"]),
    );
    let report = String::from_utf8(output.stdout).unwrap();
    for words in [
        "--sandbox: ",
        "--public-url: ",
        "--address-rate-limit: ",
        "--allow-outbound: ",
        "--private-listen: ",
        "realm tgix: It is a sandbox",
        "realm demo: Lockout is off",
        "realm demo, client web: It has the implicit flow",
    ] {
        assert!(report.contains(words), "{words}: {report}");
    }
    assert_eq!(
        (output.status.code(), report.matches("\n  Fix: ").count()),
        (Some(1), report.matches("\n\n").count())
    );

    for name in
        admin.list("/admin/realms", "realm").split(' ').filter(|name| !["master", "demo"].contains(name))
    {
        admin.delete(&format!("/admin/realms/{name}")).expect_status(204);
    }
    admin.set(
        "",
        json!({ "bruteForceProtected": true, "revokeRefreshToken": true, "passwordPolicy": "length(12)" }),
    );
    assert!(app.db.run(&SAFE).unwrap_err().contains("3 settings are unsafe"));
    let mended = json!({ "implicitFlowEnabled": false, "directAccessGrantsEnabled": false, "redirectUris": [CALLBACK] });
    admin.set(&admin.client("web"), mended);
    assert_eq!(app.db.run(&SAFE).unwrap(), "Nothing unsafe was found.\n");
}

#[test]
fn before_the_first_start_it_checks_the_flags_and_creates_nothing() {
    let db = Database::empty();
    assert!(db.run(&SAFE).unwrap().contains("only the flags") && db.tables().is_empty());
}
