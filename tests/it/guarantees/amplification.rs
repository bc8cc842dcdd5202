//! Input that multiplies once it is read: each gets a 4xx that names its limit, from a node that has 1 GiB.

use super::watched::*;
use crate::support::*;

fn mapper(n: usize, kind: &str, config: Value) -> Value {
    json!({ "name": format!("m{n}"), "protocolMapper": format!("oidc-{kind}-mapper"), "config": patched(config, json!({ "access.token.claim": "true" })) })
}

/// A list of about `bytes`, whose items are lists nested 60 deep.
fn nested_lists(bytes: usize) -> String {
    format!(r#"{{"x":[{}0]}}"#, format!("{}{},", "[".repeat(60), "]".repeat(60)).repeat(bytes / 121 - 1))
}

#[test]
fn mappers_cannot_multiply_into_a_token() {
    let server = Watched::start();
    let (sandbox, visitor) = server.visitor();
    let token_with = |id: &str, mappers: Vec<Value>| {
        let client = json!({ "clientId": id, "secret": "s", "serviceAccountsEnabled": true, "protocolMappers": mappers });
        visitor.create(&sandbox.path("/clients"), client);
        Client::new(&format!("{}/realms/{}", server.base, sandbox.name), id, "s").client_credentials()
    };
    let roles = |owner: &str| {
        Vec::from_iter(
            (0..200).map(|n| mapper(n, "hardcoded-role", json!({ "role": format!("{owner}r{n}") }))),
        )
    };
    let prefixed = |kind: &str, prefix: String| {
        let setting = format!("usermodel.{kind}RoleMapping.rolePrefix");
        vec![mapper(
            200,
            &format!("usermodel-{kind}-role"),
            json!({ "claim.name": "a", "multivalued": "true", setting: prefix }),
        )]
    };
    let json = json!({ "claim.name": "a", "jsonType.label": "JSON", "claim.value": format!("[{}0]", "[0],".repeat(4000)) });
    for (id, mappers) in [
        (
            "client",
            [roles(&format!("{}.", "c".repeat(200))), prefixed("client", "${client_id}".repeat(80_000))]
                .concat(),
        ),
        ("realm", [roles(""), prefixed("realm", "x".repeat(250_000))].concat()),
        ("json", Vec::from_iter((0..20).map(|n| mapper(n, "hardcoded-claim", json.clone())))),
    ] {
        refused(token_with(id, mappers), 400, "512 KiB of claims");
    }
    token_with("many-roles", roles("")).tokens();
    server.stayed_within(64);
}

#[test]
fn an_import_is_not_read_for_someone_who_may_not_make_it_and_is_weighed_for_one_who_may() {
    let server = Watched::start();
    let (admin, cli) =
        (server.admin(), Client::new(&format!("{}/realms/demo", server.base), "admin-cli", ""));
    admin.post(
        &format!("users/bob-id/role-mappings/{}", admin.client("realm-management")),
        named(&["manage-realm"]),
    );
    let limited = Api { token: cli.password_grant("bob", &[]).tokens().access, ..admin };
    for body in [nested_lists(20 * MIB), "no JSON at all".into()] {
        // The answer may come, and the connection close, before the body has been sent.
        let sent = limited.request("POST", "partialImport").timeout(PATIENCE).body(body).send();
        assert!(
            sent.as_ref().map_or_else(reqwest::Error::is_request, |reply| reply.status() == 403),
            "{sent:?}"
        );
    }
    for (path, body, limit) in [
        ("partialImport", nested_lists(20 * MIB), "128 MiB in memory"),
        ("/admin/realms", format!("[{}0]", "0,".repeat(4 * MIB)), "128 MiB in memory"),
        (
            "/admin/realms",
            format!(r#"{{"realm":"a","users":[{}{{}}]}}"#, "{},".repeat(MIB)),
            "limit of 200000",
        ),
        ("tgix/staff", ",".repeat(16_000_001), "16000000"),
    ] {
        refused(server.post(path, body), 400, limit);
    }
    server.stayed_within(128);
}

#[test]
fn a_realm_file_cannot_multiply() {
    let server = Watched::start();
    let many = |count: usize, item: &dyn Fn(usize) -> Value| Value::from_iter((0..count).map(item));
    let chain = |n: usize| json!({ "name": format!("r{n}"), "composites": { "realm": [format!("r{}", n.saturating_sub(1))] } });
    let mut roles = many(3000, &chain);
    roles[0] = json!({ "name": "r0" });
    let scopes = many(2000, &|n| json!({ "id": format!("{n:x<250}"), "name": format!("s{n}") }));
    let defaults = many(2000, &|n| json!(format!("s{n}")));
    for (file, limit) in [
        (json!({ "roles": { "realm": roles } }), "2000000 roles"),
        (
            json!({ "clientScopes": scopes, "defaultDefaultClientScopes": defaults, "clients": many(5000, &|n| json!({ "clientId": format!("c{n}") })) }),
            "64 MiB",
        ),
        (json!({ "identityProviders": many(1001, &|_| json!({})) }), "limit of 1000"),
        (json!({ "passwordPolicy": "regexPattern(a) and ".repeat(30) + "length(1)" }), "30 rules"),
        (
            json!({ "users": [{ "username": "a", "attributes": { "a": many(5000, &|_| json!("x")) } }] }),
            "256 KiB",
        ),
    ] {
        refused(
            server.post("/admin/realms", patched(file, json!({ "realm": "large" })).to_string()),
            400,
            limit,
        );
    }
    server.stayed_within(200);
}

#[test]
fn patterns_certificates_logos_and_hashes_have_bounds() {
    let server = Watched::start();
    let (admin, authority) = (server.admin(), Authority::new());
    let pattern = |pattern: &str| json!({ "attributes": [{ "name": "a", "validations": { "pattern": { "pattern": pattern } } }] });
    refused(admin.put("users/profile", pattern("(a{1000}){1000}")), 400, "size limit");
    // The largest pattern that is taken, against the most text that a user can have.
    admin.put("users/profile", pattern("(.*a?){500}")).ok();
    refused(
        admin.put("users/bob-id", json!({ "attributes": { "a": ["a".repeat(16_000)] } })),
        400,
        "pattern",
    );

    let authorities = std::fs::read_to_string(authority.path("ca.crt")).unwrap().repeat(201);
    refused(
        admin.put("", json!({ "attributes": { "tgix.clientCertificateAuthorities": authorities } })),
        400,
        "limit of 200",
    );
    let logo = format!("data:image/png;base64,{}", "A".repeat(100_000));
    refused(admin.put("", json!({ "attributes": { "tgix.logo": logo } })), 400, "64 KiB");

    let cost = json!({ "algorithm": "argon2", "hashIterations": 20,
        "additionalParameters": { "memory": ["131072"], "parallelism": ["1"], "type": ["id"], "version": ["1.3"], "hashLength": ["32"] } });
    let secret = json!({ "value": openssl::base64::encode_block(&[1; 32]), "salt": openssl::base64::encode_block(&[2; 16]) });
    let hash =
        json!({ "type": "password", "secretData": secret.to_string(), "credentialData": cost.to_string() });
    refused(
        admin.post("users", json!({ "username": "costly", "credentials": [hash] })),
        400,
        "2,048 MiB times passes",
    );
    server.stayed_within(64);
}

#[test]
fn every_admin_route_refuses_a_body_that_is_heavy_in_memory() {
    let server = Watched::start();
    let (document, mut routes) = (get(&format!("{}/admin/openapi.json", server.base)).ok(), Vec::new());
    for (path, methods) in document["paths"].as_object().unwrap() {
        let steps =
            Vec::from_iter(path.split('/').map(|step| if step.starts_with('{') { "demo" } else { step }));
        let takes_json =
            |(_, own): &(&String, &Value)| own["requestBody"]["content"]["application/json"].is_object();
        routes.extend(
            methods
                .as_object()
                .unwrap()
                .iter()
                .filter(takes_json)
                .map(|(method, _)| (method.to_uppercase(), steps.join("/"))),
        );
    }
    assert!(routes.len() > 60);
    for some in routes.chunks(16) {
        let admin = server.admin();
        in_parallel(some.len(), |n| {
            let (method, path) = &some[n];
            let reply = send(admin.request(method, path).timeout(PATIENCE).body(nested_lists(MIB)));
            assert!(
                reply.status == 400 && reply.body.contains("MiB in memory"),
                "{method} {path}: {reply:?}"
            );
        });
    }
    // The heaviest that is taken, from many at once.
    let (admin, heavy) = (server.admin(), nested_lists(MIB / 7));
    let statuses = in_parallel(40, |_| {
        send(admin.request("PUT", "users/bob-id").timeout(PATIENCE).body(heavy.clone())).status
    });
    assert!(
        statuses.contains(&204) && statuses.iter().all(|status| [204, 503].contains(status)),
        "{statuses:?}"
    );
    server.stayed_within(400);
}

#[test]
fn every_open_route_refuses_what_is_too_much_and_takes_the_rest_calmly() {
    let server = Watched::start();
    let oidc = [
        "token",
        "token/introspect",
        "revoke",
        "userinfo",
        "logout",
        "logout/logout-confirm",
        "auth",
        "auth/device",
        "ext/par/request",
        "registrations",
    ];
    let others = [
        "demo/device",
        "demo/account",
        "demo/account/change",
        "demo/tgix/collect",
        "demo/login-actions/authenticate",
        "demo/login-actions/reset-credentials",
        "demo/login-actions/action-token",
        "demo/clients-registrations/openid-connect",
        "tgix/tgix/apis/sample/verify",
        "moph/health-id/api/v1/token",
        "moph/provider-id/api/v1/services/token",
    ];
    let paths = (oidc.iter().map(|own| format!("realms/demo/protocol/openid-connect/{own}")))
        .chain(others.map(|own| format!("realms/{own}")))
        .chain(["sandbox/new", "sandbox/refusals", "admin/master/console/"].map(String::from));
    let names = String::from_iter((0..7000).map(|n| format!("a{n:x}=1&")));
    let token = format!("{}.e30.AA", base64url(nested_lists(11_000)));
    for path in paths {
        for (kind, body) in [
            ("application/x-www-form-urlencoded", names.clone()),
            (
                "application/x-www-form-urlencoded",
                format!("client_id=web&token={token}&id_token_hint={token}&client_assertion={token}"),
            ),
            ("application/json", nested_lists(65_000)),
            ("application/json", nested_lists(70_000)),
        ] {
            let request = HTTP
                .post(format!("{}/{path}", server.base))
                .header("content-type", kind)
                .bearer_auth(&token)
                .header("DPoP", &token);
            let reply = send(request.body(body));
            assert!(reply.status < 500, "{path}: {reply:?}");
        }
    }
    refused(send(HTTP.post(server.web().endpoint("token")).body(names)), 400, "300 parameters");
    server.stayed_within(64);
}

#[test]
fn what_large_requests_have_freed_does_not_add_up() {
    let (server, user) = (Watched::start(), json!({ "a": vec!["x"; 2000] }));
    let users =
        Value::from_iter((0..400).map(|n| json!({ "username": format!("u{n}"), "attributes": user })));
    let body = json!({ "realm": "large", "users": users }).to_string().replace("u399", "");
    for _ in 0..3 {
        in_parallel(2, |_| refused(server.post("/admin/realms", body.clone()), 400, "users[399]"));
    }
    server.stayed_within(100);
}
