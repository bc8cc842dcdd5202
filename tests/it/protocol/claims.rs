//! Client scopes, mappers, roles and groups, as they show in tokens.

use crate::support::*;

fn mapper(kind: &str, mut config: Value) -> Value {
    for target in ["access", "id"] {
        config.as_object_mut().unwrap().entry(format!("{target}.token.claim")).or_insert(json!("true"));
    }
    json!({ "name": uuid::Uuid::new_v4(), "protocolMapper": format!("oidc-{kind}-mapper"), "config": config })
}

fn attribute(name: &str, claim: &str, json_type: &str) -> Value {
    mapper(
        "usermodel-attribute",
        json!({ "user.attribute": name, "claim.name": claim, "jsonType.label": json_type }),
    )
}

fn with_mappers(mappers: Value, change: impl FnOnce(&mut Value)) -> TestApp {
    TestApp::with(|realm| {
        entry(&mut realm["clients"], "web")["protocolMappers"] = mappers;
        change(realm);
    })
}

fn with_groups(realm: &mut Value) {
    push(
        &mut realm["roles"]["realm"],
        json!({ "name": "chief", "composites": { "realm": ["auditor", "chief"], "client": { "api": ["write"] } } }),
    );
    realm["groups"] = json!([{
        "name": "กรม", "realmRoles": ["chief"], "attributes": { "unit": ["ministry"] },
        "subGroups": [{ "name": "a/b", "clientRoles": { "api": ["read"] } }],
    }]);
    entry(&mut realm["users"], "bob")["groups"] = json!(["/กรม/a/b"]);
}

#[test]
fn a_short_realm_file_gives_keycloaks_usual_claims() {
    let app = TestApp::start();
    let tokens = app.client("web").enter(&app.signed_in_browser(), &[]);
    let (access, id) = (tokens.claims(), claims(&tokens.id));
    let protocol = "exp iat auth_time jti iss aud sub typ azp session_state acr amr allowed-origins realm_access resource_access scope sid";
    assert_eq!(
        keys_of(&access).join(" "),
        format!("{protocol} name preferred_username given_name family_name email email_verified")
    );
    assert_eq!(access["aud"], json!(["account", "api"]));
    assert_eq!(
        access["realm_access"]["roles"],
        json!(["default-roles-demo", "offline_access", "staff", "uma_authorization"])
    );
    assert_eq!(
        access["resource_access"]["account"]["roles"],
        json!(["manage-account", "manage-account-links", "view-profile"])
    );
    assert_eq!([&id["aud"], &id["typ"], &id["acr"]], ["web", "ID", "0"]);
    assert_eq!([&id["realm_access"], &id["scope"]], [&Value::Null; 2]);
}

