use crate::support::*;

#[test]
fn a_new_user_gets_defaults_groups_and_a_password() {
    let app = TestApp::with(|realm| {
        (realm["groups"], realm["defaultGroups"]) = (named(&["all", "some"]), json!(["/all"]))
    });
    let admin = app.admin();
    let mut carol = person("carol");
    (carol["id"], carol["username"], carol["groups"], carol["firstName"]) =
        (json!("chosen"), json!("Carol"), json!(["/some"]), json!("น้ำฝน O'Neil"));
    let id = admin.create("users", carol);
    let claims = app.client("web").password_grant("carol", &[]).tokens().claims();
    assert_eq!([&claims["sub"], &claims["given_name"], &claims["aud"]], [&id, "น้ำฝน O'Neil", "account"]);
    assert_ne!(id, "chosen");
    assert_eq!(admin.list(&format!("users/{id}/groups"), "path"), "/all /some");

    admin.post("users", json!({ "username": "CAROL" })).conflict("User exists with same username");
    admin
        .post("users", json!({ "username": "dan", "email": "ALICE@agency.example" }))
        .conflict("User exists with same email");
    admin
        .post("users", json!({ "username": "alice@agency.example" }))
        .conflict("User exists with same email");
    admin.delete(&format!("users/{id}")).expect_status(204);
    assert_eq!(
        admin.get(&format!("users/{id}")).expect_status(404).json(),
        json!({ "error": "User not found" })
    );
}

#[test]
fn an_update_keeps_what_it_omits_and_replaces_attributes_whole() {
    let app = TestApp::start();
    let (admin, alice) = (app.admin(), "users/alice-id");
    admin.set(alice, json!({ "emailVerified": true, "attributes": { "a": ["1"], "b": ["2"] } }));
    admin.set(alice, json!({ "attributes": { "b": "3" } }));
    let user = admin.get(alice).ok();
    assert_eq!(
        [&user["attributes"], &user["email"], &user["firstName"]],
        [&json!({ "b": ["3"] }), &json!("alice@agency.example"), &json!("Alice")]
    );
    assert_eq!(admin.put(alice, user).expect_status(204).warnings(), "");
    admin.set(alice, json!({ "email": "new@agency.example" }));
    assert_eq!(admin.get(alice).ok()["emailVerified"], false);

    admin.put(alice, json!({ "username": "alicia" })).bad_field("username");
    admin.set("", json!({ "editUsernameAllowed": true }));
    admin.put(alice, json!({ "username": "bob" })).conflict("User exists with same username");
    admin.set(alice, json!({ "username": "alicia" }));
}

#[test]
fn duplicate_addresses_can_be_allowed_and_must_go_before_they_are_forbidden_again() {
    let app = TestApp::start();
    let admin = app.admin();
    admin.set("", json!({ "duplicateEmailsAllowed": true, "loginWithEmailAllowed": false }));
    admin.set("users/bob-id", json!({ "email": "alice@agency.example" }));
    admin.put("", json!({ "duplicateEmailsAllowed": false })).conflict("User exists with same email");
    admin.set("users/bob-id", json!({ "email": "" }));
    admin.set("", json!({ "duplicateEmailsAllowed": false }));
}

#[test]
fn search_follows_keycloaks_rules_and_takes_metacharacters_literally() {
    let app = TestApp::with(|realm| {
        push(
            &mut realm["users"],
            json!({ "username": "malice", "firstName": "Éva", "lastName": "ใจดี", "attributes": { "unit": ["a b", "c"] } }),
        );
        push(&mut realm["users"], json!({ "username": "100%_x", "enabled": true }));
    });
    let admin = app.admin();
    for (query, expected) in [
        ("", "100%_x alice bob malice"),
        ("first=1&max=2", "alice bob"),
        ("search=ALI", "alice"),
        ("search=*lic*", "alice malice"),
        ("search=%22alic%22", ""),
        ("search=alice exam", "alice"),
        ("search=éV", "malice"),
        ("search=ใจ&username=bob", "malice"),
        ("search=id:bob-id", "bob"),
        ("search=service", ""),
        ("username=service", "service-account-web"),
        ("username=lic", "alice malice"),
        ("username=ALICE&exact=True", "alice"),
        ("username=&exact=true", ""),
        ("username=lic&lastName=ดี", "malice"),
        ("email=agency", "alice"),
        ("enabled=false", "malice"),
        ("q=unit:%22a b%22 unit:c", "malice"),
        ("q=unit:a", ""),
        ("username=%25", "100%_x"),
        ("search=_", ""),
        ("username=%5C", ""),
        ("username=' OR ''='", ""),
        ("idpAlias=thaid", ""),
    ] {
        assert_eq!(admin.list(&format!("users?{query}"), "username"), expected, "{query}");
    }
    assert_eq!([admin.get("users/count").body, admin.get("users/count?search=*lic*").body], ["4", "2"]);
    assert_eq!(
        admin.get("users?username=malice&briefRepresentation=true").ok()[0]["attributes"],
        Value::Null
    );
}

