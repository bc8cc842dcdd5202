//! What an administrator types is data, and never becomes script, a header, SQL or a protocol claim.

use crate::support::*;

const SCRIPTS: [&str; 2] = ["jAvAsCrIpT:alert(1)", "DaTa:text/html,x"];
const TWO_LINES: &str = "a\r\nX-Injected: 1";

#[test]
fn no_url_that_is_stored_has_a_script_scheme_or_a_second_line() {
    let app = TestApp::start();
    let admin = app.admin();
    let web = admin.client("web");
    let attributes = [
        "post.logout.redirect.uris",
        "backchannel.logout.url",
        "frontchannel.logout.url",
        "jwks.url",
        "logoUri",
        "policyUri",
        "tosUri",
    ];
    let mut stored = Vec::new();
    for url in SCRIPTS.map(String::from).into_iter().chain([format!("https://app.example/{TWO_LINES}")]) {
        let fields = [
            json!({ "rootUrl": url }),
            json!({ "baseUrl": url }),
            json!({ "redirectUris": [url] }),
            json!({ "webOrigins": [url] }),
        ];
        for change in fields.into_iter().chain(attributes.map(|name| json!({ "attributes": { name: url } })))
        {
            if admin.put(&web, change.clone()).status != 400 {
                stored.push(change.to_string());
            }
        }
    }
    assert_eq!(stored, [""; 0]);

    for url in SCRIPTS {
        admin
            .put("", json!({ "attributes": { "tgix.privacyUrl": url } }))
            .bad_field("attributes.tgix.privacyUrl");
        for name in ["issuer", "authorizationUrl", "tokenUrl", "jwksUrl", "userInfoUrl"] {
            let usual = json!({ "issuer": "https://idp.example", "clientId": "c", "clientSecret": "s" });
            let provider = json!({ "alias": "up", "providerId": "oidc", "config": patched(usual, json!({ name: url })) });
            admin.post("identity-provider/instances", provider).bad_field(&format!("config.{name}"));
        }
    }
}

#[test]
fn headers_logos_mappers_and_filters_take_only_what_they_are_for() {
    let app = TestApp::start();
    let admin = app.admin();

    admin.put("", json!({ "displayName": TWO_LINES })).bad_field("displayName");
    for name in ["from", "fromDisplayName", "replyTo", "replyToDisplayName", "envelopeFrom"] {
        let usual = json!({ "host": "127.0.0.1", "from": "idp@agency.example" });
        let server = patched(usual, json!({ name: format!("{TWO_LINES}@agency.example") }));
        admin.put("", json!({ "smtpServer": server })).bad_field(&format!("smtpServer.{name}"));
    }

    for content in ["<html><script>alert(1)</script>", "<svg onload=alert(1)>"] {
        let logo = format!("data:image/png;base64,{}", openssl::base64::encode_block(content.as_bytes()));
        admin.put("", json!({ "attributes": { "tgix.logo": logo } })).bad_field("attributes.tgix.logo");
    }

    let mappers = format!("{}/protocol-mappers/models", admin.client("web"));
    for kind in [
        "hardcoded-claim",
        "usermodel-attribute",
        "usermodel-property",
        "usermodel-realm-role",
        "usermodel-client-role",
        "group-membership",
        "usersessionmodel-note",
    ] {
        for claim in ["iss", "exp", "nonce", "cnf.jkt"] {
            let config = json!({ "claim.name": claim, "user.attribute": "a", "user.session.note": "n" });
            let mapper =
                json!({ "name": "m", "protocolMapper": format!("oidc-{kind}-mapper"), "config": config });
            admin.post(&mappers, mapper).bad_field("config.claim.name");
        }
    }

    app.client("web").alice();
    admin.create("roles", json!({ "name": "new" }));
    for (filter, found) in [
        ("events?client=", "web"),
        ("events?type=", "LOGIN"),
        ("events?user=", "alice-id"),
        ("admin-events?resourcePath=", "roles*"),
        ("/admin/realms?search=", "dem"),
    ] {
        assert_ne!(admin.get(&format!("{filter}{found}")).ok(), json!([]), "{filter}");
        for value in ["%25", "_*", "___", "' OR ''='", "%5C"] {
            assert_eq!(admin.get(&format!("{filter}{value}")).ok(), json!([]), "{filter}{value}");
        }
    }
    admin.get("events?first=1;--").bad_field("first");
}

#[test]
fn a_directorys_password_does_not_follow_it_to_another_server() {
    let app = TestApp::start();
    let (admin, path) = (app.admin(), "components/staff");
    let config = json!({ "connectionUrl": ["ldaps://127.0.0.1:1"], "usersDn": ["dc=example"], "bindDn": ["cn=reader"], "bindCredential": ["reader-secret"] });
    admin.create("components", json!({ "id": "staff", "name": "Staff", "providerId": "ldap", "providerType": "org.keycloak.storage.UserStorageProvider", "config": config }));
    let has_password = || admin.get(path).ok()["config"].get("bindCredential").is_some();
    admin.set(path, admin.get(path).ok());
    assert!(has_password());

    let elsewhere = json!({ "connectionUrl": ["ldaps://127.0.0.1:2"] });
    for mask in [json!(["**********"]), Value::Null] {
        let config = patched(elsewhere.clone(), json!({ "bindCredential": mask }));
        admin.put(path, json!({ "config": config })).bad_field("config.bindCredential");
    }
    // One that is disabled may be incomplete.
    admin.set(path, json!({ "config": patched(elsewhere, json!({ "enabled": ["false"] })) }));
    assert!(!has_password());
}

#[test]
fn punctuation_in_a_route_has_one_spelling_too() {
    let app = TestApp::sandbox();
    let admin = app.admin();
    for (path, plain, escaped) in [
        ("/admin/realms/tgix/client-scopes", "-", "%2D"),
        ("/realms/tgix/protocol/openid-connect/certs", "-", "%2d"),
        ("/realms/tgix/.well-known/openid-configuration", ".", "%2E"),
    ] {
        admin.get(path).ok();
        admin.get(&path.replace(plain, escaped)).expect_status(400);
    }
}
