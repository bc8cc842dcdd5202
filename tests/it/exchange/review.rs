//! Who can call what, and through what.

use super::*;

/// Each way of access, as `caller name methods path roles through`.
fn ways(app: &TestApp, path: &str) -> Vec<String> {
    let joined = |list: &Value| {
        list.as_array().into_iter().flatten().map(|item| item.as_str().unwrap()).collect::<Vec<_>>().join(",")
    };
    let line = |way: &Value| {
        let (caller, name, rule) = (
            way["caller"].as_str().unwrap(),
            way["username"].as_str().or(way["consumerClientId"].as_str()).unwrap(),
            &way["rule"],
        );
        format!(
            "{caller} {name} {} {} {} {}",
            joined(&rule["methods"]),
            rule["path"].as_str().unwrap(),
            joined(&rule["roles"]),
            joined(&way["through"])
        )
        .trim()
        .to_owned()
    };
    app.admin().get(&format!("tgix/review/{path}")).ok().as_array().unwrap().iter().map(line).collect()
}

#[test]
fn reviews_name_each_way_in_and_follow_the_agreement() {
    let app = exchange_with(|realm| {
        push(
            &mut realm["roles"]["realm"],
            json!({ "name": "editor", "composites": { "client": { "api": ["write"] } } }),
        );
        realm["groups"] =
            json!([{ "name": "writers", "realmRoles": ["editor"], "subGroups": [{ "name": "juniors" }] }]);
        entry(&mut realm["users"], "bob")["groups"] = json!(["/writers/juniors"]);
    });
    new_key(&app, json!({}));
    let reading = [
        "system web GET /records read",
        "api-key web GET /records read",
        "user alice GET /records read role read",
    ];
    assert_eq!(ways(&app, "apis/records?method=GET&path=/records"), reading);
    let writing = [
        "system web POST,DELETE /records write",
        "user bob POST,DELETE /records write group /writers/juniors",
    ];
    assert_eq!(ways(&app, "apis/records?method=POST&path=/records"), writing);
    assert_eq!(ways(&app, "apis/records?path=/secret"), [""; 0]);
    assert_eq!(ways(&app, "users/alice-id"), [reading[2], "user alice GET /public/* read role read"]);
    assert_eq!((ways(&app, "consumers/web").len(), ways(&app, "consumers/other").len()), (5, 0));

    app.admin().set(AGREEMENT, json!({ "roles": ["read"] }));
    assert_eq!(ways(&app, "users/bob-id"), [""; 0]);
    app.admin().set(AGREEMENT, json!({ "status": "suspended" }));
    assert_eq!([ways(&app, "apis/records?path=/records").len(), ways(&app, "consumers/web").len()], [0, 0]);
    app.admin_of("demo", "viewer", &["view-clients"]).get("tgix/review/apis/records").expect_status(403);
}

#[test]
fn the_review_names_whoever_the_gateway_lets_through() {
    let app = exchange_with(|realm| {
        *entry(&mut realm["clients"], "other") = json!({ "clientId": "other", "secret": "other-secret", "standardFlowEnabled": false,
            "attributes": { "oauth2.device.authorization.grant.enabled": "true" } });
        realm["tgix"]["agreements"][0]["consumerClientId"] = json!("other");
    });
    let (tv, admin) = (app.client("other"), app.admin());
    let device = tv.start_device(&[]);
    app.signed_in_browser().answer_device(&device, "accept");
    let token = tv.poll(&device).tokens().access;
    with_token(&app, "GET /records", &token).expect_status(200);
    let review = || ways(&app, "apis/records?method=GET&path=/records");
    assert_eq!(review(), ["user alice GET /records read role read"]);
    admin.set(
        &admin.client("other"),
        json!({ "attributes": { "oauth2.device.authorization.grant.enabled": "false" } }),
    );
    assert_eq!((with_token(&app, "GET /records", &token).status, review()), (401, vec![]));
}
