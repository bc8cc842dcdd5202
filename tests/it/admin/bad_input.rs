use crate::support::*;

#[test]
fn a_400_names_the_field_and_nothing_is_half_written() {
    let app = TestApp::start();
    let (admin, before) =
        (app.admin(), app.db.count("users") + app.db.count("clients") + app.db.count("realms"));
    let mappers = format!("{}/protocol-mappers", admin.client("web"));
    let mapper = |name, claim| json!({ "name": name, "protocolMapper": "oidc-hardcoded-claim-mapper", "config": { "claim.name": claim } });
    for (path, body, field) in [
        ("users", json!({}), "username"),
        ("users", json!({ "username": "ก".repeat(256) }), "username"),
        ("users", json!({ "username": "a\nb" }), "username"),
        ("users", json!({ "username": "u", "email": "nowhere" }), "email"),
        ("users", json!({ "username": "u", "enabled": "yes" }), "enabled"),
        ("users", json!({ "username": "u", "attributes": { "a": ["\u{0}"] } }), "attributes.a[0]"),
        ("users", json!({ "username": "u", "groups": ["/ghost"] }), "groups[0]"),
        (
            "users",
            json!({ "username": "u", "credentials": [{ "type": "password", "value": "" }] }),
            "credentials[0].value",
        ),
        ("clients", json!({ "clientId": "c", "redirectUris": ["jAvAsCrIpT:x"] }), "redirectUris[0]"),
        ("clients", json!({ "clientId": "c", "rootUrl": "Data:text/html,x" }), "rootUrl"),
        (
            "clients",
            json!({ "clientId": "c", "attributes": { "access.token.lifespan": "soon" } }),
            "attributes.access.token.lifespan",
        ),
        ("client-scopes", json!({ "name": "two words" }), "name"),
        (&format!("{mappers}/models"), mapper("m", "exp"), "config.claim.name"),
        (
            &format!("{mappers}/models"),
            json!({ "name": "m", "protocolMapper": "oidc-script-based-protocol-mapper" }),
            "protocolMapper",
        ),
        (
            &format!("{mappers}/add-models"),
            json!([mapper("good", "fine"), mapper("bad", "iss")]),
            "[1].config.claim.name",
        ),
        (
            "/admin/realms",
            json!({ "realm": "r", "users": [person("u"), { "username": "v", "realmRoles": ["ghost"] }] }),
            "users[1].realmRoles[0]",
        ),
    ] {
        admin.post(path, body).bad_field(field);
    }
    for (query, field) in [
        ("max=many", "max"),
        ("max=100001", "max"),
        ("search=%00", "search"),
        ("enabled=1", "enabled"),
        ("q=loose", "q"),
        ("email=a&email=b", "email"),
    ] {
        admin.get(&format!("users?{query}")).bad_field(field);
    }
    assert_eq!(app.db.count("users") + app.db.count("clients") + app.db.count("realms"), before);
    assert_eq!(admin.get(&format!("{mappers}/models")).ok(), json!([]));
}

#[test]
fn bodies_are_bounded_in_size_and_depth() {
    let app = TestApp::start();
    let post = |path, body: String| send(app.admin().request("POST", path).body(body));
    let padded = |json: &str, length: usize| json.to_owned() + &" ".repeat(length - json.len());
    post("roles", padded(r#"{"name":"large"}"#, 1 << 20)).expect_status(201);
    assert!(post("roles", padded("{}", (1 << 20) + 1)).expect_status(413).body.contains("1048576"));
    post("/admin/realms", padded(r#"{"realm":"large"}"#, 2 << 20)).expect_status(201);
    assert!(post("roles", "[".repeat(100_000)).expect_status(400).body.contains("64 levels"));
    assert!(post("roles", "{name".into()).expect_status(400).body.contains("not valid JSON"));
}