/// More users match than a search samples, and the order of each name runs against that of the usernames.
#[test]
fn a_prefix_that_many_users_share_pages_in_order_of_username() {
    let name = |n: usize| format!("{}{n:04}", ["k", "m", "z"][n % 3]);
    let app = TestApp::with(|realm| {
        for n in 0..4500 {
            let field = if n % 10 == 0 { "lastName" } else { "firstName" };
            let text = format!("{}{:04}", if n % 7 == 0 { "x" } else { "m" }, 9999 - n);
            push(&mut realm["users"], json!({ "username": name(n), field: text, "enabled": n % 2 == 0 }));
        }
    });
    let admin = app.admin();
    for (more, step) in [("", 1), ("&enabled=true", 2)] {
        let mut all: Vec<String> =
            (0..4500).step_by(step).filter(|n| n % 3 == 1 || n % 7 != 0).map(name).collect();
        all.sort();
        for first in [0, 3, 1280, 2030, all.len() - 2, all.len()] {
            let expected: Vec<&str> = all.iter().skip(first).take(5).map(String::as_str).collect();
            let found = admin.list(&format!("users?search=m&first={first}&max=5{more}"), "username");
            assert_eq!(found, expected.join(" "), "from {first}{more}");
        }
    }
}

#[test]
fn disabling_a_user_shows_in_the_very_next_answer() {
    let app = TestApp::start();
    let (admin, web) = (app.admin(), app.client("web"));
    let tokens = web.alice();
    admin.set("users/alice-id", json!({ "enabled": false }));
    web.password_grant("alice", &[]).invalid_grant("Account disabled");
    web.refresh(&tokens.refresh).invalid_grant("User disabled");
    web.userinfo(&tokens.access).expect_status(401);
    assert!(!web.is_active(&tokens.access));

    web.client_credentials().ok();
    admin.set(
        &format!("users/{}", admin.list("users?username=service-account-web", "id")),
        json!({ "enabled": false }),
    );
    web.client_credentials().expect_status(400);
}

#[test]
fn passwords_are_set_labelled_and_deleted_and_never_shown() {
    let app = TestApp::start();
    let (admin, reset) = (app.admin(), "users/alice-id/reset-password");
    let sign_in = |password| app.client("web").password_grant("alice", &[("password", password)]);
    admin.set(reset, json!({ "type": "password", "value": "once", "temporary": true }));
    sign_in("once").invalid_grant("Account is not fully set up");
    admin.set(reset, json!({ "value": "for good" }));
    assert_eq!([sign_in("for good").status, sign_in("alice-password").status], [200, 400]);
    admin.put(reset, json!({ "value": " " })).bad_field("value");
    admin.put(reset, json!({ "value": "x".repeat(1025) })).bad_field("value");

    let path = format!("users/alice-id/credentials/{}", admin.list("users/alice-id/credentials", "id"));
    send(admin.request("PUT", &format!("{path}/userLabel")).body("รหัสของฉัน")).expect_status(204);
    let credential = admin.get("users/alice-id/credentials").ok()[0].clone();
    assert_eq!(
        (keys_of(&credential), &credential["userLabel"]),
        (vec!["id", "type", "userLabel", "createdDate", "credentialData"], &json!("รหัสของฉัน"))
    );
    admin.delete(&path).expect_status(204);
    sign_in("for good").invalid_grant("Invalid user credentials");
}

#[test]
fn the_user_profile_is_enforced_as_far_as_it_is_stored() {
    let app = TestApp::start();
    let admin = app.admin();
    let mut profile = admin.get("users/profile").ok();
    let rules = json!({ "pattern": { "pattern": r"0\d{9}" }, "phone-of-the-moon": {} });
    push(
        &mut profile["attributes"],
        json!({ "name": "mobile", "required": { "roles": ["admin"] }, "validations": rules }),
    );
    let reply = admin.put("users/profile", profile);
    assert!(reply.warnings().contains("attributes[4].validations.phone-of-the-moon"));
    assert_eq!(keys_of(&reply.ok()["attributes"][4]["validations"]), ["pattern"]);
    let create =
        |mobile| admin.post("users", json!({ "username": "carol", "attributes": { "mobile": mobile } }));
    for bad in [json!([]), json!(["08000000012"]), json!(["0800000001", "0800000002"])] {
        create(bad).bad_field("attributes.mobile");
    }
    create(json!(["0800000001"])).expect_status(201);
    admin.set("users/bob-id", json!({ "enabled": false }));
}