#[test]
fn attributes_take_json_types_and_nested_names() {
    let mut list = attribute("codes", "codes", "int");
    list["config"]["multivalued"] = json!(true);
    let mappers = json!([
        attribute("level", "org.level", "long"),
        attribute("active", "org.active", "boolean"),
        attribute("extra", "org.extra", "JSON"),
        attribute("codes", r"https://a\.example/first", "String"),
        list,
        attribute("broken", "broken", "long"),
        attribute("absent", "absent", "String"),
    ]);
    let attributes = json!({ "level": "7", "active": ["TRUE"], "extra": [r#"{"ial":2.3}"#], "codes": ["1", "2"], "broken": ["seven"] });
    let app = with_mappers(mappers, |realm| entry(&mut realm["users"], "alice")["attributes"] = attributes);
    let claims = app.client("web").alice().claims();
    assert_eq!(claims["org"], json!({ "level": 7, "active": true, "extra": { "ial": 2.3 } }));
    assert_eq!((&claims["https://a.example/first"], &claims["codes"]), (&json!("1"), &json!([1, 2])));
    assert!(!keys_of(&claims).contains(&"broken") && !keys_of(&claims).contains(&"absent"));
}

#[test]
fn each_mapper_goes_only_where_its_flags_say() {
    let fixed = |name: &str, access: bool, id: bool| {
        mapper(
            "hardcoded-claim",
            json!({ "claim.name": name, "claim.value": "x", "access.token.claim": access, "id.token.claim": id }),
        )
    };
    let app = with_mappers(json!([fixed("for_access", true, false), fixed("for_id", false, true)]), |_| {});
    let web = app.client("web");
    let tokens = web.alice();
    let found = |claims: Value| [claims["for_access"] == "x", claims["for_id"] == "x"];
    assert_eq!([found(tokens.claims()), found(web.introspect(&tokens.access))], [[true, false]; 2]);
    assert_eq!([found(claims(&tokens.id)), found(web.userinfo(&tokens.access).ok())], [[false, true]; 2]);
}

#[test]
fn roles_come_through_groups_their_parents_and_composites() {
    let groups = |claim: &str, full: bool| {
        mapper("group-membership", json!({ "claim.name": claim, "full.path": full }))
    };
    let app = with_mappers(
        json!([groups("paths", true), groups("names", false), attribute("unit", "unit", "String")]),
        with_groups,
    );
    let claims = app.client("web").password_grant("bob", &[]).tokens().claims();
    assert_eq!(claims["realm_access"]["roles"], json!(["auditor", "chief"]));
    assert_eq!(claims["resource_access"], json!({ "api": { "roles": ["read", "write"] } }));
    assert_eq!(
        [&claims["paths"], &claims["names"], &claims["unit"]],
        [&json!(["/กรม/a/b"]), &json!(["a/b"]), &json!("ministry")]
    );
}

#[test]
fn without_full_scope_a_token_shows_only_mapped_roles_that_the_user_holds() {
    let app = TestApp::with(|realm| {
        with_groups(realm);
        let web = entry(&mut realm["clients"], "web");
        (web["fullScopeAllowed"], web["defaultClientScopes"], web["optionalClientScopes"]) =
            (json!(false), json!(["roles"]), json!(["writing"]));
        realm["clientScopes"] = json!([{ "name": "writing" }]);
        realm["scopeMappings"] = json!([{ "client": "web", "roles": ["auditor", "staff"] }]);
        realm["clientScopeMappings"] = json!({ "api": [{ "clientScope": "writing", "roles": ["write"] }] });
    });
    let token = |user, scope| app.client("web").password_grant(user, &[("scope", scope)]).tokens().claims();
    let plain = token("bob", "");
    assert_eq!(
        (&plain["realm_access"]["roles"], &plain["resource_access"], &plain["aud"]),
        (&json!(["auditor"]), &Value::Null, &Value::Null)
    );
    let writing = token("bob", "writing");
    assert_eq!(
        (&writing["resource_access"], &writing["scope"]),
        (&json!({ "api": { "roles": ["write"] } }), &json!("writing"))
    );
    let unqualified = token("alice", "writing");
    assert_eq!((&unqualified["resource_access"], &unqualified["scope"]), (&Value::Null, &json!("")));
}

#[test]
fn a_removed_role_is_gone_from_the_next_answer() {
    let app = TestApp::start();
    let web = app.client("web");
    let tokens = web.alice();
    app.db.execute("DELETE FROM user_roles WHERE role_id IN (SELECT id FROM roles WHERE name = 'read')");
    assert_eq!(web.introspect(&tokens.access)["resource_access"]["api"], Value::Null);
    assert_eq!(web.refresh(&tokens.refresh).tokens().claims()["aud"], "account");
}

#[test]
fn audiences_roles_and_session_notes_can_be_mapped_in() {
    let mappers = json!([
        mapper("audience", json!({ "included.client.audience": "other", "id.token.claim": "false" })),
        mapper("audience", json!({ "included.custom.audience": "https://api.example" })),
        mapper("hardcoded-role", json!({ "role": "api.guest" })),
        mapper("role-name", json!({ "role": "staff", "new.role.name": "employee" })),
        mapper(
            "usermodel-client-role",
            json!({
                "claim.name": "authorities", "multivalued": "true",
                "usermodel.clientRoleMapping.clientId": "api", "usermodel.clientRoleMapping.rolePrefix": "ROLE_",
            })
        ),
        mapper(
            "usersessionmodel-note",
            json!({ "user.session.note": "AUTH_TIME", "claim.name": "signed_in", "jsonType.label": "long" })
        ),
    ]);
    let app = with_mappers(mappers, |_| {});
    let tokens = app.client("web").enter(&app.signed_in_browser(), &[]);
    let access = tokens.claims();
    assert_eq!(access["aud"], json!(["account", "api", "other", "https://api.example"]));
    assert_eq!(claims(&tokens.id)["aud"], json!(["web", "https://api.example"]));
    assert_eq!(access["authorities"], json!(["ROLE_guest", "ROLE_read"]));
    assert_eq!(
        access["realm_access"]["roles"],
        json!(["default-roles-demo", "employee", "offline_access", "uma_authorization"])
    );
    assert_eq!(access["signed_in"], app.clock.now().timestamp());
    assert!(app.client("other").is_active(&tokens.access));
}

#[test]
fn optional_scopes_add_their_claims_on_request() {
    let attributes = json!({ "phoneNumber": "+66800000001", "phoneNumberVerified": "true", "street": "1 ถนนทดสอบ", "country": "TH" });
    let app = TestApp::with(|realm| entry(&mut realm["users"], "alice")["attributes"] = attributes);
    let web = app.client("web");
    assert_eq!(web.userinfo(&web.alice().access).ok()["phone_number"], Value::Null);
    let info =
        web.userinfo(&web.password_grant("alice", &[("scope", "phone openid address")]).tokens().access).ok();
    assert_eq!(
        (&info["phone_number"], &info["phone_number_verified"]),
        (&json!("+66800000001"), &json!(true))
    );
    assert_eq!(info["address"], json!({ "street_address": "1 ถนนทดสอบ", "country": "TH" }));
}

#[test]
fn a_lightweight_token_leaves_its_claims_to_introspection() {
    let attributes = json!({ "client.use.lightweight.access.token.enabled": "true" });
    let app = TestApp::with(|realm| entry(&mut realm["clients"], "web")["attributes"] = attributes);
    let tokens = app.client("web").alice();
    assert_eq!(keys_of(&tokens.claims()).join(" "), "exp iat jti iss typ azp session_state scope sid");
    assert_eq!(
        app.client("api").introspect(&tokens.access)["resource_access"]["api"]["roles"],
        json!(["read"])
    );
    assert!(!app.client("other").is_active(&tokens.access));
}

#[test]
fn names_in_any_script_survive() {
    let app = TestApp::with(|realm| {
        let alice = entry(&mut realm["users"], "alice");
        (alice["username"], alice["firstName"], alice["lastName"]) =
            (json!("น้ำฝน"), json!("ก่ำกึ๋น"), json!("O'Иванова"));
    });
    let claims = app.client("web").password_grant("alice", &[("username", "น้ำฝน")]).tokens().claims();
    assert_eq!([&claims["preferred_username"], &claims["name"]], ["น้ำฝน", "ก่ำกึ๋น O'Иванова"]);
}
