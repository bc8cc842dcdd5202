//! Each limit, at it and one past it, against the binary itself, whose time and memory are watched.

use std::time::Instant;

use super::watched::*;
use crate::support::*;

#[test]
fn bodies_parameters_passwords_names_nesting_and_pages() {
    let server = Watched::start();
    let (web, admin) = (server.web(), server.admin());

    let form = "grant_type=client_credentials&client_id=web&client_secret=web-secret";
    let with_body = |length| send(HTTP.post(web.endpoint("token")).body(padded(form, b'&', length)));
    with_body(65_536).tokens();
    refused(with_body(65_537), 413, "65536 bytes");

    let with_parameter =
        |length| web.post("token", &[("grant_type", "client_credentials"), ("extra", &"x".repeat(length))]);
    with_parameter(4096).tokens();
    refused(with_parameter(4097), 400, "4096 bytes");

    let with_jwt = |length| web.post("token/introspect", &[("token", &"x".repeat(length))]);
    with_jwt(16_384).ok();
    refused(with_jwt(16_385), 400, "16384 bytes");

    let [longest, too_long] = [1024, 1025].map(|length| "ก".repeat(length));
    admin.set("users/bob-id/reset-password", json!({ "value": longest }));
    web.password_grant("bob", &[("password", &longest)]).tokens();
    refused(admin.put("users/bob-id/reset-password", json!({ "value": too_long })), 400, "1024 characters");
    refused(web.password_grant("bob", &[("password", &too_long)]), 400, "1024 characters");

    for (list, field) in [
        ("users", "username"),
        ("users", "firstName"),
        ("users", "lastName"),
        ("clients", "clientId"),
        ("roles", "name"),
        ("groups", "name"),
    ] {
        let usual = if list == "users" { json!({ "username": field }) } else { json!({}) };
        let create = |length| admin.post(list, patched(usual.clone(), json!({ field: "ก".repeat(length) })));
        refused(create(256), 400, "255 characters");
        create(255).expect_status(201);
    }

    server.post("roles", padded(r#"{"name":"large"}"#, b' ', MIB)).expect_status(201);
    refused(server.post("roles", padded("{}", b' ', MIB + 1)), 413, "1048576 bytes");

    let nested = |levels: usize| {
        format!(r#"{{"name":"deep","x":{}{}}}"#, "[".repeat(levels - 1), "]".repeat(levels - 1))
    };
    server.post("roles", nested(64)).expect_status(201);
    for levels in [65, 500_000] {
        refused(server.post("roles", nested(levels)), 400, "64 levels");
    }

    let roles: Value = (0..1001).map(|n| json!({ "name": format!("many-{n}") })).collect();
    server.post("partialImport", json!({ "roles": { "realm": roles } }).to_string()).ok();
    let admin = server.admin();
    let page = |query: &str| admin.get(&format!("roles?search=many{query}"));
    assert_eq!(
        ["", "&first=1000", "&max=100000"].map(|query| page(query).ok().as_array().unwrap().len()),
        [1000, 1, 1001]
    );
    refused(page("&max=100001"), 400, "at most 100000");
    server.stayed_within(64);
}

#[test]
fn a_realm_file() {
    let server = Watched::start();
    server.post("/admin/realms", padded(r#"{"realm":"large"}"#, b' ', 64 * MIB)).expect_status(201);
    for path in ["/admin/realms", "partialImport"] {
        refused(server.post(path, padded("{}", b' ', 64 * MIB + 1)), 413, "67108864 bytes");
    }
    server.stayed_within(256);
}

#[test]
fn a_staff_list() {
    let server = Watched::start();
    // A repeated header counts as a row, and costs a tenth of what a person does.
    let with_rows = |count| server.post(STAFF, "username\n".repeat(count) + "last\n");
    assert_eq!(with_rows(200_000).ok()["created"], 1);
    refused(with_rows(200_001), 400, "200000 rows");

    // The filler is the mark that DOS programs end a file with.
    let with_bytes = |length| server.post(STAFF, padded("username\nlast\n", 0x1a, length));
    assert_eq!(with_bytes(64 * MIB).ok()["created"], 1);
    refused(with_bytes(64 * MIB + 1), 413, "67108864 bytes");
    server.stayed_within(400);
}

#[test]
fn another_servers_reply() {
    let (server, other) = (Watched::start(), StandIn::start());
    let at = |path: &str| format!("{}{path}", other.url);
    let document = json!({ "issuer": at(""), "authorization_endpoint": at("/auth"), "token_endpoint": at("/token"), "jwks_uri": at("/keys") });
    for (path, length) in [("/fits", MIB), ("/large", MIB + 1)] {
        other.ok(path, String::from_utf8(padded(&document.to_string(), b' ', length)).unwrap());
    }
    other.stall("/silent");

    let admin = server.admin();
    let fetch = |path| admin.post("identity-provider/import-config", json!({ "fromUrl": at(path) }));
    assert_eq!(fetch("/fits").ok()["tokenUrl"], at("/token"));
    refused(fetch("/large"), 400, "1048576 bytes");
    let began = Instant::now();
    refused(fetch("/silent"), 400, "timed out");
    assert!(began.elapsed().as_secs() >= 10, "{:?}", began.elapsed());
    server.stayed_within(64);
}
