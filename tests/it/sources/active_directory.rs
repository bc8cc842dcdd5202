//! slapd, answering as Microsoft's documents say that Active Directory does, and OpenLDAP's own nested groups.

use super::directory::{WRONG, app_with};
use super::slapd::{PEOPLE, Slapd, group_entry, person_entry};
use super::*;

fn account(name: &str, more: &str) -> String {
    person_entry(name, &format!("sAMAccountName: {name}\n{more}"))
}

/// An account whose bind is answered with this result.
fn answering(name: &str, code: u32, text: &str) -> String {
    account(name, &format!("errOp: bind\nerrCode: {code}\nerrText: {text}"))
        .replace("extensibleObject", "extensibleObject\nobjectClass: errAuxObject")
}

fn as_active_directory(more: Value) -> Value {
    patched(
        json!({ "vendor": ["ad"], "userObjectClasses": ["person"], "uuidLDAPAttribute": ["entryUUID"] }),
        more,
    )
}

fn lock_after_two(app: &TestApp) {
    app.admin().set(
        "",
        json!({ "bruteForceProtected": true, "failureFactor": 2, "quickLoginCheckMilliSeconds": 0 }),
    );
}

#[test]
fn a_password_that_must_be_changed_is_told_and_is_no_guess() {
    let text = |code| {
        format!("80090308: LdapErr: DSID-0C09044E, comment: AcceptSecurityContext error, data {code}, v4563")
    };
    let slapd = Slapd::start(
        &["532", "773", "775", "52e"].map(|code| answering(&format!("u{code}"), 49, &text(code))).concat(),
    );
    let app = app_with(&slapd, as_active_directory(json!({})));
    let (web, admin) = (app.client("web"), app.admin());
    lock_after_two(&app);
    for (code, told, guesses) in [
        ("532", "The password must be changed in the directory", 0),
        ("773", "The password must be changed in the directory", 0),
        ("775", WRONG, 1),
        ("52e", WRONG, 1),
    ] {
        web.password_grant(&format!("u{code}"), &[]).invalid_grant(told);
        assert_eq!(admin.get("events?type=LOGIN_ERROR").ok()[0]["details"]["directory_code"], code);
        assert_eq!(
            admin.get(&format!("attack-detection/brute-force/users/f:staff:u{code}")).ok()["numFailures"],
            guesses
        );
    }
    Browser::new().sign_in(&web.authorize_url(&[]), "u532").expect_alert("must be changed first");
}

#[test]
fn windows_names_sign_in_and_share_one_lock_and_computers_are_nobody() {
    let computer = account("pc01", "").replace("extensibleObject", "extensibleObject\nobjectClass: computer");
    let slapd = Slapd::start(
        &[
            account("dave", "userPrincipalName: dave.d@agency.example"),
            computer,
            account("trust", "userAccountControl: 2080"),
        ]
        .concat(),
    );
    let app = app_with(&slapd, as_active_directory(json!({})));
    let (web, admin) = (app.client("web"), app.admin());
    let with = |name: &str, password| web.password_grant(name, &[("password", password)]);
    for name in ["Dave.D@agency.example", "dave@example", "EXAMPLE\\dave"] {
        assert_eq!(with(name, "dave-password").tokens().claims()["sub"], "f:staff:dave", "{name}");
    }
    for name in ["OTHER\\dave", "dave@other.example"] {
        with(name, "dave-password").invalid_grant(WRONG);
    }
    with("pc01", "pc01-password").invalid_grant(WRONG);
    let result = admin.post("user-storage/staff/sync", json!({})).ok();
    assert_eq!([&result["added"], &result["updated"], &result["failed"]], [0, 1, 0]);

    lock_after_two(&app);
    ["dave@example", "example\\dave"].into_iter().for_each(|name| with(name, "a guess").invalid_grant(WRONG));
    let binds = || slapd.log().matches(&format!("BIND dn=\"uid=dave,{PEOPLE}\" method")).count();
    let before = binds();
    with("dave.d@agency.example", "dave-password").invalid_grant(WRONG);
    assert_eq!(binds(), before);
}

#[test]
fn a_server_that_answers_unavailable_is_left_for_the_next() {
    let (first, second) =
        (Slapd::start(&answering("dave", 52, "shutting down")), Slapd::start(&account("dave", "")));
    std::fs::write(
        first.authority.path("ca.crt"),
        first.authority.read("ca.crt") + &second.authority.read("ca.crt"),
    )
    .unwrap();
    let url = |own: &Slapd| format!("ldaps://127.0.0.1:{}", own.ports[0]);
    app_with(&first, json!({})).client("web").password_grant("dave", &[]).expect_status(503);
    let app = app_with(&first, json!({ "connectionUrl": [format!("{} {}", url(&first), url(&second))] }));
    app.client("web").password_grant("dave", &[]).tokens();
}

#[test]
fn the_connection_test_looks_for_the_users() {
    let slapd = Slapd::start("");
    let app = app_with(&slapd, json!({ "usersDn": ["ou=nobody,dc=example"] }));
    let test = |more| {
        app.admin().post(
            "testLDAPConnection",
            patched(json!({ "action": "testAuthentication", "componentId": "staff" }), more),
        )
    };
    assert!(test(json!({})).expect_status(400).body.contains("usersDn"));
    test(json!({ "usersDn": PEOPLE })).expect_status(204);
}

#[test]
fn groups_within_groups_count_on_openldap_even_in_a_circle() {
    let group = |name: &str, member: &str| {
        format!(
            "dn: cn={name},dc=example\nobjectClass: groupOfNames\ncn: {name}\nmember: cn={member},dc=example\n\n"
        )
    };
    let inner = group_entry("dave").replace("cn: auditor\n", "cn: auditor\nmember: cn=staff,dc=example\n");
    let slapd = Slapd::start(
        &[person_entry("dave", ""), inner, group("middle", "auditor"), group("staff", "middle")].concat(),
    );
    let app = app_with(&slapd, json!({}));
    let (admin, roles) = (app.admin(), || {
        ["auditor", "staff"].map(|own| has_role(&app.client("web").password_grant("dave", &[]).tokens(), own))
    });
    assert_eq!(roles(), [true, false]);
    let mapper = admin.list("components?name=role-ldap-mapper", "id");
    admin.set(&format!("components/{mapper}"), json!({ "config": { "user.roles.retrieve.strategy": ["LOAD_ROLES_BY_MEMBER_ATTRIBUTE_RECURSIVELY"] } }));
    assert_eq!(roles(), [true, true]);
}
